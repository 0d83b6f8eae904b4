"""The steps of rans_state on eight lanes at once, each with its own stream."""

from dnazip._core.base.simd cimport choose, estimate_quotients, u32x8


cdef inline void write_slices(
    u32x8* states, u32x8* offsets, u32x8 starts, u32x8 counts, int slot_bits
) noexcept nogil:
    """Encode one symbol in each lane.

    Each state's low word must already be stored before its offset, which moves down if it is
    needed.
    """
    cdef u32x8 state = states[0]
    # All ones where state >= count << (32 - slot_bits), so that the low word must go.
    cdef u32x8 full = (((state >> (32 - slot_bits)) - counts) >> 31) - 1
    state = choose(full, state >> 16, state)
    offsets[0] += full + full
    cdef u32x8 quotients = estimate_quotients(state, counts)
    # The estimate may be one too low, which shows as a remainder of `counts` or more.
    quotients += (counts - 1 - (state - quotients * counts)) >> 31
    states[0] = state + quotients * ((1 << slot_bits) - counts) + starts


cdef inline u32x8 refilled(u32x8 states, u32x8* words, u32x8* offsets) noexcept nogil:
    """The states, with a word from `words` shifted into each that is below 2**16.

    `words` holds what comes next in each stream. It and the offsets move on where one is taken.
    """
    cdef u32x8 high = (((states >> 16) - 1) >> 31) - 1, waiting = words[0]
    words[0] = choose(high, waiting, waiting >> 16)
    offsets[0] += ~high & 2
    return choose(high, states, states << 16 | waiting & 0xFFFF)
