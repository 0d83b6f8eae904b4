"""What goes into a collection, under which name, and at what cost."""

import gzip
import io
import lzma
import os
import random
import re

import pytest

import dnazip
from dnazip.store.collection import finding, plan, settings
from plain_decoder import decode_files
from support.folders import (
    UNTIDY,
    collection_of,
    directory_of,
    entries_in,
    read_tree,
    strains,
    write_tree,
)
from support.sequencer import fastq, shotgun
from support.synthetic import bases, fasta, genome, mutated, prose

STRAINS = {f"strains/s{number}.fa": each for number, each in enumerate(strains(6))}
ODD = {
    "no-line-end.fa": b">a\nACGT",
    "only-a-title.fa": b">b",
    "no-title.fa": b"ACGTACGTACGTACGTACGT\nACGT\n",
    "empty": b"",
    "crlf.fa": b">c\r\nACGT\r\nAC\r",
    "comment-first.fa": b"; note\n>d\nACGT\n",
    "glued.fa": b">e\nAAAA>f\nCC\n",
    "reads.fq": fastq(shotgun(genome(900), 30, 50)),
    "cut.fq": b"@r\nACGT\n+\nII",
    "protein.faa": fasta(bases(300, 0, b"MKVLEFIPQ")),
    "genes.gff": b"##gff-version 3\nc\tx\tgene\t1\t4\n##FASTA\n>c\nACGTTGCA\n",
    "deep/er/notes.txt": prose(700),
    "binary": random.Random(0).randbytes(3000),
    "utf16.fa": ">g\nACGT\n".encode("utf-16"),
    os.fsdecode(b"new\nline \xff.fa"): b">h\nGGCC\n",
}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def unpacked(archive, **options):
    dnazip.unpack(io.BytesIO(archive) if isinstance(archive, bytes) else archive, "out", **options)
    return read_tree("out")


@pytest.mark.parametrize("small", [{}, {"block_bytes": 64}, {"block_bytes": 5000}], ids=str)
def test_every_file_comes_back_whatever_it_holds(small):
    files = ODD | {name: content[:3000] for name, content in STRAINS.items()}
    archive = collection_of(files, **small)
    assert unpacked(archive) == files
    assert collection_of(files, threads=3, **small) == archive


def test_the_specification_gives_the_same_files():
    files = decode_files(collection_of(ODD))
    assert {os.fsdecode(n): each[0] for n, each in files.items() if each[1] < 0o1000} == ODD


def test_untidy_fasta_keeps_its_records_apart():
    assert unpacked(collection_of(UNTIDY, level=1)) == UNTIDY


def test_joined_files_each_start_a_line():
    archive = collection_of({"a.fa": b">a\nACGT", "b.fa": b">b\nGG"})
    assert dnazip.decompress(archive) == b">a\nACGT\n>b\nGG\n"
    assert [(each.size, each.records, each.letters) for each in entries_in(archive)] == [
        (7, 1, 4),
        (5, 1, 2),
    ]


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("level", [1, 5, 9])
@pytest.mark.parametrize("block_bytes", [9000, 1 << 20])
def test_a_strain_costs_its_differences(level, block_bytes):
    archive = collection_of(STRAINS, level=level, block_bytes=block_bytes)
    assert len(archive) < 20_000 // 4 + 5 * (350 if block_bytes > 9000 else 1000)
    assert unpacked(archive) == STRAINS


def test_a_distant_relative_is_found_by_the_finer_search():
    source = bases(30_000, 1)
    files = {"a.fa": fasta(source), "b.fa": fasta(mutated(source, 0.12, 1))}
    assert len(collection_of(files, block_bytes=40_000)) < 1.6 * 30_000 / 4


def test_species_in_any_order_cost_the_same_in_a_narrow_window():
    genomes = [each for species in range(4) for each in strains(4, 6000, species)]
    shuffled = random.Random(1).sample(genomes, len(genomes))
    sizes = [
        len(
            collection_of(
                {f"{n:02}.fa": each for n, each in enumerate(order)},
                window_bits=15,
                block_bytes=7000,
            )
        )
        for order in (genomes, shuffled)
    ]
    assert sizes[1] < 1.02 * sizes[0] < 4 * 6000 // 4 + 16 * 330


