"""Price an alignment tile by tile, so that it can be compared with others wherever they overlap."""

from libc.string cimport memset

from dnazip._core.base.bits cimport LOG_SHIFT, fixed_log2, i64, load64, low_bits, u8, u16, u64
from dnazip._core.sequence.diagonals cimport Segment, source_word
from dnazip._core.sequence.packed cimport count_mismatches, count_transversions

from .extension cimport indel_price
from .scoring cimport BIT, TILE_BASES, TILE_SHIFT, TRANSVERSION_SURCHARGE, literal_flaws

cdef enum:
    # A density is the running mean of the mismatches in a tile, in eighths.
    DENSITIES = 8 * TILE_BASES + 1
    FIRST_DENSITY = 12
    REMEMBERED_BASES = 48
    TRANSITION_PRICE = 13


cdef struct Tile:
    u8 copied
    u8 mismatches
    u8 transversions
    u8 flaws
    int price


cdef struct MismatchPrices:
    u16 of[DENSITIES][TILE_BASES + 1]  # a whole tile, by its mismatches


cdef inline void price_mismatches(MismatchPrices* prices) noexcept nogil:
    """As an adaptive coder would that had just seen some bases at that density."""
    cdef int density, count, place
    cdef i64 price, mismatches, matches  # both in sixteenths, and never zero
    for density in range(DENSITIES):
        mismatches = density * REMEMBERED_BASES // 8 + 2
        matches = 16 * REMEMBERED_BASES + 4 - mismatches
        for count in range(TILE_BASES + 1):
            price = 0
            for place in range(TILE_BASES):
                price += fixed_log2(mismatches + matches + 16 * place) - fixed_log2(
                    mismatches + 16 * place if place < count else matches + 16 * (place - count)
                )
            prices.of[density][count] = (price * BIT >> LOG_SHIFT) + TRANSITION_PRICE * count


cdef inline void tally_tiles(
    Tile* tiles, i64 count, const u8* bases, const Segment* first, const Segment* last
) noexcept nogil:
    """Count what the segments copy in each of their tiles, and charge for their indels."""
    cdef const Segment* segment = first
    cdef i64 position, start, end
    cdef u64 difference
    cdef Tile* tile
    memset(tiles, 0, count * sizeof(Tile))
    while segment <= last:
        position = segment.start & -TILE_BASES
        tile = tiles + (position >> TILE_SHIFT) - (first.start >> TILE_SHIFT)
        if segment > first and segment.diagonal != (segment - 1).diagonal:
            tile.price += indel_price(segment.diagonal - (segment - 1).diagonal) + 2 * BIT
        while position < segment.end:
            start, end = max(segment.start - position, 0), min(segment.end - position, TILE_BASES)
            difference = load64(bases + (position >> 2)) ^ source_word(
                bases, position + segment.diagonal
            )
            difference &= low_bits(2 * end) & ~low_bits(2 * start)
            tile.copied += end - start
            tile.mismatches += count_mismatches(difference)
            tile.transversions += count_transversions(difference)
            position += TILE_BASES
            tile += 1
        segment += 1


cdef inline void price_tiles(
    Tile* tiles, i64 count, const u16* literal_prices, const MismatchPrices* prices
) noexcept nogil:
    """The part of a tile that is not copied costs its share of the literals' price."""
    cdef int density = FIRST_DENSITY, uncopied, literals
    cdef i64 index
    cdef Tile* tile
    for index in range(count):
        tile = tiles + index
        uncopied = TILE_BASES - tile.copied
        literals = literal_prices[index] * uncopied >> TILE_SHIFT
        tile.price += (
            prices.of[density][tile.mismatches] - (prices.of[density][0] * uncopied >> TILE_SHIFT)
            + TRANSVERSION_SURCHARGE * tile.transversions + literals
        )
        tile.flaws = 2 * tile.mismatches + tile.transversions + literal_flaws(literals)
        density = (3 * density + 8 * tile.mismatches) >> 2
