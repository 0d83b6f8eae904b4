"""Static rANS tables, one for each context, and the symbols and numbers coded with them."""

cimport cython

from dnazip._core.base.bits cimport square_root, top_bit, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer

from .bit_coder cimport BitCoder, BitModel, NumberModel
from .rans_state cimport (
    SLOTS, Rans, Slice, next_slot, read_bits, read_slice, write_bits, write_slice,
)

cdef enum:
    SYMBOLS = 256
    MAX_CONTEXTS = 1024
    DIRECT_NUMBERS = 32
    WIDEST_EXTRA = 32
    ROOT_CLASSES = 6


cdef struct RootModels:
    BitModel shared
    NumberModel used
    NumberModel change[ROOT_CLASSES]


cdef struct Table:
    Slice slices[SYMBOLS]
    u8 symbol_in_slot[SLOTS]


cdef struct Token:
    # A symbol, then `width` raw bits.
    u16 context
    u8 symbol
    u8 width
    u32 extra


cdef int code_roots(BitCoder* coder, RootModels* models, u32* roots, int period) except -1 nogil
cdef void normalise_frequencies(
    u32* frequencies, const u32* roots, int symbols, u32 slots
) noexcept nogil


cdef inline u32 root_of(u64 count) noexcept nogil:
    """The stored form of a count: the square root of half of it, rounded. Only 0 gives 0."""
    return (square_root(2 * count) + 1) >> 1


@cython.final
cdef class Tables:
    cdef int contexts
    cdef int period
    cdef Table* of[MAX_CONTEXTS]  # neighbours may share one
    cdef Buffer counts
    cdef Buffer storage

    cdef inline void count(self, int context, int symbol) noexcept nogil:
        (<u32*>self.counts.data)[context * SYMBOLS + symbol] += 1

    cdef void count_tokens(self, const Token* tokens, size_t count) noexcept nogil
    cdef int code(self, BitCoder* coder) except -1 nogil

    cdef inline void write_token(self, Rans* rans, Token token) noexcept nogil:
        """Write a token, raw bits first since it is read backwards, in at most its own size."""
        if token.width > 16:
            write_bits(rans, token.extra >> 16, token.width - 16)
            write_bits(rans, token.extra & 0xFFFF, 16)
        elif token.width:
            write_bits(rans, token.extra, token.width)
        write_slice(rans, self.of[token.context].slices[token.symbol])


cdef inline Token symbol_token(int context, int symbol) noexcept nogil:
    return Token(context, symbol, 0, 0)


cdef inline Token bucket_token(int context, u64 value, u32 direct) noexcept nogil:
    """The token of a value: itself below `direct`, a power of two, and above that half an octave.

    With direct = 8, the value 27 = 0b11011 is in the fourth bucket (symbol 11), extra 0b011.
    """
    if value < direct:
        return symbol_token(context, value)
    cdef int width = top_bit(value) - 1
    cdef int symbol = direct + 2 * (width + 1 - top_bit(direct)) + (value >> width & 1)
    return Token(context, symbol, width, value & ((<u64>1 << width) - 1))


cdef inline int bucket_width(u32 symbol, u32 direct) noexcept nogil:
    """The number of raw bits after a bucket's symbol, capped since a damaged table may hold any."""
    if symbol < direct:
        return 0
    return min(<int>((symbol - direct) >> 1) + top_bit(direct) - 1, <int>WIDEST_EXTRA)


cdef inline u64 bucket_start(u32 symbol, u32 direct) noexcept nogil:
    if symbol < direct:
        return symbol
    return <u64>(2 + (symbol & 1)) << bucket_width(symbol, direct)


cdef inline Token number_token(int context, u64 value) noexcept nogil:
    return bucket_token(context, value, DIRECT_NUMBERS)


cdef inline u32 read_symbol(Rans* rans, const Table* table) noexcept nogil:
    cdef u32 symbol = table.symbol_in_slot[next_slot(rans)]
    read_slice(rans, &table.slices[symbol])
    return symbol


cdef inline u64 read_extra(Rans* rans, int width) noexcept nogil:
    if width == 0:
        return 0
    if width <= 16:
        return read_bits(rans, width)
    cdef u64 low = read_bits(rans, 16)
    return low | <u64>read_bits(rans, width - 16) << 16


cdef inline u64 read_number(Rans* rans, const Table* table) noexcept nogil:
    cdef u32 symbol = read_symbol(rans, table)
    return bucket_start(symbol, DIRECT_NUMBERS) + read_extra(
        rans, bucket_width(symbol, DIRECT_NUMBERS)
    )
