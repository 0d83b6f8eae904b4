"""Where files are shown, without FUSE."""

import gzip
import os

import pytest

import dnazip
from support.folders import TIME_NS, collection_of, entries_in, with_table, write_tree
from support.mounts import contents_in, tree_at, views_in
from support.synthetic import paired_archive_of

SMALL = b">a\nACGT\n"
ARCHIVE = dnazip.compress(SMALL)


def pair(letter):
    return paired_archive_of({f"R{n}.fq": b"@r/%d\n%b\n+\nI\n" % (n, letter) for n in (1, 2)})


def names_at(*paths, **options):
    return sorted(views_in(tree_at(*paths, **options).top))


def test_files_lie_where_they_would_be_restored(tmp_path):
    files = {"x/g.fa.dnz": ARCHIVE, "x/y/run.dnz": pair(b"A"), "x/notes.txt": b"", "x/._a.dnz": b""}
    write_tree(tmp_path, files | {"z/all.dnz": collection_of({"s/a.fa": SMALL})})
    assert names_at(tmp_path / "x") == ["g.fa", "y/R1.fq", "y/R2.fq"]
    assert names_at(tmp_path / "z", *[tmp_path / "x/g.fa.dnz"] * 2) == ["g.fa", "z/s/a.fa"]
    assert tree_at(tmp_path / "z").find("s/a.fa").mtime_ns == TIME_NS


def test_archives_whose_names_clash_get_folders_of_their_own(tmp_path):
    files = {"a/run.dnz": pair(b"A"), "a/other.dnz": pair(b"C"), "b/run.dnz": pair(b"G")}
    write_tree(tmp_path, files | {"a/g.fa.dnz": ARCHIVE, "b.dnz": ARCHIVE})
    found = contents_in(tree_at(tmp_path / "a"))
    assert set(found) == {"g.fa", *(f"{a}.dnz/R{n}.fq" for a in ("run", "other") for n in (1, 2))}
    assert found["other.dnz/R2.fq"] == b"@r/2\nC\n+\nI\n"
    both = names_at(tmp_path / "a/run.dnz", tmp_path / "b/run.dnz")
    assert both == [f"{folder}/run.dnz/R{n}.fq" for folder in "ab" for n in (1, 2)]
    assert "b.dnz/b" in names_at(tmp_path)


def test_hostile_names_stay_inside_and_no_file_is_lost(tmp_path):
    names = [
        b"../../up",
        b"/etc/x",
        b"..",
        b"a",
        b"a/b",
        b"./a",
        b"\xff\n$(x)",
        b"d/" * 5000 + b"e",
    ]
    names += [first + b"." + b"n" * 300 for first in (b"1", b"2", b"3")]
    files = {f"{n}.fa": b">%d\nACGT\n" % n for n in range(len(names))}
    entries = entries_in(archive := collection_of(files))
    renamed = [each._replace(name=name) for each, name in zip(entries, names, strict=True)]
    (tmp_path / "all.dnz").write_bytes(with_table(archive, renamed))
    found = contents_in(tree_at(tmp_path))
    assert sorted(found.values()) == sorted(files.values())
    assert {"up", "etc/x", "unnamed", "a/b", "a~2", "a~3", "\udcff\n$(x)"} < set(found)
    for name in names_at(tmp_path, gz=True):
        assert len(name) < 1000
        assert all(0 < len(os.fsencode(part)) < 256 and part != ".." for part in name.split("/"))


def test_gzip_is_for_sequences_and_for_what_came_so(tmp_path):
    files = {"a.fa": SMALL, "r.fq": b"@r\nA\n+\nI\n", "none.fq": b"", "sheet.csv": b"a,b\n"}
    files["counts.tsv.gz"] = gzip.compress(b"1\t2\n")
    (tmp_path / "all.dnz").write_bytes(collection_of(files))
    assert names_at(tmp_path, gz=True) == [
        *("a.fa.gz", "a.fa.gz.fai", "a.fa.gz.gzi"),
        *("counts.tsv.gz", "none.fq.gz", "r.fq.gz", "sheet.csv"),
    ]


def test_a_broken_archive_is_refused_by_name_and_unreadable_in_a_folder(tmp_path):
    write_tree(tmp_path, {"a.fa.dnz": ARCHIVE, "cut.fa.dnz": ARCHIVE[:-3]})
    with pytest.raises(dnazip.ArchiveError):
        tree_at(tmp_path / "cut.fa.dnz")
    with pytest.warns(dnazip.DnazipWarning, match="cut.fa.dnz.*cannot be read"):
        views = views_in(tree_at(tmp_path).top)
    assert views["a.fa"].open()(0, 99) == SMALL
    with pytest.raises(dnazip.ArchiveError):
        views["cut.fa"].open()


def test_of_many_archives_few_are_open(tmp_path):
    write_tree(tmp_path, {f"{number}.fa.dnz": ARCHIVE for number in range(300)})
    before, tree = len(os.listdir("/dev/fd")), tree_at(tmp_path)
    assert list(contents_in(tree).values()) == [SMALL] * 300
    assert len(os.listdir("/dev/fd")) < before + 9
