"""Estimate what each tile of a block would cost as literals."""

from libc.string cimport memset

from .bits cimport fixed_log2, i64, load64, u16, u32, u64
from .buffer cimport Buffer
from .scoring cimport BIT, SPARE_TILES, tile_count
from .window cimport Span

cdef enum:
    TRIPLETS = 64
    SEXTETS = 4096  # four bases and their context
    SAMPLED_TILES = 1 << 14
    SWITCHED_PERCENT = 96  # what the real literal coder makes of this model's price


cdef inline u64 tile_in_context(const unsigned char* bases, i64 tile) noexcept nogil:
    return load64(bases + 4 * tile - 1) >> 4


cdef void price_sextets(Span span, u16* prices) noexcept nogil:
    """By an order-2 model of a sample of the block."""
    cdef u32 counts[TRIPLETS]
    cdef i64 of_triplet[TRIPLETS]
    cdef i64 tile = 0, tiles = tile_count(span.count), price
    cdef int index, place
    cdef const u32* siblings
    memset(counts, 0, sizeof(counts))
    while tile < tiles:
        for place in range(16):
            counts[tile_in_context(span.bases, tile) >> 2 * place & 63] += 1
        tile += tiles // SAMPLED_TILES + 1
    for index in range(TRIPLETS):
        siblings = counts + (index & 15)
        of_triplet[index] = fixed_log2(
            siblings[0] + siblings[16] + siblings[32] + siblings[48] + 4 * 8
        ) - fixed_log2(counts[index] + 8)
    for index in range(SEXTETS):
        price = 0
        for place in range(4):
            price += of_triplet[index >> 2 * place & 63]
        prices[index] = (price * BIT * SWITCHED_PERCENT // 100 + (1 << 15)) >> 16


def price_literals(Span span):
    """A u16 for each tile, with zeros for the spare tiles at both ends."""
    cdef Buffer storage = Buffer()
    cdef u16 of_sextet[SEXTETS]
    cdef u16* prices
    cdef i64 tile
    cdef u64 bases
    with nogil:
        storage.append_zeros((tile_count(span.count) + 2 * SPARE_TILES) * sizeof(u16))
        prices = <u16*>storage.data + SPARE_TILES
        price_sextets(span, of_sextet)
        for tile in range(tile_count(span.count)):
            bases = tile_in_context(span.bases, tile)
            prices[tile] = (
                of_sextet[bases & 4095] + of_sextet[bases >> 8 & 4095]
                + of_sextet[bases >> 16 & 4095] + of_sextet[bases >> 24 & 4095]
            )
    return storage
