"""Coder 26 is as docs/format-alignments.md says, and its aligner finds what is there."""

import random

import pytest

import dnazip
from golden import path_of
from golden.make_readable import SOURCE
from plain_decoder import decode_archive
from plain_decoder.container import decode_frames
from plain_decoder.edits import Edits
from support.damage import assert_decoders_refuse_nonsense
from support.long_runs import noisy_reads, rated, with_every_edit, with_small_rounds
from support.runs import array_size
from support.sequencer import fastq
from support.symbols import watch_symbols
from support.synthetic import archive_of, bases, fasta, mutated, reverse_complement, stored_size

GENOME = bases(300_000, 5)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = tmp_path_factory.mktemp("edits") / "genome.fa"
    path.write_bytes(fasta(GENOME))
    return path


def on(reference, reads, level=5):
    archive = archive_of(fastq(reads), level, reference=reference)
    assert dnazip.decompress(archive, reference=reference) == fastq(reads)
    return archive


def test_the_golden_reads_use_every_operation_and_event(monkeypatch):
    met = watch_symbols(monkeypatch, Edits)
    decode_frames.cache_clear()
    content = decode_archive(path_of("readable", "edits").read_bytes(), SOURCE)
    assert content == fastq(with_every_edit(SOURCE))
    assert {symbol for context, symbol in met if context < 4} == set(range(4))
    assert {symbol for context, symbol in met if context >= 80} == set(range(8))
    assert {(context - 144) // 16 for context, _ in met if context >= 144} == set(range(3))


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("rate", [0.002, 0.04, 0.12])
def test_reads_are_aligned_from_end_to_end(reference, rate):
    reads = noisy_reads(GENOME, 0.3, rate)
    assert 4 * array_size(on(reference, reads), "unaligned") < (2 + 300 * rate) * len(reads)


def test_a_read_with_more_edits_than_one_extension_takes(reference):
    letters = mutated(GENOME, 0.1, 0, 0.05)
    archive = on(reference, rated([letters, reverse_complement(letters)], 0.12))
    assert 4 * array_size(archive, "unaligned") < 1000


def test_a_chimera_costs_a_pointer_for_each_part(reference):
    generator = random.Random(0)
    starts = [generator.randrange(len(GENOME) - 600) for _ in range(200)]
    parts = [GENOME[start : start + 600] for start in starts]
    letters = b"".join(reverse_complement(part) if part < b"G" else part for part in parts)
    archive = on(reference, rated([letters], 0.002))
    assert stored_size(archive, "alignments") + stored_size(archive, "unaligned") < 9 * len(parts)


@pytest.mark.parametrize("level", [2, 8])
def test_tandem_repeats_and_a_tiny_reference(tmp_path, level):
    for source in (b"ACGTTGCAAGT" * 2000 + b"A" * 3000, GENOME[:23], GENOME[:90], b"A"):
        (tmp_path / "small.fa").write_bytes(fasta(source))
        sequences = [mutated((source * 900)[:9000], 0.02, seed, 0.02) for seed in range(3)]
        assert on(tmp_path / "small.fa", rated(sequences, 0.04), level)


def test_nonsense_is_refused():
    generator = random.Random(0)
    content = fastq(noisy_reads(SOURCE, 7, 0.03, range(700, 1200)))

    def change(kind, counts, arrays):
        if 15 in arrays and generator.random() < 0.5:
            payload = bytearray(arrays[15].payload)
            payload[generator.randrange(len(payload))] = generator.randrange(256)
            arrays[15] = arrays[15]._replace(payload=bytes(payload))
        return kind, counts

    archive = with_small_rounds(content, block_bytes=8000)
    assert_decoders_refuse_nonsense(archive, content, change, 200, 0.5)
