"""The lists in which facilities send sums: their forms, look-ups, and files that never arrived."""

import gzip
import os
import random
from hashlib import md5, sha256

import pytest

import dnazip
from dnazip.files.sum_lists import ListedSums, sums_in
from support.folders import write_tree

A, B, C = (md5(text).hexdigest() for text in (b"a", b"b", b"c"))
LONG = sha256(b"a").hexdigest()
PAIR = {"a_1.fq.gz": A, "a_2.fq.gz": B}
WINDOWS = {r"C:\my run\a 1.fq.gz": A}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    write_tree(".", {name: os.fsencode(text) for name, text in files.items()})


def lines_for(*names):
    """List each file with a sum of its own."""
    return "".join(f"{md5(name.encode()).hexdigest()}  {name}\n" for name in names)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{A}   a \n{B}  *b\n{C} **c", {" a ": A, "*b": B, "*c": C}),
        (f"\\{A}  a\\nb\\\\n\n{B}  c\\n", {"a\nb\\n": A, "c\\n": B}),
        (f'{A}  {B}\n{B}  "x",{C}', {B: A, f'"x",{C}': B}),
        (f"{A}  a\nb\0{B}  c\0", {"a\nb": A, "c": B}),
        (f"{A} a b.fq\n{B} reads", {"a b.fq": A, "reads": B}),
        (f"MD5 (a) = (b) = {A}\nMD5(c)= {B}\nMD4 (d) = {C}", {"a) = (b": A, "c": B}),
        (f"a_1.fq.gz: {A}\na_2.fq.gz 1234 {B}", PAIR),
        (f"id\tfilename\tmd5\tsize\nx.y\ta_1.fq.gz\t{A}\t9\nx2\ta_2.fq.gz\t{B}\t9", PAIR),
        (f"id file md5\nx1 a_1.fq.gz {A}\nx2 a_2.fq.gz {B}", PAIR),
        (f"id,file,md5,md5_unzipped\n{C},a_1.fq.gz,{A},{C}\n{C},a_2.fq.gz,{B},{C}", PAIR),
        (f'x;9;a_1.fq.gz;{A}\n"x;y";9;"a_2.fq.gz";"{B}"', PAIR),
        (f"s\ta_1.fq.gz\ta_2.fq.gz\t{A}\t{B}", PAIR),
        (f"{A},a_1.fq.gz,{B},a_2.fq.gz", PAIR),
        (f"md5_2\tmd5_1\tfile1\tfile2\n{B}\t{A}\ta_1.fq.gz\ta_2.fq.gz", PAIR),
        (f"FASTQ\tMD5\tMATE\tMATE_MD5\na_1.fq.gz\t{A}\ta_2.fq.gz\t{B}", PAIR),
        (f"FASTQ_FILE\tMD5\tRUN\tPAIRED_FASTQ\na_1.fq.gz\t{A}\tx\ta_2.fq.gz", {"a_1.fq.gz": A}),
        (
            "run\tsubmitted_ftp\tfastq_bytes\tfastq_md5\tfastq_ftp\tfastq_aspera\tsubmitted_md5\n"
            f"x\tx.bam\t1;2\t{A};{B}\ta_1.fq.gz;a_2.fq.gz\tfasp:/a_1.fq.gz;fasp:/a_2.fq.gz\t{C}",
            PAIR | {"x.bam": C},
        ),
        (
            f"Algorithm  Hash  Path\n---  ---  ---\nMD5   {A.upper()}   C:\\my run\\a 1.fq.gz"
            f"\nMD5   {B}   C:\\my run\\a 2....",
            WINDOWS,
        ),
        (f"Algorithm : MD5\nHash      : {A}\nPath      : C:\\my run\\a\n{'':12} 1.fq.gz", WINDOWS),
        (f'#TYPE x\n"Algorithm","Hash","Path"\n"MD5","{A}","C:\\my run\\a 1.fq.gz"', WINDOWS),
        (
            f"MD5 hash of a_1.fq.gz:\n{A}\nCertUtil: -hashfile command completed successfully.\n"
            f"MD5 hash of file a_2.fq.gz:\n{bytes.fromhex(B).hex(' ')}",
            PAIR,
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_forms_of_a_list(text, expected, encoding):
    write_tree(".", {"sums": text.encode(encoding)})
    assert {each.name: each.digest.hex() for each in sums_in("sums")} == expected


@pytest.mark.parametrize("name", ["a.fq.md5", "a.fq.MD5SUM", "a.fq.md5.txt", "a.fq_md5.txt"])
@pytest.mark.parametrize("text", [A, f" {A} \r\n", f"{A}  -", f"MD5(stdin)= {A}"])
def test_a_sum_without_a_name(name, text):
    write({name: text})
    assert list(sums_in(name)) == [("a.fq", "md5", bytes.fromhex(A))]


def test_other_algorithms():
    write({"sums": f"{LONG}  a\nSHA256 (b) = {LONG}\nc.fq,{A},{LONG}", "a.b3sum": f"{LONG}  a"})
    found = [(each.name, each.algorithm) for each in sums_in("sums")]
    assert found == [("a", "sha256"), ("b", "sha256"), ("c.fq", "md5"), ("c.fq", "sha256")]
    assert list(sums_in("a.b3sum")) == []


@pytest.mark.parametrize(
    "junk",
    [
        random.Random(0).randbytes(5000),
        gzip.compress(bytes(99))[:-3],
        f'expected = "{A}"\n  "md5": "{B}",\n>{C}\nthe run had the id {A} last week\n'.encode(),
    ],
    ids=["binary", "a cut wrapper", "text"],
)
def test_junk_gives_nothing(junk):
    write_tree(".", {"md5.txt": junk})
    assert list(sums_in("md5.txt")) == []


def test_a_folder_stands_for_its_lists():
    write(dict.fromkeys(["run/s1/a.fq", "run/s2/a.fq", "run/s3/a.fq", "run/md5.log"], ""))
    write({"run/s1/MD5.txt": f"{A}  a.fq", "run/s2/a.fq.md5": f"{B}  /tmp/x/a.fq"})
    write({"run/notes.txt": f"{C}  s3/a.fq"})
    listed = ListedSums(["run"])
    assert listed.lists == ["run/s1/MD5.txt", "run/s2/a.fq.md5"]
    assert [listed.sum_of(f"run/{sample}/a.fq").hex() for sample in ("s1", "s2")] == [A, B]
    with pytest.raises(dnazip.InputError, match="several different"):
        listed.find("run/s3/a.fq")
    with pytest.raises(dnazip.InputError, match=r"run/s3: .*no MD5"):
        ListedSums(["run/s3"])


def test_a_line_for_one_file_says_nothing_of_its_namesake():
    write({"run/md5.txt": f"{A}  s1/report.html", "run/s1/report.html": "", "run/report.html": ""})
    listed = ListedSums(["run/md5.txt"])
    assert (listed.find("run/report.html"), listed.find("run/other")) == (None, None)
    assert listed.find("copy/s1/report.html").hex() == A


def test_a_name_is_tidied_only_if_nothing_has_it_as_written():
    write({"sums": f"{A}   a.fq\n{B}  a.fq\n{C}    b.fq   1234"})
    listed = ListedSums(["sums"])
    assert [listed.sum_of(f"run/{name}").hex() for name in (" a.fq", "a.fq", "b.fq")] == [A, B, C]


@pytest.mark.parametrize(
    ("list_path", "names", "present", "missing"),
    [
        ("run/md5.txt", "a b s1/a", "a", "b s1/a"),
        ("run/md5.txt", "a b", "", "a b"),
        ("run/md5.txt", "a b", "fastq/a fastq/b", ""),
        ("run/md5.txt", "a b", "a moved/b", ""),
        ("run/md5.txt", "run/a run/b run2/c", "a", "b"),
        ("run/md5.txt", "/out/s1/a /out/s2/a /other/c", "s1/a", "s2/a"),
        ("run/md5.txt", "ftp.org/q/1/a ftp.org/q/2/b ftp.org/q/3/c ftp.org/sra/a1", "a b", "c"),
        ("md5.txt", "run/a run/s1/b run2/c README", "a", "s1/b"),
        ("md5.txt", "a b c", "a ../run2/c", "b"),
        ("md5.txt", "/out/s1/a /out/s1/b /out/s2/a /out/s3/a", "s1/a s3/log", "s1/b s3/a"),
        ("md5.txt", "/out/run/s1/a /out/run/s2/a /out/run2/s1/b", "s1/a", "s2/a"),
        ("md5.txt", "ftp.org/1/a_1 ftp.org/1/a_2 ftp.org/2/b_1", "a_1", "a_2"),
        ("md5.txt", r"D:\out\a D:\out\b", "a", "b"),
        ("md5.txt", "/out/b", "a", ""),
    ],
)
def test_files_that_never_arrived(list_path, names, present, missing):
    os.mkdir("run")
    write({list_path: lines_for(*names.split())} | {f"run/{name}": "" for name in present.split()})
    expected = [f"run/{name}" for name in missing.split()]
    assert list(ListedSums([list_path]).never_arrived(["run"])) == expected


def test_each_list_of_a_delivery_is_held_to_its_own_files():
    write({"run/s1/a": "", "run/s1/MD5.txt": f"{A}  a", "run/s2/MD5.txt": f"{B}  a"})
    write({"run/checks/md5.txt": f"{A}  a", "run/b.md5": C})
    assert list(ListedSums(["run"]).never_arrived(["run"])) == ["run/b", "run/s2/a"]
