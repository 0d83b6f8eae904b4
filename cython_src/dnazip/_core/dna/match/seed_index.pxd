"""What a seed index reports."""

from dnazip._core.base.bits cimport u16, u32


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
