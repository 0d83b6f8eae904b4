"""The alignments that a search found worth keeping."""

cimport cython

from .bits cimport u16
from .buffer cimport Buffer
from .scoring cimport SPARE_TILES, Block, tile_count
from .window cimport Span


@cython.final
cdef class Alignments:
    def __cinit__(self, Span span, Buffer literal_prices):
        if literal_prices.size != (tile_count(span.count) + 2 * SPARE_TILES) * sizeof(u16):
            raise ValueError("the prices are not those of these bases")
        self.span = span
        self.literal_prices = literal_prices
        self.block = Block(
            span.bases, span.count, span.reach, <u16*>literal_prices.data + SPARE_TILES, NULL
        )
        self.records = Buffer()
        self.segments = Buffer()
        self.prices = Buffer()
