"""The example workflow's sheet, plan and check, without starting Snakemake."""

import bz2
import gzip
import lzma
import random
import sys
from importlib import import_module
from pathlib import Path

import pytest

from dnazip.files import bgzf
from support.project import ROOT

EXAMPLE = ROOT / "examples/snakemake"
sys.path.append(str(EXAMPLE))

from check_archive import difference  # noqa: E402
from memory_requests import genome_bases, memory_to_compress, memory_to_restore  # noqa: E402
from planning import prepare, receipt_path  # noqa: E402
from receipts import read_receipt, receipt_text  # noqa: E402
from sample_sheet import SheetError, read_sheet  # noqa: E402

HEADER = "sample\tfile\tmate\tshards\n"
SHEET = HEADER + "é\tR1.fq\tR2.fq\t\nNA\tbig.fq\t\t8\n"
ROWS = [("é", ("R1.fq", "R2.fq"), 1), ("NA", ("big.fq",), 8)]
ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
READS = b"@r\nGATTACA\n+\nIIIIIII\n" * 9000
OK, ARCHIVE = Path("checks/a.ok"), Path("archives/a.dnz")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(sheet, warn=pytest.fail):
    Path("s.tsv").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
    return read_sheet("s.tsv", warn)


def as_bgzf(content):
    return bgzf.members_of(memoryview(content)) + bgzf.END_MEMBER


SAVED = {
    "letter case": SHEET.replace(HEADER, HEADER.title()),
    "spaces": SHEET.replace("\t", " \t\xa0"),
    "commas": SHEET.replace("\t", ", "),
    "semicolons": "sep=;\n" + SHEET.replace("\t", ";").replace("8", "8,0"),
    "quotes": "".join(
        '"' + line.replace("\t", '","') + '"\n' for line in SHEET.replace("8", "8,0").splitlines()
    ),
    "CR": SHEET.replace("\n", "\r"),
    "CRLF": SHEET.replace("\n", "\r\n"),
    "empty rows": SHEET.replace("\n", "\n\n  \n\t\t\t\n"),
    "empty columns": "\t" + SHEET.replace("\n", "\t\t\n\t"),
    "titles": 'Run "7\nSample\t\t\n# sample, file, notes\n' + SHEET,
    "comments": SHEET + '#done\n# old\told.fq\n# a "remark\n',
    "marked header": "#" + SHEET,
    "header twice": SHEET + HEADER,
    "fence": f"```tsv\n{SHEET}```",
    "order": "shards\tmate\tfile\tsample\n\tR2.fq\tR1.fq\té\n8\t\tbig.fq\tNA",
    "NFD": SHEET.replace("é", "e\u0301"),
    **{
        word: SHEET.replace("\t\t", f"\t{word}\t").replace("\t\n", f"\t{word}\n")
        for word in ("NA", "n/a", "NaN", "None", "-")
    },
    **{number: SHEET.replace("8", number) for number in ("8.0", "8.00", "8E+00", "08", "\uff18")},
    **{name: SHEET.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("form", SAVED)
def test_a_sheet_as_it_is_saved(form):
    assert [row[:3] for row in rows_of(SAVED[form])] == ROWS


@pytest.mark.parametrize("name", ["NA12878", "null", "007", "1.0", "batch/1", "a, b", "sample"])
def test_a_sample_keeps_its_name(name):
    assert rows_of(f"{HEADER}{name}\tR1.fq")[0].sample == name


@pytest.mark.parametrize(
    ("sheet", "samples", "warning"),
    [
        (SHEET.encode("cp1252"), ["é", "NA"], "read as Windows-1252"),
        (SHEET + "b\t./R2.fq", ["é", "NA", "b"], "line 4: './R2.fq' is also a file of the sample"),
        (HEADER + "#1\tR1.fq", ["#1"], "line 2: '#1' is read as a sample"),
        (HEADER, [], "has no rows"),
    ],
)
def test_a_doubtful_sheet_is_read_with_a_warning(sheet, samples, warning):
    said = []
    assert [row.sample for row in rows_of(sheet, said.append)] == samples
    assert [warning in each for each in said] == [True]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("", "has no header"),
        ("sample file\na a.fq", "separated by tabs"),
        (b"PK\3\4", "is a workbook"),
        ("sample,file,R2\n", "line 1: unknown column 'R2'"),
        ("name,file\n", "line 1: unknown column 'name'"),
        ("sample,file,mate,Mate\n", "'mate' is there twice"),
        ("sample,mate\n", "'file' is missing"),
        ("sample,file\na,R1.fq,R2.fq", "line 2: 'R2.fq' is in column 3"),
        ("a\ta.fq\n" + SHEET, "line 1: 'a.fq' is above the header"),
        (SHEET + "\ta.fq", "line 4: the row has no sample"),
        (SHEET + "Total\t\t\t8", "line 4: the sample 'Total' has no file"),
        (SHEET + "NA \ta.fq", "line 4: the sample 'NA' is named twice, first in s.tsv, line 3"),
        (SHEET + "a\ta.fq\t./a.fq", "both the file and its mate"),
        (SHEET + 'a\t"a.fq\nb\tb.fq', "line 4: the quote before 'a.fq' is not closed"),
        *((f"{HEADER}{name}\ta.fq", "rename it") for name in ("../a", "/a", "a/", "{a}", "a\x1b")),
        *(
            (SHEET.replace("8", number), f"line 3: shards is '{number}'")
            for number in ("0", "-1", "2.5", "1.000", "1,000", "inf", "1e999", "#N/A", "about 8")
        ),
    ],
)
def test_a_sheet_that_is_refused(sheet, message):
    with pytest.raises(SheetError, match=message):
        rows_of(sheet)


