import io
import re

import pytest

import dnazip
from dnazip.files.positional import Positional
from dnazip.seeking.directory import Directory
from support.damage import GENOME, READS, damaged_copies
from support.sequencer import fastq, mate_pairs
from support.synthetic import archive_of, bases, fasta, genome, paired_archive_of

pytestmark = pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")


def salvaged(archive, **options):
    output = io.BytesIO()
    summary = dnazip.decompress_file(io.BytesIO(archive), output, salvage=True, **options)
    return output.getvalue(), summary.lost


def without(content, lost):
    for start, end in reversed(lost):
        content = content[:start] + (content[end:] if end is not None else b"")
    return content


UNRELATED = fasta(*(bases(900, seed) for seed in range(5)))


@pytest.mark.parametrize(
    "content", [UNRELATED, GENOME * 2, READS], ids=["unrelated", "copies", "reads"]
)
def test_salvage_gives_all_but_what_it_reports(content):
    archive = archive_of(content, block_bytes=1000)
    assert salvaged(archive) == (content, ())
    for damaged in list(damaged_copies(archive))[11::3]:
        restored, lost = salvaged(damaged)
        assert lost
        assert restored == without(content, lost)
        if content is UNRELATED and len(damaged) == len(archive):
            assert len(content) - len(restored) <= 1000


def test_salvage_finds_its_way_after_missing_or_added_bytes_and_into_later_frames():
    archive = archive_of(UNRELATED, block_bytes=1000)
    second = Directory(Positional(io.BytesIO(archive))).blocks[1].offset
    for damaged in (
        archive[: second + 9] + archive[second + 500 :],
        archive[: second + 99] + bytes(999) + archive[second + 99 :],
    ):
        restored, [(start, end)] = salvaged(damaged + archive)
        assert restored == UNRELATED[:start] + UNRELATED[end:] + UNRELATED
        assert 0 < start < end < 3000
    restored, [(start, end)] = salvaged(archive[: second + 9] + archive)
    assert (restored, end) == (UNRELATED[:start] + UNRELATED, None)


def test_salvage_on_the_command_line(run, tmp_path):
    first, second = map(fastq, mate_pairs(genome(2000), 60))
    archive = bytearray(paired_archive_of({"1.fq": first, "2.fq": second}, block_bytes=4000))
    archive[Directory(Positional(io.BytesIO(archive))).blocks[2].offset - 30] ^= 1
    (tmp_path / "run.dnz").write_bytes(archive)
    said = run("decompress", "--salvage", "run.dnz", status=1)[1]
    assert re.search(r"block 2\b.*byte \d", said)
    assert re.search(r"content.*lost", said)
    kept = [(tmp_path / name).read_bytes() for name in ("1.fq", "2.fq")]
    assert (kept[0][-999:], kept[1][:999]) == (first[-999:], second[:999])
    assert 0 < kept[0].count(b"\n") == kept[1].count(b"\n") < 240
    assert "no part of it" in run("decompress", "--salvage", "1.fq", "-c", status=1)[1]


def zeroed(archive, start, end):
    return archive[:start] + bytes(end - start) + archive[end:]


@pytest.mark.parametrize("into_second", [5, 30, 700])
def test_damage_to_the_seam_of_two_frames(into_second):
    short = fasta(bases(700, 9))
    first, second = (archive_of(each, block_bytes=1000) for each in (short, UNRELATED))
    restored, lost = salvaged(zeroed(first + second, len(first) - 40, len(first) + into_second))
    assert lost[0] == (len(short), None)
    missing = sum(end - start for start, end in lost if end)
    assert (restored, missing < 3000) == (short + UNRELATED[missing:], True)


def test_a_frame_that_is_wholly_lost_is_reported():
    size = len(archive := archive_of(UNRELATED))
    for frame in range(3):
        restored, lost = salvaged(zeroed(archive * 3, frame * size, (frame + 1) * size))
        assert (restored, lost) == (UNRELATED * 2, ((frame * len(UNRELATED), None),))


@pytest.mark.parametrize("start", [0, 20])
def test_a_lost_opening_is_guessed(tmp_path, start):
    (reference := tmp_path / "ref.fa").write_bytes(UNRELATED)
    archive = zeroed(dnazip.compress(UNRELATED, reference=reference), start, 21)
    assert salvaged(archive, reference=reference)[0] == UNRELATED
    archive = paired_archive_of(dict.fromkeys(["1.fq", "2.fq", "3.fq"], READS))
    restored, _ = salvaged(zeroed(archive, start, 21)[:-9], mate=(1, 2, 3))
    assert restored == dnazip.decompress(archive, mate=(1, 2, 3))
