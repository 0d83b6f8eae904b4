"""Restore a text of a stated size from the arrays of a scheme."""

from libc.string cimport memcpy

from dnazip._core.base.bits cimport i32, i64, u8, unfold_sign
from dnazip._core.base.buffer cimport Buffer, Cursor, cursor_over, exhausted, take_bytes

from .fragments cimport Fragments, intact_length, open_fragments, position_of, take
from .scheme_numbers cimport take_escaped, take_halves

cdef enum:
    SHORT_WORD = 16  # copied as a whole, whatever its length


cdef int open_cursors(Cursor* cursors, list arrays, int count) except -1:
    for index in range(count):
        cursors[index] = cursor_over(<Buffer?>arrays[index])
    return 0


cdef int check_ends(const Cursor* cursors, int count) except -1 nogil:
    cdef int index
    for index in range(count):
        if not exhausted(&cursors[index]):
            raise ValueError("the arrays of a scheme do not make a text of the stated size")
    return 0


cdef void fill(Fragments* blanks, u8* text, i64 rank, const u8* word, i64 length) noexcept nogil:
    """Write a word into the blanks from `rank` on, passing over what is filled.

    A word joins the filled intervals that it crosses, so each is crossed once in all.
    """
    cdef i64 start, piece
    while length:
        start = position_of(blanks, rank)
        piece = intact_length(blanks, start, length)
        memcpy(text + start, word, piece)
        take(blanks, start, piece)
        word += piece
        length -= piece


def read_deletions(list arrays, i64 size, i64 min_length, i64 min_occ):
    """Decode scheme 1. A word's positions count the blanks that the words before it have left."""
    cdef Buffer text = Buffer(), storage = Buffer()
    cdef Cursor cursors[8]
    open_cursors(cursors, arrays, 8)
    cdef Cursor* rest = &cursors[0]
    cdef Cursor* sublen = &cursors[1]
    cdef Cursor* substr = &cursors[2]
    cdef Cursor* occurr = &cursors[3]
    cdef Cursor* position  # the low bytes, with the high parts after them
    cdef Fragments blanks
    cdef const u8* word
    cdef i64 left = size, length, rank
    with nogil:
        text.resize(size)
        open_fragments(&blanks, storage, size)
        while not exhausted(sublen):
            length, rank, position = take_escaped(sublen) + min_length, 0, &cursors[4]
            word = take_bytes(substr, length)
            for _ in range(take_escaped(occurr) + min_occ):
                rank += take_halves(position, position + 1)
                if rank + length > left:
                    raise ValueError("a word lies outside its text")
                fill(&blanks, text.data, rank, word, length)
                left -= length
                position = &cursors[6]
        fill(&blanks, text.data, 0, take_bytes(rest, left), left)
        check_ends(cursors, 8)
    return text


cdef enum Progress:
    WAITING
    STARTED
    DONE


cdef struct Copy:
    i32 start
    i32 length
    i32 source
    i32 next_needed  # the next copy that may lie in its source
    i32 needed_by
    Progress progress


cdef i64 first_ending_after(const Copy* copies, i64 count, i64 position) noexcept nogil:
    cdef i64 low = 0, middle
    while low < count:
        middle = (low + count) >> 1
        if copies[middle].start + copies[middle].length > position:
            count = middle
        else:
            low = middle + 1
    return low


cdef int make_copies(u8* text, Copy* copies, i64 count) except -1 nogil:
    """Make all the copies, each after those that lie in its source.

    A kept copy may have lost parts to later words, so those are restored first.
    """
    cdef i64 root, current, needed
    cdef Copy* copy
    for root in range(count):
        current = root if copies[root].progress == WAITING else -1
        while current >= 0:
            copy = &copies[current]
            if copy.progress == WAITING:
                copy.progress = STARTED
                copy.next_needed = first_ending_after(copies, count, copy.source)
            needed = copy.next_needed
            copy.next_needed += 1
            if needed == count or copies[needed].start >= copy.source + copy.length:
                memcpy(text + copy.start, text + copy.source, copy.length)
                copy.progress, current = DONE, copy.needed_by
            elif copies[needed].progress == STARTED:
                raise ValueError("pointers form a cycle")
            elif copies[needed].progress == WAITING:
                copies[needed].needed_by, current = current, needed
    return 0


def read_copies(list arrays, i64 size):
    """Decode scheme 2, in which pointers copy from the text itself."""
    cdef Buffer text = Buffer(), copies = Buffer()
    cdef Cursor cursors[5]
    open_cursors(cursors, arrays, 5)
    cdef Cursor* literals = &cursors[0]
    cdef Cursor* is_literal = &cursors[1]
    cdef i64 done = 0, entry = 0, source, length
    cdef u8 flags = 0
    cdef Copy copy
    with nogil:
        text.resize(size)
        while done < size:
            flags = flags << 1 if entry & 7 else take_bytes(is_literal, 1)[0]
            if flags == 255 and done + 8 <= size:
                memcpy(text.data + done, take_bytes(literals, 8), 8)
                done += 8
                continue
            entry += 1
            if flags & 128:
                text.data[done] = take_bytes(literals, 1)[0]
                done += 1
                continue
            source = done + <signed char>take_bytes(&cursors[2], 1)[0]
            source += 256 * unfold_sign(take_escaped(&cursors[3]))
            length = take_escaped(&cursors[4])
            if not length or source < 0 or max(source, done) + length > size:
                raise ValueError("a pointer lies outside its text")
            copy = Copy(done, length, source, 0, -1, WAITING)
            copies.append(&copy, sizeof(Copy))
            done += length
        check_ends(cursors, 5)
        make_copies(text.data, <Copy*>copies.data, copies.size // sizeof(Copy))
    return text


cdef struct Word:
    const u8* start
    i64 length


def read_indices(list arrays, i64 size):
    """Decode scheme 3, in which every item is an index into a dictionary."""
    cdef Buffer text = Buffer(), dictionary = Buffer()
    cdef Cursor cursors[4]
    open_cursors(cursors, arrays, 4)
    cdef Word word = Word(NULL, 0)
    cdef i64 done = 0, index
    with nogil:
        text.resize(size)
        while not exhausted(&cursors[3]):
            word.length += take_escaped(&cursors[3])
            if not word.length:
                raise ValueError("a word is empty")
            word.start = take_bytes(&cursors[2], word.length)
            dictionary.append(&word, sizeof(Word))
        while done < size:
            index = take_halves(&cursors[0], &cursors[1])
            if index >= <i64>(dictionary.size // sizeof(Word)):
                raise ValueError("an index lies outside the dictionary")
            word = (<Word*>dictionary.data)[index]
            if word.length > size - done:
                raise ValueError("a word lies outside its text")
            memcpy(text.data + done, word.start, SHORT_WORD)
            if word.length > SHORT_WORD:
                memcpy(text.data + done, word.start, word.length)
            done += word.length
        check_ends(cursors, 4)
    return text
