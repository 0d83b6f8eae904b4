"""A run folder in one archive, whose files are reached by name."""

import gzip
import hashlib
import io
import json
import os
import pickle
import random
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest
from Bio import SeqIO

import dnazip
from dnazip.archive.format import layout
from golden import path_of
from plain_decoder import decode_archive, decode_files
from support.deliveries import CONTENTS, DELIVERED, SAMPLES
from support.folders import collection_of, directory_of, read_tree, write_tree
from support.runs import SMALL, deep_pairs
from support.sequencer import fastq, interleaved
from support.synthetic import catalogue_in, coders_in, paired_archive_of

A1, A2, B1, B2 = (f"run/fastq/{sample}_R{mate}.fq" for sample in "ab" for mate in "12")


@cache
def delivery(block_bytes):
    return collection_of(DELIVERED, block_bytes=block_bytes)


@pytest.fixture(params=[1 << 20, 600], ids=["shared blocks", "own blocks"])
def archive(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run.dnz").write_bytes(made := delivery(request.param))
    return made


def test_mates_are_paired_and_all_comes_back(archive):
    assert [frame.start.files for frame in directory_of(archive).frames] == [1, 2, 1]
    dnazip.unpack(io.BytesIO(archive), "out")
    assert read_tree("out") == CONTENTS
    by_specification = {name.decode(): each[0] for name, each in decode_files(archive).items()}
    assert by_specification.items() >= CONTENTS.items()
    dnazip.unpack("run.dnz", "some", ["*/b_R?.fq.gz", "run/long"])
    assert set(read_tree("some")) == {B1, B2, "run/long/batch_0.fq", "run/long/batch_1.fq"}


def test_the_lanes_of_a_deep_run_share_contigs(run, tmp_path):
    lanes = {}
    for mate, content in enumerate(deep_pairs().values(), 1):
        lines = content.splitlines(keepends=True)
        lanes |= {
            f"s_L00{n + 1}_R{mate}.fq": b"".join(part)
            for n, part in enumerate([lines[:400], lines[400:]])
        }
    write_tree(tmp_path, {"a.dnz": (archive := collection_of(lanes, **SMALL))})
    assert ("contigs" in coders_in(archive), len(directory_of(archive).frames)) == (True, 2)
    assert {name.decode(): each[0] for name, each in decode_files(archive).items()} == lanes
    assert "OK" in run("test", "a.dnz")[1]
    assert run("cat", "--file=s_L002_R2.fq", "a.dnz")[0] == lanes["s_L002_R2.fq"]
    assert run("cat", input=archive)[0] == decode_archive(archive)
    run("remove", "a.dnz", "s_L001_*")
    assert run("cat", "--mate=1", "a.dnz")[0] == lanes["s_L002_R1.fq"]


def test_its_content_is_its_files_joined_also_from_a_pipe(run, archive):
    joined = decode_archive(archive)
    assert all(content in joined for content in CONTENTS.values())
    assert run("cat", "run.dnz")[0] == run("cat", input=archive)[0] == joined
    assert dnazip.decompress(archive) == dnazip.open(io.BytesIO(archive)).read() == joined


@pytest.mark.usefixtures("archive")
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (f"--file {B2} --file {A1}", CONTENTS[B2] + CONTENTS[A1]),
        (f"--file {B2} --records 30:", fastq(SAMPLES["b"][1][29:])[:-1]),
        (f"--file {B2} --file {B1} --mate 1 --head 2", fastq(SAMPLES["b"][0][:2])),
        (f"--interleave --file {B2} --file {B1}", fastq(interleaved(*SAMPLES["b"][::-1]))),
        ("--interleave --file */b_* --records 3:4", fastq(interleaved(*SAMPLES["b"])[2:4])),
        ("--file run --mate 1", CONTENTS[A1] + CONTENTS[B1]),
        ("--mate 1", CONTENTS[A1] + CONTENTS[B1]),
        ("--mate 2 --records 20:21", fastq([SAMPLES["a"][1][-1], SAMPLES["b"][1][0]])),
        ("--mate 2,1 --head 2", fastq(interleaved(*SAMPLES["a"][::-1])[:2])),
    ],
    ids=range(9),
)
def test_any_choice_of_files_mates_and_records(run, words, expected):
    assert run("cat", *words.split(), "run.dnz")[0] == expected


@pytest.mark.usefixtures("archive")
@pytest.mark.parametrize("words", [f"--file {B1}", "--file */b_* --mate 1,2", "--mate 2"])
def test_shares_of_a_choice_tile_it(run, words):
    shares = [run("cat", *words.split(), f"--shard={n}/2", "run.dnz")[0] for n in (1, 2)]
    assert (b"".join(shares), all(shares)) == (run("cat", *words.split(), "run.dnz")[0], True)