def test_the_example_sheet_shards_only_plain_files():
    rows = read_sheet(str(EXAMPLE / "samples.tsv"), pytest.fail)
    assert [row.files for row in rows if row.shards > 1] == [("data/huge_1.fq", "data/huge_2.fq")]


WRAPPED = {
    "plain": bytes,
    "gzip": gzip.compress,
    "BGZF": as_bgzf,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": import_module(ZSTD).compress,
}


@pytest.mark.parametrize("layers", [*WRAPPED, "gzip BGZF", "xz zstd bzip2 gzip"])
def test_the_check_takes_off_every_wrapper(layers):
    data = READS
    for layer in layers.split():
        padding = bytes(4 * (layer in ("gzip", "xz")))
        data = b"".join(WRAPPED[layer](part) + padding for part in (data[:7], data[7:]))
    Path("original").write_bytes(data)
    for restored in (READS, data, READS[:-1], READS + b"\n", READS[:-2] + b"#\n", b""):
        Path("restored").write_bytes(restored)
        assert (difference("original", "restored") is None) == (restored in (READS, data))


@pytest.mark.parametrize("wrapper", list(WRAPPED)[1:])
def test_the_check_fails_for_a_truncated_original(wrapper):
    Path("original").write_bytes(WRAPPED[wrapper](READS)[:-2])
    Path("restored").write_bytes(READS)
    assert "truncated" in difference("original", "restored")


def plan(row, warn=pytest.fail, **options):
    rows = rows_of(HEADER + row)
    prepare(rows, warn, **options)
    return rows[0]


@pytest.mark.parametrize("layers", [*WRAPPED, "gzip BGZF"])
def test_only_plain_and_bgzf_files_are_sharded(layers):
    data = READS
    for layer in layers.split():
        data = WRAPPED[layer](data)
    Path("reads").write_bytes(data)
    if layers in ("plain", "BGZF"):
        assert plan("a\treads\t\t2").shards == 2
    else:
        with pytest.raises(
            SheetError, match=r"line 2: sample 'a': 'reads' is .*leave shards empty"
        ):
            plan("a\treads\t\t2")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a\tR1.fq\tjoined\t2", "'joined' is partly ordinary gzip"),
        ("a\tjoined\t\t2", "partly ordinary gzip"),
        ("a\tdeep", "more than 4 wrappers"),
        ("a\t..", "not a regular file"),
        ("a\tR1.fq\tR2.fq", "'R2.fq' is missing and has no checked archive"),
    ],
)
def test_a_row_whose_jobs_would_fail(row, message):
    deep = READS
    for _ in range(5):
        deep = gzip.compress(deep)
    Path("deep").write_bytes(deep)
    Path("R1.fq").write_bytes(READS)
    Path("joined").write_bytes(as_bgzf(READS) + gzip.compress(random.Random(0).randbytes(200_000)))
    with pytest.raises(SheetError, match=message):
        plan(row)


