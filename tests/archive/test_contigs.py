"""Deep reads get contigs, and each block then needs nothing else."""

import gzip
import io
import random

import pytest

import dnazip
from dnazip.archive import memory
from dnazip.archive.format import layout
from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.read.fastq_decoding import read_table_of
from dnazip.archive.read.frozen_decoding import FrozenSequence
from dnazip.archive.write import settings
from dnazip.archive.write.contigs import depth, freezing
from dnazip.archive.write.rereading import rereading_of
from dnazip.binary import varints
from dnazip.coders.ids import PLAIN, Coded
from dnazip.coders.levels import MIB
from dnazip.files.inputs import open_input
from dnazip.files.streams import Source
from dnazip.files.wrappers import Content
from dnazip.records.arrays import CONTIGS
from dnazip.records.read_blocks import ReadCutter
from dnazip.seeking.selection import select_records
from dnazip.threads.pool import ANY_TIME
from support.runs import GENOME, SMALL, array_size, deep_archive, deep_pairs, restored_files
from support.sequencer import fastq, mate_pairs, named, shotgun
from support.synthetic import (
    archive_of,
    bases,
    coders_in,
    fasta,
    mutated,
    paired_archive_of,
    stored_size,
)

FILES = list(deep_pairs().values())
READS = FILES[0].count(b"\n") // 2


def blocks_of(archive):
    """Each with the offset of its end."""
    source = Source(iter([archive]), "archive")
    return [(each, source.position) for each in walk(source) if isinstance(each, StoredBlock)]


def selected(file, first, stop):
    with open_input(file) as opened:
        pieces = select_records(opened, range(first, stop), 1, interleave=True)
        return b"".join(map(bytes, pieces))


def interleaved_lines():
    one, other = (content.splitlines(keepends=True) for content in FILES)
    return [b"".join(lines[at : at + 4]) for at in range(0, len(one), 4) for lines in (one, other)]


@pytest.mark.parametrize("piped", [False, True])
def test_the_genome_is_stored_once_and_a_pair_costs_a_pointer(piped):
    archive = deep_archive(piped=piped)
    assert restored_files(archive) == FILES
    assert "placements" not in coders_in(archive)
    assert 0.95 * len(GENOME) < 4 * array_size(archive, "contigs") < 1.05 * len(GENOME)
    assert 4 * array_size(archive, "unaligned") < len(GENOME) // 10


def test_errors_are_voted_out_of_the_contigs():
    frozen = FrozenSequence(None, None)
    blocks = [block for block, _ in blocks_of(deep_archive())]
    for block in blocks:
        if block.head.kind == CONTIGS:
            frozen.add_contigs(block, ANY_TIME)
    mismatches = sum(
        len(frozen.bases_of(block, read_table_of(block), frozen.finished())[1]) // 4
        for block in blocks
        if block.head.kind != CONTIGS
    )
    # Three in ten reads have an error, and each one left in a contig would add twelve.
    assert 0.25 * READS < mismatches < 0.36 * READS


@pytest.mark.parametrize("piped", [False, True])
def test_the_archive_is_the_same_on_any_threads_and_cpu(piped, force_portable):
    expected = deep_archive(piped=piped)
    force_portable(True)
    assert paired_archive_of(deep_pairs(), threads=3, piped=piped, **SMALL) == expected
    assert restored_files(expected, threads=3) == FILES


@pytest.mark.parametrize("level", [2, 9])
@pytest.mark.parametrize("length", [50, 75, 250])
def test_other_levels_and_lengths(level, length):
    content = deep_pairs(14, length, GENOME[:12_000])["R1.fq"]
    archive = archive_of(content, level, block_bytes=20_000, least_for_contigs=150_000)
    assert dnazip.decompress(archive) == content
    assert 4 * array_size(archive, "contigs") < 1.3 * 12_000
    assert 4 * array_size(archive, "unaligned") < 12_000


def test_a_pipe_of_a_large_genome_starts_before_it_holds_anything():
    content = deep_pairs(20, 100, bases(60_000, 3))["R1.fq"]
    options = {"block_bytes": 4000, "least_for_contigs": 5000}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            freezing, "cover_of", lambda blocks: list(blocks) and depth.Cover(60_000, 100, True)
        )
        piped, of_file = (archive_of(content, piped=each, **options) for each in (True, False))
    assert dnazip.decompress(piped) == content
    assert {"bases", "contigs", "alignments"} <= coders_in(piped).keys()
    assert len(piped) < 1.1 * len(of_file)
    assert selected(io.BytesIO(piped), 20, 900) == b"".join(content.splitlines(True)[80:3600])


def uneven(count=3000):
    generator, genes = random.Random(0), [bases(500, number) for number in range(200)]
    chosen = generator.choices(genes, [1 / rank for rank in range(1, 201)], k=count)
    return named([gene[generator.randrange(400) :][:100] for gene in chosen])


def with_high_qualities(reads):
    return fastq(read._replace(qualities=b"I" * len(read.letters)) for read in reads)


