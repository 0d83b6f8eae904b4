"""Alleles and alignments cost about their differences, and come back as they were."""

import io
import lzma
import random

import pytest

import dnazip
from dnazip._core.rows import gap_columns
from plain_decoder import decode_archive
from plain_decoder.rows import decode_columns
from support.families import a3m, alignment, alleles
from support.repeats import RESIDUES
from support.synthetic import archive_of, archive_of_anything, bases, fasta, stored_size

FAMILIES = {
    "alleles": (alleles(300), "rows"),
    "protein-alleles": (alleles(300, RESIDUES), "rows"),
    "a3m": (a3m(300), "rows"),
    "alignment": (alignment(300), "columns"),
}
each_family = pytest.mark.parametrize(("rows", "coder"), FAMILIES.values(), ids=FAMILIES)


def coders_of(archive):
    return {row.coder for row in dnazip.info(archive).arrays}


@each_family
def test_a_family_is_smaller_than_under_xz(rows, coder):
    content = fasta(*rows)
    archive = dnazip.compress(content)
    assert coder in coders_of(archive)
    assert len(archive) < 0.9 * len(lzma.compress(content))
    assert dnazip.decompress(archive) == content


@each_family
def test_a_family_follows_the_specification(rows, coder):
    content = fasta(*rows[:120])
    archive = archive_of(content, block_bytes=len(content) * 2 // 3)
    assert coder in coders_of(archive)
    assert decode_archive(archive) == content


def test_an_allele_costs_a_pointer_and_its_difference():
    """That is 8 bits, 9 for the place and 2 for the letter, and a tenth have an indel too."""
    assert stored_size(archive_of(fasta(*alleles(600))), "other_letters") < 600 * 5


@each_family
def test_regions_count_the_gaps(rows, coder):
    generator, content = (
        random.Random(0),
        b"".join(b">r%d\n%b\n" % each for each in enumerate(rows)),
    )
    archive = archive_of(content, block_bytes=len(content) // 3)
    assert coder in coders_of(archive)
    with dnazip.FastaFile(io.BytesIO(archive)) as opened:
        assert list(opened.lengths) == list(map(len, rows))
        for number, row in enumerate(rows):
            start, end = sorted(generator.sample(range(len(row) + 1), 2))
            assert opened.fetch(f"r{number}", start, end).encode() == row[start:end]


@each_family
@pytest.mark.parametrize("seed", range(8))
def test_a_family_with_any_bytes_changed_comes_back(rows, coder, seed):
    generator = random.Random(seed)
    content = bytearray(fasta(*rows, width=generator.choice([60, 10_000])))
    for _ in range(seed * seed):
        at = generator.randrange(1, len(content))
        content[at : at + 1] = generator.choice([b"", b"\n", b"\0", b"*", b"n", b".", b"\xff"])
    size = generator.randrange(9000, 200_000)
    archive = archive_of_anything(
        bytes(content), level=1 + seed, threads=1 + seed % 2, block_bytes=size
    )
    assert dnazip.decompress(archive) == content


def test_unrelated_records_are_left_to_the_dna_coder():
    assert "rows" not in coders_of(archive_of(fasta(*(bases(300, seed) for seed in range(300)))))


@pytest.mark.parametrize(("width", "lead"), [(32, 0), (56, 55), (57, 1), (113, 60), (900, 899)])
def test_columns_of_any_shape_come_back(width, lead):
    mask = bases(700, width, b"\0\x10\xff", [60, 1, 1])
    payload = gap_columns.encode(mask, width, lead)
    assert bytes(gap_columns.decode(payload, len(mask))) == mask
    assert decode_columns(bytes(payload), len(mask)) == mask
