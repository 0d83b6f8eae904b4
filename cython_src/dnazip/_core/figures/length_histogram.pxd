"""How many records have each length, in a hash table.

    lengths 5, 2, 5, 9, 2      bins 9 x 1, 5 x 2, 2 x 2      N50 5, as 9 + 5 + 5 is half of 23

Records with n letters in all have at most 1 + sqrt(2n) different lengths, so the table stays small
however many they are.
"""

from libc.stdlib cimport calloc, free, qsort

from dnazip._core.base.bits cimport i64, u64

cdef enum:
    FEWEST_BINS = 8


cdef struct Bin:
    i64 length
    i64 records  # 0 in a free bin


cdef struct Histogram:
    Bin* bins  # NULL while it is empty; its owner frees them
    i64 capacity  # a power of two, and at least twice `used`
    i64 used


cdef struct Spread:
    i64 shortest
    i64 longest
    i64 n50


cdef inline Bin* bin_for(const Histogram* histogram, i64 length) noexcept nogil:
    cdef u64 place = <u64>length * 0x9E3779B97F4A7C15ULL >> 32
    cdef Bin* found = histogram.bins + (place & histogram.capacity - 1)
    while found.records and found.length != length:
        place += 1
        found = histogram.bins + (place & histogram.capacity - 1)
    return found


cdef inline int make_room(Histogram* histogram, i64 more_lengths) except -1 nogil:
    cdef Histogram larger = Histogram(NULL, FEWEST_BINS, histogram.used)
    cdef i64 index
    if 2 * (histogram.used + more_lengths) <= histogram.capacity:
        return 0
    while larger.capacity < 2 * (histogram.used + more_lengths):
        larger.capacity *= 2
    larger.bins = <Bin*>calloc(larger.capacity, sizeof(Bin))
    if not larger.bins:
        with gil:
            raise MemoryError()
    for index in range(histogram.capacity):
        if histogram.bins[index].records:
            bin_for(&larger, histogram.bins[index].length)[0] = histogram.bins[index]
    free(histogram.bins)
    histogram[0] = larger
    return 0


cdef inline int add_length(Histogram* histogram, i64 length, i64 records) except -1 nogil:
    if 2 * histogram.used >= histogram.capacity:
        make_room(histogram, 1)
    cdef Bin* found = bin_for(histogram, length)
    histogram.used += not found.records
    found[0] = Bin(length, found.records + records)
    return 0


cdef inline int add_histogram(Histogram* histogram, const Histogram* other) except -1 nogil:
    cdef i64 index
    # They come in the order of their hashes, and would pile up in a table that grew meanwhile.
    make_room(histogram, other.used)
    for index in range(other.capacity):
        if other.bins[index].records:
            add_length(histogram, other.bins[index].length, other.bins[index].records)
    return 0


cdef inline int longer_first(const void* one, const void* other) noexcept nogil:
    cdef i64 difference = (<const Bin*>other).length - (<const Bin*>one).length
    return (difference > 0) - (difference < 0)


cdef inline Spread take_spread(Histogram* histogram) noexcept nogil:
    """Find the lengths' range and N50. This sorts the bins, which are then no hash table."""
    cdef Bin* bins = histogram.bins
    cdef i64 index, used = 0, letters = 0, longer_letters = 0
    for index in range(histogram.capacity):
        if bins[index].records:
            letters += bins[index].length * bins[index].records
            bins[used] = bins[index]
            used += 1
    if not used:
        return Spread(0, 0, 0)
    qsort(bins, used, sizeof(Bin), longer_first)
    for index in range(used):
        longer_letters += bins[index].length * bins[index].records
        if 2 * longer_letters >= letters:
            break
    return Spread(bins[used - 1].length, bins[0].length, bins[index].length)
