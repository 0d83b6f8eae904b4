"""Bits for each base along the sequences of FASTA, as the DNA coder prices them."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.record_index import index_lines
from dnazip.archive.write.settings import Settings
from dnazip.coders.dna import DnaEncoder, most_bases_after, seed_reference
from dnazip.errors import InputError
from dnazip.files.streams import Source
from dnazip.records.arrays import FASTA, RECORD_INDEX_ARRAYS
from dnazip.records.blocks import Block, cut_blocks
from dnazip.records.join import speller_for
from dnazip.records.split import split_block
from dnazip.threads.pool import ANY_TIME

_PRICE_BIN_BASES = 16
_PRICES_PER_BIT = 16


class Profile(NamedTuple):
    """The cost along one record. Each array has an entry for each bin."""

    title: bytes
    length: int
    bits: NDArray[np.float64]
    bases: NDArray[np.float64]  # letters such as N are not counted


class _Growing:
    """A record's bins so far, of which the last may be part full."""

    def __init__(self, title: bytes) -> None:
        self.title, self.length = title, 0
        self._parts: list[tuple[int, NDArray[np.float64]]] = []

    def add(self, length: int, first_bin: int, sums: NDArray[np.float64]) -> None:
        self.length += length
        self._parts.append((first_bin, sums))

    def finish(self, bin_size: int) -> Profile:
        totals = np.zeros((2, -(-self.length // bin_size)))
        for first, sums in self._parts:
            totals[:, first : first + sums.shape[1]] += sums
        return Profile(self.title, self.length, totals[0], totals[1])


class _Pricer:
    """Prices bases as the writer would, starting afresh before a reference is out of reach."""

    def __init__(self, settings: Settings) -> None:
        loaded = settings.reference and settings.reference.load(settings.threads)
        self._reference = seed_reference(loaded.bases, settings.level) if loaded else None
        self._settings = settings
        self._start_group()

    def _start_group(self) -> None:
        reference, window_bits = self._reference, self._settings.window_bits
        self._encoder = DnaEncoder(self._settings.level, window_bits, reference)
        self._room = most_bases_after(reference.bases, window_bits) if reference else inf

    def prices(self, packed: Buffer, count: int) -> Buffer:
        if count > self._room:
            self._start_group()
        self._room -= count
        return self._encoder.prices(self._encoder.take_in(packed, count, ANY_TIME))


def profile_records(content: Source, settings: Settings, bin_size: int) -> Iterator[Profile]:
    pricer, record = _Pricer(settings), None
    for block in cut_blocks(content.read_after, settings.block_bytes):
        split = split_block(block, fasta_in_doubt=True) if isinstance(block, Block) else None
        if not split or split.kind != FASTA:
            raise InputError(f"{content.name}: is not FASTA")
        count = split.counts.bases
        prices = pricer.prices(split.bases, count) if count else b""
        spent = np.cumsum([0, *np.frombuffer(memoryview(prices), np.uint16)]) / _PRICES_PER_BIT
        price_bin_starts = np.minimum(np.arange(len(spent)) * _PRICE_BIN_BASES, count)
        speller = speller_for(split.counts, count, split.arrays)
        index = index_lines(*(split.arrays[name] for name in RECORD_INDEX_ARRAYS))
        titles, start = bytes(index.titles).split(b"\n"), 0
        for number, length in enumerate(memoryview(index.lengths).cast("I")):
            if number:
                yield from [record.finish(bin_size)] if record else []
                record = _Growing(b"")
            if record:
                record.title += titles[number]
            if record and length:
                first_edge = start + bin_size - record.length % bin_size
                edges = [start, *range(first_edge, start + length, bin_size), start + length]
                bases = np.array([speller.bases_before(edge) for edge in edges], float)
                bits = spent[0] * bases if not count else np.interp(bases, price_bin_starts, spent)
                record.add(length, record.length // bin_size, np.diff([bits, bases]))
            start += length
    yield from [record.finish(bin_size)] if record else []
