"""Count the barcodes of reads, and make a list of those that recur, commonest first."""

cimport cython
from libc.stdlib cimport qsort

from dnazip._core.base.bits cimport i64, prefetch, top_bit, u8, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.sequence.packed cimport clear_after, copy_bases, packed_size
from dnazip._core.sequence.read_table cimport Read

from .head_layout cimport barcode_at, read_layout

cdef enum:
    LEAST_ROOM = 1 << 10
    LOOK_AHEAD = 16
    # A barcode is taken for a misreading of one that differs in a base, and is so much commoner.
    MISREAD_RATIO = 8
    MOST_COUNT = 1 << 28


cdef int commonest_first(const void* first, const void* second) noexcept nogil:
    cdef const Entry* a = <Entry*>first
    cdef const Entry* b = <Entry*>second
    if a.number != b.number:
        return -1 if a.number > b.number else 1
    return <int>(a.barcode > b.barcode) - <int>(a.barcode < b.barcode)


@cython.final
cdef class BarcodeTable:
    """A table of the barcodes of one layout, which adds none once it has `most`.

    `kinds` has a byte for each cycle of the head.
    """

    def __cinit__(self, bytes kinds, i64 most):
        read_layout(&self.layout, kinds, len(kinds))
        self.kinds, self.most, self.slots, self.packed = kinds, most, Buffer(), Buffer()
        self.refill(Buffer(), LEAST_ROOM)

    cdef int refill(self, Buffer entries, i64 room) except -1 nogil:
        """Rebuild the table from the entries that are not empty, with `room` for that many."""
        cdef Entry entry
        self.bits, self.count, self.slots.size = top_bit(max(room, 2) - 1) + 2, 0, 0
        self.slots.append_zeros(sizeof(Entry) << self.bits)
        for entry in (<Entry*>entries.data)[:entries.size // sizeof(Entry)]:
            if entry.number:
                self.slot_of(entry.barcode)[0] = entry
                self.count += 1
        return 0

    def add(self, PackedReads reads, int mate):
        """Count the barcodes of this mate's reads, or of all reads if it is negative."""
        cdef Buffer found = Buffer(), old
        cdef u64* barcodes = <u64*>found.room((reads.table.count + LOOK_AHEAD) * sizeof(u64))
        cdef i64 index, origin = 0, count = 0, room = min(self.count + reads.table.count, self.most)
        cdef Read read
        cdef Entry* slot
        if 2 * room > 1 << self.bits:
            old, self.slots = self.slots, Buffer()
            with nogil:
                self.refill(old, room)
        with nogil:
            for index in range(reads.table.count):
                read = reads.table.reads()[index]
                if (mate < 0 or read.mate == mate) and read.letters >= self.layout.cycles:
                    barcodes[count] = barcode_at(&self.layout, reads.bases.data, origin)
                    count += 1
                origin += read.letters
            for index in range(count):
                prefetch(self.first_slot(barcodes[min(index + LOOK_AHEAD, count - 1)]))
                slot = self.slot_of(barcodes[index])
                if slot.number or self.count < self.most:
                    self.count += not slot.number
                    slot[0] = Entry(barcodes[index], slot.number + (slot.number < MOST_COUNT))

    cdef bint is_misread(self, Entry entry) noexcept nogil:
        cdef int cycle, change
        for cycle in range(self.layout.listed):
            for change in range(1, 4):
                if self.slot_of(entry.barcode ^ <u64>change << 2 * cycle).number >= (
                    MISREAD_RATIO * entry.number
                ):
                    return True
        return False

    def make_list(self, i64 most_bases):
        """Keep the barcodes that recur, as far as so many bases hold them, and rank them."""
        cdef Buffer kept = Buffer()
        cdef Entry entry
        cdef Entry* entries
        cdef i64 rank, count, width = max(self.layout.listed, 1)
        cdef u64 word[3]
        with nogil:
            for entry in (<Entry*>self.slots.data)[:<i64>1 << self.bits]:
                if entry.number > 1 and not self.is_misread(entry):
                    kept.append(&entry, sizeof(entry))
            entries, count = <Entry*>kept.data, kept.size // sizeof(Entry)
            qsort(entries, count, sizeof(Entry), commonest_first)
            count = min(count, most_bases // width)
            kept.size = count * sizeof(Entry)
            self.packed.resize(packed_size(count * width))
            for rank in range(count):
                word[:] = [entries[rank].barcode, 0, 0]
                copy_bases(self.packed.data, rank * width, <u8*>word, 0, width)
                entries[rank].number = rank + 1
            clear_after(self.packed.data, count * width)
        self.slots = Buffer()
        with nogil:
            self.refill(kept, count + count // 4)
