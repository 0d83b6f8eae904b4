"""The alignments that a search found worth keeping."""

cimport cython

from dnazip._core.base.bits cimport i64, u16
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport LITERAL_BIN_BASES
from dnazip._core.sequence.window cimport Span

from .scoring cimport SPARE_BINS, Block, bin_count


cdef void rebin_prices(const u16* of_literal_bins, i64 bins, u16* of_price_bins) noexcept nogil:
    """Four literal bins (12 bases, in 1/64 bit) make three price bins (16 bases, in 1/16 bit)."""
    cdef const u16* end = of_price_bins + bins
    while of_price_bins < end:
        of_price_bins[0] = (3 * of_literal_bins[0] + of_literal_bins[1]) // 12
        of_price_bins[1] = (2 * of_literal_bins[1] + 2 * of_literal_bins[2]) // 12
        of_price_bins[2] = (of_literal_bins[2] + 3 * of_literal_bins[3]) // 12
        of_literal_bins += 4
        of_price_bins += 3


@cython.final
cdef class Alignments:
    """The alignments found in a block, with their segments and the price of each of their bins.

    `literal_bin_prices` is what the bases cost as literals, for each whole literal bin.
    """

    def __cinit__(self, Span span, Buffer literal_bin_prices):
        if literal_bin_prices.size < span.count // LITERAL_BIN_BASES * sizeof(u16):
            raise ValueError("the prices are not those of these bases")
        self.span = span
        self.literal_prices = Buffer()
        self.records = Buffer()
        self.segments = Buffer()
        self.prices = Buffer()
        cdef i64 bins = bin_count(span.count)
        cdef u16* of_price_bins
        with nogil:
            self.literal_prices.append_zeros((bins + 2 * SPARE_BINS) * sizeof(u16))
            of_price_bins = <u16*>self.literal_prices.data + SPARE_BINS
            rebin_prices(<u16*>literal_bin_prices.data, bins, of_price_bins)
        self.block = Block(span.bases, span.count, span.reach, of_price_bins, NULL)
