"""Sorted reads have a consensus for each block, so that blocks can be coded on any thread."""

import io
import random

import pytest

import dnazip
import plain_decoder
from support.repeats import knotted_reads
from support.runs import GENOME, as_sorted, sorted_pairs, sorted_reads, with_errors
from support.sequencer import fastq, interleaved, named
from support.synthetic import archive_of, bases, coders_in, stored_size

SMALL = {"block_bytes": 400_000, "least_for_contigs": 1_500_000}


def content_of(letters, rate=0.003):
    return fastq(with_errors(named(letters), rate))


def placements_coder(archive):
    return {row.coder for row in dnazip.info(archive).arrays if row.name == "placements"}


def bits_for_bases(archive):
    return 8 * (stored_size(archive, "bases") + stored_size(archive, "placements"))


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize(("depth", "size"), [(4, 750_000), (25, 120_000), (400, 7500)])
def test_they_are_recognised_and_cost_no_more_than_in_a_shared_consensus(depth, size, piped):
    content = content_of(sorted_reads(bases(size, 3), depth))
    archive = archive_of(content, piped=piped, **SMALL)
    assert placements_coder(archive) == {"sorted_placements"}
    assert dnazip.decompress(archive, threads=3) == content
    assert archive_of(content, piped=piped, threads=3, **SMALL) == archive
    assert len(archive) < 1.01 * len(archive_of(content, block_bytes=400_000))


def test_each_base_is_stored_once_and_a_read_costs_its_strand_and_its_step():
    letters = sorted_reads(GENOME, 25)
    archive = as_sorted(content_of(letters, 0))
    assert bits_for_bases(archive) < 2.05 * len(GENOME) + 6 * len(letters)


def test_a_pair_costs_a_step_and_the_size_of_its_fragment():
    letters = sorted_pairs(GENOME, 25)
    content = fastq(with_errors(interleaved(named(letters[::2]), named(letters[1::2], mate=2)), 0))
    archive = as_sorted(content)
    assert dnazip.decompress(archive) == content
    assert bits_for_bases(archive) < 2.1 * len(GENOME) + 16 * len(letters) / 2


def test_reads_that_come_in_clumps_but_recur_far_apart_keep_the_shared_consensus():
    generator, genes = random.Random(0), [bases(130, number) for number in range(4000)]
    clumps = [sorted_reads(generator.choice(genes), 4, seed=seed) for seed in range(6000)]
    archive = archive_of(content_of([read for clump in clumps for read in clump]), **SMALL)
    assert placements_coder(archive) == {"placements"}


def test_a_small_file_is_not_worth_the_trial():
    archive = archive_of(content_of(sorted_reads(GENOME, 100)), **SMALL)
    assert coders_in(archive)["placements"] == "placements"


@pytest.mark.parametrize("window_bits", [10, 30])
@pytest.mark.parametrize("seed", range(3))
def test_any_reads_come_back_under_that_coder(seed, window_bits):
    reads = knotted_reads(seed)[:300]
    reads[::7] = [read._replace(letters=read.letters.replace(b"AC", b"Nc")) for read in reads[::7]]
    archive = as_sorted(content := fastq(reads), block_bytes=15_000, window_bits=window_bits)
    assert placements_coder(archive) == {"sorted_placements"}
    assert dnazip.decompress(archive) == plain_decoder.decode_archive(archive) == content


def test_reads_are_fetched_from_any_block(run, tmp_path):
    letters = sorted_reads(GENOME[:9000] * 2, 25)
    content = content_of(letters, 0)
    (path := tmp_path / "run.fq.dnz").write_bytes(archive := as_sorted(content, block_bytes=40_000))
    lines = content.splitlines(keepends=True)
    assert run("cat", "--records", "4001:4100", path)[0] == b"".join(lines[16_000:16_400])
    records = dnazip.index(io.BytesIO(archive))
    for number in (4400, 2000, 0, 2001):
        assert bytes(records[lines[4 * number][1:].split()[0].decode()].seq) == letters[number]
