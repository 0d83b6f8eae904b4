"""Deep long reads get polished contigs, and each block then needs nothing else."""

import io
import random
from functools import cache

import pytest

import dnazip
from dnazip.archive import memory
from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.read.fastq_decoding import read_table_of
from dnazip.archive.read.frozen_decoding import FrozenSequence
from dnazip.files.inputs import open_input
from dnazip.files.streams import Source
from dnazip.records.arrays import CONTIGS
from dnazip.seeking.selection import select_records
from dnazip.threads.pool import ANY_TIME
from support.basecaller import tagged_read
from support.long_runs import noisy_reads, rated, with_small_rounds
from support.runs import array_size
from support.sequencer import fastq, shotgun
from support.synthetic import archive_of, bases, coders_in, fasta, mutated, stored_size

GENOME = bases(40_000, 11)
BLOCK_BYTES = 40_000


@cache
def deep(rate, depth=16):
    return fastq(noisy_reads(GENOME, depth, rate))


def made(content, **options):
    return with_small_rounds(content, **{"block_bytes": BLOCK_BYTES} | options)


def size_of_bases(archive):
    names = ("bases", "contigs", "alignments", "unaligned")
    return sum(stored_size(archive, name) for name in names)


def edits_in(archive):
    frozen, count = FrozenSequence(None, None), 0
    for block in walk(Source(iter([archive]), "archive")):
        if isinstance(block, StoredBlock) and block.head.kind == CONTIGS:
            frozen.add_contigs(block, ANY_TIME)
        elif isinstance(block, StoredBlock):
            count += len(frozen.bases_of(block, read_table_of(block), frozen.finished())[1]) // 4
    return count


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize(("rate", "copies"), [(0.003, 1.2), (0.04, 1.3), (0.12, 1.5)])
def test_the_genome_is_stored_about_once_and_a_read_pays_for_its_own_errors(rate, copies, piped):
    """Two noisy reads may fail to meet, and then both enter the draft."""
    archive = made(deep(rate), piped=piped)
    assert dnazip.decompress(archive) == deep(rate)
    assert 0.9 * len(GENOME) < 4 * array_size(archive, "contigs") < copies * len(GENOME)
    assert 4 * array_size(archive, "unaligned") < len(GENOME) // 2
    # Unpolished contigs would double the edits.
    assert edits_in(archive) < 1.25 * rate * 16 * len(GENOME)


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("rate", [0.003, 0.12])
def test_the_archive_is_the_same_on_any_threads_and_cpu(rate, piped, force_portable):
    expected = made(deep(rate), piped=piped)
    force_portable(True)
    assert made(deep(rate), piped=piped, threads=3) == expected
    assert dnazip.decompress(expected, threads=3) == deep(rate)


@pytest.mark.parametrize("level", [2, 8])
def test_other_levels(level):
    archive = made(deep(0.04, 6), level=level)
    assert dnazip.decompress(archive) == deep(0.04, 6)
    assert "edits" in coders_in(archive)["alignments"]


def test_reads_whose_qualities_say_nothing_are_taken_for_noisy():
    reads = noisy_reads(GENOME, 12, 0.1)
    content = fastq(read._replace(qualities=b"~" * len(read.letters)) for read in reads)
    assert 4 * array_size(made(content), "contigs") < 1.5 * len(GENOME)


def test_each_copy_of_a_long_repeat_gets_contigs_of_its_own():
    source = GENOME[:20_000] + mutated(GENOME[:20_000], 0.03)
    archive = made(fastq(noisy_reads(source, 16, 0.002)))
    assert 4 * array_size(archive, "contigs") > 0.9 * len(source)
    assert edits_in(archive) < 0.005 * 16 * len(source)


def amplicons():
    strains = [mutated(GENOME[:900], 0.002, number) for number in range(12)]
    return rated(random.Random(0).choices(strains, k=400), 0.001)


