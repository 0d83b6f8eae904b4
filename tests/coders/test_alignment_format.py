"""Contigs, coder 24 and prepared references are as docs/format-alignments.md says."""

import io
import random
from functools import partial

import pytest
import xxhash

import dnazip
from dnazip.archive.format import layout
from dnazip.archive.format.parity import Parity
from dnazip.archive.format.sections import walk
from dnazip.archive.loading import reference_at
from dnazip.archive.write.settings import checked_settings
from dnazip.coders.ids import ALIGNMENTS, PLAIN, Coded
from dnazip.files.streams import Source
from dnazip.records.arrays import CONTIGS
from golden import REFERENCE, listed, path_of
from golden.make_readable import (
    SKEWED,
    SOURCE,
    aligned,
    deep_reads,
    with_contigs,
    with_every_operation,
)
from plain_decoder import decode_archive
from plain_decoder.alignments import PIECE, Alignments, parity_of
from plain_decoder.container import check, decode_frames
from plain_decoder.dna import unpack
from plain_decoder.entropy import Stream
from support import synthetic
from support.damage import assert_decoders_refuse_nonsense
from support.sequencer import fastq, named
from support.symbols import watch_symbols
from support.synthetic import bases, coders_in, fasta, reverse_complement


def decode_afresh(*arguments):
    decode_frames.cache_clear()
    return decode_archive(*arguments)


OPERATIONS, FRAGMENTS, ESCAPED, EVENTS, GAPS = range(19), [20], [39], range(40, 48), range(48, 96)


@pytest.fixture
def met(monkeypatch):
    """Gives the symbols that the plain decoder has read in some contexts."""
    pairs = watch_symbols(monkeypatch, Alignments)
    return lambda contexts: {symbol for context, symbol in pairs if context in contexts}


def test_the_golden_reads_use_every_operation_and_event(met):
    content = decode_afresh(path_of("readable", "aligned-reads").read_bytes(), SOURCE)
    assert content == fastq(named(with_every_operation(SOURCE)))
    assert met(OPERATIONS) == set(range(9))
    assert met(EVENTS) == set(range(4))
    assert met(GAPS) >= {0, 1, 255}
    assert all(met([context]) for context in (16, 17, 18, *ESCAPED, *EVENTS[:4]))


@pytest.mark.slow
def test_a_large_reference_has_wide_positions_and_escaped_fragments(met, tmp_path):
    source = SOURCE + b"A" * (1 << 21) + bases(3000, 2)
    (reference := tmp_path / "large.fa").write_bytes(fasta(source))
    sequences = with_every_operation(source)
    for length in (1975, 1976, 2040):
        fragment = source[-2500:][:length]
        sequences += [source[:100], fragment[:100], reverse_complement(fragment)[:100]]
    archive, content = aligned(sequences, reference=reference)
    assert decode_afresh(archive, source) == content
    assert dnazip.decompress(archive, reference=reference) == content
    assert met(OPERATIONS) == set(range(9))
    assert met(FRAGMENTS) >= {253, 254}


@pytest.mark.parametrize("coder", ["dna", "plain"])
def test_reads_on_contigs(met, coder):
    level = checked_settings(5).level
    level = level._replace(most_coded_contigs=level.most_coded_contigs * (coder == "dna"))
    reads = deep_reads(SKEWED) + named(with_every_operation(SKEWED)[:15])
    content = fastq(reads)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            synthetic,
            "checked_settings",
            lambda *given, **options: checked_settings(*given, **options)._replace(level=level),
        )
        archive = with_contigs({"reads": content})
    coders = coders_in(archive)
    assert "dna" in coders["contigs"] if coder == "dna" else coders["contigs"] == "plain"
    assert decode_afresh(archive) == content
    assert met(OPERATIONS) >= {0, 1, 3, 4, 8}
    assert met(range(4, 8))  # of second mates
    assert met(GAPS[24:])


def test_unaligned_bases_may_copy_from_each_other():
    foreign = bases(600, 4)
    sequences = [foreign[at : at + 100] for at in range(0, 500, 10)]
    archive, content = aligned(sequences + with_every_operation(SOURCE) * 2)
    assert coders_in(archive)["unaligned"] == "dna"
    assert decode_afresh(archive, SOURCE) == content


