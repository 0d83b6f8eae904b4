"""Check by their names that the reads of paired files are mates.

    r7 1:N:0  r7 2:N:0      r7/1  r7/2      r7_F3  r7_R3      are mates
    r7/1:ACGT_TTGA  r7/2:ACGT_TTGA                            are too, with their UMI
    r7/1  r8/2              SRR1.7  SRR2.7    m/1/ccs  m/2/ccs    are not
"""

from libc.string cimport memcmp

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over
from dnazip._core.base.text cimport take_line
from dnazip._core.sequence.read_table cimport ReadTable

from .templates cimport word_size

cdef enum:
    LONGEST_LABEL = 8  # ".reverse"
    SHORTEST_UMI = 4


cdef inline bint is_separator(u8 byte) noexcept nogil:
    return byte in b"/._:-|#"


cdef bint is_mate_label(const u8* start, const u8* end) noexcept nogil:
    """Whether a text can label a mate.

    That is nothing; or a separator, any letters, and perhaps one small digit.
    """
    if start == end:
        return True
    if not is_separator(start[0]) or end - start > LONGEST_LABEL:
        return False
    start += 1
    while start < end and c'a' <= start[0] | 32 <= c'z':
        start += 1
    return start == end or start + 1 == end and c'0' <= start[0] <= c'5'


cdef bint is_umi(const u8* start, const u8* end) noexcept nogil:
    """Tell whether a text has only bases and separators, and enough bases to be a UMI."""
    cdef i64 bases = 0
    while start < end and (start[0] in b"ACGTN+" or is_separator(start[0])):
        bases += start[0] in b"ACGTN"
        start += 1
    return start == end and bases >= SHORTEST_UMI


cdef bint differ_in_an_inner_number(Cursor one, Cursor other, i64 shared) noexcept nogil:
    """Tell whether the only difference, at `shared`, is a mate's number with a tag after it.

    A lane's number would look the same, so this one must follow a slash or precede a UMI.
    """
    cdef i64 size = one.end - one.next
    if size != other.end - other.next or not 1 < shared < size - 1:
        return False
    cdef const u8* number = one.next + shared
    cdef u8 before = one.next[shared - 1]
    if not (c'1' <= number[0] <= c'4' and c'1' <= other.next[shared] <= c'4'):
        return False
    if not (is_separator(before) and is_separator(number[1])):
        return False
    if memcmp(number + 1, other.next + shared + 1, size - shared - 1):
        return False
    return before == c'/' and number[1] != c'/' or is_umi(number + 1, one.end)


cdef bint are_mates(Cursor one, Cursor other) noexcept nogil:
    cdef i64 shared = 0, size = min(one.end - one.next, other.end - other.next)
    while shared < size and one.next[shared] == other.next[shared]:
        shared += 1
    if is_mate_label(one.next + shared, one.end) and is_mate_label(other.next + shared, other.end):
        return True
    if differ_in_an_inner_number(one, other, shared):
        return True
    while shared and not is_separator(one.next[shared - 1]):
        shared -= 1
    return shared > 1 and (
        is_mate_label(one.next + shared - 1, one.end)
        and is_mate_label(other.next + shared - 1, other.end)
    )


def first_strangers(ReadTable table, names):
    """The first words of the first two reads that should be mates and are not, or None."""
    cdef Buffer array = as_buffer(names)
    cdef Cursor lines = cursor_over(array), name = Cursor(NULL, NULL), before
    cdef i64 index
    with nogil:
        for index in range(table.count):
            before = name
            take_line(&name, &lines)
            name.end = name.next + word_size(name.next, name.end - name.next)
            # Text that is no read has no name.
            if name.next == name.end or before.next == before.end:
                continue
            if table.reads()[index].mate > table.reads()[index - 1].mate:
                if not are_mates(before, name):
                    break
        else:
            with gil:
                return None
    return before.next[:before.end - before.next], name.next[:name.end - name.next]
