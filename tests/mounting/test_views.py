"""The bytes that a mount gives, without FUSE."""

import errno
import gzip
import os
import random
import weakref
from concurrent.futures import ThreadPoolExecutor, wait

import pysam
import pytest

import dnazip
from dnazip.archive.loading import reference_at
from dnazip.archive.read.pieces import pieces_of
from dnazip.archive.read.reader import ArchiveReader
from dnazip.files.bgzf import BGZF_BLOCK_BYTES
from dnazip.files.streams import Source
from dnazip.mounting import decoders
from dnazip.mounting.fasta_index import fasta_index
from dnazip.mounting.filesystem import Filesystem
from dnazip.mounting.views import Bgzf, Index
from support.folders import collection_of, strains
from support.mounts import (
    GENOME,
    MATES,
    contents_in,
    damaged,
    run_archive,
    tree_at,
    views_in,
    whole,
)
from support.project import ROOT
from support.synthetic import archive_of

GOLDEN = ROOT / "tests/golden"
KINDS = (
    *("paired", "paired-unequal", "catalogue-paired", "catalogue-delivery", "collection"),
    *("concatenated", "shards", "contigs", "reference-reads", "empty", "untidy-fastq", "window"),
)


@pytest.fixture
def run_path(tmp_path):
    (tmp_path / "run.dnz").write_bytes(run_archive())
    return tmp_path / "run.dnz"


@pytest.fixture
def decoded(monkeypatch):
    """A weak reference to each block that is decoded. Only two are kept for other readers."""
    blocks, publish = [], decoders.SharedBlocks._publish

    def noting(shared, number, block):
        blocks.append((number, weakref.ref(block)))
        publish(shared, number, block)

    monkeypatch.setattr(decoders.SharedBlocks, "_publish", noting)
    monkeypatch.setattr(decoders, "_BYTES_BEHIND", 0)
    monkeypatch.setattr(decoders, "_RECENT_BYTES", 0)
    monkeypatch.setattr(decoders, "_SECONDS_TO_CATCH_UP", 0.001)
    return blocks


def check_any_part(view, content, seed=0, times=12):
    read, generator = view.open(), random.Random(seed)
    assert view.size() == len(content)
    for _ in range(times):
        offset, size = generator.randrange(len(content) + 9), generator.choice([1, 999, 70_000])
        assert read(offset, size) == content[offset : offset + size]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_archive_gives_what_restoring_it_does(kind, decoded):
    path, reference = GOLDEN / f"readable/{kind}.dnz", reference_at(GOLDEN / "reference.fa")
    expected = {}
    reader = ArchiveReader(Source(iter([path.read_bytes()]), str(path)), 1, reference)
    for member, data, _ in pieces_of(reader, lambda member: not member.is_folder):
        expected[member.name] = expected.get(member.name, b"") + data
    tree = tree_at(path, reference=reference)
    assert contents_in(tree) == expected
    for name, view in views_in(tree.top).items():
        check_any_part(view, expected[name], times=4)


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_read_anywhere_at_once(tmp_path, run_path, decoded, threads):
    files = {f"s{n}.fa": strain for n, strain in enumerate(strains(5))}
    (tmp_path / "all.dnz").write_bytes(collection_of(files, block_bytes=1 << 14))
    (tmp_path / "g.fa.dnz").write_bytes(archive_of(GENOME, block_bytes=1 << 12))
    expected = files | MATES | {"g.fa": GENOME}
    views = views_in(tree_at(tmp_path, threads=threads).top)
    assert set(views) == set(expected)
    with ThreadPoolExecutor(4) as pool:
        names = sorted([*views] * 2)
        list(pool.map(check_any_part, map(views.get, names), map(expected.get, names), range(99)))


@pytest.mark.parametrize("threads", [1, 2])
def test_mates_side_by_side_are_decoded_once_and_few_blocks_are_held(run_path, decoded, threads):
    reads = {
        name: view.open() for name, view in views_in(tree_at(run_path, threads=threads).top).items()
    }
    for offset in range(0, len(MATES["R1.fq"]), 4096):
        for name, read in reads.items():
            assert read(offset, 4096) == MATES[name][offset : offset + 4096]
        assert sum(block() is not None for _, block in decoded) <= 3
    numbers = [number for number, _ in decoded]
    assert len(numbers) == len(set(numbers)) > 6


def test_a_reader_waits_for_its_mate_who_is_about_to_be_left_behind(run_path, decoded, monkeypatch):
    monkeypatch.setattr(decoders, "_SECONDS_TO_CATCH_UP", 10)
    first, second = (view.open() for view in views_in(tree_at(run_path).top).values())
    got = first(0, 1), second(0, 1)
    with ThreadPoolExecutor(1) as pool:
        leading = pool.submit(first, 1, 1 << 20)
        assert not wait([leading], 0.2).done
        assert got[1] + second(1, 1 << 20) == MATES["R2.fq"]
        assert got[0] + leading.result() == MATES["R1.fq"]
    assert len(decoded) == len(dict(decoded))


