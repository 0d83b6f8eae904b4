import contextlib
import io
import random

import pytest
import xxhash

import dnazip
from dnazip.archive.format import layout
from dnazip.archive.read.reader import ArchiveReader
from dnazip.archive.write.settings import checked_settings
from dnazip.archive.write.writer import write_frame
from dnazip.files.streams import Source
from plain_decoder import decode_archive
from support.damage import assert_decoders_refuse_nonsense
from support.synthetic import archive_of, bases, catalogue_in, fasta, genome, rebuilt

CONTENT = fasta(genome(4000), b"acgtNNRYuu" * 3) + b"; the end \n"
ARCHIVE = archive_of(CONTENT, block_bytes=2500)


@pytest.mark.parametrize("threads", [1, 2])
def test_archives_can_be_concatenated(threads):
    other = fasta(bases(500))
    joined = ARCHIVE + dnazip.compress(b"") + dnazip.compress(other) + ARCHIVE
    assert dnazip.decompress(joined, threads=threads) == CONTENT + other + CONTENT
    assert decode_archive(joined) == CONTENT + other + CONTENT
    found = dnazip.info(joined)
    assert (found.records, found.archive_size) == (5, len(joined))
    assert found.digests == tuple(map(xxhash.xxh3_128_hexdigest, [CONTENT, b"", other, CONTENT]))


def test_every_truncation_is_an_error():
    for size in range(len(ARCHIVE)):
        with pytest.raises(dnazip.ArchiveError, match="truncated" if size else "empty"):
            dnazip.decompress(ARCHIVE[:size], threads=1)


@pytest.mark.parametrize("read", [dnazip.decompress, dnazip.info])
def test_every_changed_byte_is_an_error(read):
    for place in range(len(ARCHIVE)):
        damaged = bytearray(ARCHIVE)
        damaged[place] ^= 1 << place % 8
        with pytest.raises(dnazip.ArchiveError):
            read(damaged)


def test_an_error_names_the_block():
    damaged = bytearray(ARCHIVE)
    damaged[-80 - len(catalogue_in(ARCHIVE))] ^= 1
    with pytest.raises(dnazip.ArchiveError, match=r"frame 2\b.*block 2\b.*byte \d+.*damaged"):
        dnazip.decompress(ARCHIVE + damaged)


@pytest.mark.parametrize("tail", [b"\0", b"junk" * 9])
def test_bytes_after_the_end_are_an_error(tail):
    with pytest.raises(dnazip.ArchiveError, match=rf"byte {len(ARCHIVE)}\b.*not an archive"):
        dnazip.decompress(ARCHIVE + tail)


def test_a_missing_or_repeated_block_is_an_error():
    settings = checked_settings(1, threads=1)._replace(block_bytes=1000)
    first, second, *rest = write_frame([Source(iter([fasta(bases(3000))]), "input")], settings)
    for pieces in ([first, *rest], [first, second, second, *rest], [first, second, rest[-1]]):
        with pytest.raises(dnazip.ArchiveError, match=r"checksum.*header"):
            dnazip.decompress(b"".join(pieces))


@pytest.mark.parametrize("place", [4, 5], ids=["version", "flags"])
def test_a_newer_header_says_to_upgrade(place):
    fields = bytearray(ARCHIVE[:7])
    fields[place] += 128
    with pytest.raises(dnazip.ArchiveError, match="upgrade"):
        dnazip.decompress(fields + layout.check(fields) + ARCHIVE[11:])


@pytest.mark.parametrize("unknown", ["block kind", "coder", "array"])
def test_an_unknown_number_says_to_upgrade(unknown):
    def change(kind, counts, arrays):
        if unknown == "coder":
            arrays[0] = arrays[0]._replace(coder=99)
        if unknown == "array":
            arrays[99] = arrays[0]
        return 99 if unknown == "block kind" else kind, counts

    with pytest.raises(dnazip.ArchiveError, match=f"{unknown} 99.*upgrade"):
        dnazip.decompress(rebuilt(ARCHIVE, change))


@pytest.mark.usefixtures("_either_backend")
def test_nonsense_under_valid_checksums_is_refused_by_the_decoders():
    generator = random.Random(0)

    def change(kind, counts, arrays):
        array = generator.choice([0, generator.choice(list(arrays))])
        payload = bytearray(arrays[array].payload)
        payload[generator.randrange(len(payload))] = generator.randrange(256)
        arrays[array] = arrays[array]._replace(payload=payload)
        if generator.random() < 0.1:
            counts = counts._replace(
                **{generator.choice(counts._fields): generator.randrange(3000)}
            )
        return kind, counts

    assert_decoders_refuse_nonsense(ARCHIVE, CONTENT, change, rounds=1500, least=0.85)


def test_sizes_have_64_bits():
    head = layout.end_head([bytes(16)], 11, [layout.IndexEntry(1, 1, 1 << 28, 0, 0, 0)] * 40)
    assert head[18:24] == b"\x80\x80\x80\x80\x28\x28"  # 40 << 28, then 40


@pytest.mark.parametrize("threads", [1, 2])
def test_both_directions_stream(threads):
    given = []

    def endless():
        while True:
            given.append(fasta(bases(2000, len(given))))
            yield given[-1]

    settings = checked_settings(1, threads=threads)._replace(block_bytes=2000)
    with (
        contextlib.closing(write_frame([Source(endless(), "input")], settings)) as pieces,
        contextlib.closing(
            ArchiveReader(Source(pieces, "archive"), threads).separately()
        ) as blocks,
    ):
        restored = b"".join(next(blocks)[0] for _ in range(5))
    assert b"".join(given).startswith(restored)
    assert len(given) < 20


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_blocks_before_the_damage_are_given_out(threads):
    restored = io.BytesIO()
    with pytest.raises(dnazip.ArchiveError, match="truncated"):
        dnazip.decompress_file(io.BytesIO(ARCHIVE[:-1]), restored, threads=threads)
    assert restored.getvalue() == CONTENT