def test_a_long_collection_opens_new_solid_groups(monkeypatch):
    monkeypatch.setattr(settings, "_LEAST_GROUP_BYTES", 0)
    monkeypatch.setattr(settings, "_LEAST_GROUP_FILES", 3)
    archive = collection_of(STRAINS, block_bytes=25_000)
    assert [block.group_start for block in directory_of(archive).blocks] == [0, 0, 0, 3, 3, 3]
    assert unpacked(archive, names="strains") == STRAINS


def test_a_file_under_its_own_name_has_its_own_bytes():
    content = STRAINS["strains/s0.fa"]
    kept = {
        "table.tsv.gz": gzip.compress(prose(300)),
        "twice.tsv.gz.gz": gzip.compress(gzip.compress(prose(300))),
        "reads.sam.gz": gzip.compress(b"@HD\tVN:1.6\n@SQ\tSN:c\tLN:9\n"),
        "mail.txt.gz": gzip.compress(b"> quoted\nand answered\n"),
        "junk.gz": b"\x1f\x8b\x08junkjunkjunk",
        "misnamed.fa": gzip.compress(content),
        "plain.fa.gz": content,
        "both.fa": b">a\nAC\n",
        "both.fa.gz": gzip.compress(b">b\nAC\n"),
    }
    write_tree("in", kept | {"a.fa.gz": gzip.compress(content), "b.fa.xz": lzma.compress(content)})
    sizes = []
    with pytest.warns(dnazip.DnazipWarning) as warned:
        summary = dnazip.pack("in", "all.dnz", progress=sizes.append)
    assert re.search(r"both\.fa\.gz: .*wrapper", str(warned[0].message))
    assert re.search(r"not valid.* 1 more", str(warned[1].message))
    assert sum(sizes) == summary.file_size == sum(map(len, read_tree("in").values()))
    dnazip.unpack("all.dnz", "out")
    assert read_tree("out/in") == kept | {"a.fa": content, "b.fa": content}


def test_a_damaged_wrapper_is_an_error():
    write_tree("in", {"a.fa.gz": gzip.compress(STRAINS["strains/s0.fa"])[:-9]})
    with pytest.raises(dnazip.InputError, match=r"in/a\.fa\.gz: .*gzip.*truncated"):
        dnazip.pack("in", "all.dnz")
    assert os.listdir() == ["in"]


def test_names_are_as_typed_but_stay_inside(tmp_path):
    write_tree(".", dict.fromkeys(["x/a.fa", "y/b.fa", "z/c.fa"], b">a\nAC\n"))
    dnazip.pack(["./x//a.fa", "x", "x/../y/b.fa", tmp_path / "z/c.fa"], "x/all.dnz")
    dnazip.pack(["x"], "x/all.dnz", force=True)
    assert list(dnazip.Collection("x/all.dnz")) == ["x/a.fa"]
    dnazip.pack(["x/../y/b.fa", tmp_path / "z/c.fa"], "all.dnz")
    assert set(dnazip.Collection("all.dnz")) == {"y/b.fa", str(tmp_path / "z/c.fa")[1:]}


def test_an_input_is_never_replaced_by_the_archive():
    write_tree(".", STRAINS | {"old.dnz": dnazip.compress(b">a\nAC\n")})
    for paths, archive in ((["strains"], "strains/s0.fa"), (["old.dnz", "strains"], "old.dnz")):
        with pytest.raises(dnazip.FileError, match=r"output.*input"):
            dnazip.pack(paths, archive, force=True)
    assert read_tree(".").items() > STRAINS.items()


def test_a_time_beyond_the_format_s_is_clipped():
    write_tree(".", {"a.fa": b">a\nAC\n"})
    os.utime("a.fa", (0, 14e9))
    dnazip.pack("a.fa", "all.dnz")
    assert dnazip.Collection("all.dnz")["a.fa"].mtime == min(os.stat("a.fa").st_mtime, 2**63 / 1e9)


def test_two_files_cannot_have_one_name(monkeypatch):
    write_tree(".", {"a.fa": b">a\nAC\n", "x/a.fa": b">b\nAC\n"})
    monkeypatch.chdir("x")
    with pytest.raises(dnazip.InputError, match=r"both.* a\.fa"):
        dnazip.pack(["a.fa", "../a.fa"], "all.dnz")


