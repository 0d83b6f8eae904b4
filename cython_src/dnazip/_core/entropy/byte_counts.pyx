"""Counts and empirical entropy, in integers, so that every machine makes the same choices."""

from libc.string cimport memset

from dnazip._core.base.bits cimport fixed_log2, i64, u32
from dnazip._core.base.buffer cimport Buffer, as_buffer


cdef i64 cost_of(const u32* counts) noexcept nogil:
    """The order-0 entropy of all the counted bytes together, in 1/ONE_BIT bits."""
    cdef i64 total = 0, cost = 0
    cdef int value
    for value in range(256):
        if counts[value]:
            total += counts[value]
            cost -= counts[value] * fixed_log2(counts[value])
    return cost + total * fixed_log2(total) if total else 0


def byte_counts(content):
    cdef Buffer source = as_buffer(content)
    cdef i64 counts[256]
    cdef size_t position
    with nogil:
        memset(counts, 0, sizeof(counts))
        for position in range(source.size):
            counts[source.data[position]] += 1
    return counts


def count_runs(content):
    cdef Buffer source = as_buffer(content)
    cdef size_t position, runs = source.size > 0
    with nogil:
        for position in range(1, source.size):
            runs += source.data[position] != source.data[position - 1]
    return runs


def low_order_costs(content):
    """The bytes' order-0 and order-1 entropy, as totals in 1/ONE_BIT bits."""
    cdef Buffer source = as_buffer(content), tables = Buffer()
    tables.append_zeros(257 * 256 * sizeof(u32))
    cdef u32* alone = <u32*>tables.data
    cdef u32* after = alone + 256
    cdef size_t position, before
    cdef i64 in_context = 0
    with nogil:
        for position in range(1, source.size):
            alone[source.data[position]] += 1
            after[source.data[position - 1] << 8 | source.data[position]] += 1
        for before in range(256):
            in_context += cost_of(after + (before << 8))
    return cost_of(alone), in_context
