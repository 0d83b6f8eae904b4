"""Spell packed bases out as the letters that they came from: all of a block's, or a few."""

cimport cython
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i32, i64, u8
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport UPPER_DNA, avx2_kernel, portable_kernel, spell_bases
from dnazip._core.sequence.packed cimport WORD_BASES, word_at
from dnazip._core.sequence.window cimport Span

from .other_runs cimport VERBATIM, OtherRuns, before_runs, next_run


cdef struct Run:
    # A list of runs ends with an empty one at the end of the block.
    i32 start
    i32 end
    i32 omitted  # letters before this run that have no place among the bases
    i32 offset  # where it is in `other_letters`


cdef inline void spell(
    u8* letters, const u8* bases, i64 start, i64 end, bint use_avx2
) noexcept nogil:
    while start < end:
        spell_bases(letters, word_at(bases, start), UPPER_DNA, use_avx2)
        letters += WORD_BASES
        start += WORD_BASES


cdef avx2_kernel spell_avx2(u8* letters, const u8* bases, i64 start, i64 end) noexcept nogil:
    spell(letters, bases, start, end, True)


cdef portable_kernel spell_portable(
    u8* letters, const u8* bases, i64 start, i64 end
) noexcept nogil:
    spell(letters, bases, start, end, False)


cdef inline int add_run(Buffer runs, Run run) except -1 nogil:
    (<Run*>runs.extend(sizeof(Run)))[0] = run
    return 0


cdef Buffer every_second_run(changes, i64 count):
    """A mask from the distances between its changes: 2, 3, 4 gives [2, 5) and [9, count)."""
    cdef Buffer source = as_buffer(changes), runs = Buffer()
    cdef Cursor cursor = cursor_over(source)
    cdef i64 start, end = 0
    with nogil:
        while not exhausted(&cursor):
            start = end + take_varint(&cursor)
            end = count if exhausted(&cursor) else start + take_varint(&cursor)
            if max(start, end) > count:
                raise ValueError("a run of letters leaves its block")
            add_run(runs, Run(start, end, 0, 0))
        add_run(runs, Run(count, count, 0, 0))
    return runs


cdef const Run* first_run_after(Buffer runs, i64 position) noexcept nogil:
    """That ends after the position, or else the last."""
    cdef const Run* low = <Run*>runs.data
    cdef const Run* high = <Run*>(runs.data + runs.size) - 1
    cdef const Run* middle
    while low < high:
        middle = low + (high - low) // 2
        low, high = (middle + 1, high) if middle.end <= position else (low, middle)
    return low


cdef void apply_mask(u8* letters, i64 start, i64 end, Buffer runs, bint to_uracil) noexcept nogil:
    """Change the runs to U, or else to lower case."""
    cdef const Run* run = first_run_after(runs, start)
    cdef i64 index, first, last
    while run.start < end:
        first, last = max(run.start, start) - start, min(run.end, end) - start
        if to_uracil:
            for index in range(first, last):
                letters[index] += letters[index] == c'T'
        else:
            for index in range(first, last):
                letters[index] |= 32
        run += 1


@cython.final
cdef class Speller:
    """For a block of `count` letters, which take so many `bases`."""

    cdef Buffer lower, uracil, others, other_letters
    cdef i64 count, longest_filled

    def __cinit__(
        self, i64 count, i64 bases, i64 longest_filled,
        case_runs, uracil_runs, other_gaps, other_lengths, other_letters,
    ):
        self.count, self.longest_filled = count, longest_filled
        self.lower = every_second_run(case_runs, count)
        self.uracil = every_second_run(uracil_runs, count)
        self.others, self.other_letters = Buffer(), as_buffer(other_letters)
        cdef Buffer gaps = as_buffer(other_gaps), lengths = as_buffer(other_lengths)
        cdef OtherRuns runs = before_runs(gaps, lengths, count)
        cdef Cursor spelled = cursor_over(self.other_letters)
        cdef i64 omitted = 0, length
        with nogil:
            while next_run(&runs):
                length = runs.end - runs.start
                add_run(self.others, Run(
                    runs.start, runs.end, omitted, spelled.next - self.other_letters.data
                ))
                if take_bytes(&spelled, 1)[0] == VERBATIM:
                    take_bytes(&spelled, length)
                omitted += length if length > longest_filled else 0
            add_run(self.others, Run(count, count, omitted, 0))
        if count - omitted != bases:
            raise ValueError("a block's bases are not as many as its letters need")

    def __sizeof__(self):
        return self.lower.size + self.uracil.size + self.others.size + self.other_letters.size

    cpdef i64 bases_before(self, i64 letter) noexcept nogil:
        cdef const Run* run = first_run_after(self.others, letter)
        if run.end - run.start > self.longest_filled:
            letter = min(letter, run.start)
        return letter - run.omitted

    cdef void put_bases(
        self, u8* letters, i64 start, i64 end, const u8* bases, i64 used
    ) noexcept nogil:
        cdef const Run* run = first_run_after(self.others, start)
        cdef i64 position = start, count
        while position < end:
            while run.start < end and run.end - run.start <= self.longest_filled:
                run += 1
            count = max(min(run.start, end) - position, 0)
            if uses_avx2():
                spell_avx2(letters + position - start, bases, used, used + count)
            else:
                spell_portable(letters + position - start, bases, used, used + count)
            used, position = used + count, run.end
            run += 1

    cdef void put_others(self, u8* letters, i64 start, i64 end) noexcept nogil:
        cdef const Run* run = first_run_after(self.others, start)
        cdef const u8* spelled
        cdef i64 first, length
        while run.start < end:
            spelled, first = self.other_letters.data + run.offset, max(run.start, start)
            length = min(run.end, end) - first
            if spelled[0] == VERBATIM:
                memcpy(letters + first - start, spelled + 1 + first - run.start, length)
            else:
                memset(letters + first - start, spelled[0], length)
            run += 1

    def spell(self, i64 start, i64 end, Span span, i64 first_base=0, i64 lead=0):
        """`lead` undefined bytes and then these letters, whose bases start at `first_base`."""
        if not (0 <= start <= end <= self.count and lead >= 0):
            raise ValueError("a block has no such letters")
        if not 0 <= first_base <= span.count - self.bases_before(end) + self.bases_before(start):
            raise ValueError("the bases are too few for these letters")
        cdef Buffer block = Buffer()
        cdef u8* letters
        with nogil:
            block.resize(lead + end - start)
            letters = block.data + lead
            self.put_bases(letters, start, end, span.bases, first_base)
            apply_mask(letters, start, end, self.uracil, True)
            apply_mask(letters, start, end, self.lower, False)
            self.put_others(letters, start, end)
        return block
