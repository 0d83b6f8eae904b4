"""Take plain four-line FASTQ apart into the objects that a Biopython record holds."""

cimport cython
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from libc.string cimport memchr, memcmp

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.simd cimport is_visible

from .templates cimport word_size

cdef tuple SCORES = tuple(range(-33, 128 - 33))


cdef struct Line:
    const u8* start
    i64 size  # without its LF or CRLF


cdef inline bint holds_only_visible(Line line, bint or_blanks) noexcept:
    cdef u8 others = 0, byte
    for byte in line.start[:line.size]:
        others |= not (is_visible(byte) | or_blanks & ((byte == c' ') | (byte == c'\t')))
    return not others


cdef bint is_tidy(const Line* lines) noexcept:
    cdef Line title = lines[0], letters = lines[1], plus = lines[2], qualities = lines[3]
    if title.size < 2 or title.start[0] != c'@' or plus.start[0] != c'+':
        return False
    if plus.size > 1 and (
        plus.size != title.size or memcmp(plus.start + 1, title.start + 1, plus.size - 1)
    ):
        return False
    return (
        is_visible(title.start[1]) and is_visible(title.start[title.size - 1])
        and letters.size == qualities.size and letters.start[0] != c'+'
        and holds_only_visible(title, True)
        and holds_only_visible(letters, False) and holds_only_visible(qualities, False)
    )


cdef list scores_of(Line qualities):
    cdef list scores = PyList_New(qualities.size)
    cdef i64 index
    for index in range(qualities.size):
        score = SCORES[qualities.start[index]]
        Py_INCREF(score)
        PyList_SET_ITEM(scores, index, score)
    return scores


@cython.final
cdef class TidyReads:
    """Gives each read's id, title, letters and Phred scores, as long as the next one's '@' follows.

    It then has `taken` so many bytes, and is `stuck` if more text would not let it go on.
    """

    cdef bytes text
    cdef readonly i64 taken
    cdef readonly bint stuck

    def __cinit__(self, bytes text):
        self.text = text

    def __iter__(self):
        return self

    def __next__(self):
        cdef const u8* start = self.text
        cdef const u8* end = start + len(self.text)
        cdef const u8* byte = start + self.taken
        cdef const u8* stop
        cdef Line lines[4]
        cdef int index
        for index in range(4):
            stop = <u8*>memchr(byte, c'\n', end - byte)
            if not stop or stop + 1 == end:
                raise StopIteration
            lines[index] = Line(byte, stop - byte - (stop > byte and (stop - 1)[0] == c'\r'))
            byte = stop + 1
        self.stuck = byte[0] != c'@' or not is_tidy(lines)
        if self.stuck:
            raise StopIteration
        self.taken = byte - start
        byte = lines[0].start + 1
        return (
            byte[:word_size(byte, lines[0].size - 1)].decode("ascii"),
            byte[:lines[0].size - 1].decode("ascii"),
            lines[1].start[:lines[1].size],
            scores_of(lines[3]),
        )
