"""One file of a collection reads as an archive of its own would."""

import io
import os
import pickle

import pytest

import dnazip
from dnazip.seeking import scattered
from support.folders import TIME_NS, UNTIDY, collection_of, strains
from support.sequencer import fastq, shotgun
from support.synthetic import archive_of_anything, genome, prose

STRAINS = {f"s{number:02}.fa": each for number, each in enumerate(strains(24, 3000))}
FILES = STRAINS | {
    "unended.fa": b">a x\nACGT\n>b\nGG",
    "title.fa": b">only",
    "preface.fa": b"; first\nsome words\n>a\nACGT\n",
    "glued.fa": b">a\nAC\n>e\nAAAA>f\nCC\n",
    "reads.fq": fastq(shotgun(genome(900), 30, 50)),
    "notes.txt": prose(300),
    "empty": b"",
}


@pytest.fixture(scope="module", params=[2000, 7000, 1 << 20])
def collection(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("members") / "all.dnz"
    path.write_bytes(collection_of(FILES, block_bytes=request.param))
    return dnazip.Collection(path)


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except dnazip.DnazipError as error:
        return type(error)


def seen_by(opened):
    letters = [outcome(opened.fetch, name) for name in opened.references]
    return opened.references, outcome(getattr, opened, "lengths"), letters


def test_it_is_a_mapping(collection):
    assert (list(collection), len(collection)) == (sorted(FILES), len(FILES))
    assert ("./s01.fa.gz" in collection, "s1.fa" in collection, 1 in collection) == (1, 0, 0)
    member = collection["unended.fa"]
    assert (member.name, member.size, member.records, member.bases) == ("unended.fa", 15, 2, 6)
    assert (member.mode, member.mtime) == (0o640, TIME_NS / 1e9)
    assert (collection["reads.fq"].records, collection["reads.fq"].bases) == (30, 1500)


def test_each_file_has_its_own_bytes_and_records(collection):
    for name, content in FILES.items():
        assert collection[name].read() == content
        alone = dnazip.FastaFile(io.BytesIO(archive_of_anything(content)))
        assert seen_by(collection[name].fasta_file()) == seen_by(alone)


def test_untidy_files_have_their_own_records(tmp_path):
    (tmp_path / "all.dnz").write_bytes(collection_of(UNTIDY, level=1))
    for name, member in dnazip.Collection(tmp_path / "all.dnz").items():
        alone = dnazip.FastaFile(io.BytesIO(archive_of_anything(UNTIDY[name], level=1)))
        assert seen_by(member.fasta_file()) == seen_by(alone)


def test_a_handle_seeks_within_its_file(collection):
    content = FILES["s20.fa"]
    with collection["s20.fa"].open() as handle:
        for position in (2500, 10, len(content) - 3, len(content)):
            assert (handle.seek(position), handle.read(700)) == (position, content[position:][:700])
        assert handle.seek(0, os.SEEK_END) == handle.seek(10**6) == len(content)
    with collection["unended.fa"].open("rt") as text:
        assert list(text) == [">a x\n", "ACGT\n", ">b\n", "GG"]
    with pytest.raises(dnazip.OptionError, match="invalid mode"):
        collection["s20.fa"].open("w")


def test_biopython_gets_its_records(collection):
    member = collection["unended.fa"]
    assert [(r.description, r.seq) for r in member.parse()] == [("a x", "ACGT"), ("b", "GG")]
    assert {key: record.seq for key, record in member.index().items()} == {"a": "ACGT", "b": "GG"}
    assert list(map(member.index().get_raw, "ab")) == [b">a x\nACGT\n", b">b\nGG"]
    reads = collection["reads.fq"]
    assert [read.id for read in reads.parse()] == list(reads.index())


def test_all_can_be_pickled(collection):
    member = pickle.loads(pickle.dumps(collection["s07.fa"]))
    opened = pickle.loads(pickle.dumps(member.fasta_file()))
    assert member.read() == FILES["s07.fa"]
    assert seen_by(opened) == seen_by(collection["s07.fa"].fasta_file())


def test_a_late_file_is_gathered_unless_that_takes_too_much(tmp_path, monkeypatch):
    (tmp_path / "all.dnz").write_bytes(collection_of(STRAINS, block_bytes=3500))
    replays, replayed = [], scattered.replayed
    monkeypatch.setattr(scattered, "replayed", lambda *a: replays.append(a[1]) or replayed(*a))
    with dnazip.Collection(tmp_path / "all.dnz") as collection:
        for budget, expected in ((1 << 30, 16), (100, 24)):
            monkeypatch.setattr(scattered, "_MOST_SOURCE_BYTES", budget)
            replays.clear()
            assert {
                name: dnazip.Collection(tmp_path / "all.dnz")[name].read() for name in STRAINS
            } == STRAINS
            assert len(replays) == expected
        monkeypatch.setattr(scattered, "_MOST_SOURCE_BYTES", 1 << 30)
        replays.clear()
        assert {name: member.read() for name, member in collection.items()} == STRAINS
        assert len(replays) <= 2  # after which all bases are kept
    with pytest.raises(ValueError, match="closed"):
        collection["s00.fa"].read()
