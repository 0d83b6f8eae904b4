"""Code `ML` by each call's bases, the calls before it, and any other call of the same base.

Most likelihoods lie near 0 or 255, so contexts see a level, which stretches both ends like a logit.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, i16, i64, top_bit, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.entropy.bit_coder cimport BitCoder, code_bit, code_number
from dnazip._core.entropy.distributions cimport code_by_average

from .modifications cimport LONGEST_HEAD, SLOTS, Group, Modifications, codes_in
from .values cimport TaggedRead, check_fits, print_listed, take_listed

cdef enum:
    MEAN_SHIFT = 6
    MIDDLE = 128


cdef inline int class_of(int level) noexcept nogil:
    return 1 + (min(max(level, 0), 255) >> 4)


cdef inline int stretched(int value, int taken) noexcept nogil:
    """Map a call to a symbol so that the most that it could be, 255 - `taken`, is 255 again.

    The calls of one base add up to at most 255.

    With 200 taken, 0 to 27 stay, 28 to 55 become 228 to 255, and the impossible ones fill the rest.
    """
    cdef int left = 255 - taken
    if value > left:
        return value - (left - left // 2)
    return value + taken if value > left // 2 else value


cdef inline int unstretched(int symbol, int taken) noexcept nogil:
    cdef int left = 255 - taken
    if symbol > left // 2 + taken:
        return symbol - taken
    return symbol + (left - left // 2) if symbol > left // 2 else symbol


@cython.final
cdef class Likelihoods:
    def __cinit__(self):
        cdef int value
        self.values, self.called = Buffer(), Buffer()
        for value in range(256):
            self.levels[value] = (
                fixed_log2(value + 1) - fixed_log2(256 - value) + 8 * ONE_BIT
            ) // 4097

    cdef int parse(self, Cursor text) except -1 nogil:
        """Take in a value, and return whether it will print back the same."""
        cdef i64 value
        self.values.size = 0
        cdef u8* values = self.values.room(text.end - text.next)
        while text.next < text.end:
            value = take_listed(&text)
            if not 0 <= value < 256:
                return False
            values[0] = value
            values += 1
        self.values.size = values - self.values.data
        return True

    cdef u8 code_call(
        self, BitCoder* coder, int slot, Trend* trend, const TaggedRead* read, u32 position,
        u8 value,
    ) noexcept nogil:
        cdef CallModels* models = &self.models[slot]
        cdef Called* here = <Called*>self.called.data + 1 + position
        cdef i16* usual = &models.usual[read.neighbours[position]]
        cdef int expected = class_of(MIDDLE + ((usual[0] + trend.excess) >> MEAN_SHIFT))
        cdef int same_base = here.latest_class or 1 + 2 * read.qualities[position]
        cdef int neighbour = (here - 1).latest_class, gap = 0
        if not neighbour:
            neighbour, gap = trend.latest_class, min(top_bit(position - trend.position | 1), 3)
        cdef int symbol = stretched(value, here.total)
        cdef int high = code_by_average(
            coder, &models.high_by_same_base[same_base][expected],
            &models.high_by_neighbour[neighbour][(expected - 1) // 2 * 4 + gap],
            &models.high_overall, symbol >> 4,
        )
        symbol = high << 4 | code_by_average(
            coder, &models.low_by_same_base[high][same_base],
            &models.low_by_expected[high][expected], &models.low_overall[high], symbol & 15,
        )
        cdef int excess = (self.levels[symbol] - MIDDLE) * (1 << MEAN_SHIFT) - usual[0]
        usual[0] += excess >> 5
        trend.excess += (excess - trend.excess) >> 3
        trend.position = position
        trend.latest_class = class_of(self.levels[symbol])
        value = unstretched(symbol, here.total)
        here[0] = Called(trend.latest_class, min(here.total + value, 255))
        return value

    cdef int code(
        self, BitCoder* shared, Modifications listed, const TaggedRead* read, i64 room
    ) except -1 nogil:
        cdef BitCoder coder = shared[0]  # so that it stays in registers
        cdef Trend trends[LONGEST_HEAD]
        cdef const Group* group
        cdef const u32* positions
        cdef i64 index, each, count = 0
        cdef int code, codes, slot = 0
        for index in range(listed.group_count):
            count += listed.groups[index].count * codes_in(&listed.groups[index].head)
        cdef bint follows = code_bit(&coder, &self.follows_groups, count == <i64>self.values.size)
        if not follows:
            count = code_number(&coder, &self.counts, self.values.size)
        check_fits(&coder, 2 * count, room)
        self.values.resize(count)
        self.called.size = 0
        self.called.append_zeros((read.length + 2) * sizeof(Called))
        cdef u8* value = self.values.data
        for index in range(listed.group_count if follows else 0):
            group = &listed.groups[index]
            codes, positions = codes_in(&group.head), listed.positions_of(group)
            memset(trends, 0, sizeof(trends))
            for each in range(group.count):
                for code in range(codes):
                    value[0] = self.code_call(
                        &coder, min(slot + code, SLOTS - 1), trends + code, read, positions[each],
                        value[0],
                    )
                    value += 1
            slot += codes
        memset(trends, 0, sizeof(trends))
        for each in range(0 if follows else count):
            (<Called*>self.called.data)[1].total = 0
            value[each] = self.code_call(&coder, SLOTS - 1, trends, read, 0, value[each])
        shared[0] = coder
        return 0

    cdef int print_to(self, Buffer text) except -1 nogil:
        cdef u8* end = text.room(4 * self.values.size)
        cdef size_t index
        for index in range(self.values.size):
            end = print_listed(end, self.values.data[index])
        text.size = end - text.data
        return 0
