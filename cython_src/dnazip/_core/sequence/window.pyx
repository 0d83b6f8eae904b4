"""The LZ77 window: the packed bases of recent blocks, which later blocks copy from."""

cimport cython
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer

from .packed cimport packed_size

cdef enum:
    # Blocks start on a multiple of this, at least this far apart, with A between them. What a
    # search reads past its own block is then the same whether or not the next one has arrived.
    GAP_BASES = 256
    FIRST_CAPACITY = 32 << 20

GAP = GAP_BASES


cpdef i64 room_for(i64 count) noexcept:
    """The positions that a block of so many bases takes."""
    return ((count + GAP_BASES - 1) // GAP_BASES + 1) * GAP_BASES if count else 0


@cython.final
cdef class Span:
    """One block's bases. It stays valid however far the window moves on."""

    @staticmethod
    def over(Buffer packed, i64 count):
        """Bases that are in no window."""
        if packed.size != packed_size(count):
            raise ValueError("the bases are not as many as stated")
        cdef Span span = Span()
        span.storage, span.bases, span.count = packed, packed.data, count
        return span

    def __sizeof__(self):
        return packed_size(self.count)

    def packed(self):
        """A copy if they are in a window, so as not to keep all of its memory in use."""
        if self.storage.size == packed_size(self.count):
            return self.storage
        cdef Buffer packed = Buffer()
        packed.append(self.bases, packed_size(self.count))
        return packed


@cython.final
cdef class Window:
    cdef Buffer storage
    cdef i64 size
    cdef readonly i64 end

    def __cinit__(self, int size_bits, Span reference=None):
        """A reference comes first, as a block would, and widens the window by as much."""
        self.storage = Buffer()
        self.size = <i64>1 << size_bits
        cdef Span span
        if reference is not None:
            self.size += room_for(reference.count)
            span = self.reserve(reference.count)
            with nogil:
                memcpy(span.bases, reference.bases, packed_size(reference.count))

    @staticmethod
    def holding(i64 positions):
        """One that forgets nothing, and never moves while it has at most so many."""
        cdef Window window = Window(0)
        window.size = max(positions, 0)
        window.storage.grow(packed_size(window.size))
        return window

    def whole(self):
        """All of a window that has forgotten nothing, without the gap after its last block."""
        if self.end != 4 * <i64>self.storage.size:
            raise ValueError("the window has moved on")
        cdef Span span = Span()
        span.storage, span.bases = self.storage, self.storage.data
        span.count = max(self.end - GAP_BASES, 0)
        return span

    def reserve(self, i64 count):
        """Room for the next block's bases, as yet all A."""
        cdef size_t added = room_for(count) // 4
        cdef Span span = Span()
        span.count = count
        span.origin = self.end
        span.reach = min(self.end, self.size)
        if added > self.storage.capacity - self.storage.size:
            self.move(span.reach // 4, added)
        span.storage = self.storage
        span.bases = self.storage.extend(added)
        with nogil:
            memset(span.bases, 0, added)
        self.end += 4 * added
        return span

    def append(self, Buffer packed, i64 count):
        if packed.size != packed_size(count):
            raise ValueError("the bases are not as many as stated")
        cdef Span span = self.reserve(count)
        memcpy(span.bases, packed.data, packed.size)
        return span

    cdef int move(self, size_t kept, size_t added) except -1:
        """Go on in new storage, since other threads may still be reading the old."""
        cdef Buffer fresh = Buffer()
        cdef size_t ample = max(16 * kept, min(16 * added, <size_t>FIRST_CAPACITY))
        ample = min(ample, <size_t>self.size * 5 // 16)
        with nogil:
            fresh.grow(ample + added)
            fresh.append(self.storage.data + self.storage.size - kept, kept)
        self.storage = fresh
        return 0
