"""Where in the consensus a read lies, so that the next read can be placed by its distance."""

from dnazip._core.base.bits cimport i32, u32

from .consensus cimport NOWHERE, Pieces, Run, ahead, distance_between, place_after, run_from

cdef enum:
    CHUNK_BASES = 512  # a longer read is placed as several
    FURTHEST_MATE = 2048


cdef struct Stretch:
    u32 place
    i32 length


cdef struct Trail:
    i32 count
    i32 length
    Stretch stretches[CHUNK_BASES]


cdef inline void add_stretch(Trail* trail, u32 place, i32 length) noexcept nogil:
    trail.stretches[trail.count] = Stretch(place, length)
    trail.count += 1
    trail.length += length


cdef inline u32 last_place(const Trail* trail) noexcept nogil:
    cdef Stretch last = trail.stretches[trail.count - 1]
    return ahead(last.place, last.length - 1)


cdef inline u32 place_along(const Pieces* all, const Trail* trail, i32 distance) noexcept nogil:
    """NOWHERE if a walk does not get that far."""
    cdef int index
    for index in range(trail.count):
        if distance < trail.stretches[index].length:
            return ahead(trail.stretches[index].place, distance)
        distance -= trail.stretches[index].length
    cdef u32 place = place_after(all, last_place(trail)) if trail.count else <u32>NOWHERE
    cdef Run run
    while place != NOWHERE:
        run = run_from(all, place)
        if distance < run.length:
            return ahead(place, distance)
        distance -= run.length
        place = run.piece.links[place & 1]
    return NOWHERE


cdef inline i32 distance_along(
    const Pieces* all, const Trail* trail, u32 wanted, i32 reach
) noexcept nogil:
    """To a place on either strand, or -1. A walk goes on until it is past `reach`."""
    cdef i32 passed = 0, distance
    cdef int index
    for index in range(trail.count):
        distance = distance_between(trail.stretches[index].place, wanted)
        if 0 <= distance < trail.stretches[index].length:
            return passed + distance
        passed += trail.stretches[index].length
    if not trail.count or passed >= reach:
        return -1
    cdef u32 place = place_after(all, last_place(trail))
    cdef Run run
    while place != NOWHERE and passed < reach:
        run, distance = run_from(all, place), distance_between(place, wanted)
        if 0 <= distance < run.length:
            return passed + distance
        passed += run.length
        place = run.piece.links[place & 1]
    return -1
