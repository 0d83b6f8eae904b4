"""Damaged FASTQ comes back exactly, with one warning that names the line."""

import pytest

import dnazip
from support.sequencer import fastq, unrelated
from support.synthetic import archive_of, archive_of_anything, stored_size

GOOD = fastq(unrelated(25))  # 100 lines

# What follows line 100, and the complaint.
DAMAGE = {
    "too few qualities": (b"@r\nACGT\n+\nIII\n", "104 .*not as many"),
    "too many qualities": (b"@r\nACGT\n+\nIIIII\n", "104 .*not as many"),
    "no qualities": (b"@r\nACGT\n+\n\n", "104 .*not as many"),
    "no + line": (b"@r\nACGT\n", r"103 .*no '\+' line"),
    "no name": (b"ACGT\n+\nIIII\n", "101 .*expected the '@'"),
    "qualities twice": (b"@r\nACGT\n+\nIIII\n+\nIIII\n", "105 .*expected the '@'"),
    "a space in the bases": (b"@r\nAC GT\n+\nIIIII\n", "102 .*no letter"),
    "a NUL in the qualities": (b"@r\nACGT\n+\nII\0I\n", "104 .*no quality"),
    "a DEL in the qualities": (b"@r\nACGT\n+\nII\x7fI\n", "104 .*no quality"),
    "another read's + line": (b"@read1\nACGT\n+read2\nIIII\n", "103 .*another read"),
    "a message": (b"Error: out of memory\n", "101 .*expected the '@'"),
    "a zeroed sector": (bytes(512) + b"\n", "101 .*expected the '@'"),
    "FASTA": (b">r\nACGT\n", "101 .*mixed"),
}
TRUNCATED = {b"@r": 101, b"@r\n": 101, b"@r\nAC": 102, b"@r\nACGT\n+": 103, b"@r\nACGT\n+\nII": 104}


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
@pytest.mark.parametrize("block_bytes", [700, 1 << 20])
@pytest.mark.parametrize("name", DAMAGE)
def test_damage_is_kept_with_one_warning(name, block_bytes, ending):
    damage, message = DAMAGE[name]
    content = (GOOD + damage + GOOD + damage + GOOD).replace(b"\n", ending)
    with pytest.warns(dnazip.DnazipWarning, match=f"^input: line {message}") as caught:
        archive = archive_of(content, level=1, block_bytes=block_bytes)
    assert len(caught) == 1
    assert dnazip.decompress(archive) == content


@pytest.mark.parametrize("name", DAMAGE)
def test_strict_refuses_it(name):
    damage, message = DAMAGE[name]
    with pytest.raises(dnazip.InputError, match=f"line {message}"):
        dnazip.compress(GOOD + damage + GOOD, strict=True)


@pytest.mark.parametrize("name", DAMAGE)
def test_the_next_good_read_is_a_read_again(name):
    damage, _ = DAMAGE[name]
    archive = archive_of_anything(GOOD + damage + GOOD)
    assert dnazip.info(archive).records >= 50
    assert stored_size(archive, "text") <= len(damage)


@pytest.mark.parametrize("before", [b"", GOOD])
@pytest.mark.parametrize("tail", TRUNCATED)
def test_a_file_that_ends_inside_a_read(tail, before):
    line = TRUNCATED[tail] - 100 * (not before)
    with pytest.warns(dnazip.DnazipWarning, match=f"line {line} .*ends inside a read"):
        archive = archive_of(before + tail)
    assert dnazip.decompress(archive) == before + tail


def test_strict_leaves_no_archive(run, tmp_path):
    (tmp_path / "reads.fq").write_bytes(GOOD[:-9])
    assert "reads.fq: line 100 " in run("compress", "--strict", "reads.fq", status=1)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["reads.fq"]
