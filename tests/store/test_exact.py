"""A delivered gzip file comes back byte for byte."""

import bz2
import gzip
import hashlib
import io
import os
from functools import partial
from pathlib import Path

import pytest

import dnazip
from dnazip.containers import gzip_recipes
from golden import path_of
from plain_decoder import decode_delivered
from support.deliveries import CONTENTS, DELIVERED
from support.folders import pack_folder, read_tree, write_tree
from support.synthetic import bases, fasta

A1, A2 = "run/fastq/a_R1.fq", "run/fastq/a_R2.fq"
READS, WRAPPED = CONTENTS[A1], DELIVERED[A1 + ".gz"]
ODD = {
    "run/empty.fq.gz": gzip.compress(b"", mtime=7) + bytes(600),
    "run/copy.fa.gz.1": gzip.compress(fasta(bases(900)), 1) + gzip.compress(b">b\nAC"),
    "run/report.txt.gz": gzip.compress(b"All is well.\n"),
}
ALL = DELIVERED | ODD


@pytest.fixture(autouse=True)
def _delivered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tree(".", ALL | {"a.fq.gz": WRAPPED})


@pytest.fixture
def _small_segments(monkeypatch):
    monkeypatch.setattr(
        gzip_recipes, "take_apart", partial(gzip_recipes.take_apart, segment_bytes=700)
    )


def test_exact_keeps_the_name_and_content_is_still_at_hand(run):
    run("compress", "--exact", "a.fq.gz")
    os.remove("a.fq.gz")
    run("decompress", "a.fq.gz.dnz")
    run("decompress", "a.fq.gz.dnz", "-o", "plain.fq")
    run("decompress", "--content-only", "a.fq.gz.dnz")
    assert [Path(name).read_bytes() for name in ("a.fq.gz", "plain.fq", "a.fq")] == [
        WRAPPED,
        READS,
        READS,
    ]
    assert run("cat", "a.fq.gz.dnz")[0] == dnazip.open("a.fq.gz.dnz").read() == READS
    assert run("decompress", "-c", "a.fq.gz.dnz")[0] == WRAPPED
    assert [(each.name, each.exact) for each in dnazip.info("a.fq.gz.dnz").contents] == [
        ("a.fq", True)
    ]


def test_reading_the_content_loads_no_rebuilder(run):
    dnazip.compress_file("a.fq.gz", exact=True)
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    assert "_core.deflate" not in run("cat", "a.fq.gz.dnz", env=environment)[1]


def test_pipes_and_joined_archives(run):
    archive = run("compress", "--exact", input=WRAPPED)[0]
    assert run("decompress", input=archive * 2)[0] == WRAPPED * 2
    Path("j.fq.gz.dnz").write_bytes(archive * 2)
    assert "OK" in run("test", "j.fq.gz.dnz")[1]
    dnazip.unpack("j.fq.gz.dnz", "out", "j.fq")
    assert read_tree("out") == {"j.fq.gz": WRAPPED * 2}
    assert "only content" in run("decompress", input=archive + dnazip.compress(READS), status=1)[1]


@pytest.mark.parametrize("words", ["--exact", "--rm"])
@pytest.mark.parametrize(
    "command", ["compress -r --auto-pair run --output-dir store", "pack run -o store/run.dnz"]
)
def test_a_delivery_passes_its_own_sums(run, command, words):
    os.mkdir("store")
    run(*command.split(), words)
    run("decompress", "-r", "store", "--output-dir", "out", *["--exact"] * (words == "--rm"))
    restored = {name.removeprefix("run/"): each for name, each in read_tree("out").items()}
    restored = {
        name.replace("copy.fa.1.gz", "copy.fa.gz.1"): each for name, each in restored.items()
    }
    expected = {name.removeprefix("run/"): each for name, each in ALL.items()}
    assert restored.items() <= expected.items()
    assert expected.keys() - restored.keys() <= (
        {"SampleSheet.csv", "report.txt.gz"} if "compress" in command else set()
    )