# With whether they are placed in a consensus.
UNSUITED = {
    "shallow": (lambda: shotgun(bases(1_000_000), 3000), False),
    "unrelated": (lambda: named([bases(100, number) for number in range(3000)]), False),
    "uneven": (uneven, True),
    "amplicon": (lambda: named([GENOME[:100]] * 3000), True),
    "sorted": (lambda: named([GENOME[start : start + 100] for start in range(0, 19_000, 6)]), True),
}


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("kind", UNSUITED)
def test_other_reads_get_no_contigs(kind, piped):
    make, are_placed = UNSUITED[kind]
    content = with_high_qualities(make())
    # From four times as much on, uneven reads would be tried on contigs.
    least = 200_000 if kind in ("uneven", "amplicon") else 150_000
    archive = archive_of(content, piped=piped, block_bytes=50_000, least_for_contigs=least)
    assert dnazip.decompress(archive) == content
    assert len(archive) <= 1.02 * len(archive_of(content, block_bytes=50_000))
    assert "contigs" not in coders_in(archive)
    assert ("placements" in coders_in(archive)) == are_placed


@pytest.mark.parametrize("piped", [False, True])
def test_a_large_run_gets_contigs_however_uneven(piped):
    content, options = with_high_qualities(uneven(24_000)), {"block_bytes": 30_000, "piped": piped}
    archive = archive_of(content, least_for_contigs=120_000, **options)
    assert dnazip.decompress(archive) == content
    assert "alignments" in coders_in(archive)
    assert archive_of(content, threads=3, least_for_contigs=120_000, **options) == archive
    assert len(archive) < (1.3 if piped else 1.05) * len(archive_of(content, **options))


def test_contigs_that_lose_their_trial_are_dropped():
    """Each variant recurs, which the consensus learns and contigs cannot."""
    variants = [mutated(GENOME[:100], 0.015, seed) for seed in range(12)]
    content = with_high_qualities(named(random.Random(0).choices(variants, k=12_000)))
    archive = archive_of(content, block_bytes=30_000, least_for_contigs=120_000)
    assert archive == archive_of(content, block_bytes=30_000)


@pytest.mark.filterwarnings("ignore:.*not valid FASTA")
@pytest.mark.parametrize("piped", [False, True])
def test_whatever_follows_deep_reads_comes_back(piped):
    others = fastq(shotgun(bases(3000, 1), 600)) + b"@cut\nAC\n" + fasta(GENOME) + FILES[1][:9000]
    content = FILES[0] * 2 + others
    archive = archive_of(content, piped=piped, **SMALL)
    assert dnazip.decompress(archive) == content
    assert "contigs" in coders_in(archive)


def test_reads_of_another_genome_after_the_contigs_have_enough_get_a_consensus():
    content = deep_pairs(50)["R1.fq"] + fastq(shotgun(bases(3000, 1), 900))
    archive = archive_of(content, **SMALL)
    assert dnazip.decompress(archive) == content
    assert stored_size(archive, "bases") + stored_size(archive, "unaligned") < 3000


def test_any_records_need_only_their_blocks_and_the_contigs():
    archive, records = bytearray(deep_archive()), interleaved_lines()
    blocks = [(block, end) for block, end in blocks_of(bytes(archive)) if block.head.content_size]
    first = sum(block.head.counts.records for block, _ in blocks[:10])
    for _, end in blocks[:10] + blocks[12:]:
        archive[end - 1] ^= 1
    assert selected(io.BytesIO(archive), first + 3, first + 9) == b"".join(records[first + 3 :][:6])
    name = records[first].split()[0][1:].decode()
    fetched = dnazip.FastaFile(io.BytesIO(deep_archive()), mate=1).fetch(name)
    assert fetched.encode() == records[first].split(b"\n")[1]


def test_a_stream_and_joined_archives_give_records_too(run, tmp_path):
    records, other = interleaved_lines(), deep_pairs(12, 100, bases(20_000, 8))
    both = deep_archive() + paired_archive_of(other, **SMALL)
    assert restored_files(both) == [
        one + two for one, two in zip(FILES, other.values(), strict=True)
    ]
    (tmp_path / "both.dnz").write_bytes(both)
    expected = b"".join(records[1000:1003])
    assert run("cat", "--interleave", "--records", "1001:1003", input=both)[0] == expected
    whole = dnazip.decompress(both, interleave=True)
    assert b"".join(run("cat", "--shard", f"{n}/3", "both.dnz")[0] for n in (1, 2, 3)) == whole


def salvaged(archive):
    files = [io.BytesIO(), io.BytesIO()]
    with pytest.warns(dnazip.DnazipWarning):
        summary = dnazip.decompress_file(io.BytesIO(archive), files, salvage=True)
    return summary, [file.getvalue() for file in files]


def test_damage_to_alignments_costs_their_block_alone():
    archive = bytearray(deep_archive())
    block, end = blocks_of(bytes(archive))[9]
    after = len(block.arrays["unaligned"].payload) if "unaligned" in block.arrays else 0
    archive[end - after - 20] ^= 4
    [(start, stop)] = salvaged(archive)[0].lost
    assert stop - start == block.head.content_size


