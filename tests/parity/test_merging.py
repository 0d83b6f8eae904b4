"""Damaged copies make a whole archive."""

import random
from functools import cache

import pytest

from dnazip import ArchiveError
from dnazip.archive.format import layout
from dnazip.parity.mending import mend
from dnazip.parity.merging import merge
from support.parity import as_file, content_of, flipped, noise, overwritten, protected
from support.synthetic import archive_of, bases, fasta


@cache
def archive(seed=0):
    """Two joined archives, with blocks of several chunks, and a section of an unknown kind."""
    first = archive_of(fasta(bases(1_500_000, seed)), 1, block_bytes=600_000)
    second = archive_of(fasta(bases(40_000, seed + 1)), 1, block_bytes=9000)
    return first + layout.write_section(77, noise(9000, seed), 0) + second


def merged(*copies):
    return merge(as_file(copies[0]), list(map(as_file, copies[1:])))


def assert_merges(good, *copies):
    found = merged(*copies)
    assert content_of(found.file) == good
    return found


def test_a_sound_archive_takes_nothing():
    for other in (archive(), archive()[:5000], flipped(archive(), 0, 99), archive() + bytes(999)):
        assert not assert_merges(archive(), archive(), other).taken


@pytest.mark.parametrize("seed", range(30))
def test_copies_that_have_lost_different_sectors_make_a_whole_one(seed):
    generator = random.Random(seed)
    good = protected(archive(), 5) if seed % 2 else archive()
    # Zeros may lie anywhere. Other bytes must be told apart by trial, so there are fewer.
    count, fill = (40, bytes) if seed % 3 else (8, generator.randbytes)
    lost = generator.sample(range(0, len(good), 4096), count)
    copies = (overwritten(good, *((at, fill(4096)) for at in lost[n::2])) for n in (0, 1))
    assert assert_merges(good, *copies).taken


@pytest.mark.parametrize("has_parity", [False, True])
def test_either_copy_may_have_lost_its_start_or_its_end(has_parity):
    good = protected(archive()) if has_parity else archive()
    headless, tailless = good[123_457:], good[:200_001]
    for pair in ((headless, tailless), (flipped(good, 300_000), headless), (good[:-9], good[1:])):
        assert_merges(good, *pair)
        assert_merges(good, *pair[::-1])


def test_three_copies_and_padding():
    good = archive() + bytes(-len(archive()) % 10_240)
    copies = flipped(good, 3, 5000), flipped(archive(), 3, 90_000), flipped(archive(), 5000, 90_000)
    assert_merges(good, *copies)


def test_what_all_copies_have_lost_is_left_to_the_parity():
    good, hole = protected(archive(), 3), (100_000, bytes(5000))
    first = overwritten(good, hole, (0, bytes(50_000)))
    found = merged(first, overwritten(good, hole, (200_000, noise(90_000))))
    assert content_of(found.file) == overwritten(good, hole)
    assert not mend(as_file(first)).is_whole
    assert content_of(mend(found.file).file) == good


def test_after_a_head_that_all_have_lost_holes_are_still_filled():
    good = flipped(archive(), 20)
    found = merged(overwritten(good, (9000, bytes(9000))), good[:-50_000])
    assert content_of(found.file) == good


def test_another_archive_is_refused():
    with pytest.raises(ArchiveError, match=r"common.*copy"):
        merged(overwritten(archive(), (0, bytes(4096))), archive(5))
