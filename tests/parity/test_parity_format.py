"""The bytes of parity, against the plain reader and against those that were first written."""

import io
import random
from hashlib import sha256
from itertools import pairwise

import pytest

from dnazip import OptionError
from dnazip._core.parity.errors import find_errors, solve_errors
from dnazip._core.parity.sums import Sums
from dnazip.errors import TooNewError
from dnazip.parity import layout, spool
from dnazip.parity.checking import damage_after_header
from dnazip.parity.layout import MARKER_BYTES, Parity, read_header, read_trailer
from dnazip.parity.making import with_parity
from plain_decoder.containers import parity as plain
from support.parity import flipped, noise, overwritten, parity_in, protected


def test_the_plain_crc_is_the_usual_one():
    assert plain.crc(b"123456789") == 0xE3069283


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize(("size", "rate"), [(1, 100), (9001, 300), (2100, 10_000), (40_000, 1)])
def test_the_parity_is_as_the_page_says(size, rate):
    span = noise(size)
    assert protected(span, rate / 100) == span + plain.parity_of(span, rate)


def test_the_plain_reader_mends():
    good = protected(noise(3000), 15)
    assert parity_in(good).records == 5
    assert plain.mend(flipped(good, 700, 2999, 3001, 3050)[70:]) == good
    assert plain.mend(overwritten(good, (0, bytes(64 * 6)))) is None


def test_the_sizes_are_as_the_page_says():
    generator = random.Random(0)
    for _ in range(2000):
        size, rate = int(2 ** generator.uniform(0, 35)), int(10 ** generator.uniform(0, 4))
        ours = [(s.start, *s[2:]) for s in Parity(size, rate, bytes(16)).stretches()]
        theirs = [
            (s.start, s.piece, s.lanes, s.groups, s.rows) for s in plain.stretches(size, rate)
        ]
        assert ours == theirs
        for stretch in Parity(size, rate, bytes(16)).stretches():
            rounds = -(-stretch.pieces // (512 * stretch.lanes))
            assert rounds * stretch.lanes // stretch.groups <= 125  # so the points differ
            assert stretch.rows <= layout.full_stretch(rate).rows <= 512


@pytest.mark.parametrize("size", [30_000, 320_000, 2_850_000, 10**8, 10**9, 10**11])
def test_one_percent_adds_little_more(size):
    assert 0.0075 * size < Parity(size, 100, bytes(16)).size < 0.01012 * size + 2 * MARKER_BYTES


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize(
    ("size", "percent", "digest"),
    [
        (320_000, 1, "3db4e4703729665e"),
        (17_000_000, 1, "7850e08a6f8f5e26"),
        (2_500_000, 100, "0879ad4542ffc47e"),
    ],
)
def test_the_bytes_never_change(size, percent, digest):
    assert sha256(protected(noise(size), percent)[size:]).hexdigest()[:16] == digest


@pytest.mark.parametrize("threads", [1, 2, 24])
def test_the_bytes_do_not_depend_on_threads_or_chunks(threads):
    span, generator = memoryview(noise(1 << 20) * 33), random.Random(threads)
    cuts = sorted([0, 0, 16 << 20, len(span), *generator.sample(range(len(span)), 30)])
    pieces = [span[start:stop] for start, stop in pairwise(cuts)]
    assert b"".join(with_parity(pieces, 1, threads)) == protected(span)


def test_large_parity_waits_in_a_file_without_a_name(monkeypatch, tmp_path):
    good = protected(span := noise(100_000), 20)
    monkeypatch.setattr(spool, "_MOST_HELD_BYTES", 5000)
    assert b"".join(with_parity([span], 20, folder=str(tmp_path))) == good
    assert not list(tmp_path.iterdir())
    with pytest.raises(FileNotFoundError, match="temporary file"):
        list(with_parity([span], 20, folder=str(tmp_path / "none")))


def test_nothing_gets_no_parity():
    assert protected(b"") == b""


@pytest.mark.parametrize("percent", [0, -1, 0.001, 101, float("nan")])
def test_an_impossible_percentage_is_refused(percent):
    with pytest.raises(OptionError, match="percent"):
        protected(b"a", percent)


def test_either_end_says_where_the_other_is():
    section = protected(noise(500_000), 2.57)[500_000:]
    header, trailer = section[:MARKER_BYTES], section[-MARKER_BYTES:]
    for parity in (read_header(header), read_trailer(trailer)):
        assert (parity.span_size, parity.size, parity.percent) == (500_000, len(section), 2.57)
    for parse, wrong in ((read_header, trailer), (read_trailer, header), (read_header, header[:9])):
        with pytest.raises(ValueError, match=r"missing|not a marker"):
            parse(wrong)


def test_a_later_version_is_too_new():
    fields = overwritten(protected(b"a")[1:36], (4, b"\2"))
    with pytest.raises(TooNewError):
        read_header(fields + plain.check(fields, 0))


def test_a_reader_in_passing_notices_every_changed_byte_and_a_cut():
    def pass_over(section):
        read = io.BytesIO(section + b"next").read
        if any(damage_after_header(read_header(read(MARKER_BYTES)), read)):
            raise ValueError("a checksum is wrong")
        return read()

    section = protected(noise(50_000), 10)[50_000:]
    assert pass_over(section) == b"next"
    for at in range(len(section)):
        with pytest.raises(ValueError, match=r"checksum|not a marker"):
            pass_over(flipped(section, at))
    with pytest.raises(EOFError):
        pass_over(section[:-5])


def symbols(count):
    return memoryview(bytes(2 * count)).cast("H")


@pytest.mark.parametrize(
    "call",
    [
        lambda: Sums(65, 1),
        lambda: Sums(64, 513),
        lambda: Sums(64, 2).records(3),
        lambda: Sums(64, 2).absorb(Sums(64, 4)),
        lambda: Sums(64, 2).add(bytes(65), 1, 512),
        lambda: Sums(64, 2).add(bytes(64 * 513), 1, 512),
        lambda: Sums(64, 2).add(bytes(64), 0, 512),
        lambda: Sums(64, 2).add(bytes(64), 1, 65536),
        lambda: find_errors(b"", symbols(0), symbols(1)),
        lambda: find_errors(bytes(4), symbols(1), symbols(1)),
        lambda: find_errors(bytes(72 * 513), symbols(513), symbols(1)),
        lambda: solve_errors(bytes(72), symbols(1), symbols(2)),
    ],
)
def test_the_kernels_check_their_bounds(call):
    with pytest.raises(ValueError, match=r"pieces|rows|shape"):
        call()
