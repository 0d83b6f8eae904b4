"""Damage within the bounds of docs/damage.md is mended, and none beyond them is called whole."""

import errno
import io
import random
from itertools import chain

import pytest

from dnazip.files.positional import Positional
from dnazip.parity.layout import Parity, stretch_bytes
from dnazip.parity.making import with_parity
from dnazip.parity.mending import mend
from dnazip.parity.spool import Spool
from dnazip.parity.views import Patchwork, chunks_in
from fuzzing.parity import TARGETS
from plain_decoder.containers import parity as plain
from support.parity import (
    as_file,
    assert_mends,
    content_of,
    flipped,
    noise,
    overwritten,
    parity_in,
    protected,
)


def any_file(generator):
    size = int(2 ** generator.uniform(0, 20))
    good = protected(generator.randbytes(size), generator.choice([0.1, 1, 1, 3, 10, 50, 100]))
    [stretch] = parity_in(good).stretches()
    return good, parity_in(good), stretch


def harm(generator, good, start, size):
    """Change a part in one of the ways that disks do."""
    flip = start + generator.randrange(size), bytes([generator.randrange(256)])
    moved = good[generator.randrange(len(good)) :][:size]
    wholes = bytes(size), b"\xff" * size, generator.randbytes(size), moved
    return generator.choice([flip, *((start, whole) for whole in wholes)])


def scattered(generator, good, parity, stretch, count):
    """Harm so many pieces and records, and all markers but one."""
    size = stretch.piece_bytes
    parts = [(at, min(size, stretch.size - at)) for at in range(0, stretch.size, size)]
    records = (stretch.size + parity.record_offset(n) for n in range(parity.records))
    parts += [(at, parity.record_bytes) for at in records]
    markers = [(stretch.size + parity.marker_offset(n), 39) for n in range(parity.markers)]
    chosen = generator.sample(parts, min(count, len(parts)))
    chosen += generator.sample(markers, len(markers) - 1)
    return overwritten(good, *(harm(generator, good, *part) for part in chosen))


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("seed", range(40))
def test_as_many_pieces_and_records_as_there_are_rows_are_mended(seed):
    generator = random.Random(seed)
    good, parity, stretch = any_file(generator)
    for count in (0, generator.randrange(stretch.rows), stretch.rows):
        damaged = scattered(generator, good, parity, stretch, count)
        [span] = assert_mends(damaged, good).spans
        # What is reported is all that changed, and no part is reported without a change.
        assert (
            overwritten(damaged, *((r.start, good[r.start : r.stop]) for r in span.damaged)) == good
        )
        assert all(damaged[r.start : r.stop] != good[r.start : r.stop] for r in span.damaged)


@pytest.mark.parametrize("seed", range(40))
def test_a_burst_a_lost_start_and_a_cut_tail_are_mended(seed):
    generator = random.Random(seed)
    good, parity, stretch = any_file(generator)
    size = max((stretch.records - 3) * stretch.piece_bytes, 1)
    across_the_end = max(stretch.size - generator.randrange(size), 0)
    for start in (generator.randrange(len(good)), across_the_end):
        assert_mends(overwritten(good, (start, generator.randbytes(size))), good)
    assert_mends(good[min(stretch.records * stretch.piece_bytes, stretch.size) :], good)
    assert_mends(good[: stretch.size + 39], good)
    assert_mends(good[: -generator.randint(1, parity.size - 39)], good)


def test_more_damage_is_never_called_whole_unless_it_is():
    refused = 0
    for seed in range(150):
        generator = random.Random(seed)
        good, parity, stretch = any_file(generator)
        count = stretch.rows + generator.choice([1, 2, 10, 1000])
        damaged = scattered(generator, good, parity, stretch, count)
        mended = mend(as_file(damaged))
        assert mended.was_damaged
        assert content_of(mended.file) == (good if mended.is_whole else damaged)
        refused += not mended.is_whole
    assert refused > 100


def test_damage_that_keeps_a_piece_s_crc_is_caught_by_the_digest():
    good = protected(noise(30_000))
    polynomial = (0x82F63B78 << 1 | 1).to_bytes(5, "little")
    damaged = overwritten(good, (0, bytes(plain.added(good, polynomial))))
    assert plain.crc(damaged[:64]) == plain.crc(good[:64])
    assert mend(as_file(damaged)).spans[0].beyond_mending == [range(30_000)]


def test_one_percent_mends_a_bit_anywhere_in_a_small_file():
    good = protected(noise(30_000))
    for at in chain(range(0, 30_000, 61), range(29_990, len(good))):
        assert_mends(flipped(good, at), good)


@pytest.mark.parametrize("size", [60_000, 81_900, 100_001])
def test_ten_percent_mends_any_sector_of_a_small_file(size):
    good = protected(noise(size), 10)
    for start in range(0, len(good), 4096):
        assert_mends(overwritten(good, (start, bytes(4096))), good)


