"""Recognise a read of four whole lines, which is a record whatever came before it."""

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.simd cimport VECTOR_BYTES, first_invisible_or, is_visible
from dnazip._core.base.text cimport ends_line

cdef enum Regularity:
    REGULAR
    IRREGULAR
    UNFINISHED  # the bytes end before they tell


cdef struct ReadLines:
    const u8* name
    const u8* name_end
    const u8* letters
    const u8* qualities
    const u8* end
    i64 length


cdef inline const u8* visible_until(const u8* text, const u8* end, bint use_avx2) noexcept nogil:
    cdef int count
    while end - text >= VECTOR_BYTES:
        count = first_invisible_or(text, 0, use_avx2)
        if count < VECTOR_BYTES:
            return text + count
        text += VECTOR_BYTES
    while text < end and is_visible(text[0]):
        text += 1
    return text


cdef inline const u8* text_until(const u8* text, const u8* end, bint use_avx2) noexcept nogil:
    """The address of the line's CR or LF, or else `end`."""
    text = visible_until(text, end, use_avx2)
    while text < end and not ends_line(text[0]):
        text = visible_until(text + 1, end, use_avx2)
    return text


cdef inline Regularity pass_break(const u8** text, const u8* end) noexcept nogil:
    """Pass an LF or a CRLF. Anything else there is irregular."""
    cdef const u8* byte = text[0]
    if byte < end and byte[0] == c'\r':
        byte += 1
    if byte == end:
        return UNFINISHED
    text[0] = byte + 1
    return REGULAR if byte[0] == c'\n' else IRREGULAR


cdef inline Regularity measure_read(
    const u8* text, const u8* end, ReadLines* read, bint use_avx2
) noexcept nogil:
    """Find the four lines of the read at `text`, and tell whether they are regular.

    Even then it is a record only if an '@' or the file's end comes next.
    """
    if text == end or text[0] != c'@':
        return UNFINISHED if text == end else IRREGULAR
    read.name = text + 1
    read.name_end = text = text_until(text, end, use_avx2)
    cdef Regularity found = pass_break(&text, end)
    if found != REGULAR:
        return found
    read.letters, text = text, visible_until(text, end, use_avx2)
    read.length = text - read.letters
    found = pass_break(&text, end)
    if found != REGULAR or text == end:
        return found if found != REGULAR else UNFINISHED
    if read.letters[0] in b"+@>" or text[0] != c'+':
        return IRREGULAR
    text = text + 1 if end - text > 1 and text[1] == c'\n' else text_until(text, end, use_avx2)
    found = pass_break(&text, end)
    if found != REGULAR:
        return found
    read.qualities, read.end = text, visible_until(text, end, use_avx2)
    if read.end - text != read.length and read.end < end:
        return IRREGULAR
    return pass_break(&read.end, end)
