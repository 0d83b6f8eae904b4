"""Growable bytes with a safe margin on both sides."""

cimport cython
from cpython.buffer cimport (
    PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer,
)
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.memoryview cimport PyMemoryView_GET_BUFFER
from libc.stdlib cimport free, malloc
from libc.string cimport memchr, memcpy, memset

from .bits cimport u8

cdef extern from "platform.h" nogil:
    void prefer_huge_pages(void* start, size_t size)
    void retain_freed_memory()
    void release_freed_memory()
    void trim_heaps()

cdef bint memory_is_scarce = False

cdef enum:
    CACHE_LINE = 64
    HUGE_PAGE = 2 << 20
    LONG_COPY = 1 << 16  # which takes longer than to hand the interpreter's lock on


cdef void copy_sharing_lock(void* target, const void* source, size_t size) noexcept:
    if size < LONG_COPY:
        memcpy(target, source, size)
        return
    with nogil:
        memcpy(target, source, size)


@cython.final
@cython.no_gc
cdef class Buffer:
    """A copy of some bytes. Python reads it through the buffer protocol."""

    def __cinit__(self, content=b""):
        cdef Py_buffer view
        PyObject_GetBuffer(content, &view, PyBUF_SIMPLE)
        try:
            self.grow(view.len)
            copy_sharing_lock(self.extend(view.len), view.buf, view.len)
        finally:
            PyBuffer_Release(&view)

    @staticmethod
    def borrowing(mapping, size_t start, size_t size):
        """A buffer over part of a mapped file, which must have both margins.

        Kernels may only read it.
        """
        cdef Buffer borrowed = Buffer()
        cdef Py_buffer view
        borrowed.lender = memoryview(mapping)  # which keeps the mapping open
        PyObject_GetBuffer(borrowed.lender, &view, PyBUF_SIMPLE)
        PyBuffer_Release(&view)
        if start < MARGIN or start % CACHE_LINE or max(start, size) > <size_t>view.len:
            raise ValueError("a part of a file is out of place")
        if start + size + MARGIN > <size_t>view.len:
            raise ValueError("a part of a file is cut short")
        borrowed.data, borrowed.exports = <u8*>view.buf + start, 1
        borrowed.size = borrowed.capacity = size
        return borrowed

    def __dealloc__(self):
        free(self.allocation)

    def __len__(self):
        return self.size

    def __sizeof__(self):
        return self.capacity

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, False, flags)
        self.exports += 1

    def __releasebuffer__(self, Py_buffer* view):
        self.exports -= 1

    cdef int move(self, size_t capacity, size_t unit) except -1 nogil:
        if self.exports:
            raise BufferError("a buffer cannot move while it is viewed")
        cdef size_t extent = (capacity + 2 * MARGIN + unit - 1) & -unit
        cdef void* allocation = malloc(extent + unit)
        if not allocation:
            raise MemoryError()
        cdef u8* data = <u8*>allocation + (-<size_t>allocation & (unit - 1)) + MARGIN
        if unit == HUGE_PAGE:
            # A last one that is mostly unused would cost more to clear than it saves.
            prefer_huge_pages(data - MARGIN, (capacity + HUGE_PAGE // 2) & -unit)
        memset(data - MARGIN, 0, MARGIN)
        if self.size:
            memcpy(data, self.data, self.size)
        free(self.allocation)
        self.allocation = allocation
        self.data = data
        self.capacity = capacity
        return 0

    cdef int grow(self, size_t capacity) except -1 nogil:
        # Faults on small pages can cost more than the work that is done on them.
        return self.move(capacity, HUGE_PAGE if capacity >= HUGE_PAGE // 2 else CACHE_LINE)

    cdef int shrink(self) except -1 nogil:
        """Cut the capacity to the content, for buffers that are kept by the thousand."""
        return self.move(self.size, CACHE_LINE)

    cdef int resize(self, size_t size) except -1 nogil:
        """Set the size. Bytes that this adds are undefined; the margin after them is zeroed."""
        if size > self.capacity:
            self.grow(size)
        self.size = size
        memset(self.data + size, 0, MARGIN)
        return 0

    cdef int append_zeros(self, size_t count) except -1 nogil:
        memset(self.extend(count), 0, count + MARGIN)
        return 0


cdef Buffer as_buffer(object content):
    return content if isinstance(content, Buffer) else Buffer(content)


def unfilled_bytearray(size_t size):
    """A bytearray of undefined bytes, for a caller that fills it at once and deletes any rest."""
    return PyByteArray_FromStringAndSize(NULL, size)


def copy_into(room, content):
    """Do `room[:len(content)] = content` while other threads run."""
    cdef Py_buffer target, source
    PyObject_GetBuffer(room, &target, PyBUF_WRITABLE)
    try:
        PyObject_GetBuffer(content, &source, PyBUF_SIMPLE)
        copy_sharing_lock(target.buf, source.buf, min(source.len, target.len))
        PyBuffer_Release(&source)
    finally:
        PyBuffer_Release(&target)
    if source.len > target.len:
        raise ValueError("the room is too small")


def concatenated(parts):
    """Return `b"".join(parts)`, copying while other threads run."""
    views = [memoryview(part).cast("B") for part in parts]
    cdef bytes whole = PyBytes_FromStringAndSize(NULL, sum(map(len, views)))
    cdef char* target = whole
    cdef Py_buffer* source
    for view in views:
        source = PyMemoryView_GET_BUFFER(view)
        copy_sharing_lock(target, source.buf, source.len)
        target += source.len
    return whole


def has_byte(content, u8 byte):
    """Return `byte in content`, searching while other threads run."""
    cdef Py_buffer view
    cdef bint found
    PyObject_GetBuffer(content, &view, PyBUF_SIMPLE)
    with nogil:
        found = memchr(view.buf, byte, view.len) != NULL
    PyBuffer_Release(&view)
    return found


def reuse_freed_memory():
    """Let each block have the memory of the one before, which the system would have to clear.

    This affects the whole process, so it is for the command line and not for a library's callers.
    """
    if not memory_is_scarce:
        retain_freed_memory()


def trim_freed_memory():
    """Give the system what is free just now, since a large buffer could not reuse the pieces."""
    with nogil:
        trim_heaps()


def return_freed_memory():
    """Overrule `reuse_freed_memory` for good: what each thread keeps would add up past a limit."""
    global memory_is_scarce
    memory_is_scarce = True
    release_freed_memory()
