"""Learn where reads hold a barcode, and code those heads by a list in the frozen sequence."""

from typing import NamedTuple

from dnazip._core.barcodes import head_encoder
from dnazip._core.barcodes.barcode_table import BarcodeTable
from dnazip._core.barcodes.cycle_sample import (
    LISTED_CYCLE,
    LONGEST_BARCODE,
    RANDOM_CYCLE,
    CycleSample,
)
from dnazip._core.barcodes.head_decoder import Heads, tails_in
from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.alignment_writer import agrees
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.coders.ids import BARCODES, Coded

_FEWEST_READS = 200
_FIXED_SHARE = 0.8  # of the reads, that have a cycle's commonest base
_SHORTEST_BARCODE = 6
# Unrelated reads hardly ever agree in so many cycles. A barcode is looked for among the first.
_SEED_CYCLES = 12
_SEED_STEP = 4
_SEEDED_CYCLES = 80
_READS_PER_PAIR = 100
# Of the reads that agree in a barcode's other cycles, a quarter agree in a random one.
_LEAST_AGREEMENT = 0.45
_NEAR_THE_BEST = 0.1
_LONGEST_UMI = 24


def _seed_of(sample: CycleSample, free: list[int]) -> list[int]:
    """Return the cycles that depend on each other, of the few in which most reads meet another."""
    starts = range(0, max(min(len(free), _SEEDED_CYCLES) - _SEED_CYCLES, 0) + 1, _SEED_STEP)
    seeds = [free[start : start + _SEED_CYCLES] for start in starts]
    pairs, seed = max((sample.pair_up(seed, False)[0], seed) for seed in seeds)
    if pairs * _READS_PER_PAIR < sample.count:
        return []
    return [each for each in seed if sample.pair_up({*seed} - {each})[1][each] >= _LEAST_AGREEMENT]


def _listed_cycles(sample: CycleSample, free: list[int]) -> set[int]:
    """Grow the seed by the cycles that it predicts. In a transcript that finds no end."""
    listed = set(_seed_of(sample, free))
    while 0 < len(listed) <= LONGEST_BARCODE:
        agreement = sample.pair_up(listed)[1]
        others = {cycle: agreement[cycle] for cycle in free if cycle not in listed}
        least = max(max(others.values(), default=0) - _NEAR_THE_BEST, _LEAST_AGREEMENT)
        if not (added := {cycle for cycle, share in others.items() if share >= least}):
            return listed
        listed |= added
    return set()


def layout_of(reads: PackedReads, mate: int) -> bytes:
    """Return the kind of each cycle in this mate's head, or nothing if it has no barcode."""
    sample = CycleSample(reads, mate)
    if sample.count < _FEWEST_READS:
        return b""
    kinds = [
        base if share >= _FIXED_SHARE else RANDOM_CYCLE for base, share in sample.commonest_bases()
    ]
    free = [cycle for cycle, kind in enumerate(kinds) if kind == RANDOM_CYCLE]
    if len(listed := _listed_cycles(sample, free)) < _SHORTEST_BARCODE:
        return b""
    for cycle in listed:
        kinds[cycle] = LISTED_CYCLE
    # The head ends before a random stretch that is too long for a UMI, and so may be a transcript.
    end = bytes(kinds).find(bytes([RANDOM_CYCLE]) * (_LONGEST_UMI + 1), max(listed))
    return bytes(kinds if end < 0 else kinds[:end])


class Beheaded(NamedTuple):
    """A block's reads, once their heads are coded."""

    coded: Coded
    heads: Heads
    tail_letters: Buffer


class BarcodeLists(NamedTuple):
    tables: dict[int, BarcodeTable]  # by mate
    sequence: Span
    start: int  # of the lists in that sequence, where they lie one after another

    @classmethod
    def alone(cls, tables: dict[int, BarcodeTable]) -> "BarcodeLists":
        packed = Buffer(b"".join(table.packed for table in tables.values()))
        return cls(tables, Span.over(packed, 4 * len(packed)), 0)

    def behead(self, table: ReadTable, letters: Buffer) -> Beheaded:
        """The result is decoded at once, which also lists the mismatches as a reader will."""
        reads, lists, start = PackedReads(table, letters), {}, self.start
        for mate, barcodes in self.tables.items():
            lists[mate] = barcodes, start
            start += 4 * len(barcodes.packed)
        payload = head_encoder.encode(reads, lists)
        heads = Heads(payload, table, self.sequence)
        tail_letters = tails_in(letters, table, heads.tails)
        tails = PackedReads(heads.tails, tail_letters).span()
        if not agrees(reads, heads.bases_with(tails)):
            raise AssertionError("a read would not come back as it is")
        return Beheaded(Coded(BARCODES, len(payload), payload), heads, tail_letters)
