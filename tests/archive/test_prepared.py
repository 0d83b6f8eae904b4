"""Prepared references, and the folders in which references are looked for."""

import gzip
import io
import os
import pickle

import pytest

import dnazip
from dnazip.archive import kmers
from dnazip.archive.format.prepared import PAGE_BYTES
from dnazip.archive.write import fastq_encoding
from support.sequencer import fastq, shotgun
from support.synthetic import bases, fasta, mutated

SOURCE = bases(50_001, 4)
READS, STRAIN = fastq(shotgun(SOURCE, 300, errors=0.01)), fasta(mutated(SOURCE, 0.001))


@pytest.fixture
def reference(tmp_path, monkeypatch):
    monkeypatch.setattr(fastq_encoding, "_MOST_REFERENCE_IN_CONSENSUS", 0)
    (tmp_path / "ref.fa").write_bytes(fasta(SOURCE))
    return tmp_path / "ref.fa"


@pytest.fixture
def prepared(reference):
    assert dnazip.prepare(reference) == f"{reference}.dnzref"
    return reference.with_name("ref.fa.dnzref")


@pytest.mark.parametrize("content", [READS, STRAIN], ids=["reads", "strain"])
def test_it_serves_like_any_other_copy(reference, prepared, content):
    archive = dnazip.compress(content, reference=reference)
    (wrapped := prepared.with_name("ref.dnzref.gz")).write_bytes(
        gzip.compress(prepared.read_bytes())
    )
    for copy in (prepared, wrapped):
        assert dnazip.compress(content, reference=copy) == archive
        assert dnazip.decompress(archive, reference=copy) == content
    fetched = dnazip.FastaFile(io.BytesIO(archive), reference=prepared)
    assert fetched.fetch(fetched.references[0], 0, 50).encode() == content.split(b"\n")[1][:50]


def test_its_index_is_not_built_again(prepared, monkeypatch):
    monkeypatch.delattr(kmers, "index_kmers")
    assert len(dnazip.compress(READS, reference=prepared)) < len(dnazip.compress(READS)) - 4000


@pytest.mark.parametrize("place", [9, PAGE_BYTES - 1, PAGE_BYTES, PAGE_BYTES + 12_500, None])
def test_damage_to_its_header_or_bases_is_an_error(prepared, place):
    archive, data = dnazip.compress(READS, reference=prepared), bytearray(prepared.read_bytes())
    if place is None:
        del data[-PAGE_BYTES:]
    else:
        data[place] ^= 1
    prepared.write_bytes(data)
    with pytest.raises(dnazip.InputError, match="damaged prepared reference"):
        dnazip.compress(READS, reference=prepared)
    with pytest.raises(dnazip.InputError, match="`dnazip prepare` again"):
        dnazip.decompress(archive, reference=prepared)


@pytest.mark.parametrize("kept", [b"tags", b"nothing"])
def test_damage_to_its_index_or_padding_gives_no_wrong_byte(reference, prepared, kept):
    data, start = bytearray(prepared.read_bytes()), PAGE_BYTES + 12_501
    noise = bases(len(data), 1, bytes(range(256)))
    for at in range(start, len(data)):
        if kept == b"nothing" or (at % 64 >= 20 and at % 3 == 0):
            data[at] = noise[at]
    prepared.write_bytes(data)
    for content in (READS, STRAIN, fasta(SOURCE[-99:] + b"A" * 99)):
        archive = dnazip.compress(content, reference=prepared)
        assert dnazip.decompress(archive, reference=reference) == content


def test_the_command(run, tmp_path, reference):
    (tmp_path / "g.fa.gz").write_bytes(gzip.compress(reference.read_bytes()))
    (tmp_path / "reads.fq").write_bytes(READS)
    assert "g.fa.dnzref" in run("prepare", "g.fa.gz")[1]
    assert "already exists" in run("prepare", "g.fa.gz", status=1)[1]
    assert "the input itself" in run("prepare", "ref.fa", "-fo", "ref.fa", status=1)[1]
    assert "is not FASTA" in run("prepare", "reads.fq", status=1)[1]
    run("compress", "--rm", "--reference", "g.fa.dnzref", "reads.fq")
    assert run("cat", "--reference", "ref.fa", "reads.fq.dnz")[0] == READS


@pytest.mark.parametrize("name", ["ref.fa", "ref.fa.gz", "ref.fa.dnz", "renamed.fna", "any.dnzref"])
def test_it_is_found_in_the_folders_of_the_environment(tmp_path, reference, name, monkeypatch):
    (path := tmp_path / "strain.dnz").write_bytes(
        archive := dnazip.compress(STRAIN, reference=reference)
    )
    folders = [tmp_path / each for each in ("missing", "wrong", "right")]
    for folder in folders[1:]:
        folder.mkdir()
    (folders[1] / "ref.fa").write_bytes(fasta(SOURCE[1:]))
    (folders[1] / "ref.fa.gz").write_bytes(b"\x1f\x8b broken")
    dnazip.prepare(folders[1] / "ref.fa")
    monkeypatch.setenv("DNAZIP_REFERENCE_PATH", os.pathsep.join(map(str, folders)))
    with pytest.raises(dnazip.OptionError, match="DNAZIP_REFERENCE_PATH"):
        dnazip.decompress(archive)
    wrap = {"gz": gzip.compress, "dnz": dnazip.compress}.get(name.rpartition(".")[2], bytes)
    (folders[2] / name).write_bytes(wrap(reference.read_bytes()))
    if name.endswith(".dnzref"):
        dnazip.prepare(reference, folders[2] / name, force=True)
    assert dnazip.decompress(archive) == dnazip.open(io.BytesIO(archive)).read() == STRAIN
    assert dnazip.decompress(archive, reference=folders[1] / "ref.fa") == STRAIN
    assert len(pickle.loads(pickle.dumps(dnazip.FastaFile(path)))["seq0"]) == len(SOURCE)
    with pytest.raises(dnazip.OptionError, match=r"output.*reference"):
        dnazip.decompress_file(path, folders[2] / name, force=True)
    # Only restoring looks there.
    assert not dnazip.info(dnazip.compress(STRAIN)).references


def test_the_commands_that_read_look_there(run, tmp_path, reference):
    (tmp_path / "s.dnz").write_bytes(dnazip.compress(STRAIN, reference=reference))
    found = os.environ | {"DNAZIP_REFERENCE_PATH": str(tmp_path)}
    assert run("cat", "--head", "1", "s.dnz", env=found)[0] == STRAIN
    assert run("faidx", "s.dnz", "seq0", env=found)[0] == STRAIN
    assert run("decompress", "--salvage", "-c", "s.dnz", env=found)[0] == STRAIN