def test_what_rm_removed_is_restored_as_content_unless_it_is_asked_for(run):
    run("compress", "--rm", "a.fq.gz")
    assert dnazip.decompress_file("a.fq.dnz").destinations == ("a.fq",)
    assert Path(dnazip.decompress_file("a.fq.dnz", exact=True).destination).read_bytes() == WRAPPED
    assert "not named as" in run("decompress", "--exact", "a.fq.dnz", "-o", "b.fq", status=1)[1]


@pytest.mark.parametrize("store", [dnazip.compress_file, dnazip.pack])
def test_an_archive_that_has_only_the_content_is_made_anew_before_the_file_goes(store):
    store("a.fq.gz", "a.dnz")
    store("a.fq.gz", "a.dnz", remove=True)
    assert not os.path.exists("a.fq.gz")
    dnazip.unpack("a.dnz", "out", exact=True)
    assert list(read_tree("out").values()) == [WRAPPED]


@pytest.mark.parametrize("store", [dnazip.compress_file, dnazip.pack])
def test_a_file_stays_if_it_is_not_rebuilt(store, monkeypatch):
    def of_another(chunks, *rest, real=gzip_recipes.take_apart, **options):
        return real([gzip.compress(gzip.decompress(b"".join(chunks)), 1)], *rest, **options)

    monkeypatch.setattr(gzip_recipes, "take_apart", of_another)
    with pytest.raises(dnazip.ArchiveError, match=r"rebuilt.*MD5"):
        store("a.fq.gz", "a.dnz", remove=True)
    assert (os.path.exists("a.fq.gz"), os.path.exists("a.dnz")) == (True, False)


@pytest.mark.parametrize("command", ["compress", "pack"])
def test_what_cannot_be_had_exactly_is_refused(run, command):
    write_tree(".", {"b.fq.bz2": bz2.compress(READS), "c.fq.gz.gz": gzip.compress(WRAPPED)})
    assert "is bzip2" in run(command, "--exact", "b.fq.bz2", "-o", "b.dnz", status=1)[1]
    assert "--content-only" in run(command, "--rm", "c.fq.gz.gz", "-o", "c.dnz", status=1)[1]
    run(command, "--rm", "--content-only", "c.fq.gz.gz", "-o", "c.dnz")
    for source in ("c.dnz", "-"):
        said = run(
            "unpack", "--exact", "-C", "out", source, input=Path("c.dnz").read_bytes(), status=1
        )[1]
        assert "content was stored" in said or "without a name" in said


def test_an_old_archive_and_a_plain_file_under_exact(run):
    assert (
        "an earlier dnazip"
        in run("decompress", "--exact", "-c", path_of("readable", "empty"), status=1)[1]
    )
    for words in ([], ["--md5"]):
        archive = run("compress", "--exact", *words, input=READS)[0]
        assert run("decompress", "--exact", input=archive)[0] == READS


@pytest.mark.parametrize("command", ["compress", "pack"])
def test_stray_bytes_are_kept_only_when_that_is_asked_for(run, command):
    Path("a.fq.gz").write_bytes(odd := WRAPPED + b"downloaded by a script\n")
    run(command, "--rm", "a.fq.gz", "-o", "a.dnz", status=1)
    assert "no gzip" in run(command, "--exact", "a.fq.gz", "-o", "a.dnz")[1]
    dnazip.unpack("a.dnz", "out")
    assert list(read_tree("out").values()) == [odd]


@pytest.mark.usefixtures("_small_segments")
@pytest.mark.parametrize("block_bytes", [600, 1 << 20])
def test_recipes_lie_among_the_blocks_whatever_the_threads_and_outlast_all_upkeep(block_bytes):
    write_tree(
        "in",
        files := {
            name: gzip.compress(each, 0, mtime=0)
            for name, each in CONTENTS.items()
            if ".fq" in name
        },
    )
    for name in list(files):
        os.rename(f"in/{name}", f"in/{name}.gz")
        files[f"{name}.gz"] = files.pop(name)
    for threads in (1, 3):
        pack_folder("in", f"{threads}.dnz", threads=threads, exact=True, block_bytes=block_bytes)
    assert (archive := Path("1.dnz").read_bytes()) == Path("3.dnz").read_bytes()
    assert (
        decode_delivered(archive)
        == list(files.values())[:4:2] + list(files.values())[1:4:2] + list(files.values())[4:]
    )
    for number, change in enumerate(
        [
            lambda: None,
            lambda: dnazip.pack("run/copy.fa.gz.1", "1.dnz", append=True, exact=True),
            lambda: dnazip.remove("1.dnz", "run/fastq/a_R1.fq"),
            lambda: dnazip.recompress("1.dnz", level=1),
        ]
    ):
        change()
        files |= {"run/copy.fa.gz.1": ODD["run/copy.fa.gz.1"]} if number == 1 else {}
        files.pop(A1 + ".gz" if number == 2 else "", None)
        dnazip.unpack("1.dnz", f"all{number}", threads=2)
        for name in files:
            dnazip.unpack("1.dnz", f"each{number}", name)
        assert read_tree(f"all{number}") == read_tree(f"each{number}") == files


