"""BAM comes back exactly, and its FASTQ is what pysam reads in it."""

import io
import random
import re
import struct
from itertools import chain, repeat

import pysam
import pytest

import dnazip
from dnazip._core.bam.cutter import BamCutter
from dnazip.coders.levels import LEVELS
from dnazip.coders.reads.tags import lift_tags
from dnazip.containers import bam_recipes
from dnazip.containers.bam_rebuilding import BamRebuilder
from dnazip.containers.bam_recipes import fastq_alone, is_unaligned, take_apart
from dnazip.containers.bam_segments import Segment
from dnazip.errors import InputError
from dnazip.records.origins import origin_of
from dnazip.records.read_blocks import whole_reads
from plain_decoder.containers.bam import rebuild_bam
from support.formats import bam as made
from support.formats.bam import ODD_RECORDS, apart, by_pysam, header, rebuilt, record

MAKERS = [made.illumina, made.pacbio, made.nanopore, made.aligned]


def fastq_by_pysam(path):
    text = io.StringIO()
    with pysam.AlignmentFile(str(path), check_sq=False) as file:
        for read in file.fetch(until_eof=True):
            if not read.is_secondary and not read.is_supplementary:
                name = read.query_name + "/1" * read.is_read1 + "/2" * read.is_read2
                tags = "".join(re.findall(r"\t(?:MM|ML|mv|PU):[^\t]*", read.to_string()))
                qualities = pysam.qualities_to_qualitystring(read.get_forward_qualities())
                text.write(f"@{name}{tags}\n{read.get_forward_sequence()}\n+\n{qualities}\n")
    return text.getvalue().encode()


def columns_of(segment):
    return Segment.unpacked(segment).columns


@pytest.mark.parametrize("make", [*MAKERS, made.long_cigar])
def test_what_pysam_writes(tmp_path, make):
    bam = by_pysam(tmp_path / "x.bam", make, 40)
    fastq, segments = apart(bam, 5, segment_bytes=9000)
    assert fastq == fastq_by_pysam(tmp_path / "x.bam")
    assert rebuilt(fastq, segments) == rebuild_bam(fastq, segments) == bam
    assert b"".join(fastq_alone([bam], "x.bam")) == fastq
    # Every bin is derived, and every tag is understood.
    assert not any(columns_of(segment)[16].size for segment in segments)


@pytest.mark.parametrize("name", ODD_RECORDS)
def test_odd_records(name):
    bam = header() + record() + ODD_RECORDS[name] + record()
    fastq, segments = apart(bam)
    assert rebuilt(fastq, segments) == rebuild_bam(fastq, segments) == bam
    assert re.fullmatch(rb"(@[!-~]+(\t[!-~]+)*\n[=A-Z]*\n\+\n[!-~]*\n)+", fastq)
    assert dnazip.decompress(dnazip.compress(fastq, level=1)) == fastq


@pytest.mark.parametrize(
    ("odd", "expected"),
    [
        (record(scores=b"\xff" * 5), b'@r\nACGTA\n+\n"""""\n'),
        (record(scores=bytes([255, 94, 93, 1, 0]), flag=16), b'@r\nTACGT\n+\n!"~~~\n'),
        (record(b"a b\0", "", flag=141), b"@a?b/2\n\n+\n\n"),
        (record(b"\0", "=", b"\0"), b"@*\n=\n+\n!\n"),
        (record(flag=0x100) + record(flag=0x800), b""),
    ],
)
def test_stand_ins(odd, expected):
    assert apart(header() + odd)[0] == expected


@pytest.mark.parametrize("level", [1, 6, 9])
def test_levels(level):
    bam = header() + b"".join(ODD_RECORDS[name] for name in ("recurring texts", "odd names")) * 9
    assert rebuilt(*apart(bam, level)) == bam


@pytest.mark.parametrize("records", [b"", record()])
def test_a_huge_header_is_cut_anywhere(records):
    bam = header(b"@CO\tx\n" * 900, [b"contig%d" % number for number in range(500)]) + records
    fastq, segments = apart(bam, segment_bytes=1001)
    assert max(Segment.unpacked(segment).bam_size for segment in segments) < 1100
    assert rebuilt(fastq, segments) == rebuild_bam(fastq, segments) == bam


def test_oversized_records_stay_out_of_the_fastq_and_are_counted(monkeypatch):
    monkeypatch.setattr(bam_recipes, "BamCutter", lambda size: BamCutter(size, 500))
    huge = [record(bases="ACGT" * 900, flag=flag) for flag in (4, 0x800, 0)]
    bam = header() + record(b"a\0") + huge[0] + huge[1] + record(b"b\0") + huge[2]
    parts = list(take_apart([bam], "x.bam", LEVELS[1], segment_bytes=1000))
    fastq, segments = b"".join(part.content for part in parts), [part.segment for part in parts]
    assert fastq.split()[::4] == [b"@a", b"@b"]
    assert sum(part.oversized_reads for part in parts) == 2
    assert rebuilt(fastq, segments) == rebuild_bam(fastq, segments) == bam
    assert not is_unaligned([header(b"", [b"c"]) + huge[2]], "x.bam")
    with pytest.raises(InputError, match=r"cut short.*record 5"):
        apart(bam[:-1])


@pytest.mark.parametrize(("threads", "chunk"), [(1, 1), (2, 37), (3, 5000)])
def test_threads_and_chunks_change_nothing(threads, chunk):
    bam = header(references=[b"c", b"d"]) + b"".join(ODD_RECORDS.values())
    fastq, segments = apart(bam, segment_bytes=1500)
    chunks = (bam[start : start + chunk] for start in range(0, len(bam), chunk))
    parts = list(take_apart(chunks, "x.bam", LEVELS[1], threads, segment_bytes=1500))
    assert [part.segment for part in parts] == segments
    pieces = []
    with BamRebuilder(pieces.append, threads) as rebuilder:
        for segment in segments:
            rebuilder.add_segment(segment)
        for start in range(0, len(fastq), chunk):
            rebuilder.add_content(fastq[start : start + chunk])
        rebuilder.finish()
    assert b"".join(pieces) == bam


