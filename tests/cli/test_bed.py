"""Intervals are printed as `bedtools getfasta -s -name` prints them."""

import gzip

import pytest

import dnazip
from dnazip.seeking.regions import Interval, intervals_in


@pytest.fixture
def fetch(run, tmp_path):
    (tmp_path / "g.dnz").write_bytes(dnazip.compress(b">c one\nACGTa\nCGGTT\n>c:1-2\nGGA\n"))
    (tmp_path / "r.dnz").write_bytes(dnazip.compress(b"@c\nAACG\n+\n1234\n"))

    def fetch(bed, *words, command=("faidx", "g.dnz"), **options):
        (tmp_path / "a.bed").write_bytes(bed)
        return run(*command, "--bed", "a.bed", *words, **options)

    return fetch


def test_names_strands_and_lines_that_are_no_intervals(fetch):
    bed = b"browser hide all\r\ntrack name=x\r\n# c 0 1\r\n\r\nc\t2\t9\r\nc 0 5 one 0 -\r\n"
    bed += b"c:1-2\t1\t3\tmy gene\t0\t+\nc\t9\t10\t.\t0\t."
    assert fetch(gzip.compress(bed)) == (
        b">c:2-9\nGTaCGGT\n>one::c:0-5(-)\ntACGT\n>my gene::c:1-2:1-3(+)\nGA\n>c:9-10(.)\nT\n",
        "",
    )


def test_the_options_of_regions_apply(fetch):
    printed, _ = fetch(b"c 0 3 x 0 -\nc 0 3\n", "c:1-1", "-i", "-n", 2, "--keep-title")
    assert printed == b">x::c:0-3(+) one\nAC\nG\n>c:0-3/rc one\nCG\nT\n>c:1-1/rc one\nT\n"
    assert fetch(b"c 0 3 . 0 -", "--mark-strand", "rc")[0] == b">c:0-3/rc\nCGT\n"


def test_empty_intervals_and_those_past_the_end_are_left_out(fetch):
    printed, said = fetch(b"c 0 0\nc 5 11\nc 0 1\n")
    assert (printed, len(said.splitlines())) == (b">c:0-1\nA\n", 2)
    assert fetch(b"# nothing\n") == (b"", "")


def test_an_unknown_name_is_an_error_unless_it_is_to_go_on(fetch):
    assert "'q'" in fetch(b"q 0 1\nc 0 1\n", status=1)[1]
    assert fetch(b"q 0 1\nc 0 1\n", "-c")[0] == b">c:0-1\nA\n"


def test_the_file_of_intervals_is_no_output(fetch, tmp_path):
    fetch(b"c 0 1\n", "-o", "a.bed", status=1)
    assert (tmp_path / "a.bed").read_bytes() == b"c 0 1\n"


def test_reads_get_their_qualities_reversed(fetch):
    printed, _ = fetch(b"c 1 4 . 0 -\nc 2 2\nq 0 1\n", "-c", command=("fqidx", "r.dnz"))
    assert printed == b"@c:1-4(-)\nCGT\n+\n432\n"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("c\t1\t2\tx 0  -", ("c", 1, 2, "x", "-")),
        ("c\t\t1 2\tx\t\t0\t-", ("c", 1, 2, "x", "-")),
        ("c\t1\t2\ta b -", ("c", 1, 2, "a b -", "")),
        ("c\t1\t2\t\t\t-\t1\t2", ("c", 1, 2, "", "-")),
        ("c 1 2 x 0 0.5", ("c", 1, 2, "x", "")),
        ("track 1 2", ("track", 1, 2, "", "")),
        ("whole title\t1\t2", ("whole title", 1, 2, "", "")),
    ],
)
def test_columns(line, expected):
    assert list(intervals_in([line], "a.bed")) == [Interval(*expected)]


@pytest.mark.parametrize("line", ["c", "c 1", "c 2 1", "c -1 2", "c 1 2.5", "c 1 " + "9" * 5000])
def test_a_line_that_is_not_bed_is_refused(line):
    with pytest.raises(dnazip.InputError, match=r"a\.bed.*'c"):
        list(intervals_in([line], "a.bed"))