@pytest.mark.usefixtures("archive")
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"--interleave --file {A1} --file {B2}", "not stored as mates"),
        (f"--file {A1} --mate 2", f"mate 2 is {A2}"),
        ("--mate 3", "no mate 3"),
        ("--file run/none*", "no file named"),
    ],
)
def test_a_choice_that_does_not_fit_is_refused(run, words, message):
    printed, said = run("cat", *words.split(), "run.dnz", status=1)
    assert (printed, message in said) == (b"", True)


@pytest.mark.parametrize("words", ["--interleave", "--interleave --file=a*"])
def test_index_reads_are_not_interleaved_unasked(run, tmp_path, words):
    archive = collection_of({"a_R1.fq": CONTENTS[A1], "a_I1.fq": CONTENTS[A2]})
    (tmp_path / "a.dnz").write_bytes(archive)
    assert "index reads" in run("cat", *words.split(), "a.dnz", status=1)[1]


def test_records_know_their_files(archive):
    expected = {name: content.count(b"\n+\n") or 1 for name, content in CONTENTS.items()}
    del expected["run/SampleSheet.csv"]
    names = [record.annotations["file"] for record in dnazip.parse(io.BytesIO(archive))]
    assert {name: names.count(name) for name in names} == expected
    seconds = [record.annotations["file"] for record in dnazip.parse("run.dnz", mate=2)]
    assert seconds == [A2] * 20 + [B2] * 31
    assert {each.annotations["file"] for each in dnazip.parse("run.dnz", member=B1)} == {B1}


def test_python_reaches_each_file_by_name(run, archive):
    members = dnazip.Collection(io.BytesIO(archive))
    assert {name: member.read() for name, member in members.items()} == CONTENTS
    with dnazip.open("run.dnz", member=B2) as handle:
        assert (handle.seek(2000), handle.read()) == (2000, CONTENTS[B2][2000:])
    last = list(SeqIO.parse(io.StringIO(CONTENTS[B2].decode()), "fastq"))[-1]
    index = pickle.loads(pickle.dumps(dnazip.index("run.dnz", member=B2)))
    assert (len(index), index[last.id].seq) == (31, last.seq)
    assert members[B2].fasta_file().fetch(last.id) == last.seq
    fetched = run("fqidx", "--keep-title", "--file", B2, "run.dnz", last.id)[0]
    assert fetched == fastq(SAMPLES["b"][1][-1:])


def test_each_file_has_its_figures(run, archive):
    [listed] = [
        each
        for each in json.loads(run("list", "--json", input=archive)[0])["members"]
        if each["name"] == A2
    ]
    scores = [score - 33 for read in SAMPLES["a"][1] for score in read.qualities]
    assert listed["md5"] == hashlib.md5(DELIVERED[A2 + ".gz"]).hexdigest()
    assert listed["mean_quality"] == pytest.approx(sum(scores) / len(scores), abs=0.005)
    assert listed["q30"] == pytest.approx(sum(s >= 30 for s in scores) / 10, abs=0.005)
    facts = "records bases n50 mate instrument flow_cell version"
    assert [listed[fact] for fact in facts.split()] == [
        20,
        1000,
        50,
        2,
        "M07",
        "FLOW3",
        dnazip.__version__,
    ]
    assert listed in [vars(each) for each in dnazip.info(archive).contents]


def test_a_store_is_audited_in_one_go(run, archive):
    write_tree("store", {"=a.dnz": archive, "2024/cut.dnz": archive[:-9], "notes.txt": b""})
    heading, *rows = run("list", "-r", "--tsv", "store", status=1)[0].decode().splitlines()
    assert [row.split("\t")[:2] for row in rows] == [["store/=a.dnz", name] for name in CONTENTS]
    assert {row.count("\t") for row in rows} == {heading.count("\t")}
    results = map(json.loads, run("test", "-r", "--json", "store", status=1)[0].splitlines())
    assert {each["file"]: each["ok"] for each in results} == {
        "store/=a.dnz": True,
        "store/2024/cut.dnz": False,
    }
    assert json.loads(run("info", "-r", "--json", "store", status=1)[0])["members"] == len(CONTENTS)