@pytest.mark.parametrize(
    ("start", "shards", "genome", "expected"),
    [
        (READS, 1, "3.1G", (9030, 1500)),
        (READS, 2, 3.1e9, (9030, 1500)),
        (READS, 8, "3.1G", (2280, 1170)),
        (READS, 1, "4.6 Mb", (2280, 1170)),
        (READS, 1, None, (2280, 1170)),
        (b">a\nACGT\n" * 20_000, 1, "3.1G", (2280, 1170)),
        (b"@long\n" + b"A" * 5000 + b"\n" + READS, 1, "3.1G", (9030, 1500)),
    ],
    ids=["deep", "deep shards", "shallow shards", "small genome", "no genome", "FASTA", "long"],
)
def test_only_deep_reads_ask_for_more_memory(start, shards, genome, expected, monkeypatch):
    Path("reads").write_bytes(start)
    row, bases = plan(f"a\treads\t\t{shards}"), genome_bases(genome)
    monkeypatch.setattr("os.path.getsize", lambda path: 20 * 10**9)
    assert (memory_to_compress(row, 4, bases), memory_to_restore(row, 4, bases)) == expected


@pytest.mark.parametrize("typed", ["human", "", 0, "-1G", "3,1G"])
def test_a_genome_size_that_is_refused(typed):
    with pytest.raises(ValueError, match="write a number of bases"):
        genome_bases(typed)


@pytest.fixture
def _checked():
    """Sample a, of R1.fq and R2.fq."""
    for path in (Path("R1.fq"), Path("R2.fq"), Path("other.fq"), ARCHIVE, OK, Path("savings.tsv")):
        path.parent.mkdir(exist_ok=True)
        path.write_text(path.name)
    OK.write_text(receipt_text(["R1.fq", "R2.fq"], str(ARCHIVE)))


@pytest.mark.usefixtures("_checked")
class TestACheckedRow:
    @pytest.mark.parametrize("deleted", [[], ["R2.fq"], ["R1.fq", "R2.fq"]])
    def test_keeps_its_archive_and_its_sizes(self, deleted):
        for name in deleted:
            Path(name).unlink()
        assert receipt_path(plan("a\t./R1.fq\tR2.fq")) == OK
        assert (read_receipt(OK).original_bytes, ARCHIVE.read_text()) == (10, "a.dnz")
        assert Path("savings.tsv").exists()

    @pytest.mark.parametrize("files", ["R1.fq", "R2.fq\tR1.fq", "R1.fq\tother.fq", "other.fq\t\t2"])
    def test_is_archived_again_if_it_changes(self, files):
        said = []
        plan(f"a\t{files}", said.append, dry_run=True)
        assert (OK.exists(), ARCHIVE.exists(), len(said)) == (True, True, 1)
        plan(f"a\t{files}", said.append)
        assert [*Path("checks").iterdir(), *Path("archives").iterdir()] == []
        assert not Path("savings.tsv").exists()
        assert [path.read_text() for path in Path("replaced").iterdir()] == ["a.dnz"]

    def test_keeps_its_old_archive_if_another_file_takes_a_name(self):
        Path("R1.fq").write_text("")
        plan("a\tR1.fq\tR2.fq", [].append)
        assert not OK.exists()
        assert [path.read_text() for path in Path("replaced").iterdir()] == ["a.dnz"]

    @pytest.mark.parametrize("files", ["R2.fq", "other.fq", "R1.fq\tother.fq"])
    def test_cannot_change_once_an_original_is_gone(self, files):
        Path("R1.fq").unlink()
        with pytest.raises(SheetError, match=r"only copy of 'R1\.fq'"):
            plan(f"a\t{files}")
        assert (OK.exists(), ARCHIVE.exists()) == (False, True)
        plan("a\tR1.fq\tR2.fq")
        assert list(Path("checks").iterdir()) == [OK]

    @pytest.mark.parametrize("path", [OK, ARCHIVE], ids=str)
    @pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_text("")])
    def test_needs_its_originals_if_its_proof_is_spoilt(self, path, spoil):
        spoil(path)
        Path("R1.fq").unlink()
        with pytest.raises(SheetError, match=r"'R1\.fq' is missing and has no checked archive"):
            plan("a\tR1.fq\tR2.fq")
        assert not OK.exists()
