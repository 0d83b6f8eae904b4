"""What a seed index reports."""

from dnazip._core.base.bits cimport i64, u16, u32
from dnazip._core.sequence.diagonals cimport diagonal_to
from dnazip._core.sequence.packed cimport WORD_BASES

cdef enum:
    PART_BITS = 3
    PARTS = 1 << PART_BITS


cdef struct Hit:
    # The k-mer at `position` resembles earlier ones. As many u32 distances follow as the two
    # counts add up to, those on the same strand first.
    u32 position
    u16 forward
    u16 reverse


cdef inline const u32* distances_of(const Hit* hit) noexcept nogil:
    return <const u32*>(hit + 1)


cdef inline const Hit* hit_after(const Hit* hit) noexcept nogil:
    return <const Hit*>(distances_of(hit) + hit.forward + hit.reverse)


cdef inline i64 candidate_diagonal(const Hit* hit, int index) noexcept nogil:
    cdef i64 earlier = <i64>hit.position - distances_of(hit)[index]
    if index < hit.forward:
        return diagonal_to(hit.position, earlier, False)
    return diagonal_to(hit.position, earlier + WORD_BASES - 1, True)
