"""What users' FASTA looks like. All of it comes back exactly, and none of it is warned about."""

import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.synthetic import archive_of, archive_of_anything, bases, fasta, stored_size, wrapped
from support.untidy_fasta import (
    BOM,
    LETTERS,
    ODDITIES,
    PROTEIN,
    SEQUENCES,
    TIDY,
    TWINS,
)


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", TWINS)
def test_an_untidy_file_costs_what_its_tidy_twin_does(name):
    content, carried_bits = TWINS[name]
    archive = archive_of(content)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (len(SEQUENCES), LETTERS)
    assert len(archive) <= 1.02 * len(archive_of(TIDY)) + carried_bits / 8


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", ODDITIES)
def test_oddities_come_back(name):
    archive = archive_of(ODDITIES[name])
    assert dnazip.decompress(archive) == ODDITIES[name]
    assert decode_archive(archive) == ODDITIES[name]


@pytest.mark.parametrize("name", TWINS)
def test_twins_follow_the_specification(name):
    content = TWINS[name][0][:7000]
    assert decode_archive(archive_of(content, block_bytes=2000)) == content


@pytest.mark.parametrize("block_bytes", range(4, 40))
@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_blocks_may_end_anywhere(block_bytes, ending):
    lines = [
        b">a name with > inside",
        bases(70),
        b";a comment > too",
        b">b",
        *wrapped(bases(45), 9),
    ]
    content = b"".join(line + ending for line in lines)
    archive = archive_of(content, level=1, block_bytes=block_bytes)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (2, 115)


def test_a_line_that_spans_many_blocks_is_still_sequence():
    content = b">a\n" + bases(100_000) + b"\n"
    archive = archive_of(content, block_bytes=10_000)
    assert stored_size(archive, "bases") <= 25_010
    assert dnazip.decompress(archive) == content


def test_dna_after_protein_is_still_packed():
    archive = archive_of(fasta(bases(5000, 1, PROTEIN), bases(40_000)))
    assert stored_size(archive, "other_letters") < 3000
    assert stored_size(archive, "bases") < 10_100


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("seed", range(10))
def test_any_jumble_of_pieces_comes_back(seed):
    generator = random.Random(seed)
    pieces = [
        b">",
        b">n",
        b"\n",
        b"\n",
        b"\r",
        b"\r\n",
        b" ",
        b"\t",
        b";",
        b"\0",
        BOM,
        b"\xff",
        b"@",
    ]
    pieces += [b"+", b"N", b"n" * 9, b"U", b"t", b"MKLE", b"-", b"ACGT", bases(31), bases(70)]
    for _ in range(40):
        content = b"".join(generator.choices(pieces, k=generator.randrange(60)))
        archive = archive_of_anything(content, level=1, block_bytes=generator.choice([50, 9999]))
        assert dnazip.decompress(archive, threads=1) == content


def test_protein_with_spaces_is_sequence():
    assert dnazip.info(dnazip.compress(b">r\nMKVLL AQQEW*\nas was said\n")).bases == 11
