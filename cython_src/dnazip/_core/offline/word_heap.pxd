"""A binary heap of the words that may be substituted next."""

from dnazip._core.base.bits cimport i32, i64


cdef struct Candidate:
    i64 gain
    i32 leftmost
    i32 length
    i32 first  # the rank of the first of `size` suffixes that start with it
    i32 size


cdef struct Heap:
    Candidate* items
    i64 size


cdef inline bint precedes(const Candidate* one, const Candidate* other) noexcept nogil:
    """Whether one word comes before another: by gain, and then from left to right.

    That way the pieces of a long repeat leave no gaps.
    """
    if one.gain != other.gain:
        return one.gain > other.gain
    if one.leftmost != other.leftmost:
        return one.leftmost < other.leftmost
    return one.length > other.length


cdef inline void sink(Heap* heap, i64 place) noexcept nogil:
    cdef Candidate item = heap.items[place]
    cdef i64 child = 2 * place + 1
    while child < heap.size:
        child += child + 1 < heap.size and precedes(&heap.items[child + 1], &heap.items[child])
        if not precedes(&heap.items[child], &item):
            break
        heap.items[place] = heap.items[child]
        place, child = child, 2 * child + 1
    heap.items[place] = item


cdef inline void arrange(Heap* heap) noexcept nogil:
    cdef i64 place
    for place in reversed(range(heap.size >> 1)):
        sink(heap, place)


cdef inline void drop_best(Heap* heap) noexcept nogil:
    heap.size -= 1
    heap.items[0] = heap.items[heap.size]
    sink(heap, 0)
