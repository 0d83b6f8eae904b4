"""What users' FASTQ looks like. All of it comes back exactly, and none of it is warned about."""

import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.sequencer import Read, fastq, unrelated, wandering_qualities
from support.synthetic import archive_of, archive_of_anything, bases, fasta, stored_size, wrapped
from support.untidy_fastq import (
    BOM,
    LETTERS,
    ODDITIES,
    READS,
    TIDY,
    TWINS,
)


@pytest.fixture(scope="module")
def tidy_size():
    return len(archive_of(TIDY))


@pytest.mark.parametrize("name", TWINS)
def test_an_untidy_file_costs_what_its_tidy_twin_does(name, tidy_size):
    content, carried_bits = TWINS[name]
    archive = archive_of(content, strict=True)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (len(READS), LETTERS)
    assert len(archive) <= 1.02 * tidy_size + carried_bits / 8


@pytest.mark.parametrize("name", TWINS)
def test_twins_follow_the_specification(name):
    content = TWINS[name][0][:9000]
    assert decode_archive(archive_of_anything(content, block_bytes=2000)) == content


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("level", [1, 5])
@pytest.mark.parametrize("name", ODDITIES)
def test_oddities_come_back(name, level):
    archive = archive_of(ODDITIES[name], level, strict=True)
    assert dnazip.decompress(archive) == ODDITIES[name]
    assert decode_archive(archive) == ODDITIES[name]


@pytest.mark.parametrize("block_bytes", range(2, 40))
@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_blocks_may_end_anywhere(block_bytes, ending):
    lines = [
        *(b"@a name with @ inside", bases(70), b"+a name with @ inside", b"@+" * 35, b""),
        *(b"@b", *wrapped(bases(45), 9), b"+", *wrapped(b"@" * 45, 9)),
    ]
    content = b"".join(line + ending for line in lines)
    archive = archive_of(content, level=1, strict=True, block_bytes=block_bytes)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (2, 115)


@pytest.mark.parametrize("width", [60, 400_000])
def test_a_read_that_spans_many_blocks_costs_little_more(width):
    letters, qualities = bases(400_000), wandering_qualities(400_000)
    lines = [b"@long", *wrapped(letters, width), b"+", *wrapped(qualities, width), b""]
    content = fastq(READS[:2]) + b"\n".join(lines) + fastq(READS[:2])
    archive = archive_of(content, strict=True, block_bytes=100_000)
    assert dnazip.decompress(archive) == content
    assert len(archive) < 1.02 * len(archive_of(content))


def test_a_quality_first_seen_in_a_late_block():
    content = fastq([*READS[:300], Read(b"late", b"ACGT", b"~!~!"), *READS[300:]])
    assert dnazip.decompress(archive_of(content, block_bytes=10_000)) == content


def test_fasta_after_fastq_is_fasta_again():
    content = fastq(unrelated(50)) + fasta(bases(60_000))
    archive = archive_of(content, strict=True, block_bytes=5000)
    assert dnazip.decompress(archive) == content
    assert 16_000 < stored_size(archive, "bases") < 16_400


def test_fastq_after_fasta_is_fastq(tidy_size):
    content = fasta(bases(400)) + TIDY
    archive = archive_of(content, strict=True)
    assert dnazip.decompress(archive) == content
    assert len(archive) < tidy_size + 200


def test_a_remark_with_an_at_sign_does_not_make_fasta_fastq():
    archive = archive_of(b"@author unknown\n" + fasta(bases(4000)), strict=True)
    assert stored_size(archive, "bases") == 1000


@pytest.mark.parametrize("level", range(1, 10))
def test_threads_and_kernels_do_not_change_the_archive(level, force_portable):
    archive = archive_of(TIDY, level, block_bytes=12_000)
    assert archive_of(TIDY, level, threads=3, block_bytes=12_000) == archive
    force_portable(True)
    assert archive_of(TIDY, level, block_bytes=12_000) == archive
    assert dnazip.decompress(archive, threads=3) == TIDY


@pytest.mark.parametrize("seed", range(10))
def test_any_jumble_of_pieces_comes_back(seed):
    generator = random.Random(seed)
    pieces = [
        *(
            b"@",
            b"+",
            b">",
            b";",
            b" ",
            b"\0",
            BOM,
            b"T012.",
            b"II",
            b"ACGT",
            b"NN",
            b"r/1",
            b"r/2",
        ),
        *(b"\n", b"\n", b"\n", b"\r\n", b"\r", b"\n+\n", b"\n@r\nAC\n+\nII\n", fastq(READS[:1])),
    ]
    for _ in range(40):
        content = b"@" + b"".join(generator.choices(pieces, k=generator.randrange(80)))
        size = generator.choice([generator.randrange(4, 200), 1000])
        archive = archive_of_anything(content, level=generator.choice([1, 1, 2]), block_bytes=size)
        assert dnazip.decompress(archive, threads=1) == content
