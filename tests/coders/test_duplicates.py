"""Reads that recur take the segments of an earlier one, or are coded by its number."""

import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.damage import assert_decoders_refuse_nonsense
from support.runs import allele_pairs, as_reads
from support.sequencer import fastq
from support.synthetic import archive_of, bases, mutated, stored_size

PLACEMENTS = 1  # the array's id
OWN = {"shares_consensus": False}


def recurring(length, count=300):
    """Return reads from a few alleles, with other letters, and as prefixes of each other."""
    rng, alleles = random.Random(length), [mutated(bases(length), 0.03, n) for n in range(4)]
    alleles += [alleles[1].replace(b"A", b"N", 1), alleles[1].lower(), alleles[2] + b"A"]
    return fastq(as_reads(rng.choices(alleles, k=count)))


@pytest.mark.parametrize("shares_consensus", [False, True])
@pytest.mark.parametrize("length", [1, 22, 32, 100, 512, 600])
def test_reads_that_recur_come_back(length, shares_consensus):
    content = recurring(length)
    archive = archive_of(content, block_bytes=len(content) // 2, shares_consensus=shares_consensus)
    assert dnazip.decompress(archive) == content


def test_a_duplicate_costs_little_more_than_the_choice_of_its_allele():
    count = 3000
    archive = archive_of(recurring(200, count), **OWN)
    assert 8 * stored_size(archive, "placements") < 3.5 * count


def test_the_originals_are_forgotten_with_a_full_consensus():
    rng, alleles = random.Random(1), [mutated(bases(100), 0.03, n) for n in range(4)]
    content = fastq(as_reads(rng.choice([*alleles, bases(100, n + 9)]) for n in range(2000)))
    archive = archive_of(content, window_bits=16, **OWN)
    assert dnazip.decompress(archive) == decode_archive(archive) == content


def test_nonsense_under_valid_checksums_is_refused():
    rng, content = random.Random(0), allele_pairs(100)

    def change(kind, counts, arrays):
        payload = bytearray(arrays[PLACEMENTS].payload)
        payload[rng.randrange(len(payload))] ^= rng.randrange(1, 256)
        arrays[PLACEMENTS] = arrays[PLACEMENTS]._replace(payload=payload)
        return kind, counts

    assert_decoders_refuse_nonsense(
        archive_of(content, **OWN), content, change, rounds=100, least=0.8
    )


def test_the_specification_decodes_pairs():
    content = allele_pairs(150)
    assert decode_archive(archive_of(content, **OWN)) == content
