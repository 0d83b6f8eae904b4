"""Barcodes of any kit cost their rank, and uneven runs are coded on any thread."""

import io
import random
from math import log2
from unittest.mock import patch

import pytest

import dnazip
from dnazip._core.barcodes.head_decoder import Heads
from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.window import Span
from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.write.contigs.assembly import Assembler
from dnazip.coders.reads.barcodes import layout_of
from dnazip.coders.reads.lengths import decode_lengths
from dnazip.files.streams import Source
from dnazip.records.read_blocks import ReadCutter
from plain_decoder import decode_archive
from support.runs import (
    CELLS,
    KITS,
    amplicons,
    as_reads,
    cell_files,
    heads,
    restored_files,
    spoiled,
    transcripts,
)
from support.sequencer import fastq
from support.synthetic import archive_of, bases, coders_in, paired_archive_of, stored_size

BLOCK = {"block_bytes": 40_000}
# So little content then counts as large enough for contigs.
ON_CONTIGS = BLOCK | {"least_for_contigs": 8000}


def parsed(sequences) -> Reads:
    content = bytearray(fastq(as_reads(sequences)))
    cutter = ReadCutter([lambda *_: content], len(content) + 1)
    cutter.fill()
    return cutter.cut().reads


def learnt(sequences):
    reads = parsed(sequences)
    return "".join("ACGTbu"[kind] for kind in layout_of(PackedReads(reads.table, reads.letters), 0))


@pytest.mark.parametrize("kit", KITS)
def test_the_layout_is_learnt(kit):
    assert learnt(spoiled(heads(KITS[kit], 3000))) == KITS[kit]


def test_duplicates_do_not_make_the_umi_a_part_of_the_barcode():
    molecules = list(heads(KITS["one part"], 600)) * 5
    random.Random(0).shuffle(molecules)
    assert learnt(molecules) == KITS["one part"]


def test_the_head_ends_before_a_transcript():
    reads = [head + bases(50, 99 + n) for n, head in enumerate(heads(KITS["UMI first"], 2000))]
    assert learnt(reads) == KITS["UMI first"]
    content = fastq(as_reads(reads))
    archive = archive_of(content, **BLOCK)
    assert "barcodes" in coders_in(archive)
    assert dnazip.decompress(archive) == content


def test_other_reads_have_no_layout():
    assert not learnt(transcripts(3000))
    assert not learnt(bases(28, seed) for seed in range(3000))


@pytest.mark.parametrize("kit", KITS)
def test_a_head_costs_little_more_than_its_cell_and_its_umi(kit):
    count, content = 12_000, fastq(as_reads(heads(KITS[kit], 12_000)))
    archive = archive_of(content, block_bytes=500_000)
    assert dnazip.decompress(archive) == content
    drawn = count * (log2(CELLS) + 2 * KITS[kit].count("u")) / 8
    assert drawn < stored_size(archive, "barcodes") + stored_size(archive, "contigs") < 1.05 * drawn


@pytest.mark.parametrize(
    ("options", "coder"),
    [
        (BLOCK, "placements"),
        (BLOCK | {"piped": True, "least_for_contigs": 10**6}, "placements"),
        (ON_CONTIGS, "ranked_alignments"),
    ],
)
def test_the_tails_go_to_the_other_coders(options, coder):
    files = cell_files()
    archive = paired_archive_of(files, **options)
    assert {"barcodes", coder} <= {row.coder for row in dnazip.info(archive).arrays}
    assert restored_files(archive) == list(files.values())
    assert paired_archive_of(files, threads=3, **options) == archive
    assert decode_archive(archive) == b"".join(files.values())


@pytest.mark.parametrize("options", [BLOCK, ON_CONTIGS])
def test_a_late_read_is_fetched(options):
    content = cell_files()["R1.fq"] + cell_files()["R2.fq"]
    with dnazip.open(io.BytesIO(archive_of(content, **options))) as opened:
        for start in (len(content) - 500, 60_000, 100_000):
            opened.seek(start)
            assert opened.read(400) == content[start : start + 400]


def test_a_last_block_may_be_smaller_than_the_layout():
    content = fastq(as_reads(heads(KITS["three parts"] + "T" * 120, 400)))
    archive = archive_of(content + b"@\nA\n+\nF\n", block_bytes=len(content) // 2)
    assert "barcodes" in coders_in(archive)
    assert dnazip.decompress(archive) == content + b"@\nA\n+\nF\n"


def test_a_list_outside_the_sequence_is_refused():
    sections = walk(Source(iter([paired_archive_of(cell_files(), **BLOCK)]), "archive"))
    arrays = next(s for s in sections if isinstance(s, StoredBlock) and s.head.content_size).arrays
    with pytest.raises(ValueError, match="outside its sequence"):
        Heads(arrays["barcodes"].payload, decode_lengths(arrays["lengths"]), Span.over(Buffer(), 0))


def test_a_position_costs_less_where_reads_are_dense():
    count, options = 20_000, {"block_bytes": 200_000, "least_for_contigs": 100_000}
    content = fastq(as_reads(transcripts(count, genes=1500)))
    archive = archive_of(content, **options)
    assert coders_in(archive)["alignments"] == "ranked_alignments"
    assert dnazip.decompress(archive) == content
    with patch.object(Assembler, "ranked", lambda _, contigs, sample: contigs.packed()):
        unordered = archive_of(content, **options)
    assert stored_size(archive, "alignments") < stored_size(unordered, "alignments") - count / 8


def test_each_block_of_amplicons_has_its_own_consensus():
    content = amplicons(3000)
    options = {"block_bytes": 100_000, "least_for_contigs": 200_000}
    archive = archive_of(content, **options)
    assert coders_in(archive)["placements"] == "deduplicated"
    assert dnazip.decompress(archive) == content
    assert archive_of(content, threads=3, **options) == archive
