"""Code `mv` as the number of steps for which each base stays in the pore.

    ,5,1,0,0,1,1,0      the stride 5, and then a 1 where each base begins
       2     0 1        the dwells, which count the steps that follow it
"""

cimport cython

from dnazip._core.base.bits cimport i64, load16, store16, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.entropy.bit_coder cimport BitCoder, code_number, code_signed
from dnazip._core.entropy.distributions cimport code_by_average

from .values cimport (
    LISTED_BOUND, MOST_DIGITS, NO_NUMBER, TaggedRead, check_fits, pentamer_at, print_listed,
    take_listed,
)

cdef enum:
    STAY = 0x302C  # ",0"
    MOVE = 0x312C
    LONG_DWELL = 15
    MEAN_SHIFT = 8
    MOTOR = 11  # bases after the one that is being read; they slow the enzyme down


cdef struct Pace:
    int mean  # of this read's dwells
    int latest


cdef inline int code_dwell(
    BitCoder* coder, DwellModels* models, Pace* pace, const TaggedRead* read, i64 position,
    int dwell,
) noexcept nogil:
    """Code a dwell, expecting the read's pace plus the effects of three pentamers, and learn."""
    cdef int* effects[EFFECTS]
    effects[0] = &models.effects[0][pentamer_at(read, position - 1)]
    effects[1] = &models.effects[1][pentamer_at(read, position + 1)]
    effects[2] = &models.effects[2][pentamer_at(read, position + MOTOR)]
    cdef int index, expected = pace.mean + effects[0][0] + effects[1][0] + effects[2][0]
    dwell = code_by_average(
        coder, &models.by_bases[pentamer_at(read, position)],
        &models.by_pace[read.qualities[position]][pace.latest][min(max(expected >> 6, 0), 15)],
        &models.overall, dwell,
    )
    cdef int error = (min(dwell, 6) << MEAN_SHIFT) - expected
    for index in range(EFFECTS):
        effects[index][0] += (error + 64) >> 7
    pace.mean += (error + 32) >> 6
    pace.latest = min(dwell, 2)
    return dwell


@cython.final
cdef class Moves:
    def __cinit__(self):
        self.dwells = Buffer()

    cdef int parse(self, Cursor text) except -1 nogil:
        """Take in a value, and return whether it will print back the same."""
        self.dwells.size = self.stride = self.lead = 0
        if text.next == text.end:
            return True
        self.stride = take_listed(&text) + 1
        if self.stride == NO_NUMBER + 1 or (text.end - text.next) % 2:
            return False
        cdef i64 step, count = 0, steps = (text.end - text.next) // 2
        cdef u32* starts = <u32*>self.dwells.room((steps + 1) * sizeof(u32))
        cdef u32 pair, others = 0
        for step in range(steps):
            pair = load16(text.next + 2 * step)
            # Nonzero unless the pair is STAY or MOVE, which differ in one bit.
            others |= (pair | MOVE ^ STAY) ^ MOVE
            starts[count] = step
            count += pair == MOVE
        starts[count] = steps
        self.lead, self.dwells.size = starts[0], count * sizeof(u32)
        for step in range(count):
            starts[step] = starts[step + 1] - starts[step] - 1
        return not others

    cdef int code(self, BitCoder* shared, const TaggedRead* read, i64 room) except -1 nogil:
        self.stride = code_number(shared, &self.strides, self.stride)
        if not self.stride:
            return 0
        if self.stride > LISTED_BOUND:
            raise ValueError("a tag has an impossible stride")
        self.lead = code_number(shared, &self.leads, self.lead)
        cdef i64 index, count = read.length + code_signed(
            shared, &self.counts, <i64>(self.dwells.size // sizeof(u32)) - read.length
        )
        cdef i64 dwell, steps = self.lead + count
        check_fits(shared, 2 * steps if count >= 0 else room + 1, room)
        self.dwells.resize(count * sizeof(u32))
        cdef u32* dwells = <u32*>self.dwells.data
        cdef BitCoder coder = shared[0]  # so that it stays in registers
        cdef Pace pace = Pace(1 << MEAN_SHIFT, 0)
        for index in range(count):
            dwell = code_dwell(
                &coder, &self.models, &pace, read, min(index, read.length),
                min(dwells[index], <u32>LONG_DWELL),
            )
            if dwell == LONG_DWELL:
                dwell += code_number(&coder, &self.long_dwells, dwells[index] - LONG_DWELL)
                check_fits(&coder, 2 * (steps + dwell), room)
            dwells[index] = dwell
            steps += dwell
        shared[0] = coder
        return check_fits(shared, 2 * steps, room)

    cdef int print_to(self, Buffer text) except -1 nogil:
        if not self.stride:
            return 0
        text.size = print_listed(text.room(MOST_DIGITS + 2), self.stride - 1) - text.data
        cdef const u32* dwells = <u32*>self.dwells.data
        cdef i64 index, count = self.dwells.size // sizeof(u32), steps = self.lead + count
        for index in range(count):
            steps += dwells[index]
        cdef u8* pairs = text.extend(2 * steps)
        for index in range(steps):
            store16(pairs + 2 * index, STAY)
        pairs += 2 * self.lead
        for index in range(count):
            store16(pairs, MOVE)
            pairs += 2 * dwells[index] + 2
        return 0
