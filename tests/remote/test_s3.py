"""Archives are written to and read from S3, as moto serves it on loopback."""

import gzip
import io
import os
from pathlib import Path

import pytest

import dnazip
from dnazip.files.remote import writing
from support.folders import read_tree, strains, write_tree
from support.synthetic import archive_of, bases, fasta

moto_server, s3fs = map(pytest.importorskip, ["moto.server", "s3fs"])
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")

GENOME = fasta(bases(600_000, 1))


@pytest.fixture(scope="module")
def endpoint():
    server = moto_server.ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture(autouse=True)
def store(endpoint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    settings = {
        "ENDPOINT_URL": endpoint,
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": os.devnull,
    }
    for name, value in (settings | {"ACCESS_KEY_ID": "a", "SECRET_ACCESS_KEY": "b"}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    Path("g.fa").write_bytes(GENOME)
    system = s3fs.S3FileSystem(skip_instance_cache=True, use_listings_cache=False)
    system.mkdir("lab")
    yield system
    system.rm("lab", recursive=True)


def test_there_and_back(run, store):
    files = {f"{number}.fa": content for number, content in enumerate(strains(3))}
    run("pack", "--verify", write_tree("in", files), "-o", "s3://lab/all.dnz")
    run("unpack", "s3://lab/all.dnz", "-C", "out")
    assert read_tree("out/in") == files
    dnazip.compress_file("g.fa", url := "s3://lab/g.fa.dnz")
    assert store.cat(url) == dnazip.compress(GENOME)
    assert dnazip.FastaFile(url).fetch("seq0", 5, 50).encode() == bases(600_000, 1)[5:50]


def test_an_object_is_replaced_only_by_force_and_inputs_stay(run, store):
    store.pipe(url := "s3://lab/g.fa.dnz", b"earlier")
    assert "already exists" in run("compress", "g.fa", "-o", url, status=1)[1]
    assert "removed only" in run("compress", "-f", "--rm", "g.fa", "-o", url, status=1)[1]
    with pytest.raises(FileExistsError):
        dnazip.open(url, "ab")
    assert store.cat(url) == b"earlier"
    dnazip.compress_file("g.fa", url, force=True)
    with pytest.raises(dnazip.OptionError, match="only an archive"):
        dnazip.decompress_file(url, url, force=True)
    assert dnazip.decompress(store.cat(url)) == GENOME


def test_nothing_partial_appears(store, monkeypatch):
    monkeypatch.setattr(writing, "_PART_BYTES", 5 << 20)
    content = fasta(os.urandom(40 << 20).translate(b"ACGT" * 64))
    cut = gzip.compress(content, 0)[:-9]
    with pytest.raises(dnazip.InputError):
        dnazip.compress_file(io.BytesIO(cut), url := "s3://lab/g.fa.dnz", level=1, threads=1)
    assert (store.ls("lab"), store.list_multipart_uploads("lab")) == ([], [])
    dnazip.compress_file(io.BytesIO(content), url, level=1)
    assert dnazip.open(url).read() == content


def test_an_object_that_changes_is_an_error(store):
    store.pipe(url := "s3://lab/g.fa.dnz", archive_of(GENOME, level=1, block_bytes=50_000))
    opened = dnazip.FastaFile(url)
    store.pipe(url, archive_of(fasta(bases(600_000, 2)), level=1, block_bytes=50_000))
    with pytest.raises(dnazip.FileError, match=": changed"):
        opened.fetch("seq0", 200_000, 200_099)