def test_the_mates_of_an_archive_without_a_catalogue_are_counted():
    path = path_of("readable", "paired-unequal")
    members, listed = dnazip.Collection(path), dnazip.info(path).contents
    contents = [members[each.name].read() for each in listed]
    lines = [content.splitlines() for content in contents]
    assert [(each.size, each.records, each.bases, each.version) for each in listed] == [
        (len(content), len(own) // 4, sum(map(len, own[1::4])), None)
        for content, own in zip(contents, lines, strict=True)
    ]


def test_a_single_file_s_catalogue_is_small():
    name = b"@%b:7:%b:1:1101:5:9" % (b"INSTRUMENT-0123456789", b"FLOWCELL-ABGHJKMPQVXYZ-987654321")
    content = b"".join(b"%b\n%b\n+\n%b\n" % (name, b"A" * n, b"I" * n) for n in (20_000, 3_000_000))
    wrapped = io.BytesIO(gzip.compress(content, 1))
    dnazip.compress_file(wrapped, archive := io.BytesIO(), level=1)
    assert len(catalogue_in(archive.getvalue())) <= 100
    [file] = dnazip.info(archive.getvalue()).contents
    assert (file.instrument, file.flow_cell) == ("INSTRUMENT-0123456789", "...")


@pytest.mark.parametrize("padding", [0, 1, 20])
def test_the_zeros_of_a_tape_are_passed_over(run, archive, padding):
    padded = archive + bytes(-len(archive) % 512 + 512 * padding)
    assert "OK" in run("test", input=padded)[1]
    assert dnazip.Collection(io.BytesIO(padded))[B1].read() == CONTENTS[B1]
    with pytest.raises(dnazip.ArchiveError):
        dnazip.decompress(padded + bytes(7))


def test_nonsense_in_a_catalogue_under_a_valid_check_is_an_archive_error(archive):
    frames, chance = archive.removesuffix(catalogue := catalogue_in(archive)), random.Random(0)
    refused = 0
    for _ in range(150):
        head = bytearray(catalogue[5:-8])
        head[chance.randrange(len(head))] = chance.randrange(256)
        damaged = frames + layout.write_section(
            layout.CATALOGUE, layout.closed_with_size(bytes(head)), 0
        )
        refused += 1
        with suppress(dnazip.ArchiveError):
            assert dnazip.Collection(io.BytesIO(damaged))[A1].read() == CONTENTS[A1]
            refused -= 1
    assert refused > 20


@pytest.mark.parametrize("command", ["pack run -o run.dnz", "compress -r --auto-pair run"])
def test_a_listed_file_that_never_arrived_is_an_error(run, tmp_path, command):
    lines = (f"{hashlib.md5(each).hexdigest()}  {name[4:]}\n" for name, each in DELIVERED.items())
    write_tree(tmp_path, DELIVERED | {"run/md5.txt": "".join(lines).encode()})
    os.rename(tmp_path / f"{B2}.gz", tmp_path / "late")
    words = [*command.split(), "--check-md5", "run/md5.txt"]
    assert re.search(rf"{B2}\.gz: .*run/md5\.txt.*never", run(*words, status=1)[1])
    os.rename(tmp_path / "late", tmp_path / f"{B2}.gz")
    run(*words, "--rm")
    assert not (tmp_path / f"{B2}.gz").exists()
    run(*words[: len(words) if "compress" in words else -2], "--rm")


@pytest.mark.parametrize("command", ["pack run -o run.dnz", "compress -r --auto-pair run"])
def test_a_dry_run_shows_the_plan_and_changes_nothing(run, tmp_path, command):
    write_tree(tmp_path, DELIVERED)
    steps = [
        line.split("\t")
        for line in run(*command.split(), "--rm", "--dry-run")[0].decode().splitlines()
    ]
    assert ["store", f"{A1}.gz + {A2}.gz"] in [step[:2] for step in steps]
    assert read_tree(tmp_path) == DELIVERED
    run(*command.split(), "--rm")
    assert {step[1] for step in steps if step[0] == "remove"} == DELIVERED.keys() - read_tree(
        tmp_path
    )


@pytest.mark.parametrize("mates", [2, 3])
def test_interleaved_reads_are_stored_as_paired_files(run, tmp_path, mates):
    files = [*SAMPLES["b"], SAMPLES["b"][0]][:mates]
    write_tree(tmp_path, {"b.fq": fastq(interleaved(*files))})
    run("compress", "--paired", "b.fq", "-o", "b.dnz")
    members = dnazip.Collection(tmp_path / "b.dnz")
    assert {name: members[name].read() for name in members} == {
        f"b_{number}.fq": fastq(reads) for number, reads in enumerate(files, 1)
    }
    assert "converted" in run("compress", "--paired", "--rm", "b.fq", "-o", "c.dnz", status=1)[1]
    assert "not FASTQ" in run("compress", "--paired", "-c", input=b">a\nAC\n", status=1)[1]


def test_any_archive_is_unpacked_by_name(tmp_path):
    write_tree(
        tmp_path, {"a.dnz": paired_archive_of({"R1.fq": CONTENTS[A1], "R2.fq": CONTENTS[A2]})}
    )
    dnazip.unpack(tmp_path / "a.dnz", tmp_path / "out", "R2.fq")
    assert read_tree(tmp_path / "out") == {"R2.fq": CONTENTS[A2]}


def test_distance_compares_the_files_of_a_collection(run, tmp_path):
    files = {"a.fa": CONTENTS["run/control.fa"], "b.fq": CONTENTS[A1], "c.fa": b">a\nAC\n>b\nGT\n"}
    write_tree(tmp_path, files | {"all.dnz": collection_of(files | {"notes": b"\0"})})
    assert run("distance", "all.dnz")[0] == run("distance", *files)[0]
