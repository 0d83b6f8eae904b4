import random

import pytest

import dnazip
from dnazip._core.base import cpu
from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.match.seed_index import SeedIndex
from dnazip._core.sequence.window import Window
from dnazip.coders.levels import LEVELS
from plain_decoder import decode_archive
from support.synthetic import (
    archive_of,
    bases,
    fasta,
    genes,
    genome,
    mutated,
    reverse_complement,
    stored_size,
)

UNIT = bases(20_000)
UNIT_BYTES = len(UNIT) // 4


def cost(*sequences, **options):
    content = fasta(*sequences)
    archive = archive_of(content, **options)
    assert dnazip.decompress(archive) == content
    return stored_size(archive, "bases")


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.slow
def test_every_level_writes_what_the_specification_reads(level):
    content = fasta(genome(70_000, seed=level))
    archive = archive_of(content, level, block_bytes=40_000)
    assert {row.coder for row in dnazip.info(archive).arrays if row.name == "bases"} == {"dna"}
    assert dnazip.decompress(archive) == content
    assert decode_archive(archive) == content


@pytest.mark.slow
def test_many_pages_of_script_and_literals_follow_the_specification():
    content = fasta(genes(9_000) + UNIT + mutated(UNIT * 3, 0.15, indels=0.001))
    assert decode_archive(archive_of(content)) == content


@pytest.mark.parametrize("level", [1, 5, 8])
def test_both_backends_write_and_read_the_same_bytes(level, force_portable):
    content = fasta(genome(400_000), genes(90_000).lower().replace(b"t", b"u") + b"NNRY")
    force_portable(False)
    archive = archive_of(content, level)
    assert dnazip.decompress(archive) == content
    force_portable(True)
    assert not cpu.uses_avx2()
    assert archive_of(content, level) == archive
    assert dnazip.decompress(archive) == content


@pytest.mark.parametrize("level", [1, 5, 8])
@pytest.mark.slow
def test_threads_do_not_change_the_archive(level):
    content = fasta(genome(300_000))
    archives = {archive_of(content, level, threads, block_bytes=20_000) for threads in (1, 2, 5)}
    assert len(archives) == 1
    assert dnazip.decompress(archives.pop(), threads=3) == content


@pytest.mark.parametrize("strand", [bytes, reverse_complement])
@pytest.mark.parametrize(
    ("rate", "indels", "share"), [(0, 0, 0.02), (0.05, 0, 0.2), (0.05, 0.01, 0.3), (0.2, 0, 0.5)]
)
def test_a_copy_costs_only_its_differences(strand, rate, indels, share):
    assert cost(UNIT, strand(mutated(UNIT, rate, indels=indels))) < UNIT_BYTES * (1 + share)


def test_copies_reach_into_earlier_blocks():
    assert cost(UNIT, bases(40_000, 1), UNIT, block_bytes=15_000) < 3.1 * UNIT_BYTES


@pytest.mark.parametrize("threads", [1, 2])
def test_copies_stay_inside_a_window_that_moves_on(threads):
    near = [mutated(UNIT[:3000], 0.02, seed) for seed in range(30)]
    content = fasta(UNIT, *near, UNIT)
    archive = archive_of(content, threads=threads, block_bytes=4_000, window_bits=13)
    assert 2 * UNIT_BYTES < stored_size(archive, "bases") < 3.5 * UNIT_BYTES
    assert dnazip.decompress(archive, threads=threads) == content
    assert decode_archive(archive) == content


def test_seeds_outlive_the_growth_of_their_table():
    index, window = SeedIndex(24, 24, 2, 1, 64), Window(30)

    def hits_of(packed):
        count = 4 * len(packed)
        span = window.append(Buffer(packed), count)
        seeds = index.sample(Buffer(packed), count)
        return sum(len(index.insert(part, each, span)) for part, each in enumerate(seeds))

    first = random.Random(0).randbytes(5_000)
    hits_of(first)
    hits_of(random.Random(1).randbytes(800_000))  # more seeds than the smallest table holds
    # One base in four is a seed and a hit takes 12 bytes. A bucket has had six newer seeds on
    # average, and ten push a seed out, which happens to 9% of them.
    assert hits_of(first) > 0.87 * 12 * len(first)


@pytest.mark.parametrize("period", [3, 5, 13, 27, 28, 29, 33, 171])
def test_tandem_repeats_copy_from_themselves(period):
    unit = b"AC" + bases(period - 2, period)
    assert cost(mutated(unit * (30_000 // period), 0.002), level=6) < 600


def test_a_hairpin_copies_from_its_own_first_half():
    assert cost(UNIT + reverse_complement(UNIT)) < 1.02 * UNIT_BYTES


def test_reading_frames_are_found():
    sequence = genes(30_000)
    assert 8 * cost(sequence) < 1.3 * len(sequence)  # without them, over 1.6 bits per base


def test_random_bases_do_not_grow():
    assert cost(UNIT) == UNIT_BYTES


def test_unknown_letters_do_not_break_copies():
    generator = random.Random(0)
    strains = [bytearray(UNIT) for _ in range(20)]
    for strain in strains[1:]:
        for start in generator.sample(range(100, 19_000, 400), 10):
            strain[start : start + 200] = b"N" * 200
    assert cost(*strains) < UNIT_BYTES + 200


@pytest.mark.usefixtures("_either_backend")
def test_every_short_length():
    sequence = b"ACGGT" * 10 + genome(400)
    for length in range(len(sequence)):
        content = fasta(sequence[:length] * 2)
        assert dnazip.decompress(dnazip.compress(content, 2, method="dna", threads=1)) == content


@pytest.mark.parametrize("seed", range(25))
def test_random_genomes_at_random_settings(seed):
    generator = random.Random(seed)
    content = fasta(genome(generator.randrange(1, 150_000), seed))
    archive = archive_of(
        content,
        level=generator.choice(list(LEVELS)),
        block_bytes=generator.randrange(5_000, 200_000),
        window_bits=generator.randrange(10, 20),
    )
    assert dnazip.decompress(archive) == content


def test_a_window_keeps_what_an_unfinished_block_may_read():
    window, block = Window(24), random.Random(0).randbytes(1 << 20)
    spans = [window.append(Buffer(block), 4 << 20) for _ in range(2)]
    for _ in range(40):
        window.reserve(4 << 20)
    assert [bytes(span.packed()) for span in spans] == [block, block]