def test_an_endless_stream_gives_parts():
    chunks = chain([header()], repeat(record() * 10))
    parts = take_apart(chunks, "x.bam", LEVELS[1], 2, segment_bytes=1000)
    assert all(next(parts).content for _ in range(9))
    parts.close()


def test_a_cut_is_an_error_except_between_records():
    pieces = [header(references=[b"c"]), record(), record(tags=b"XYZa\0")]
    bam = b"".join(pieces)
    for size in set(range(len(bam))) - {len(pieces[0]), len(pieces[0] + pieces[1])}:
        place = "its header" if size < len(pieces[0]) else "record [12]"
        with pytest.raises(InputError, match=rf"x\.bam: .*cut short.*{place}"):
            apart(bam[:size])


def changed(data, offset, layout, value):
    data = bytearray(data)
    struct.pack_into(layout, data, offset, value)
    return data


@pytest.mark.parametrize(
    ("bam", "message"),
    [
        (b"@HD", "does not begin"),
        (changed(header(), 4, "<i", -1), "header.*impossible"),
        (changed(header(b""), 8, "<i", -1), "header.*impossible"),
        (changed(header(b"", [b"c"]), 12, "<i", 0), "header.*impossible"),
        *(
            (header() + record() + changed(record(), *change), "record 2 .*impossible")
            for change in [
                (0, "<i", -9),
                (0, "<i", 41),
                (12, "B", 0),
                (12, "B", 3),
                (16, "<H", 1),
                (20, "<i", 6),
                (20, "<i", -1),
            ]
        ),
    ],
)
def test_corrupt_files(bam, message):
    with pytest.raises(InputError, match=message):
        apart(bam)
    with pytest.raises(InputError, match=message):
        list(fastq_alone([bam], "x.bam", 2))


def test_what_counts_as_unaligned():
    listing, placed = header(references=[b"c"]), record(flag=0, place=(0, 5))
    assert is_unaligned([header()], "x.bam")
    assert is_unaligned([listing + record()], "x.bam")
    assert is_unaligned(chain([listing], repeat(record())), "x.bam")
    assert not is_unaligned([listing], "x.bam")
    assert not is_unaligned([listing + record(bases="A" * 200) * 900 + placed], "x.bam")


def test_mates_cost_what_paired_files_do(tmp_path):
    fastq, [segment] = apart(by_pysam(tmp_path / "x.bam", made.illumina, 3000), 5)
    assert len(segment) < 250
    unnumbered = re.sub(rb"/[12]\n", b"\n", fastq)
    assert len(dnazip.compress(fastq)) < len(dnazip.compress(unnumbered)) + 50


def test_kinetics_are_predicted_from_either_strand(tmp_path):
    bam = by_pysam(tmp_path / "x.bam", lambda *given: made.pacbio(*given, length=5000), 30)
    [segment] = apart(bam)[1]
    bits = 8 * len(Segment.unpacked(segment).kinetics) / (2 * 30 * 5000)
    assert 2 < bits < 2.6  # 2 of noise, and 4 without the bases


def test_the_tags_of_basecallers_reach_their_coders(tmp_path):
    fastq, [segment] = apart(by_pysam(tmp_path / "x.bam", made.nanopore, 100))
    assert len(segment) < 650  # of which 400 are made-up floats
    reads = whole_reads([bytearray(fastq)]).reads
    names, arrays = lift_tags(reads.names, reads.table, reads.letters, reads.qualities)
    assert list(arrays) == ["mm_tags", "ml_tags", "mv_tags"]
    assert b"," not in bytes(names)
    assert origin_of(fastq.split(b"\n")[0][1:])[1] == b"PAO12345"


def test_a_recipe_and_its_content_must_match():
    fastq, segments = apart(header() + record() * 50, segment_bytes=500)
    for content, recipe, message in [
        (fastq[:-1], segments, "ends too soon"),
        (fastq, segments[:-1], "ends too soon"),
        (fastq + b"\n", segments, "is longer"),
        (fastq, segments * 2, "goes on after"),
        (fastq.replace(b"ACG", b"ACC"), segments, "fails its check"),
    ]:
        with pytest.raises(ValueError, match=message):
            rebuilt(content, recipe, 2)


def test_damage_never_gives_other_bytes():
    bam = header() + b"".join(each for each in ODD_RECORDS.values() if len(each) < 2500)
    fastq, [segment] = apart(bam)
    generator, refusals = random.Random(0), []
    for _ in range(300):
        damaged = bytearray(segment)
        damaged[generator.randrange(len(damaged))] ^= 1 << generator.randrange(8)
        try:
            assert rebuilt(fastq, [damaged]) == bam
        except ValueError as error:
            refusals.append(error)
    assert len(refusals) > 250


def test_crafted_sizes_are_refused_before_any_work():
    good = Segment.unpacked(apart(header() + record())[1][0])
    for change in [
        {"bam_size": 1 << 40},
        {"size": 1 << 40},
        {"columns": [good.columns[0]._replace(size=1 << 40)]},
        {"columns": [good.columns[0]._replace(coder=10)]},
        {"columns": [good.columns[5]] * 1025},
    ]:
        with pytest.raises(ValueError, match=r"impossible|too large"):
            BamRebuilder(print).add_segment(good._replace(**change).packed())
