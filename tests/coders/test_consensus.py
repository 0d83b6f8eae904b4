"""Reads that overlap are paid for once, with a pointer each."""

import math
import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.damage import assert_decoders_refuse_nonsense
from support.repeats import ADAPTER, knotted_reads
from support.sequencer import (
    Read,
    fastq,
    interleaved,
    mate_pairs,
    named,
    shotgun,
    unrelated,
)
from support.synthetic import (
    archive_of,
    bases,
    mutated,
    reverse_complement,
    stored_size,
)

SOURCE = bases(20_000)
POINTER_BITS = math.log2(2 * len(SOURCE))


def base_bits(reads, **options):
    content = fastq(reads)
    archive = archive_of(content, **options)
    assert dnazip.decompress(archive) == content
    return 8 * (stored_size(archive, "bases") + stored_size(archive, "placements"))


@pytest.mark.parametrize("block_bytes", [10_000, 1 << 20])
def test_deep_reads_cost_the_genome_and_a_pointer_each(block_bytes):
    ideal = 2 * len(SOURCE) + 4000 * POINTER_BITS
    assert base_bits(shotgun(SOURCE, 4000), block_bytes=block_bytes) < 1.2 * ideal


def test_an_error_is_paid_for_once():
    errors = 0.75 * 4000
    extra = base_bits(shotgun(SOURCE, 4000, errors=0.01)) - base_bits(shotgun(SOURCE, 4000))
    assert extra < 1.7 * errors * math.log2(3 * 100)


def test_an_amplicon_s_variants_cost_a_few_bits():
    amplicon = bases(250)
    variants = [
        amplicon,
        mutated(amplicon, 0.004, 1),
        amplicon[:90] + amplicon[120:] + ADAPTER[:30],
    ]
    assert base_bits(named(random.Random(0).choices(variants, k=3000))) < 5 * 3000


def test_a_mate_costs_its_distance():
    first, second = mate_pairs(SOURCE, 3000)
    assert base_bits(interleaved(first, second)) - base_bits(first) < 3000 * (
        6 + 4
    )  # a pointer has 15


def test_a_mate_that_reads_through_into_the_adapter_costs_little():
    inserts = [bases(60 + number % 32, number) for number in range(1000)]
    first = named([(insert + ADAPTER)[:100] for insert in inserts])
    second = named([(reverse_complement(insert) + ADAPTER[::-1])[:100] for insert in inserts], 2)
    assert base_bits(interleaved(first, second)) - base_bits(first) < 1000 * 20


def test_unrelated_reads_cost_two_bits_a_base():
    assert base_bits(unrelated(1000)) < 1.003 * 2 * 100 * 1000


def test_long_noisy_reads_gain_too():
    reads = shotgun(SOURCE, 100, range(2000, 4000), errors=0.03, indels=0.01)
    assert base_bits(reads) < 1.2 * sum(len(read.letters) for read in reads)


def test_an_n_is_no_mismatch():
    reads = shotgun(SOURCE, 4000)
    with_n = [read._replace(letters=read.letters[:50] + b"N" + read.letters[51:]) for read in reads]
    assert base_bits(reads[:2000] + with_n[2000:]) < 1.03 * base_bits(reads)


@pytest.mark.parametrize("window_bits", [12, 30], ids=["often emptied", "never emptied"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_knotted_reads_come_back(seed, window_bits):
    # Varied qualities would take most of the plain decoder's time.
    content = fastq(Read(name, each, b"F" * len(each)) for name, each, _ in knotted_reads(seed))
    archive = archive_of(content, 3 + seed, block_bytes=20_000, window_bits=window_bits)
    assert dnazip.decompress(archive) == content
    assert decode_archive(archive) == content


@pytest.mark.usefixtures("_either_backend")
def test_nonsense_under_valid_checksums_is_refused_by_the_decoders():
    generator, content = random.Random(0), fastq(knotted_reads(0)[:200])
    archive = archive_of(content, block_bytes=12_000)

    def change(kind, counts, arrays):
        array = generator.choice(list(arrays))
        payload = bytearray(arrays[array].payload)
        place = generator.randrange(generator.choice([len(payload), min(len(payload), 40)]))
        payload[place] = generator.randrange(256)
        arrays[array] = arrays[array]._replace(payload=payload)
        return kind, counts

    assert_decoders_refuse_nonsense(archive, content, change, rounds=300, least=0.9)
