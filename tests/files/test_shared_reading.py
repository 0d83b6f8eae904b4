import os
import random
import threading

import pytest

import dnazip
from dnazip.files import streams
from dnazip.files.positional import Positional
from dnazip.files.shared_reading import read_in_shares
from support.synthetic import bases, fasta

DATA = random.Random(0).randbytes(1000)


def reading(data, most=1 << 30):
    def read_at(start, room):
        part = data[start : start + min(len(room), most)]
        room[: len(part)] = part
        return len(part)

    return read_at


@pytest.mark.parametrize("shares", [2, 3, 7])
@pytest.mark.parametrize("size", [0, 1, 499, 500, 501, 1000])
def test_the_shares_join_up_to_the_end_of_the_file(shares, size):
    room = bytearray(1000)
    assert read_in_shares(reading(DATA[:size]), memoryview(room), shares) == size
    assert room[:size] == DATA[:size]


def test_nothing_counts_after_a_short_share():
    assert read_in_shares(reading(DATA, most=100), memoryview(bytearray(1000)), 4) == 100


def test_an_error_in_any_share_is_raised():
    def read_at(start, room):
        if start == 500:
            raise OSError("a bad sector")
        return len(room)

    with pytest.raises(OSError, match="a bad sector"):
        read_in_shares(read_at, memoryview(bytearray(1000)), 4)


@pytest.mark.parametrize("positional", [False, True])
def test_a_file_is_read_on_from_its_position(tmp_path, monkeypatch, positional):
    monkeypatch.setattr(streams, "_LEAST_SHARE", 100)
    (path := tmp_path / "data").write_bytes(DATA)
    with path.open("rb", buffering=0) as file:
        file.seek(7)
        chunks = Positional(file).chunks_from(0) if positional else streams.read_chunks(file, "f")
        assert chunks.peek(2000) == DATA[7:]
        room = bytearray(600)
        assert chunks.read_into(memoryview(room), 12) == 600
        assert room + b"".join(chunks) == DATA[7:]


def test_many_threads_share_the_reading_and_write_the_same_archive(tmp_path, monkeypatch, started):
    (path := tmp_path / "genome.fa").write_bytes(fasta(bases(90_000, 1)) * 200)
    dnazip.compress_file(path, tmp_path / "one.dnz", level=1, threads=1)
    readers, read = set(), os.preadv

    def noted(*arguments):
        readers.add(threading.get_ident())
        return read(*arguments)

    monkeypatch.setattr(os, "preadv", noted)
    dnazip.compress_file(path, tmp_path / "many.dnz", level=1, threads=9)
    assert len(readers) >= 3
    assert len({each.name for each in started if each.name.startswith("reading")}) == 2
    assert (tmp_path / "many.dnz").read_bytes() == (tmp_path / "one.dnz").read_bytes()


@pytest.mark.parametrize("threads", [1, 3])
def test_no_space_is_allocated_beyond_a_restored_file(tmp_path, threads):
    content = fasta(bases(90_000, 1)) * 200
    (archive := tmp_path / "genome.fa.dnz").write_bytes(dnazip.compress(content, level=1))
    dnazip.decompress_file(archive, threads=threads)
    assert (tmp_path / "genome.fa").read_bytes() == content
    assert 512 * (tmp_path / "genome.fa").stat().st_blocks < len(content) + (1 << 20)