UNSUITED = {
    "shallow": lambda: noisy_reads(bases(900_000), 0.3, 0.01),
    "unrelated": lambda: rated([bases(2000, number) for number in range(100)], 0.01),
    "alike amplicons": amplicons,
    "protein": lambda: rated([bases(2000, 1, b"MKVLEFPQ")] * 100, 0.01),
}


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("kind", UNSUITED)
def test_other_long_reads_get_no_contigs(kind, piped):
    content = fastq(UNSUITED[kind]())
    archive = made(content, piped=piped)
    assert dnazip.decompress(archive) == content
    assert "contigs" not in coders_in(archive)


@pytest.mark.filterwarnings("ignore:.*not valid FASTA")
@pytest.mark.parametrize("piped", [False, True])
def test_whatever_follows_deep_long_reads_comes_back(piped):
    odd = [b"A" * 30_000, b"AC" * 9000, b"N" * 2000, GENOME * 3, b"", GENOME[:21]]
    reads = rated(odd, 0.01) + shotgun(GENOME, 900) + [tagged_read(n) for n in range(40)]
    content = deep(0.04, 8) + fastq(reads) + b"@cut\nAC\n" + fasta(GENOME) + deep(0.003, 2)
    archive = made(content, piped=piped)
    assert dnazip.decompress(archive) == content
    assert "contigs" in coders_in(archive)


def test_any_records_need_only_their_block_and_the_contigs():
    content, source = deep(0.04), Source(iter([made(deep(0.04))]), "archive")
    archive, lines = bytearray(made(content)), content.splitlines(keepends=True)
    ends = [source.position for each in walk(source) if getattr(each, "arrays", {}).get("names")]
    for end in ends[:-1]:
        archive[end - 1] ^= 1
    with open_input(io.BytesIO(archive)) as opened:
        last = range(len(lines) // 4 - 1, len(lines) // 4)
        assert b"".join(map(bytes, select_records(opened, last, 1, interleave=False))) == b"".join(
            lines[-4:]
        )


@pytest.fixture
def strain(tmp_path):
    """A reference that differs from the sample in one base of fifty."""
    (tmp_path / "strain.fa").write_bytes(fasta(mutated(GENOME, 0.02)))
    return tmp_path / "strain.fa"


@pytest.mark.parametrize("piped", [False, True])
def test_shallow_reads_go_straight_on_their_reference(strain, piped):
    archive = made(deep(0.003, 2), reference=strain, piped=piped)
    assert dnazip.decompress(archive, reference=strain) == deep(0.003, 2)
    assert coders_in(archive).keys() & {"contigs", "bases", "alignments"} == {"alignments"}


@pytest.mark.parametrize("piped", [False, True])
def test_deep_reads_store_what_their_reference_lacks_once(strain, piped):
    archive = made(deep(0.003), reference=strain, piped=piped)
    assert dnazip.decompress(archive, reference=strain) == deep(0.003)
    assert stored_size(archive, "contigs") < len(GENOME) // 12
    assert size_of_bases(archive) < size_of_bases(made(deep(0.003))) - len(GENOME) // 8
    restored = io.BytesIO()
    dnazip.decompress_file(io.BytesIO(archive), restored, reference=strain, salvage=True)
    assert restored.getvalue() == deep(0.003)


def test_a_prepared_reference_gives_the_same_archive(strain, tmp_path):
    dnazip.prepare(strain, tmp_path / "strain.dnr")
    plain, prepared = (
        archive_of(deep(0.04, 2), reference=each) for each in (strain, tmp_path / "strain.dnr")
    )
    assert stored_size(plain, "alignments") == stored_size(prepared, "alignments") > 0


@pytest.mark.parametrize("piped", [False, True])
def test_too_little_memory_for_the_genome_is_said(piped):
    content = fastq(noisy_reads(bases(1_000_000), 6, 0.003))
    limit = memory.to_assemble(0, BLOCK_BYTES) + 1_200_000 * (1 + 2 * piped)
    with pytest.warns(dnazip.DnazipWarning, match=r"memory.*overlaps"):
        archive = made(content, piped=piped, given_memory=limit)
    assert dnazip.decompress(archive) == content
