"""Wrappers that come off on other threads give the content and the errors of one thread."""

import errno
import gzip
import random
import struct
import warnings

import pytest

import dnazip
from dnazip.files.wrappers import Content, Helpers
from support.formats.wrappers import WRAPPERS, bgzf_block
from support.synthetic import bases, fasta

TEXT = fasta(bases(2_000_000))
MEMBERS = [bgzf_block(TEXT[start : start + 5000]) for start in range(0, len(TEXT), 5000)]
END = bgzf_block(b"")


def chunks_of(data):
    return (data[start : start + 30_000] for start in range(0, len(data), 30_000))


def outcome(chunks, threads, name="a.gz"):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = Content(chunks, name, helpers=Helpers(threads, 100_000)).read(1 << 30)
        except dnazip.DnazipError as error:
            found = str(error)
    return found, [str(each.message) for each in caught]


def with_member(change, number=150):
    return b"".join([*MEMBERS[:number], change(MEMBERS[number]), *MEMBERS[number + 1 :], END])


def with_stated_size(member, size):
    return member[:16] + struct.pack("<H", size - 1) + member[18:]


@pytest.mark.parametrize("name", WRAPPERS)
def test_every_wrapper(name):
    assert outcome(chunks_of(WRAPPERS[name](TEXT[:300_000]) * 2), 3) == (TEXT[:300_000] * 2, [])


SOUND = {
    "as it should be": lambda member: member,
    "plain gzip among BGZF": lambda member: gzip.compress(gzip.decompress(member), mtime=0),
    "padding": lambda member: member + bytes(40),
    "an end block in the middle": lambda member: member + END,
    "a size that is too small": lambda member: with_stated_size(member, 100),
    "a size that takes in the next": lambda member: with_stated_size(
        member, len(member) + len(MEMBERS[151])
    ),
}


@pytest.mark.parametrize("oddity", SOUND)
def test_odd_bgzf_loses_nothing(oddity):
    assert outcome(chunks_of(with_member(SOUND[oddity])), 3) == (TEXT, [])


def test_a_member_may_hold_more_than_bgzf_allows():
    data = with_member(lambda member: bgzf_block(b"N" * 100_000) + member)
    assert outcome(chunks_of(data), 3) == (TEXT[:750_000] + b"N" * 100_000 + TEXT[750_000:], [])


@pytest.mark.parametrize(
    "data",
    [
        with_member(lambda member: member[:-6] + bytes(6)),
        with_member(lambda member: member[:500]),
        b"".join(MEMBERS),
        b"".join(MEMBERS)[:-9],
    ],
    ids=["a wrong checksum", "a short member", "no end block", "cut short"],
)
def test_damage_is_told_as_by_one_thread(data):
    assert outcome(chunks_of(data), 3) == outcome(chunks_of(data), 1) != (TEXT, [])


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (with_member(lambda member: bgzf_block(bytes(100_000)), 330)[: -len(END)], "a.gz"),
        (gzip.compress(random.Random(0).randbytes(150_000)), "kept in its wrapper"),
    ],
    ids=["after an odd member", "under a wrapper that stays on"],
)
def test_an_error_that_was_met_while_reading_ahead_is_not_lost(data, name):
    def failing():
        yield from chunks_of(data)
        raise dnazip.FileError(errno.EIO, "the disk failed", name)

    assert "the disk failed" in outcome(failing(), 8, name)[0]
