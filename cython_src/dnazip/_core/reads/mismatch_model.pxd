"""Predict where a copy differs from the consensus.

    consensus   ACGTTGCA GGATCCAT
    read        ACGTTGCA GGACCCAT
    bins        0        1           an event is a substitution, or the copy's stop
    bases                00010000

A clean copy, one without events, costs one flag. Any other has a flag for each bin of eight
positions, and within a flagged bin for each base. A site, which is a bin or a position, counts its
events, so variants and error-prone sites come to cost little.
"""

from dnazip._core.base.bits cimport top_bit, u8, u16, u32
from dnazip._core.entropy.bit_coder cimport BitModel

cdef enum:
    BIN_BASES = 8
    SITE_BITS = 18
    SITE_CLASSES = 12
    RATE_CLASSES = 7
    PARTS = 12  # of a read
    PART_SHIFT = 20
    # Events. 1 to 3 substitute a base with its XOR by that number.
    STOP = 4
    RATE_PER_CHANGE = 64


cdef struct SiteCounts:
    u8 check  # the bits of the index above those that chose the slot
    u8 coverage
    u8 events
    u8 latest  # event
    # Only for the encoder's choice of corrections.
    u16 stamp  # the coverage of the contig at the latest event
    u16 streak


cdef struct MismatchModels:
    BitModel clean[2][3][4][3]
    BitModel bin[2][SITE_CLASSES][RATE_CLASSES][PARTS][3]
    BitModel rest[2][RATE_CLASSES][PARTS]
    BitModel base[SITE_CLASSES][RATE_CLASSES][8][2]
    BitModel stop[3][RATE_CLASSES][2][2]
    BitModel change[4][4][4][2]
    BitModel correct[4][2][RATE_CLASSES]
    SiteCounts bins[1 << SITE_BITS >> 1]
    SiteCounts positions[1 << SITE_BITS]


cdef inline SiteCounts* site_at(SiteCounts* sites, int bits, u32 index) noexcept nogil:
    """Neighbours share a cache line. A slot that another index used starts afresh."""
    cdef SiteCounts* site = sites + (index & ((1 << bits) - 1))
    if site.check != <u8>(index >> bits):
        site[0] = SiteCounts(index >> bits, 0, 0, 0, 0, 0)
    return site


cdef inline int class_of(const SiteCounts* site) noexcept nogil:
    """By its coverage if it has had no event, or else by how rare its events are."""
    if not site.events:
        return (top_bit(site.coverage + 1) + 1) >> 1
    # The logarithm of a quotient, without dividing.
    cdef u32 visits = 3 * (site.coverage + 1), events = 2 * site.events
    cdef int rarity = top_bit(visits) - top_bit(events)
    return 5 + min(rarity - (events << rarity > visits), 6)


cdef inline u32 part_factor(int length) noexcept nogil:
    """Return the factor that turns an offset in a chunk into its part, shifted by PART_SHIFT.

    Rounding it up adds under 512 / 2**PART_SHIFT, which is too little to reach the next part.
    """
    return (PARTS << PART_SHIFT) // length + 1


cdef inline void count_visit(SiteCounts* site, int event) noexcept nogil:
    if site.coverage == 254:
        site.coverage, site.events = 127, site.events >> 1
    site.coverage += 1
    site.events += event


cdef inline int rate_class(u32 rate) noexcept nogil:
    """The recent mismatch rate is 0 until a copy's first event, and never falls back to that."""
    return (
        <int>(rate > 0) + <int>(rate >= 16) + <int>(rate >= 40) + <int>(rate >= 80)
        + <int>(rate >= 160) + <int>(rate >= 320)
    )


cdef inline u32 decayed(u32 rate) noexcept nogil:
    return rate - (rate >> 2)


cdef inline int coverage_bucket(u32 coverage) noexcept nogil:
    return min(top_bit(coverage + 1), 3)
