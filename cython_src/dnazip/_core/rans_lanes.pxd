"""The steps of rans_state on eight lanes at once, each with its own stream."""

from .simd cimport choose, estimate_quotients, octet


cdef inline void write_slices(
    octet* states, octet* offsets, octet starts, octet counts, int slot_bits
) noexcept nogil:
    """Each state's low word must already be stored before its offset."""
    cdef octet state = states[0]
    cdef octet full = (((state >> (32 - slot_bits)) - counts) >> 31) - 1
    state = choose(full, state >> 16, state)
    offsets[0] += full + full
    cdef octet quotients = estimate_quotients(state, counts)
    quotients += (counts - 1 - (state - quotients * counts)) >> 31
    states[0] = state + quotients * ((1 << slot_bits) - counts) + starts


cdef inline octet refilled(octet states, octet* words, octet* offsets) noexcept nogil:
    """`words` holds what comes next in each stream."""
    cdef octet high = (((states >> 16) - 1) >> 31) - 1, waiting = words[0]
    words[0] = choose(high, waiting, waiting >> 16)
    offsets[0] += ~high & 2
    return choose(high, states, states << 16 | waiting & 0xFFFF)