def test_links_to_files_are_followed_and_other_things_left_out():
    write_tree(".", {"in/a.fa": b">a\nAC\n", "b.fa": b">b\nAC\n"})
    for target, name in (("../b.fa", "link.fa"), (".", "loop"), ("gone", "broken")):
        os.symlink(target, f"in/{name}")
    os.mkfifo("in/pipe")
    with pytest.warns(dnazip.DnazipWarning, match="left out") as warned:
        dnazip.pack("in", "all.dnz")
    assert (len(warned), sorted(unpacked("all.dnz"))) == (3, ["in/a.fa", "in/link.fa"])
    with pytest.raises(dnazip.FileError, match="reads it twice"):
        dnazip.pack("in/pipe", "other.dnz")
    with pytest.raises(dnazip.OptionError, match="not links"):
        dnazip.pack("in/link.fa", "other.dnz", remove=True)


def test_nothing_to_pack_and_too_much_are_errors(monkeypatch):
    os.mkdir("in")
    with pytest.raises(dnazip.InputError, match="no files"):
        dnazip.pack("in", "all.dnz")
    write_tree(".", STRAINS)
    monkeypatch.setattr(finding, "MOST_ENTRIES", 5)
    with pytest.raises(dnazip.InputError, match="at most 5 files"):
        dnazip.pack("strains", "all.dnz")


@pytest.mark.parametrize("content", [b">a\nGGCC\n", b">a\nACGTT\n", b">a\n"])
@pytest.mark.parametrize("before", [b">a\nACGT\n", b"\n>a\nACGT\n"], ids=["shared", "alone"])
def test_a_file_that_changes_between_its_readings_is_an_error(monkeypatch, before, content):
    write_tree("in", {"a.fa": before})
    os.utime("in/a.fa", (1, 1))
    in_order = plan.in_order
    monkeypatch.setattr(
        plan, "in_order", lambda files: write_tree("in", {"a.fa": content}) and in_order(files)
    )
    with pytest.raises(dnazip.FileError, match=": changed"):
        dnazip.pack("in", "all.dnz", remove=True)
    assert (os.listdir(), os.listdir("in")) == (["in"], ["a.fa"])


def test_removal_takes_the_files_and_the_folders_that_it_empties():
    write_tree(".", STRAINS | {"strains/inner/a.fa": b">a\nAC\n", "kept/b.fa": b">b\nAC\n"})
    os.chmod("kept/b.fa", 0o600)
    dnazip.pack(["strains", "kept/b.fa"], "all.dnz", remove=True)
    assert (sorted(os.listdir()), os.listdir("kept")) == (["all.dnz", "kept"], [])
    assert os.stat("all.dnz").st_mode & 0o777 == 0o600
    assert len(unpacked("all.dnz")) == 8


def test_a_reference_is_copied_from_unless_it_is_among_the_files():
    write_tree(".", STRAINS | {"ref.fa": STRAINS["strains/s0.fa"]})
    assert dnazip.pack("strains", "all.dnz", reference="ref.fa").archive_size < 2000
    with pytest.raises(dnazip.OptionError, match="needs the reference"):
        dnazip.unpack("all.dnz", "out", "strains/s1.fa")
    assert unpacked("all.dnz", reference="ref.fa") == STRAINS
    with pytest.raises(dnazip.OptionError, match="is the reference"):
        dnazip.pack("strains", "own.dnz", reference="strains/s0.fa", remove=True)
    with pytest.warns(dnazip.DnazipWarning, match="without one"):
        dnazip.pack("strains", "own.dnz", reference="strains/s0.fa")
    assert dnazip.info("own.dnz").references == ()


def test_the_window_is_the_widest_that_fits():
    def bits(memory):
        return settings.collection_settings(5, 1, None, None, memory).window_bits

    assert [bits(gib << 30) for gib in (64, 6, 4, 1)] == [32, 31, 30, 28]
    with pytest.raises(dnazip.OptionError, match=r"memory.*at least"):
        bits(1 << 20)
    with pytest.raises(dnazip.OptionError, match=r"memory.*at least 5\d\dM"):
        settings.collection_settings(5, 1, None, None, 200 << 20, files=100_000)
