"""Spell packed bases out as the letters that they came from."""

from libc.string cimport memcpy, memset

from .bits cimport i64, u8
from .buffer cimport Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint
from .cpu cimport uses_avx2
from .other_runs cimport VERBATIM, OtherRuns, before_runs, next_omitted_run, next_run
from .packed cimport WORD_BASES, word_at
from .simd cimport UPPER_DNA, avx2_kernel, portable_kernel, spell_bases
from .window cimport Span


cdef inline void spell(u8* letters, const u8* bases, i64 start, i64 end, bint wide) noexcept nogil:
    while start < end:
        spell_bases(letters, word_at(bases, start), UPPER_DNA, wide)
        letters += WORD_BASES
        start += WORD_BASES


cdef avx2_kernel spell_avx2(u8* letters, const u8* bases, i64 start, i64 end) noexcept nogil:
    spell(letters, bases, start, end, True)


cdef portable_kernel spell_portable(
    u8* letters, const u8* bases, i64 start, i64 end
) noexcept nogil:
    spell(letters, bases, start, end, False)


cdef int spell_around(u8* letters, Span span, OtherRuns runs, i64 slot_limit) except -1 nogil:
    cdef i64 position = 0, used = 0, count
    while position < runs.letters:
        next_omitted_run(&runs, slot_limit)
        count = runs.start - position
        if used + count > span.count:
            raise ValueError("a block has too few bases for its letters")
        if uses_avx2():
            spell_avx2(letters + position, span.bases, used, used + count)
        else:
            spell_portable(letters + position, span.bases, used, used + count)
        used += count
        position = runs.end
    if used != span.count:
        raise ValueError("a block has too many bases for its letters")
    return 0


cdef int respell_runs(u8* letters, i64 count, Cursor changes, bint to_uracil) except -1 nogil:
    """Change every second run to U, or else to lower case."""
    cdef i64 start, end = 0, index
    while not exhausted(&changes):
        start = end + take_varint(&changes)
        end = count if exhausted(&changes) else start + take_varint(&changes)
        if max(start, end) > count:
            raise ValueError("a run of letters leaves its block")
        if to_uracil:
            for index in range(start, end):
                letters[index] += letters[index] == c'T'
        else:
            for index in range(start, end):
                letters[index] |= 32
    return 0


cdef int put_other_runs(u8* letters, OtherRuns runs, Cursor others) except -1 nogil:
    cdef u8 letter
    cdef i64 length
    while next_run(&runs):
        letter, length = take_bytes(&others, 1)[0], runs.end - runs.start
        if letter == VERBATIM:
            memcpy(letters + runs.start, take_bytes(&others, length), length)
        else:
            memset(letters + runs.start, letter, length)
    return 0


def join_letters(
    i64 size, i64 count, Span span, i64 slot_limit,
    case_runs, uracil_runs, other_gaps, other_lengths, other_letters,
):
    """A buffer of `size` bytes, with the `count` letters at its very end."""
    if not 0 <= count <= size:
        raise ValueError("a block has more letters than bytes")
    cdef Buffer block = Buffer(), lower = as_buffer(case_runs), uracil = as_buffer(uracil_runs)
    cdef Buffer gaps = as_buffer(other_gaps), lengths = as_buffer(other_lengths)
    cdef Buffer others = as_buffer(other_letters)
    cdef u8* letters
    with nogil:
        block.resize(size)
        letters = block.data + block.size - count
        spell_around(letters, span, before_runs(gaps, lengths, count), slot_limit)
        respell_runs(letters, count, cursor_over(uracil), True)
        respell_runs(letters, count, cursor_over(lower), False)
        put_other_runs(letters, before_runs(gaps, lengths, count), cursor_over(others))
    return block