def test_joined_spans_are_each_mended_and_the_rest_is_kept():
    parts = [protected(noise(50_000), 5), noise(3000, 1), protected(noise(9000, 2), 20), bytes(700)]
    good = b"".join([parts[0], *parts])
    seam, end = len(parts[0]), len(good) - 700
    damaged = overwritten(
        good, (seam - 300, bytes(600)), (end - 50, bytes(50)), (end - 5000, b"ab")
    )
    mended = assert_mends(damaged[100:], good)
    assert [span.start for span in mended.spans] == [0, seam, 2 * seam + 3000]
    assert mended.unprotected == [range(2 * seam, 2 * seam + 3000), range(end, end + 700)]
    assert_mends(parts[0][:-500] + parts[2], parts[0] + parts[2])


def test_a_marker_that_was_written_in_the_wrong_place_is_outvoted():
    good = protected(noise(500_000), 10)
    assert_mends(overwritten(good, (len(good) - 3000, good[499_000:502_000])), good)


def test_a_span_within_a_span_is_mended_with_it():
    good = protected(protected(noise(9000), 5) + noise(500), 5)
    assert len(assert_mends(flipped(good, 8, 9005), good).spans) == 1


def test_a_file_without_parity_is_as_it_was():
    for content in (b"", noise(5000) + b"\x8aDNP" * 50):
        assert not assert_mends(content, content).spans


def test_a_marker_of_a_huge_span_causes_no_work():
    markers = b"".join(Parity(1 << bits, 10_000, bytes(16)).marker(1) for bits in range(20, 44))
    assert not assert_mends(markers * 100, markers * 100).spans


class BadDisk(io.BytesIO):
    def read(self, size):
        if self.tell() < 3 * 4096 and self.tell() + size > 2 * 4096:
            raise OSError(self.code, "it cannot be read")
        return super().read(size)


def test_a_sector_that_cannot_be_read_is_mended_but_other_errors_are_raised():
    disk = BadDisk(good := protected(noise(100_000), 10))
    disk.code = errno.EIO
    mended = mend(Positional(disk))
    assert (content_of(mended.file), mended.spans[0].damaged) == (good, [range(8192, 12_288)])
    disk.code = errno.EACCES
    disk.seek(0)
    with pytest.raises(PermissionError):
        mend(Positional(disk))


def test_a_burst_is_shared_among_the_groups_and_one_group_can_be_mended_without_another():
    good = protected(noise(1 << 20) * 9, 50)
    [stretch] = parity_in(good).stretches()
    assert (stretch.groups, stretch.rows) == (4, 287)
    assert_mends(overwritten(good, (5000, bytes((stretch.records - 1) * 4096))), good, threads=16)
    in_first_group = range(0, 288 * 4 * 4096, 4 * 4096)
    mended = mend(as_file(flipped(good, 4096, *in_first_group)))
    assert not mended.is_whole
    assert content_of(mended.file) == flipped(good, *in_first_group)


class Repeated:
    """A made-up span of any size, which takes no memory."""

    PERIOD = noise(1_000_003) * 3

    def read(self, start, size):
        return self.PERIOD[start % 1_000_003 :][:size]


def patched(source, size, patches):
    spool, whole = Spool(), Patchwork()
    for start, data in sorted(patches):
        whole.append(source, whole.size, start)
        whole.append(spool, spool.append(data), spool.size)
    whole.append(source, whole.size, size)
    return whole


def parity_after(source, size):
    pieces = with_parity(chunks_in(source, 0, size), 1)
    for _ in range(0, size, 1 << 20):
        next(pieces)
    return b"".join(pieces)


@pytest.mark.slow
def test_a_span_of_two_stretches_is_as_the_page_says_and_is_mended():
    first = stretch_bytes(100)
    size = first + (40 << 20) + 5
    section = parity_after(Repeated(), size)
    changes = [(first - 4096 * 3, noise(4096)), (first + 4096 * 9001, noise(4096, 1))]
    # The code is linear, so the plain reader needs only the pieces that differ.
    other = parity_after(patched(Repeated(), size, changes), size)
    offsets = plain.places(size, 100)[1]
    for stretch, (start, piece) in zip(plain.stretches(size, 100), changes, strict=True):
        i, t = (start - stretch.start) // 4096, stretch.rows - 1
        pieces = ({plain.point(stretch, i): each} for each in (piece, Repeated().read(start, 4096)))
        at = offsets[stretch.first_record + t * stretch.groups + i % stretch.groups]
        difference = plain.added(section[at:][:4104], other[at:][:4104])
        assert difference == plain.added(*(next(plain.sums(each, [t])) for each in pieces))
    burst = 7 * 4096, bytes(15 << 20)
    damaged = patched(Repeated(), size + len(section), [burst, *changes, (size, section)])
    mended = mend(damaged.as_file("large"))
    assert mended.is_whole
    assert [len(each) for each in mended.spans[0].damaged] == [15 << 20, 4096, 4096]
    assert mended.file.read(9 << 20, 5000) == Repeated().read(9 << 20, 5000)


@pytest.mark.parametrize("name", TARGETS)
def test_a_fuzz_target_takes_its_seeds_changed(name):
    (target, seeds), generator = TARGETS[name], random.Random(0)
    for seed in map(bytearray, generator.choices(seeds(), k=200)):
        for _ in range(generator.randrange(4)):
            seed[-generator.randrange(generator.choice([39, len(seed)]))] = generator.randrange(256)
        target(bytes(seed))
