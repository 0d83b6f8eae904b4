"""Predict where a copy differs from the consensus.

A copy that is not clean is told in tiles of eight positions, and a tile with an event in it base
by base. Tiles and positions remember their events, so variants and hot spots come to cost little.
"""

from dnazip._core.base.bits cimport top_bit, u8, u16, u32
from dnazip._core.entropy.bit_coder cimport BitModel

cdef enum:
    TILE_BASES = 8
    SPOT_BITS = 18
    SPOT_CLASSES = 12
    HEATS = 7
    PARTS = 12  # of a read
    # Events. 1 to 3 substitute a base with its XOR by that number.
    STOP = 4
    HEAT_OF_EVENT = 64


cdef struct Spot:
    u8 check
    u8 passes
    u8 events
    u8 latest  # event
    # Only for the encoder's choice of corrections.
    u16 stamp  # the passes of the piece at the latest event
    u16 streak


cdef struct MismatchModels:
    BitModel clean[2][3][4][3]
    BitModel tile[2][SPOT_CLASSES][HEATS][PARTS][3]
    BitModel rest[2][HEATS][PARTS]
    BitModel base[SPOT_CLASSES][HEATS][8][2]
    BitModel stop[3][HEATS][2][2]
    BitModel change[4][4][4][2]
    BitModel correct[4][2][HEATS]
    Spot tiles[1 << SPOT_BITS >> 1]
    Spot positions[1 << SPOT_BITS]


cdef inline Spot* spot_at(Spot* spots, int bits, u32 index) noexcept nogil:
    """Neighbours share a cache line. A spot that another index used starts afresh."""
    cdef Spot* spot = spots + (index & ((1 << bits) - 1))
    if spot.check != <u8>(index >> bits):
        spot[0] = Spot(index >> bits, 0, 0, 0, 0, 0)
    return spot


cdef inline int class_of(const Spot* spot) noexcept nogil:
    """By how often it was passed without any event, or else by how rare its events are."""
    if not spot.events:
        return (top_bit(spot.passes + 1) + 1) >> 1
    return 5 + min(top_bit(<u32>(spot.passes + 1) * 3 // (2 * spot.events)), 6)


cdef inline void count_pass(Spot* spot, int event) noexcept nogil:
    if spot.passes == 254:
        spot.passes, spot.events = 127, spot.events >> 1
    spot.passes += 1
    spot.events += event


cdef inline int heat_class(u32 heat) noexcept nogil:
    """Heat is 0 until a copy's first event, and never falls back to that."""
    return (
        <int>(heat > 0) + <int>(heat >= 16) + <int>(heat >= 40) + <int>(heat >= 80)
        + <int>(heat >= 160) + <int>(heat >= 320)
    )


cdef inline u32 cooled(u32 heat) noexcept nogil:
    return heat - (heat >> 2)


cdef inline int wear_of(u32 passes) noexcept nogil:
    return min(top_bit(passes + 1), 3)
