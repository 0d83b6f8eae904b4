"""One rANS state: 32 bits, renormalised 16 at a time, with 12-bit probabilities.

A symbol owns `count` of the 4096 slots, from `start`. Encoding it takes the state x to (x // count)
* 4096 + start + x % count. With a start and a count of 1024, 70000 becomes 279920, which is two
bits longer. The decoder finds the symbol by the slot, 279920 % 4096 = 1392.

Between symbols, 2**16 <= x < 2**32. The encoder takes symbols last to first and writes downwards.
"""

from dnazip._core.base.bits cimport (
    keep_computed, load16, load32, low_bits, store16, store32, u8, u16, u32, u64,
)

cdef enum:
    SLOT_BITS = 12
    SLOTS = 1 << SLOT_BITS
    LOWEST_STATE = 1 << 16
    STATE_BYTES = 4


cdef struct Rans:
    u32 state
    u8* stream


cdef struct Slice:
    # A symbol's range of slots: its cumulative frequency and its frequency.
    u16 start
    u16 count


cdef inline void swap_states(Rans* rans, u32* resting) noexcept nogil:
    """Give the stream to the resting state. Two that take turns do not wait for each other."""
    rans.state, resting[0] = resting[0], rans.state


cdef inline Rans start_writing(u8* end) noexcept nogil:
    return Rans(LOWEST_STATE, end)


cdef inline void make_room(Rans* rans, u64 bound) noexcept nogil:
    """Move the state's low word to the stream if the state has reached `bound`."""
    # Stores first and decides afterwards, because the branch would be unpredictable.
    cdef u32 full = rans.state >= bound
    store16(rans.stream - 2, rans.state & 0xFFFF)
    rans.stream -= 2 * full
    rans.state >>= 16 * full


cdef inline void write_slice(Rans* rans, Slice slice) noexcept nogil:
    cdef u32 count = slice.count
    make_room(rans, <u64>count << (32 - SLOT_BITS))
    rans.state += rans.state // count * (SLOTS - count) + slice.start


cdef inline void write_bits(Rans* rans, u32 value, int count) noexcept nogil:
    """Write `count` raw bits, at most 16."""
    make_room(rans, <u64>1 << (32 - count))
    rans.state = rans.state << count | value


cdef inline u8* finish_writing(Rans* rans) noexcept nogil:
    """Write the final state, and return the first byte of the stream."""
    rans.stream -= STATE_BYTES
    store32(rans.stream, rans.state)
    return rans.stream


cdef inline Rans start_reading(const u8* stream) noexcept nogil:
    return Rans(load32(stream), <u8*>stream + STATE_BYTES)


cdef inline void refill(Rans* rans) noexcept nogil:
    """Shift in a word if the state has fallen below 2**16.

    It always loads two bytes. Callers check the stream's end often enough to stay in the margin.
    """
    cdef u32 filled = rans.state << 16 | load16(rans.stream)
    cdef size_t low = rans.state < LOWEST_STATE
    keep_computed(filled)
    rans.state = filled if low else rans.state
    rans.stream += 2 * low


cdef inline u32 next_slot(const Rans* rans) noexcept nogil:
    return rans.state & (SLOTS - 1)


cdef inline void read_slice(Rans* rans, const Slice* slice) noexcept nogil:
    rans.state = slice.count * (rans.state >> SLOT_BITS) + next_slot(rans) - slice.start
    refill(rans)


cdef inline u32 read_bits(Rans* rans, int count) noexcept nogil:
    """Read `count` raw bits, at most 16."""
    cdef u32 value = rans.state & low_bits(count)
    rans.state >>= count
    refill(rans)
    return value


cdef inline bint ends_at(const Rans* rans, const u8* end) noexcept nogil:
    return rans.stream == end and rans.state == LOWEST_STATE
