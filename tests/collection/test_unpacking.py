"""Files come back where they belong, and nowhere else."""

import io
import os
from pathlib import Path

import pytest

import dnazip
from support.folders import (
    TIME_NS,
    collection_of,
    directory_of,
    entries_in,
    read_tree,
    strains,
    with_table,
    write_tree,
)
from support.synthetic import bases, catalogue_in, fasta

FILES = {f"{'ab'[number % 2]}/s{number}.fa": each for number, each in enumerate(strains(4, 3000))}
ARCHIVE = collection_of(FILES)


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path, {"all.dnz": ARCHIVE}))


def test_times_and_modes_come_back_and_empty_folders_too():
    write_tree("in", {"a.fa": b">a\nAC\n", "locked/b.sh": b">b\nAC\n"})
    os.mkdir("in/empty")
    modes = {"in/a.fa": 0o400, "in/locked/b.sh": 0o4755, "in/locked": 0o550, "in/empty": 0o700}
    for number, (name, mode) in enumerate(modes.items()):
        os.chmod(name, mode)
        os.utime(name, ns=(0, TIME_NS * (number - 1)))
    dnazip.pack("in", "in.dnz")
    assert len(dnazip.unpack("in.dnz", "made/too").destinations) == 2
    for name, mode in modes.items():
        status = os.stat(f"made/too/{name}")
        assert (status.st_mode & 0o7777, status.st_mtime_ns) == (
            mode & 0o777,
            os.stat(name).st_mtime_ns,
        )


@pytest.mark.parametrize(
    ("names", "expected"),
    [("a/s2.fa", "2"), (["./b/", Path("a/s0.fa")], "013"), (["/a/s0.fa.gz"], "0"), (".", "0123")],
)
def test_some_files_or_folders(names, expected):
    dnazip.unpack("all.dnz", "out", names)
    assert read_tree("out") == {name: FILES[name] for name in FILES if name[3] in expected}


def test_an_unknown_name_stops_all():
    with pytest.raises(dnazip.OptionError, match=r"no file.* a/s1\.fa"):
        dnazip.unpack("all.dnz", "out", ["a/s0.fa", "a/s1.fa"])
    assert not os.path.exists("out")


def test_nothing_is_replaced_without_force():
    write_tree("out", {"b/s3.fa": b"mine"})
    with pytest.raises(FileExistsError, match=r"out/b/s3\.fa"):
        dnazip.unpack("all.dnz", "out")
    assert read_tree("out") == {"b/s3.fa": b"mine"}
    dnazip.unpack("all.dnz", "out", force=True)
    assert read_tree("out") == FILES


@pytest.mark.parametrize("name", [b"../x", b"a/../../x", b"TOP/x", b"", b"a//x", b"."])
@pytest.mark.parametrize("names", [None, "."])
def test_a_stored_name_cannot_lead_outside(tmp_path, name, names):
    *entries, last = entries_in(ARCHIVE)
    name = name.replace(b"TOP", bytes(tmp_path))
    archive = with_table(ARCHIVE, [*entries, last._replace(name=name)])
    with pytest.raises(dnazip.ArchiveError, match=r"\bname\b.*inside"):
        dnazip.unpack(io.BytesIO(archive), "out", names, force=True)
    assert os.listdir() == ["all.dnz"]


def test_no_link_is_followed():
    write_tree(".", {"elsewhere/s0.fa": b"mine", "out/b/kept": b""})
    os.symlink("../elsewhere", "out/a")
    with pytest.raises(dnazip.FileError, match=r"out/a: .*link"):
        dnazip.unpack("all.dnz", "out", force=True)
    os.symlink("../../elsewhere/s0.fa", "out/b/s1.fa")
    dnazip.unpack("all.dnz", "out", "b", force=True)
    assert read_tree("elsewhere") == {"s0.fa": b"mine"}
    assert Path("out/b/s1.fa").read_bytes() == FILES["b/s1.fa"]


def test_the_archive_is_not_replaced_by_its_own_file():
    Path("own.dnz").write_bytes(archive := collection_of({"own.dnz": b"text"}))
    with pytest.raises(dnazip.FileError, match="input itself"):
        dnazip.unpack("own.dnz", force=True)
    assert Path("own.dnz").read_bytes() == archive


def test_joined_collections_are_one_and_a_file_needs_a_name():
    both = ARCHIVE + collection_of({"c.fa": b">c\nAC"})
    for folder, names in (("all", None), ("some", ["c.fa", "a", "b"])):
        dnazip.unpack(io.BytesIO(both), folder, names)
        assert read_tree(folder) == FILES | {"c.fa": b">c\nAC"}
    with pytest.raises(dnazip.OptionError, match="without a name"):
        dnazip.unpack(io.BytesIO(dnazip.compress(b">a\nAC\n")))


def test_decompress_unpacks_beside_the_archive_or_in_a_folder():
    write_tree("kept", {"all.dnz": ARCHIVE})
    dnazip.decompress_file("kept/all.dnz")
    dnazip.decompress_file("all.dnz", "out")
    assert read_tree("kept") == read_tree("out") | {"all.dnz": ARCHIVE} != {"all.dnz": ARCHIVE}
    assert dnazip.decompress_file("all.dnz", os.devnull).content_size == sum(
        map(len, FILES.values())
    )
    with pytest.raises(dnazip.OptionError, match="names their folder"):
        dnazip.decompress_file("all.dnz", "joined.fa.gz")


class TestDamage:
    files = {f"{number}.fa": fasta(bases(2000, number)) for number in range(4)}  # noqa: RUF012
    archive = collection_of(files, block_bytes=2500)
    blocks = directory_of(archive).blocks

    def salvaged(self, archive):
        with pytest.warns(dnazip.DnazipWarning):
            assert dnazip.decompress_file(io.BytesIO(archive), "out", salvage=True).lost
        return read_tree("out") if os.path.isdir("out") else Path("out").read_bytes()

    def flipped(self, place):
        return self.archive[:place] + bytes([self.archive[place] ^ 1]) + self.archive[place + 1 :]

    def test_no_file_is_partial(self):
        with pytest.raises(dnazip.ArchiveError, match="block 3"):
            dnazip.unpack(io.BytesIO(self.flipped(self.blocks[2].offset + 200)), "out")
        assert read_tree("out") == {name: self.files[name] for name in ("0.fa", "1.fa")}

    def test_salvage_leaves_out_the_files_of_a_lost_block(self):
        found = self.salvaged(self.flipped(self.blocks[1].offset + 200))
        assert found == {name: self.files[name] for name in ("0.fa", "2.fa", "3.fa")}

    def test_after_an_unknown_loss_no_file_gets_another_s_content(self):
        start, end = self.blocks[1].offset, self.blocks[2].offset
        archive = (
            self.archive[:start]
            + bytes(end - start)
            + self.archive[end : -20 - len(catalogue_in(self.archive))]
        )
        assert self.salvaged(archive) == {"0.fa": self.files["0.fa"]}

    def test_without_its_table_the_files_come_joined(self):
        assert self.salvaged(self.flipped(30)) == b"".join(self.files.values())

    def test_without_its_header_they_come_apart(self):
        assert self.salvaged(self.flipped(5)) == self.files
