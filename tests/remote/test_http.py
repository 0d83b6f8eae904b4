"""Archives are read over HTTP, from a server on loopback."""

import io
import os
import pickle
import traceback
from pathlib import Path

import pytest

import dnazip
from dnazip.files.remote import local_name, public_name
from plain_decoder import decode_archive
from support.deliveries import SAMPLES
from support.folders import collection_of, strains
from support.sequencer import fastq, interleaved
from support.synthetic import archive_of, bases, fasta
from support.web import serving

pytest.importorskip("fsspec")

CHROMOSOMES = [bases(150_000, seed) for seed in range(24)]
GENOME = fasta(*CHROMOSOMES)
SECRETS = "ann:hunter2@", "?Signature=s%2Fecret"


@pytest.fixture(scope="module")
def genome():
    return archive_of(GENOME, level=1, block_bytes=50_000)


@pytest.fixture(autouse=True)
def web(tmp_path, monkeypatch, genome):
    monkeypatch.chdir(tmp_path)
    os.mkdir("served")
    Path("served/g.fa.dnz").write_bytes(genome)
    with serving("served") as server:
        yield server


def test_a_region_takes_a_handful_of_requests(web, genome):
    with dnazip.FastaFile(web.url("g.fa.dnz")) as opened:
        assert opened.fetch("seq17", 70_000, 70_100).encode() == CHROMOSOMES[17][70_000:70_100]
        assert len(web.asked) <= 4
        assert web.sent < len(genome) / 8
        again = pickle.loads(pickle.dumps(opened))
    assert again.fetch("seq0", 0, 9).encode() == CHROMOSOMES[0][:9]


@pytest.mark.slow
def test_the_outlines_are_as_the_format_says():
    content = fasta(*(each[:900] for each in CHROMOSOMES[:5])) + b";note\n"
    for block_bytes in (200, 1000):
        assert decode_archive(archive := archive_of(content, block_bytes=block_bytes)) == content
        assert dnazip.FastaFile(io.BytesIO(archive)).lengths == [900] * 5


def test_a_list_takes_two_and_a_shard_little_more_than_its_share(run, web, genome):
    assert b" 3600000 " in run("list", web.url("g.fa.dnz"))[0]
    assert len(web.asked) <= 2
    share = run("cat", "--shard=2/8", "served/g.fa.dnz")[0]
    assert run("cat", "--shard=2/8", web.url("g.fa.dnz"))[0] == share
    assert len(web.asked) <= 8
    assert web.sent < len(genome) / 8 + 200_000


def test_whatever_reads_an_archive_takes_a_url(run, web):
    url = web.url("g.fa.dnz", SECRETS[0]) + SECRETS[1]
    said = run("decompress", url)[1] + run("test", url)[1] + run("info", url)[0].decode()
    assert Path("g.fa").read_bytes() == dnazip.open(url).read() == GENOME
    assert {each.partition("?")[2] for each in web.asked} == {SECRETS[1][1:]}
    assert [len(each) for each in dnazip.parse(url)] == [150_000] * 24
    files = {f"{number}.fa": content for number, content in enumerate(strains(3))}
    Path("served/all.dnz").write_bytes(collection_of(files))
    collection = dnazip.Collection(url := url.replace("g.fa", "all"))
    assert collection["1.fa"].read() == run("cat", "--file=1.fa", url)[0] == files["1.fa"]
    said += run("unpack", url, "2.fa")[1] + repr(collection)
    assert Path("2.fa").read_bytes() == files["2.fa"]
    assert not any(word in said for word in ("hunter2", "ecret"))


def test_inputs_and_references_leave_no_credentials_in_an_archive(run, web):
    Path("served/r.fq").write_bytes(reads := fastq(interleaved(*SAMPLES["b"])))
    source, reference = (web.url(name, SECRETS[0]) + SECRETS[1] for name in ("r.fq", "g.fa.dnz"))
    run("compress", "--md5", "--reference", reference, source)
    assert b"ecret" not in (archive := Path("r.fq.dnz").read_bytes())
    assert dnazip.decompress(archive, reference=reference) == reads
    assert "removed only" in run("compress", "--rm", "-f", source, status=1)[1]


def test_a_stored_name_opens_no_connection(run, web):
    Path("a.fa").write_bytes(GENOME[:999])
    run("compress", "--reference", web.url("g.fa.dnz"), "a.fa")
    web.asked.clear()
    assert "needs the reference" in run("test", "a.fa.dnz", status=1)[1]
    assert not web.asked


def test_a_server_that_ignores_ranges_is_read_as_a_pipe(run, web):
    web.gives_ranges, url = False, web.url("g.fa.dnz")
    assert run("cat", url)[0] == GENOME
    assert b" 3600000 " in run("list", url)[0]
    assert "ignores ranges" in run("faidx", url, "seq1:1-9", status=1)[1]


def test_a_dropped_connection_is_tried_again(web):
    web.drops = lambda request: request % 3 > 0
    assert dnazip.open(web.url("g.fa.dnz")).read() == GENOME


@pytest.mark.parametrize("gives_ranges", [True, False])
def test_one_that_always_drops_is_an_error(run, web, gives_ranges):
    web.drops, web.gives_ranges = lambda _: True, gives_ranges
    assert "the transfer failed" in run("decompress", web.url("g.fa.dnz"), status=1)[1]
    assert os.listdir() == ["served"]


def test_an_object_that_changes_is_an_error(web):
    opened = dnazip.FastaFile(web.url("g.fa.dnz"))
    other = archive_of(fasta(*CHROMOSOMES[::-1]), level=1, block_bytes=50_000)
    Path("served/g.fa.dnz").write_bytes(other)
    with pytest.raises(dnazip.FileError, match=": changed"):
        opened.fetch("seq3", 0, 99)


@pytest.mark.parametrize(
    ("status", "kind"), [(404, FileNotFoundError), (403, PermissionError), (500, OSError)]
)
def test_a_failure_shows_no_credentials(run, web, status, kind):
    web.status, url = status, web.url("g.fa.dnz", SECRETS[0]) + SECRETS[1]
    with pytest.raises(kind, match=str(status)) as caught:
        dnazip.info(url)
    said = "".join(traceback.format_exception(caught.value)) + run("cat", url, status=1)[1]
    said += (
        run("test", "--json", url, status=1)[0].decode() + run("cat", "--head", url, status=2)[1]
    )
    assert not any(word in said for word in ("hunter2", "ecret"))


@pytest.mark.parametrize(
    ("url", "shown", "local"),
    [
        ("https://u:p@h:8/a%20b.dnz?sig=1#x", "https://h:8/a%20b.dnz", "a b.dnz"),
        ("s3://KEY:se/cr+et@bucket/a.dnz", "s3://bucket/a.dnz", "a.dnz"),
        ("https://h:8/a@b/..%2F..%2Fc.dnz", "https://h:8/a@b/..%2F..%2Fc.dnz", "c.dnz"),
        ("odd:name?.dnz", "odd:name?.dnz", "odd:name?.dnz"),
    ],
)
def test_names_of_urls(url, shown, local):
    assert (public_name(url), local_name(url)) == (shown, local)


def test_what_cannot_be_done_is_refused(run, web):
    assert "cannot be written" in run("compress", "-o", web.url("a.dnz"), input=GENOME, status=1)[1]
    assert "no URL" in run("test", "-r", web.url(""), status=2)[1]
    for command in ("repair", "protect", "recompress"):
        assert "local archive" in run(command, web.url("g.fa.dnz"), status=1)[1]
    assert "nosuch" in run("cat", "nosuch://a/b.dnz", status=1)[1]
