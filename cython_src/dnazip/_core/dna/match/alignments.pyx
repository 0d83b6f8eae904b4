"""The alignments that a search found worth keeping."""

cimport cython

from dnazip._core.base.bits cimport i64, u16
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport CELL_BASES
from dnazip._core.sequence.window cimport Span

from .scoring cimport SPARE_TILES, Block, tile_count


cdef void spread_over_tiles(const u16* of_cells, i64 tiles, u16* of_tiles) noexcept nogil:
    """Four cells make three tiles. Cells are priced four times as finely."""
    cdef const u16* end = of_tiles + tiles
    while of_tiles < end:
        of_tiles[0] = (3 * of_cells[0] + of_cells[1]) // 12
        of_tiles[1] = (2 * of_cells[1] + 2 * of_cells[2]) // 12
        of_tiles[2] = (of_cells[2] + 3 * of_cells[3]) // 12
        of_cells += 4
        of_tiles += 3


@cython.final
cdef class Alignments:
    """`cell_prices` is what the bases cost as literals, for each of their whole cells."""

    def __cinit__(self, Span span, Buffer cell_prices):
        if cell_prices.size < span.count // CELL_BASES * sizeof(u16):
            raise ValueError("the prices are not those of these bases")
        self.span = span
        self.literal_prices = Buffer()
        self.records = Buffer()
        self.segments = Buffer()
        self.prices = Buffer()
        cdef i64 tiles = tile_count(span.count)
        cdef u16* of_tiles
        with nogil:
            self.literal_prices.append_zeros((tiles + 2 * SPARE_TILES) * sizeof(u16))
            of_tiles = <u16*>self.literal_prices.data + SPARE_TILES
            spread_over_tiles(<u16*>cell_prices.data, tiles, of_tiles)
        self.block = Block(span.bases, span.count, span.reach, of_tiles, NULL)
