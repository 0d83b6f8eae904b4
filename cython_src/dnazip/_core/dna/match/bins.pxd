"""Price an alignment in bins of 16 bases, to compare it with others wherever they overlap."""

from libc.string cimport memset

from dnazip._core.base.bits cimport LOG_SHIFT, fixed_log2, i64, load64, low_bits, u8, u16, u32, u64
from dnazip._core.sequence.diagonals cimport Segment, source_word
from dnazip._core.sequence.packed cimport WORD_BASES, count_mismatches, count_transversions

from .extension cimport indel_price
from .scoring cimport BIT, PRICE_BIN_BASES, PRICE_BIN_SHIFT, TRANSVERSION_SURCHARGE, literal_penalty

cdef enum:
    # A density is the running mean of the mismatches in a bin, in eighths.
    DENSITIES = 8 * PRICE_BIN_BASES + 1
    FIRST_DENSITY = 12
    REMEMBERED_BASES = 48
    TRANSITION_PRICE = 13


cdef struct PriceBin:
    u8 copied
    u8 mismatches
    u8 transversions
    u8 penalty
    int price


cdef struct MismatchPrices:
    u16 of[DENSITIES][PRICE_BIN_BASES + 1]  # a whole bin, by its mismatches


cdef inline void price_mismatches(MismatchPrices* prices) noexcept nogil:
    """Tabulate the price of a bin by the density before it and by its mismatches.

    It is what an adaptive coder would pay that had just seen REMEMBERED_BASES at that density.
    """
    cdef int density, count, place
    cdef i64 price, mismatches, matches  # both in sixteenths, and never zero
    for density in range(DENSITIES):
        mismatches = density * REMEMBERED_BASES // 8 + 2
        matches = 16 * REMEMBERED_BASES + 4 - mismatches
        for count in range(PRICE_BIN_BASES + 1):
            price = 0
            for place in range(PRICE_BIN_BASES):
                price += fixed_log2(mismatches + matches + 16 * place) - fixed_log2(
                    mismatches + 16 * place if place < count else matches + 16 * (place - count)
                )
            prices.of[density][count] = (price * BIT >> LOG_SHIFT) + TRANSITION_PRICE * count


cdef inline void count_in(PriceBin* price_bin, int copied, u64 difference) noexcept nogil:
    price_bin.copied += copied
    price_bin.mismatches += count_mismatches(difference)
    price_bin.transversions += count_transversions(difference)


cdef inline void count_bin_mismatches(
    PriceBin* bins, i64 count, const u8* bases, const Segment* first, const Segment* last
) noexcept nogil:
    """Count what the segments copy in each of their bins, and charge for their indels."""
    cdef const Segment* segment = first
    cdef i64 position, start, end
    cdef u64 difference
    cdef PriceBin* price_bin
    memset(bins, 0, count * sizeof(PriceBin))
    while segment <= last:
        position = segment.start & -PRICE_BIN_BASES
        price_bin = bins + (position >> PRICE_BIN_SHIFT) - (first.start >> PRICE_BIN_SHIFT)
        if segment > first and segment.diagonal != (segment - 1).diagonal:
            price_bin.price += indel_price(segment.diagonal - (segment - 1).diagonal) + 2 * BIT
        while position < segment.end:
            start = max(segment.start - position, 0)
            end = min(segment.end - position, WORD_BASES)
            difference = load64(bases + (position >> 2)) ^ source_word(
                bases, position + segment.diagonal
            )
            difference &= ~<u64>0 >> 64 - 2 * end & ~low_bits(2 * start)
            count_in(price_bin, min(end, PRICE_BIN_BASES) - start, <u32>difference)
            count_in(price_bin + 1, max(end - PRICE_BIN_BASES, 0), difference >> 32)
            position += WORD_BASES
            price_bin += 2
        segment += 1


cdef inline void set_bin_prices(
    PriceBin* bins, i64 count, const u16* literal_prices, const MismatchPrices* prices
) noexcept nogil:
    """Add the price of each bin's bases, and set its mismatch penalty.

    The part of a bin that is not copied is charged pro rata at the literals' price.
    """
    cdef int density = FIRST_DENSITY, uncopied, literals
    cdef i64 index
    cdef PriceBin* price_bin
    for index in range(count):
        price_bin = bins + index
        uncopied = PRICE_BIN_BASES - price_bin.copied
        literals = literal_prices[index] * uncopied >> PRICE_BIN_SHIFT
        price_bin.price += (
            prices.of[density][price_bin.mismatches]
            - (prices.of[density][0] * uncopied >> PRICE_BIN_SHIFT)
            + TRANSVERSION_SURCHARGE * price_bin.transversions + literals
        )
        price_bin.penalty = (
            2 * price_bin.mismatches + price_bin.transversions + literal_penalty(literals)
        )
        density = (3 * density + 8 * price_bin.mismatches) >> 2
