"""The LZ77 window: the packed bases of recent blocks, which later blocks copy from."""

cimport cython
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer

from .leases cimport Lease
from .packed cimport packed_size

cdef extern from "../base/platform.h" nogil:
    bint addresses_are_limited()

cdef enum:
    # Blocks start on a multiple of this, at least this far apart, with A between them. What a
    # search reads past its own block is then the same whether or not the next one has arrived.
    GAP_BASES = 256
    FIRST_CAPACITY = 32 << 20
    # Addresses cost nothing until they are used, and spare a wide window most of its moves.
    MOST_SLACK = 768 << 20

GAP = GAP_BASES


cpdef i64 room_for(i64 count) noexcept nogil:
    """The positions that a block of so many bases takes."""
    return ((count + GAP_BASES - 1) // GAP_BASES + 1) * GAP_BASES if count else 0


@cython.final
cdef class _Move:
    """The bases that go along to new storage. They can be copied only once they are complete."""

    cdef _Move earlier
    cdef Buffer source, target
    cdef size_t start, size

    cdef void carry_out(self) noexcept:
        if self.source is None:
            return
        if self.earlier is not None:
            self.earlier.carry_out()
        with nogil:
            memcpy(self.target.data, self.source.data + self.start, self.size)
        self.earlier = self.source = self.target = None


@cython.final
cdef class Span:
    """One block's bases. It stays valid however far the window moves on."""

    @staticmethod
    def over(Buffer packed, i64 count):
        """A span over packed bases that are in no window."""
        if packed.size != packed_size(count):
            raise ValueError("the bases are not as many as stated")
        cdef Span span = Span()
        span.storage, span.bases, span.count = packed, packed.data, count
        return span

    def __sizeof__(self):
        return packed_size(self.count)

    def packed(self):
        """The packed bases: a copy if they are in a window, so as not to keep all of it in use."""
        if self.storage.size == packed_size(self.count):
            return self.storage
        cdef Buffer packed = Buffer()
        packed.append(self.bases, packed_size(self.count))
        return packed

    def clear(self):
        """Fill a span that was claimed with A."""
        with nogil:
            memset(self.bases, 0, room_for(self.count) // 4)

    def fill(self, Buffer packed):
        """Fill a span that was claimed with these bases."""
        if packed.size != packed_size(self.count):
            raise ValueError("the bases are not as many as stated")
        with nogil:
            memcpy(self.bases, packed.data, packed.size)
            memset(self.bases + packed.size, 0, room_for(self.count) // 4 - packed.size)

    def catch_up(self):
        """Make the earlier bases lie before this span, if the window has moved.

        All earlier spans must be complete.
        """
        if self.move is not None:
            (<_Move>self.move).carry_out()


@cython.final
cdef class Window:
    cdef Buffer storage
    cdef Lease lease
    cdef _Move latest_move
    cdef i64 size
    cdef readonly i64 end

    def __cinit__(self, int size_bits, Span reference=None):
        """Open a window of 2**size_bits bases.

        A reference comes first, as a block would, and widens the window by as much.
        """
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
        """A window that forgets nothing, and never moves while it has at most `positions`."""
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

    def claim(self, i64 count):
        """Claim the next block's span. Any thread can `fill` it, and it must `catch_up` in turn."""
        cdef size_t added = room_for(count) // 4
        cdef Span span = Span()
        span.count = count
        span.origin = self.end
        span.reach = min(self.end, self.size)
        if added > self.storage.capacity - self.storage.size:
            self.move(span.reach // 4, added)
        if self.end > self.size and self.lease is not None:
            self.lease = self.lease.from_byte(self.storage.size - span.reach // 4)
        span.storage, span.lease, span.move = self.storage, self.lease, self.latest_move
        span.bases = self.storage.extend(added)
        self.end += 4 * added
        return span

    def reserve(self, i64 count):
        """Room for the next block's bases, as yet all A."""
        cdef Span span = self.claim(count)
        span.clear()
        span.catch_up()
        return span

    def append(self, Buffer packed, i64 count):
        if packed.size != packed_size(count):
            raise ValueError("the bases are not as many as stated")
        cdef Span span = self.claim(count)
        span.fill(packed)
        span.catch_up()
        return span

    cdef Buffer fresh_storage(self, size_t kept, size_t added):
        cdef Buffer fresh = Buffer()
        cdef size_t full = self.size // 4
        if kept >= FIRST_CAPACITY // 2 and not addresses_are_limited():
            try:
                fresh.grow(full + min(3 * full, <size_t>MOST_SLACK) + added)
                return fresh
            except MemoryError:  # where the system promises no more than it has
                pass
        cdef size_t ample = max(16 * kept, min(16 * added, <size_t>FIRST_CAPACITY))
        fresh.grow(min(ample, full * 5 // 4) + added)
        return fresh

    cdef int move(self, size_t kept, size_t added) except -1:
        """Go on in new storage, since other threads may still be reading the old."""
        cdef _Move move = _Move()
        move.earlier, move.source = self.latest_move, self.storage
        move.start, move.size = self.storage.size - kept, kept
        move.target = self.storage = self.fresh_storage(kept, added)
        self.storage.size = kept
        self.lease, self.latest_move = Lease(self.storage), move
        return 0
