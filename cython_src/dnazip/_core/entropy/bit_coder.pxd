"""An adaptive binary arithmetic coder that runs in either direction.

Each `code_*` function takes a value and returns it. A decoder ignores the argument and returns
what it reads, so one function describes a layout for both the writer and the reader.

The invariant is low <= code <= high. Each bit keeps its share of that range, and a one takes the
lower part: at P(1) = 1/4, a one narrows 0..0xFFFFFFFF to 0..0x3FFFFFFF. Top bytes on which `low`
and `high` agree are settled, and shift out, so there is never a carry.
"""

from dnazip._core.base.bits cimport fold_sign, i64, top_bit, u8, u32, u64, unfold_sign

cdef extern from "rates.h" nogil:
    const u32* RATES

# Zero is the initial state. The top 22 bits are P(1) - 1/2 in two's complement; the low 10 count.
ctypedef u32 BitModel

cdef enum:
    COUNT_BITS = 10
    COUNT_LIMIT = (1 << COUNT_BITS) - 1
    LONGEST_NUMBER = 40


cdef struct BitCoder:
    u32 low
    u32 high
    u32 code
    bint decoding
    u8* data
    size_t size  # bytes passed so far, which may exceed `limit`
    size_t limit  # beyond it an encoder drops bytes and a decoder reads zeros


cdef struct NumberModel:
    BitModel length[LONGEST_NUMBER + 1]
    BitModel second_bit[LONGEST_NUMBER + 1]


cdef inline void start_encoding(BitCoder* coder, u8* data, size_t limit) noexcept nogil:
    coder[0] = BitCoder(0, 0xFFFFFFFFU, 0, False, data, 0, limit)


cdef inline void start_decoding(BitCoder* coder, const u8* data, size_t size) noexcept nogil:
    coder[0] = BitCoder(0, 0xFFFFFFFFU, 0, True, <u8*>data, 0, size)
    while coder.size < 4:
        pass_byte(coder, 0)


cdef inline void pass_byte(BitCoder* coder, u8 settled) noexcept nogil:
    if coder.decoding:
        coder.code = coder.code << 8 | (coder.data[coder.size] if coder.size < coder.limit else 0)
    elif coder.size < coder.limit:
        coder.data[coder.size] = settled
    coder.size += 1


cdef inline size_t finish_encoding(BitCoder* coder) noexcept nogil:
    """Flush the encoder and return the output's size. Over the limit, it is incomplete."""
    # The top bytes of low and high differ, so this byte and then zeros lie between the two.
    pass_byte(coder, (coder.low >> 24) + 1)
    return coder.size


cdef inline bint has_run_out(const BitCoder* coder) noexcept nogil:
    """Whether a decoder has read past its input, beyond the four bytes that it looks ahead."""
    return coder.size > coder.limit + 4


cdef inline void pass_settled_bytes(BitCoder* coder) noexcept nogil:
    while (coder.low ^ coder.high) >> 24 == 0:
        pass_byte(coder, coder.low >> 24)
        coder.low <<= 8
        coder.high = coder.high << 8 | 255


cdef inline int code_weighted_bit(BitCoder* coder, u32 probability_of_one, int bit) noexcept nogil:
    """Code a bit whose probability of being 1 is given in 1/65536, from 1 to 65535."""
    cdef u32 middle = coder.low + <u32>(<u64>(coder.high - coder.low) * probability_of_one >> 16)
    if coder.decoding:
        bit = coder.code <= middle
    # By masks, because a bit that is worth coding is one that a branch would mispredict.
    cdef u32 ones = -<u32>bit
    coder.high ^= (coder.high ^ middle) & ones
    coder.low ^= (coder.low ^ (middle + 1)) & ~ones
    pass_settled_bytes(coder)
    return bit


cdef inline u64 code_below(BitCoder* coder, u64 value, u64 bound) noexcept nogil:
    """Code a number below `bound`, all equally likely, in digits as large as the range allows."""
    cdef u64 coded = 0, size, unit, digit, digits
    cdef u32 width
    while bound > 1:
        size = <u64>(coder.high - coder.low) + 1
        unit = (bound - 1) // max(size >> 12, <u64>2) + 1
        digits = (bound - 1) // unit + 1
        width = size // digits
        digit = min((coder.code - coder.low) // width, digits - 1) if coder.decoding else (
            (value - coded) // unit
        )
        coder.low += digit * width
        coder.high = coder.low + width - 1
        pass_settled_bytes(coder)
        coded += digit * unit
        bound = min(unit, bound - digit * unit)
    return coded


cdef inline void widen_range(BitCoder* coder, u32 least) noexcept nogil:
    while coder.high - coder.low < least:
        # So narrow a range straddles two top bytes. Giving up the upper part settles them.
        coder.high = coder.low | 0xFFFFFF
        pass_settled_bytes(coder)


cdef inline u32 frequency_sought(BitCoder* coder, u32 total) noexcept nogil:
    """Open a choice among frequencies whose total is at most 2**16.

    A decoder gets a cumulative frequency: among 3, 1 and 4, any of 4 to 7 means the third.
    """
    widen_range(coder, 1 << 17)
    if not coder.decoding:
        return 0
    return min((coder.code - coder.low) // ((coder.high - coder.low) // total), total - 1)


cdef inline void code_frequency(BitCoder* coder, u32 start, u32 size, u32 total) noexcept nogil:
    """Close the choice that `frequency_sought` opened, with the symbol's start and size."""
    cdef u32 unit = (coder.high - coder.low) // total
    coder.low += start * unit
    coder.high = coder.low + size * unit - 1
    pass_settled_bytes(coder)


cdef inline u32 probability_in(BitModel model) noexcept nogil:
    """The model's probability of a one, in 1/65536, from 1 to 65535."""
    return max((model ^ 0x80000000U) >> 16, 1U)


cdef inline BitModel model_after(BitModel model, int bit) noexcept nogil:
    """The model once it has seen `bit`: it moves 1 / (count + 2) of the way towards it."""
    cdef u32 count = model & COUNT_LIMIT, ones = -<u32>bit
    # The probability of the other bit shrinks. For a one that is the complement.
    cdef u32 other = (model ^ 0x80000000U ^ ones) >> COUNT_BITS
    other -= <u64>other * RATES[count] >> 32
    return (other ^ ones) << COUNT_BITS ^ 0x80000000U | count + (count < COUNT_LIMIT)


cdef inline int code_bit(BitCoder* coder, BitModel* model, int bit) noexcept nogil:
    cdef BitModel before = model[0]
    bit = code_weighted_bit(coder, probability_in(before), bit)
    model[0] = model_after(before, bit)
    return bit


cdef inline u64 code_number(BitCoder* coder, NumberModel* model, u64 value) noexcept nogil:
    """Code value + 1 in Elias gamma, with an adaptive length and an adaptive second bit."""
    cdef int wanted = top_bit(value + 1 | 1)  # a decoder's value is anything
    cdef int length = 0
    while length < LONGEST_NUMBER and code_bit(coder, &model.length[length], length < wanted):
        length += 1
    cdef u64 coded = 1
    cdef int place, bit
    for place in reversed(range(length)):
        bit = (value + 1) >> place & 1
        if coded == 1:
            bit = code_bit(coder, &model.second_bit[length], bit)
        else:
            bit = code_weighted_bit(coder, 1 << 15, bit)
        coded = coded << 1 | bit
    return coded - 1


cdef inline i64 code_signed(BitCoder* coder, NumberModel* model, i64 value) noexcept nogil:
    return unfold_sign(code_number(coder, model, fold_sign(value)))
