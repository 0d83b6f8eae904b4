"""The one kind of memory that kernels work on."""

cimport cython
from libc.string cimport memcpy

from .bits cimport u8, u64

cdef enum:
    # Bytes that may be used before `data` and after `data + capacity`,
    # so that kernels move whole words and vectors without special cases at the ends.
    MARGIN = 128


@cython.final
cdef class Buffer:
    cdef u8* data  # 64-byte aligned; moves when the buffer grows
    cdef size_t size
    cdef size_t capacity
    cdef void* allocation
    cdef Py_ssize_t exports
    cdef object lender  # of memory that is not its own

    cdef int move(self, size_t capacity, size_t unit) except -1 nogil
    cdef int grow(self, size_t capacity) except -1 nogil
    cdef int shrink(self) except -1 nogil
    cdef int resize(self, size_t size) except -1 nogil
    cdef int append_zeros(self, size_t count) except -1 nogil

    cdef inline u8* room(self, size_t count) except NULL nogil:
        """The end of the content, with space for `count` more bytes after it."""
        if count > self.capacity - self.size:
            self.grow(max(self.size + count, 2 * self.capacity))
        return self.data + self.size

    cdef inline u8* extend(self, size_t count) except NULL nogil:
        """Add `count` undefined bytes and return them."""
        cdef u8* added = self.room(count)
        self.size += count
        return added

    cdef inline int append(self, const void* source, size_t count) except -1 nogil:
        memcpy(self.extend(count), source, count)
        return 0

    cdef inline int append_byte(self, u8 value) except -1 nogil:
        self.extend(1)[0] = value
        return 0

    cdef inline int append_varint(self, u64 value) except -1 nogil:
        while value >= 128:
            self.append_byte(value & 127 | 128)
            value >>= 7
        return self.append_byte(value)


cdef Buffer as_buffer(object content)


cdef struct Cursor:
    const u8* next
    const u8* end


cdef inline Cursor cursor_over(Buffer buffer) noexcept nogil:
    cdef Cursor cursor
    cursor.next = buffer.data
    cursor.end = buffer.data + buffer.size
    return cursor


cdef inline bint exhausted(const Cursor* cursor) noexcept nogil:
    return cursor.next == cursor.end


cdef inline const u8* take_bytes(Cursor* cursor, u64 count) except NULL nogil:
    if count > <u64>(cursor.end - cursor.next):
        with gil:
            raise ValueError("an array ends too soon")
    cursor.next += count
    return cursor.next - count


cdef inline long long take_varint(Cursor* cursor) except -1 nogil:
    """Read a varint of at most eight bytes. It is below 2**56, so sums of a few cannot overflow."""
    cdef u64 value = 0
    cdef int index
    cdef u8 part
    for index in range(8):
        part = take_bytes(cursor, 1)[0]
        value |= <u64>(part & 127) << 7 * index
        if part < 128:
            return value
    with gil:
        raise ValueError("a number is too long")
