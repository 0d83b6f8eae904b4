"""Reads that are passed over, and parsed later, come out as if they were parsed at once."""

import random

import pytest

from dnazip._core.fastx.read_splitter import ReadSplitter
from dnazip.files.streams import Source
from dnazip.records.arrays import READ_ARRAYS
from dnazip.records.read_blocks import ReadCutter
from support.sequencer import fastq, interleaved, mate_pairs, shotgun
from support.synthetic import bases

GENOME = bases(5000)
PLAIN = fastq(shotgun(GENOME, 40, range(1, 90)))
REGULAR = {
    "plain": PLAIN,
    "CRLF": PLAIN.replace(b"\n", b"\r\n"),
    "a remark": PLAIN.replace(b"\n+\n", b"\n+ remark\n"),
    "empty reads": b"@e\n\n+\n\n" + PLAIN + b"@\n\n+\n\n",
    "blanks after a name": b"@a b \t\nAC\n+\nII\n" + PLAIN,
    "colours": b"@c\nT0123.\n+\nIIIIII\n" + PLAIN,
    "a CR after the qualities alone": b"@a\nAC\n+\nII\r\n" + PLAIN,
    "the name of another read": PLAIN + b"@read7\nAC\n+read8\nII\n",
}


def arrays_of(reads):
    names = (*READ_ARRAYS, "letters", "qualities")
    return reads.records, reads.table.count, [bytes(getattr(reads, name)) for name in names]


def is_passed_as_it_is_split(content):
    one, other, later = ReadSplitter(1), ReadSplitter(1), ReadSplitter(1)
    if not (passed := other.pass_over([content], [True])):
        return False
    reads, sizes = one.split([content], [True])
    assert passed == (reads.table.letters, sizes)
    assert (other.lines, other.records) == (one.lines, one.records)
    assert arrays_of(later.split_passed([content])) == arrays_of(reads)
    assert (later.lines, later.first_fault(0)) == (one.lines, one.first_fault(0))
    return True


@pytest.mark.parametrize("layout", REGULAR)
def test_regular_layouts(layout):
    assert is_passed_as_it_is_split(REGULAR[layout])


def test_whatever_is_passed_over_is_regular():
    chance, passed = random.Random(0), 0
    for _ in range(3000):
        content = bytearray(chance.choice(list(REGULAR.values())))
        start = chance.randrange(len(content))
        content[start : start + chance.randrange(2)] = chance.choice(
            [b"", b"\n", b"\r", b"@", b"+", b">", b" ", b"0", b"\xff", b"\n\n"]
        )
        passed += is_passed_as_it_is_split(bytes(content))
    assert 300 < passed < 2700


@pytest.mark.parametrize("size", [1500, 1777, 4000])
def test_interleaved_mates_stay_in_one_block(size):
    content = fastq(interleaved(*mate_pairs(GENOME, 60)))
    cutter, blocks = ReadCutter([Source(iter([content]), "").read_after], size), []
    while cutter.fill():
        blocks.append(cutter.cut())
    assert b"".join(block.contents[0] for block in blocks) == content
    assert {block.reads.records % 2 for block in blocks} == {0}