@pytest.mark.parametrize("number", range(3))
def test_parity_mends_a_chunk_of_the_contigs(number, tmp_path):
    (path := tmp_path / "a.dnz").write_bytes(deep_archive())
    dnazip.protect(path, protected := io.BytesIO(), parity=5)
    archive = bytearray(protected.getvalue())
    block, end = blocks_of(bytes(archive))[number]
    archive[end - 300 : end - 100] = bytes(range(200))
    assert block.head.kind == CONTIGS
    with pytest.raises(dnazip.ArchiveError, match=rf"block {number + 1}\b.*damaged"):
        restored_files(archive)
    assert salvaged(archive)[1] == FILES


def test_contigs_that_cannot_be_mended_give_no_wrong_byte():
    archive = bytearray(deep_archive())
    for _, end in blocks_of(bytes(archive))[:3:2]:
        archive[end - 300] ^= 1
    summary, files = salvaged(archive)
    assert summary.lost
    assert all(line in FILES[0] for line in files[0].splitlines())


@pytest.fixture
def available(monkeypatch):
    def allow(size):
        for module in (memory, settings):
            monkeypatch.setattr(module, "available_memory", lambda: size)

    return allow


@pytest.mark.parametrize("piped", [False, True])
def test_too_little_memory_for_contigs_is_said_with_what_would_do(piped):
    limit = memory.to_assemble(len(GENOME) // 2, SMALL["block_bytes"])
    with pytest.warns(dnazip.DnazipWarning, match=r"memory.*overlaps.* 4\d MiB"):
        archive = paired_archive_of(deep_pairs(), piped=piped, given_memory=limit, **SMALL)
    assert restored_files(archive) == FILES
    assert "contigs" not in coders_in(archive)


def test_the_available_memory_is_kept_to_without_an_option(available):
    available(400 * MIB)
    usual = settings.checked_settings(5, threads=8)
    fitted, wanted = settings.within_available_memory(usual, None)
    shared, each = fitted.memory
    assert shared + fitted.threads * each <= 400 * MIB < wanted == sum(usual.memory)
    # A small file needs no smaller tables.
    assert settings.within_available_memory(usual, lambda: MIB) == (usual._replace(threads=1), 0)
    with pytest.warns(dnazip.DnazipWarning, match=r" 400 MiB.*available"):
        archive = archive_of(FILES[0] * 9, piped=True, block_bytes=MIB)
    assert dnazip.decompress(archive) == FILES[0] * 9


def test_a_limit_on_restoring_counts_the_contigs_of_one_frame():
    head = blocks_of(deep_archive())[0][0].head
    large = head._replace(arrays=[head.arrays[0]._replace(size=2 * MIB)])
    allowance = memory.Allowance(100 * MIB)
    for _ in range(3):
        for each in [large] * 20 + [head._replace(kind=1, arrays=[])]:
            allowance.admit(30, each, "frames")
    with pytest.raises(dnazip.ArchiveError, match="above the limit"):
        [allowance.admit(30, large, "one frame") for _ in range(40)]


@pytest.mark.parametrize("salvages", [False, True])
def test_only_salvage_skips_contigs_and_none_exceed_the_limit(salvages):
    block = blocks_of(deep_archive())[0][0]
    extent = varints([1 << 29, 1 << 30])
    late = block._replace(arrays=block.arrays | {"extent": Coded(PLAIN, len(extent), extent)})
    with pytest.raises(ValueError, match="out of place"):
        FrozenSequence(None, None).add_contigs(late, ANY_TIME)
    frozen = FrozenSequence(None, memory.Allowance(100 * MIB), salvages=salvages)
    with pytest.raises(dnazip.ArchiveError, match=r"limit.* 100 MiB"):
        frozen.add_contigs(late, ANY_TIME)


def test_a_wrapped_file_is_read_again_and_its_size_estimated(tmp_path):
    def open_content(chunks, name, _):
        return Content(chunks, name)

    (tmp_path / "a.gz").write_bytes(gzip.compress(FILES[0]))
    with open_input(tmp_path / "a.gz") as opened:
        rereading = rereading_of([opened], open_content)
        assert rereading.content_size() == len(FILES[0])
        assert [rereading.contents()[0].read(1 << 30) for _ in range(2)] == [FILES[0]] * 2
        assert opened.file.tell() == 0
    with gzip.open(tmp_path / "a.gz") as file, open_input(file) as opened:
        assert rereading_of([opened], open_content) is None


@pytest.mark.parametrize("size", [100_000, 1_000_000])
def test_the_genome_s_size_is_estimated_despite_duplicates(size):
    pairs = [each * 2 for each in mate_pairs(bases(size, 1), 2000, 150, range(160, 400))]
    files = [fastq(read._replace(qualities=b"I" * 150) for read in each) for each in pairs]
    cutter = ReadCutter(
        [Source(iter([each]), "").read_after for each in files], layout.MAX_BLOCK_BYTES >> 5
    )
    cutter.fill()
    assert 0.7 * size < depth.cover_of(iter([cutter.cut().reads])).genome < 1.4 * size
