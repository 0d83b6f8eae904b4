"""Each archive comes with what its error must say. Unknown ids are the last to be given out."""

from unittest.mock import patch

from dnazip.archive.format import layout
from dnazip.archive.format.file_table import Entry
from dnazip.archive.format.sections import walk
from dnazip.binary import varints
from dnazip.coders.ids import PLAIN, Coded
from dnazip.files.streams import Source
from golden.make_readable import SKEWED, deep_reads, with_contigs
from support.folders import collection_of, with_table
from support.sequencer import fastq
from support.synthetic import archive_of, catalogue_in, fasta, genome, rebuilt

CONTENT = fasta(genome(600))
SOUND = archive_of(CONTENT)


def with_header(version=1, flags=layout.CATALOGUED, window_bits=30):
    fields = layout.MAGIC + bytes([version, flags, window_bits])
    return fields + layout.check(fields) + SOUND[layout.FRAME_HEADER_BYTES :]


def with_arrays(change, **options):
    def apply(kind, counts, arrays):
        arrays |= change(arrays)
        return kind, counts

    return rebuilt(SOUND, apply, **options)


def with_block_flags(flags):
    write_block = layout.write_block
    with patch.object(
        layout, "write_block", lambda n, k, _, *rest: write_block(n, k, flags, *rest)
    ):
        return with_arrays(lambda arrays: {})


def end_of(archive):
    frame = archive.removesuffix(catalogue_in(archive))
    start = len(frame) - int.from_bytes(frame[-8:-4], "little")
    return start, layout.read_end_section(frame[start:])


def with_end(**fields):
    start, end = end_of(SOUND)
    head = layout.end_head(*end._replace(**fields))
    return (
        SOUND[:start]
        + layout.write_section(layout.END, head, len(end.entries))
        + catalogue_in(SOUND)
    )


def without_first_block():
    archive = archive_of(CONTENT, block_bytes=400)
    _, (_, opening_size, entries, *_) = end_of(archive)
    return archive[:opening_size] + archive[opening_size + entries[0].stored_size :]


def flipped(place):
    return SOUND[:place] + bytes([SOUND[place] ^ 1]) + SOUND[place + 1 :]


def with_blocks(archive, choose):
    """With valid checksums over the blocks that `choose` makes of the archive's own."""
    start, *blocks, end = walk(Source(iter([archive]), "archive"))
    pieces, index = [layout.write_opening(start.window_bits, start.file_names, None)], []
    for number, (_, _, head, arrays) in enumerate(choose(*blocks)):
        by_id = dict(zip((entry.array for entry in head.arrays), arrays.values(), strict=True))
        checked = head.content_check, head.content_size
        section, entry = layout.write_block(
            number, head.kind, head.opens_group, checked, head.counts, by_id
        )
        pieces.append(section)
        index.append(entry)
    head = layout.end_head(end.digests, len(pieces[0]), index)
    return b"".join([*pieces, layout.write_section(layout.END, head, len(index))])


def with_head(block, **fields):
    return block._replace(head=block.head._replace(**fields))


def with_extent(block, start, total):
    extent = varints([start, total])
    return block._replace(arrays=block.arrays | {"extent": Coded(PLAIN, len(extent), extent)})


def _of_contigs():
    sound = with_contigs({"reads": fastq(deep_reads(SKEWED[:1000]))})
    for name, choose, message in [
        ("no-contigs", lambda _, *reads: reads, "nothing to align them to"),
        ("contigs-twice", lambda first, *reads: [first, first, *reads], "out of place"),
        ("contigs-after-reads", lambda first, *reads: [first, *reads, first], "out of place"),
        (
            "contigs-check",
            lambda first, *reads: [with_head(first, content_check=bytes(8)), *reads],
            "checksum of its contigs",
        ),
        (
            "contigs-extent",
            lambda first, *reads: [with_extent(first, 0, 256), *reads],
            "impossible extent",
        ),
        (
            "contigs-content",
            lambda first, *reads: [with_head(first, content_size=1), *reads],
            "content too",
        ),
    ]:
        yield name, with_blocks(sound, choose), message


def archives():
    end_start, _ = end_of(SOUND)
    yield "nothing", b"", "empty, not a dnazip archive"
    yield "other-magic", flipped(1), "not a dnazip archive"
    yield "new-version", with_header(version=255), "upgrade"
    yield "new-flag", with_header(flags=128), "upgrade"
    yield "new-kind", rebuilt(SOUND, lambda kind, counts, arrays: (255, counts)), "upgrade"
    yield "new-block-flag", with_block_flags(1 << 30 | 1), "upgrade"
    yield "new-array", with_arrays(lambda _: {9999: Coded(PLAIN, 1, b"x")}), "upgrade"
    yield "new-coder", with_arrays(lambda arrays: {0: arrays[0]._replace(coder=9999)}), "upgrade"
    yield "small-window", with_header(window_bits=9), "the header is damaged"
    yield "header-check", flipped(7), "the header is damaged"
    yield "head-check", flipped(20), "block 1 (at byte 11) is damaged"
    yield "chunk-check", flipped(end_start - 1), "block 1 (at byte 11) is damaged"
    yield "content-check", with_arrays(lambda _: {1: Coded(PLAIN, 5, b"seqX\n")}), "checksum"
    yield "opens-no-run", with_block_flags(0), "opens no run"
    yield "missing-block", without_first_block(), "block 1 (at byte 11) is damaged"
    yield "huge-array", with_arrays(lambda _: {1: Coded(PLAIN, 1 << 40, b"")}), "impossible size"
    yield "digest", with_end(digests=[bytes(16)]), "digest is wrong"
    yield (
        "md5-unannounced",
        with_end(deliveries=[layout.Delivery(b"", 0, bytes(16), bytes(16))]),
        "MD5 sums",
    )
    yield "index", with_end(opening_size=12), "index does not match"
    shards = (archive_of(CONTENT[:99], shard=layout.Shard(number, 3)) for number in (1, 3))
    yield "missing-shard", b"".join(shards), "shard 2/3 is missing"
    yield "no-end-marker", SOUND[:end_start], "cut short"
    yield "trailing-bytes", SOUND + b"\n", "is not an archive"
    entry = Entry(b"a.fa", len(CONTENT) + 1, 0, 1, 600, 0o644, 0)
    collection = collection_of({"a.fa": CONTENT})
    yield "table-of-other-files", with_table(collection, [entry]), "does not fit its blocks"
    yield "new-kind-of-file", with_table(collection, [entry._replace(mode=1 << 40)]), "upgrade"
    yield from _of_contigs()
