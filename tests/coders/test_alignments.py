"""Reads on a frozen sequence: what each kind costs, and that all come back."""

import random
import struct

import pytest

import dnazip
from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip.archive.write import fastq_encoding
from dnazip.coders.reads import alignments
from dnazip.records import read_blocks
from support.runs import array_size, restored_files
from support.sequencer import fastq, mate_pairs, named, shotgun
from support.synthetic import (
    archive_of,
    bases,
    coders_in,
    fasta,
    mutated,
    paired_archive_of,
    reverse_complement,
    stored_size,
)

SOURCE = bases(1 << 17, 5)
POINTER = 18  # bits


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    (path := tmp_path_factory.mktemp("reference") / "ref.fa").write_bytes(fasta(SOURCE))
    return path


@pytest.fixture(autouse=True)
def _frozen_however_small(monkeypatch):
    monkeypatch.setattr(fastq_encoding, "_MOST_REFERENCE_IN_CONSENSUS", 0)


def bits_per_read(reference, *files, **options):
    contents = {f"R{number}": fastq(reads) for number, reads in enumerate(files)}
    archive = paired_archive_of(contents, reference=reference, **options)
    assert restored_files(archive, len(files), reference=reference) == list(contents.values())
    assert not coders_in(archive).keys() & {"bases", "placements"}
    return (
        8 * (stored_size(archive, "alignments") + stored_size(archive, "unaligned")) / len(files[0])
    )


@pytest.mark.parametrize("level", [1, 5, 9])
def test_a_read_costs_its_position(reference, level):
    assert bits_per_read(reference, shotgun(SOURCE, 1000), level=level) < POINTER + 2


def test_a_mate_costs_its_distance(reference):
    assert bits_per_read(reference, *mate_pairs(SOURCE, 1000)) < POINTER + 6 + 2


def test_a_mate_without_a_seed_is_rescued(reference):
    first, second = mate_pairs(SOURCE, 300)
    # An error in every k-mer, but not in the middle of the first third.
    spoil = lambda letters: bytes(  # noqa: E731
        b"CATG"[b"ACGT".index(letter)] if at % 20 == 10 else letter
        for at, letter in enumerate(letters)
    )
    second = [read._replace(letters=spoil(read.letters)) for read in second]
    assert bits_per_read(reference, first, second) < POINTER + 6 + 5 * 8


def test_an_indel_costs_no_second_pointer(reference):
    reads = shotgun(SOURCE, 1000, indels=0.01)
    assert bits_per_read(reference, reads) < POINTER + 24


def test_a_patchwork_of_short_matches_stays_within_the_limit_on_segments(reference):
    starts = random.Random(0).sample(range(len(SOURCE) - 200), 300)
    pieces = lambda at: [SOURCE[at + 15 * n : at + 15 * n + 11] for n in range(4)]  # noqa: E731
    reads = named([SOURCE[at - 40 : at] + b"G".join(pieces(at)) for at in starts if at > 40])
    assert bits_per_read(reference, reads) < 2 * 87


def test_a_block_of_too_many_segments_is_rejected(reference, monkeypatch):
    copies = b"".join(struct.pack("qIII4x", 0, 0, start, start + 4) for start in range(0, 100, 4))
    monkeypatch.setattr(alignments, "align", lambda *_: Buffer(copies))
    with pytest.raises(ValueError, match="too many segments"):
        archive_of(fastq(named([SOURCE[:100]])), reference=reference)


def test_a_read_may_join_two_places_or_end_in_an_adapter(reference):
    halves = zip(shotgun(SOURCE, 500, 70), shotgun(SOURCE, 500, 70, seed=1), strict=True)
    assert (
        bits_per_read(reference, named([a.letters + b.letters for a, b in halves]))
        < 2 * POINTER + 16
    )
    adapted = [read.letters + b"AGATCGGAAGAGCACACGTCTGAACTCCAG" for read in shotgun(SOURCE, 500)]
    assert bits_per_read(reference, named(adapted)) < POINTER + 14


def test_duplicates_and_sorted_reads_cost_less_than_a_position(reference):
    first, second = (reads * 4 for reads in mate_pairs(SOURCE, 250))
    assert bits_per_read(reference, first, second) < (POINTER + 6) / 4 + 3
    in_order = named([SOURCE[start : start + 100] for start in range(0, 40_000, 40)])
    assert bits_per_read(reference, in_order) < 8


def test_index_reads_cost_little_beside_their_pairs(reference):
    first, second = mate_pairs(SOURCE, 1000)
    barcodes = [read._replace(letters=b"ACGTTGCAAC", qualities=b"I" * 10) for read in first]
    assert bits_per_read(reference, first, second, barcodes) < POINTER + 6 + 4


def odd_reads(seed):
    generator, ends = random.Random(seed), SOURCE[-300:] + reverse_complement(SOURCE)[:300]
    for number in range(400):
        length = generator.choice([0, 1, 21, 22, 23, 31, 32, 33, 100, 150, 511, 512, 513, 1300])
        source = generator.choice([SOURCE, SOURCE, ends, bases(40) + SOURCE[:200], b"A" * 200])
        letters = source[generator.randrange(len(source)) :][:length]
        letters = mutated(
            letters, generator.choice([0, 0.02, 0.2]), number, generator.choice([0, 0.02])
        )
        letters = bytearray(reverse_complement(letters) if number % 2 else letters)
        for _ in range(generator.choice([0, 0, 1, 9]) * bool(letters)):
            letters[generator.randrange(len(letters))] = generator.choice(b"NNRacgtU")
        yield from [bytes(letters)] * generator.choice([1, 1, 1, 3])


@pytest.mark.parametrize("seed", range(6))
def test_odd_reads_come_back_and_are_coded_alike_everywhere(
    reference, seed, force_portable, monkeypatch
):
    monkeypatch.setattr(read_blocks, "LONGEST_SHORT_READ", 2000)
    content = fastq(named(list(odd_reads(seed))))
    archive = archive_of(content, reference=reference, block_bytes=20_000)
    assert "alignments" in coders_in(archive)
    force_portable(True)
    assert dnazip.decompress(archive, reference=reference) == content
    assert archive_of(content, threads=2, reference=reference, block_bytes=20_000) == archive


def test_reads_that_are_not_on_the_reference_get_a_consensus(reference):
    content = fastq(shotgun(bases(3000, 9), 900))
    archive = archive_of(content, reference=reference, block_bytes=20_000)
    assert dnazip.decompress(archive, reference=reference) == content
    assert 4 * array_size(archive, "bases") < 4000


def test_little_memory_still_places_reads_straight_on_it(reference, monkeypatch):
    monkeypatch.undo()
    assert bits_per_read(reference, shotgun(SOURCE, 1000), window_bits=16) < POINTER + 2


def test_an_index_of_an_impossible_shape_is_refused():
    for shape in ((-1, 3), (1 << 36, 3), (100, 1), (100, 9)):
        with pytest.raises(ValueError, match="shape"):
            KmerIndex(*shape)