@pytest.mark.usefixtures("_small_segments")
def test_mates_keep_their_recipes_when_compressed_again():
    dnazip.compress_paired([A1 + ".gz", A2 + ".gz"], "a.dnz", exact=True)
    dnazip.recompress("a.dnz", level=2)
    dnazip.decompress_file("a.dnz", directory="out")
    assert read_tree("out") == {
        f"a_R{n}.fq.gz": DELIVERED[f"run/fastq/a_R{n}.fq.gz"] for n in (1, 2)
    }


def test_an_exact_archive_is_not_removed_for_its_content_alone(run):
    dnazip.compress_file("a.fq.gz", exact=True)
    assert "only the content" in run("decompress", "--rm", "a.fq.gz.dnz", "-o", "b.fq", status=1)[1]


@pytest.mark.parametrize("parity", [0, 20])
def test_salvage_gives_the_delivered_file_only_if_nothing_is_lost(run, parity):
    dnazip.compress_file("a.fq.gz", archive := io.BytesIO(), exact=True, parity=parity)
    damaged = bytearray(archive.getvalue())
    damaged[45] ^= 1  # in the recipe
    write_tree("out", {"a.fq.gz.dnz": damaged})
    run("decompress", "--salvage", "out/a.fq.gz.dnz", status=1)
    assert read_tree("out") == {"a.fq.gz.dnz": damaged} | (
        {"a.fq.gz": WRAPPED} if parity else {"a.fq": READS}
    )


@pytest.mark.parametrize(
    "command", ["decompress -r store --output-dir out", "unpack store/run.dnz -C out"]
)
def test_new_gzip_has_a_level_and_a_list_of_its_sums(run, command):
    os.mkdir("store")
    dnazip.pack("run", "store/run.dnz")
    run(*command.split(), "--gzip-level", 9, "--md5-list", "md5.txt")
    files = read_tree("out")
    assert gzip.decompress(files[A1 + ".gz"]) == READS
    assert (files["run/SampleSheet.csv"], files["run/report.txt.gz"]) == (
        ALL["run/SampleSheet.csv"],
        ODD["run/report.txt.gz"],
    )
    assert Path("md5.txt").read_text().splitlines() == [
        f"{hashlib.md5(files[name]).hexdigest()}  out/{name}" for name in sorted(files)
    ]


@pytest.mark.parametrize(
    "store", [partial(dnazip.compress_file, exact=True), partial(dnazip.pack, exact=False)]
)
def test_a_joined_archive_stays_if_a_later_part_would_lose_its_form(store):
    store("a.fq.gz", "later.dnz")
    Path("both.dnz").write_bytes(dnazip.compress(READS) + Path("later.dnz").read_bytes())
    with pytest.raises(dnazip.OptionError, match="cannot be removed"):
        dnazip.decompress_file("both.dnz", "both.fq", remove=True)
    assert os.path.exists("both.dnz")


@pytest.mark.parametrize("options", [{"exact": True}, {"shard": (1, 2)}, {"shard": (2, 2)}])
def test_nothing_is_appended_to_an_exact_archive_or_a_shard(options):
    Path("a.fq").write_bytes(READS)
    archive = dnazip.compress_file("a.fq" + ".gz" * ("exact" in options), **options).destination
    with pytest.raises(dnazip.OptionError):
        dnazip.open(archive, "ab")
