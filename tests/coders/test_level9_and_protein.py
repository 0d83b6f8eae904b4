"""Level 9, and the coder for protein."""

import io

import pytest

import dnazip
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import REPEATS
from dnazip.coders.levels import LEVELS
from dnazip.coders.table import encode_with
from plain_decoder import decode_archive
from plain_decoder.container import decode_array as decode_plainly
from support.repeats import REPETITIVE, RESIDUES, homologue
from support.sequencer import fastq, shotgun, wandering_qualities
from support.synthetic import (
    archive_of,
    bases,
    coders_in,
    fasta,
    genome,
    mutated,
    prose,
)


@pytest.mark.slow
def test_mixed_bases_follow_the_format():
    content = fasta(REPETITIVE)
    archive = archive_of(content, 9, block_bytes=6000)
    assert "mixed_bases" in coders_in(archive)["bases"]
    assert dnazip.decompress(archive) == decode_archive(archive) == content


@pytest.mark.parametrize("highest", [38, 73])
@pytest.mark.slow
def test_mixed_qualities_follow_the_format(highest):
    reads = [
        read._replace(qualities=wandering_qualities(50, number, highest=highest))
        for number, read in enumerate(shotgun(genome(600), 40, 50, errors=0.02))
    ]
    archive = archive_of(content := fastq(reads), 9)
    assert "tree_qualities" in coders_in(archive)["qualities"]
    assert dnazip.decompress(archive) == decode_archive(archive) == content


@pytest.mark.parametrize(
    "content",
    [
        fasta(genome(60_000), REPETITIVE.lower(), b"ACGT" * 9000, b"A"),
        fastq(shotgun(genome(9000), 300, errors=0.01)),
        fastq(shotgun(genome(9000), 20, 2000, errors=0.05, indels=0.03)),
        fasta(*(homologue(bases(300, seed % 5, RESIDUES), seed) for seed in range(40))),
    ],
    ids=["genome", "reads", "long reads", "proteins"],
)
def test_it_is_never_larger_and_the_same_everywhere(content, force_portable):
    archive = archive_of(content, 9, block_bytes=30_000)
    assert len(archive) <= len(archive_of(content, 8, block_bytes=30_000))
    force_portable(True)
    assert archive_of(content, 9, threads=2, block_bytes=30_000) == archive
    assert dnazip.decompress(archive) == content


def test_free_text_names_are_mixed():
    titles = prose(20_000).replace(b"\n", b" ")
    content = b"".join(b">%b\nACGT\n" % titles[at : at + 60] for at in range(0, 20_000, 60))
    assert "mixed_text" in coders_in(archive := dnazip.compress(content, 9))["names"]
    assert dnazip.decompress(archive) == content


def test_it_gains_on_a_family_of_repeats_and_can_be_fetched():
    sequence = REPETITIVE + mutated(REPETITIVE, 0.1, 7, 0.02)
    best, usual = (archive_of(fasta(sequence), level, block_bytes=9000) for level in (9, 8))
    assert len(best) < 0.96 * len(usual)
    opened = dnazip.FastaFile(io.BytesIO(best))
    for start in (20_000, 100, 12_000):
        assert opened.fetch("seq0", start, start + 999) == sequence[start : start + 999].decode()


def test_a_protein_costs_little_more_than_its_differences():
    founders = [bases(400, seed, RESIDUES) for seed in range(50)]
    copies = [homologue(founders[seed % 50], seed) for seed in range(200)]
    content = fasta(*founders, *copies)
    archive = archive_of(content, block_bytes=30_000)
    assert "repeats" in coders_in(archive)["other_letters"]
    assert len(archive) - len(archive_of(fasta(*founders))) < 200 * 400 * 2.3 / 8
    assert dnazip.decompress(archive) == decode_archive(archive) == content


def test_gapped_proteins_and_many_pages_of_repeats():
    row = b"".join(bases(9, seed, RESIDUES) + b"-" * (seed % 30) for seed in range(40))
    content = fasta(*(homologue(row, seed, 0.05) for seed in range(60)))
    assert len(archive := dnazip.compress(content)) < len(content) / 8
    assert dnazip.decompress(archive) == content
    long = bases(70_000, 0, RESIDUES)
    coded = encode_with(REPEATS, long + homologue(long, 1), LEVELS[5])
    assert bytes(decode_array(coded)) == decode_plainly(REPEATS, bytes(coded.payload), coded.size)