@pytest.mark.parametrize("size", [0, 1, BGZF_BLOCK_BYTES, 2 * BGZF_BLOCK_BYTES + 1])
def test_gzip_has_the_size_that_it_announces(size):
    view = Bgzf(Index(lambda: GENOME[:size]))
    content = whole(view)
    assert gzip.decompress(content) == GENOME[:size]
    check_any_part(view, content, times=50)
    assert view.open()(len(content) - 5, 99) == content[-5:]


def test_the_indexes_are_those_that_htslib_makes(tmp_path, decoded):
    (tmp_path / "g.fa.dnz").write_bytes(dnazip.compress(GENOME))
    tree = tree_at(tmp_path, gz=True)
    assert tree.find("g.fa.gz").view.size() > len(GENOME)
    assert not decoded
    files = contents_in(tree)
    (tmp_path / "g.fa.gz").write_bytes(files["g.fa.gz"])
    pysam.faidx(str(tmp_path / "g.fa.gz"))
    assert files == {path.name: path.read_bytes() for path in tmp_path.glob("g.fa.gz*")}
    assert len(files) == 3


def in_pieces(content, size):
    return [content[start : start + size] for start in range(0, len(content), size)]


@pytest.mark.parametrize(
    "content",
    [
        b">a b\nACGT\nAC\n>b\nA\n",
        b"\n>a\r\nACGT\r\nACGT\r\n\r\n> b\tc\r\nAC\r\nA",
        b">a\nACGT",
        b">a>b\nAC>T\nAC\n\n\n>a>b\nA\n>c\nAC \nGT \nA\n",
        b">a\nAC\n>empty\n>b\nAC\n",
    ],
)
def test_an_untidy_file_has_the_index_that_htslib_gives_it(tmp_path, content):
    (tmp_path / "a.fa").write_bytes(content)
    pysam.faidx(str(tmp_path / "a.fa"))
    for size in (1, 2, 3, 5, 99):
        assert fasta_index(in_pieces(content, size)) == (tmp_path / "a.fa.fai").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        *(b"", b">a", b"AC\n>a\nAC\n", b">a\nAC\nACG\n", b">a\nACG\nA\nACG\n", b">a\n\nAC\n"),
        *(b">a\nAC\n\nAC\n", b">a\nA C\nAC\n", b">a\nACG\nA\nC\nACG\n", b">a\nAC\r\nACG\nA\n"),
    ],
)
def test_lines_of_several_lengths_have_no_index(content):
    assert [fasta_index(in_pieces(content, size)) for size in (1, 3, 99)] == [None] * 3


def errno_of(call, *arguments):
    with pytest.raises(OSError, match="Errno") as raised:
        call(*arguments)
    return raised.value.errno


def test_a_file_that_can_have_no_index_shows_none(tmp_path):
    (tmp_path / "a.fa.dnz").write_bytes(dnazip.compress(b">a\nAC\nACGT\n"))
    files = Filesystem(tree_at(tmp_path, gz=True), None, None)
    assert errno_of(files.getattr, "/a.fa.gz.fai") == errno.ENOENT
    assert [entry[0] for entry in files.readdir("/")] == [".", "..", "a.fa.gz", "a.fa.gz.gzi"]


@pytest.mark.parametrize("name", ["/R2.fq", "/R2.fq.gz"])
@pytest.mark.parametrize("threads", [1, 2])
def test_damage_is_an_error_each_time_and_is_reported_once(run_path, name, threads):
    damaged(run_path, -1)
    said = []
    files = Filesystem(tree_at(run_path, gz=name.endswith("z"), threads=threads), None, said.append)
    size, handle = files.getattr(name)["st_size"], files.open(name, 0)
    assert size >= len(MATES["R2.fq"])
    for _ in range(2):
        assert errno_of(files.read, name, size, 0, handle) == errno.EIO
        assert MATES["R2.fq"][:50] in files.read(name, 99, 0, handle)
    [message] = said
    assert "run.dnz" in message
    assert "checksum" in message


def test_an_archive_that_is_renamed_over_gives_the_old_bytes_or_an_error(tmp_path):
    for number in range(9):
        (tmp_path / f"{number}.dnz").write_bytes(dnazip.compress(b">a\nACGT\n"))
    views = views_in(tree_at(tmp_path).top)
    read = views["0"].open()
    for number in "01":
        (tmp_path / "new").write_bytes(dnazip.compress(b">a\nACGA\n"))
        os.replace(tmp_path / "new", tmp_path / f"{number}.dnz")
    assert read(0, 99) == b">a\nACGT\n"
    with pytest.raises(dnazip.ArchiveError, match="has changed"):
        views["1"].open()


@pytest.mark.parametrize("keeps_time", [False, True])
def test_an_archive_that_is_written_over_gives_an_error(tmp_path, keeps_time):
    path, old, new = tmp_path / "a.dnz", *map(dnazip.compress, (b">a\nACGT\n", b">a\nAGCT\n"))
    assert len(old) == len(new)
    path.write_bytes(old)
    os.utime(path, ns=(1, 1))
    read, before = tree_at(path).find("a").view.open(), path.stat().st_ctime_ns
    while path.stat().st_ctime_ns == before:
        path.write_bytes(new)
    if keeps_time:
        os.utime(path, ns=(1, 1))
    with pytest.raises(dnazip.ArchiveError, match="has changed"):
        read(0, 99)