@pytest.mark.parametrize("stripes", [2, 3])
def test_parity_deals_out_the_pieces_as_described(stripes):
    generator, parity = random.Random(stripes), Parity(stripes)
    bodies = [generator.randbytes(size) for size in (3 * PIECE + 5, PIECE, 9, PIECE + 1)]
    for number, body in enumerate(bodies):
        parity.add(number, body)
    assert bytes(parity) == parity_of(bodies, stripes)


def test_the_golden_parity_mends_its_contigs():
    archive = path_of("readable", "contigs").read_bytes()
    _, first, *_ = walk(Source(iter([archive]), "archive"))
    damaged = bytearray(archive)
    damaged[archive.index(bytes(first.arrays["contigs"].payload)) + 9] ^= 0xFF
    files = [io.BytesIO(), io.BytesIO()]
    with pytest.warns(dnazip.DnazipWarning):
        dnazip.decompress_file(io.BytesIO(damaged), files, salvage=True)
    assert b"".join(file.getvalue() for file in files) == decode_archive(archive)


@pytest.mark.parametrize("name", [name for name in listed("rejected") if "contigs" in name])
def test_the_description_rejects_what_dnazip_does(name):
    with pytest.raises(AssertionError):
        decode_afresh(path_of("rejected", name).read_bytes())


def test_a_prepared_reference_is_laid_out_as_described(tmp_path):
    dnazip.prepare(REFERENCE, path := tmp_path / "prepared")
    file = Stream(path.read_bytes())
    header = Stream(file.take(4092))
    assert file.fixed(4) == check(header.data)
    assert (header.take(4), header.varint()) == (b"\x89DNR", 1)
    count, sampling, index_size = (header.varint() for _ in range(3))
    assert index_size == 64 * (count // 2**sampling // 7 + 1)
    assert header.take(header.varint()) == b"reference.fa"
    packed = file.take((count + 3) // 4)
    assert bytes(b"ACGT"[base] for base in unpack(packed)[:count]) == SOURCE
    assert header.take(16) == xxhash.xxh3_128_digest(packed)
    assert not any(header.rest() + file.take(-len(packed) % 4096 + 4096))
    assert any(file.take(index_size))
    assert file.rest() == bytes(-index_size % 4096 + 4096)


def spoiling(is_target, seed=0):
    """A change of one byte in each array of some blocks that `is_target` picks."""
    generator = random.Random(seed)

    def change(kind, counts, arrays):
        for id_, coded in arrays.items():
            if is_target(kind, coded):
                payload = bytearray(coded.payload)
                payload[generator.randrange(len(payload))] ^= generator.randrange(1, 256)
                arrays[id_] = Coded(coded.coder, coded.size, bytes(payload))
        return kind, counts

    return change


def is_alignments(_, coded):
    return coded.coder == ALIGNMENTS


def is_coded_contigs(kind, coded):
    return kind == CONTIGS and coded.coder != PLAIN


@pytest.mark.parametrize(("is_target", "least"), [(is_alignments, 0.7), (is_coded_contigs, 0.3)])
def test_nonsense_among_contigs_and_their_reads_is_refused(is_target, least):
    content = fastq(deep_reads(SKEWED))
    archive = with_contigs({"reads": content}, block_bytes=30_000)
    assert_decoders_refuse_nonsense(archive, content, spoiling(is_target), 150, least)


def test_nonsense_in_alignments_to_a_reference_is_refused(monkeypatch):
    archive, content = aligned(with_every_operation(SOURCE))
    start, reference = next(walk(Source(iter([archive]), "archive"))), reference_at(REFERENCE)
    opening = layout.write_opening(start.window_bits, [], start.reference, is_catalogued=True)
    monkeypatch.setattr(layout, "write_opening", lambda *_, **_options: opening)
    for module, name in ((synthetic, "ArchiveReader"), (dnazip, "decompress")):
        monkeypatch.setattr(module, name, partial(getattr(module, name), reference=reference))
    assert_decoders_refuse_nonsense(archive, content, spoiling(is_alignments), 300, 0.7)
