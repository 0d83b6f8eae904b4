"""A hash table of one mate's barcodes. It first holds their counts, and then their ranks."""

cimport cython

from dnazip._core.base.bits cimport i64, low_bits, u32, u64
from dnazip._core.base.buffer cimport Buffer

from .head_layout cimport Layout


cdef struct Entry:
    u64 barcode
    u32 number  # a count, or one more than a rank; 0 in an empty slot


@cython.final
cdef class BarcodeTable:
    cdef readonly bytes kinds
    cdef Layout layout
    cdef Buffer slots
    cdef int bits
    cdef readonly i64 count
    cdef i64 most
    cdef readonly Buffer packed  # the list, once it has been made

    cdef inline Entry* first_slot(self, u64 barcode) noexcept nogil:
        barcode = (barcode ^ barcode >> 29) * 0x9E3779B97F4A7C15ULL
        return <Entry*>self.slots.data + (barcode >> (64 - self.bits))

    cdef inline Entry* slot_of(self, u64 barcode) noexcept nogil:
        """A barcode's slot, or the empty one where it would go. At least half of them are empty."""
        cdef Entry* slots = <Entry*>self.slots.data
        cdef Entry* slot = self.first_slot(barcode)
        while slot.number and slot.barcode != barcode:
            slot = slots + (slot + 1 - slots & low_bits(self.bits))
        return slot

    cdef int refill(self, Buffer entries, i64 room) except -1 nogil
    cdef bint is_misread(self, Entry entry) noexcept nogil
