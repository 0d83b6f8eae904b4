"""Reads that are passed over, and parsed later, come out as if they were parsed at once."""

import random

import pytest

from dnazip.files.streams import Source
from dnazip.records.read_blocks import ReadCutter
from support.regular_reads import REGULAR, is_passed_as_it_is_split
from support.sequencer import fastq, interleaved, mate_pairs
from support.synthetic import bases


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
    content = fastq(interleaved(*mate_pairs(bases(5000), 60)))
    cutter, blocks = ReadCutter([Source(iter([content]), "").read_after], size), []
    while cutter.fill():
        blocks.append(cutter.cut())
    assert b"".join(block.contents[0] for block in blocks) == content
    assert {block.reads.records % 2 for block in blocks} == {0}
