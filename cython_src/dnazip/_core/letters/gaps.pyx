"""Take the gaps out of an alignment's letters, and put them back.

    ..AC--G.    residues ACG    residue_mask 00110010    dot_runs 0, 4, 3

A gap is '-' until the first change in `dot_runs`, '.' until the next, and so on.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport count_ones, i64, load64, low_bits, trailing_zeros, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, exhausted, take_varint

cdef enum:
    COUNTED_LETTERS = 4096  # between two counts of the residues so far


def split_gaps(Buffer letters):
    """Split letters into the residues, their mask and the dot runs."""
    cdef Buffer residues = Buffer(), mask = Buffer(), dot_runs = Buffer()
    cdef const u8* text = letters.data
    cdef size_t position = 0, changed = 0, kept = 0
    cdef u8 letter, gap = c'-'
    cdef bint is_residue
    cdef u8* bits
    cdef u8* others
    with nogil:
        mask.append_zeros((letters.size + 7) // 8)
        bits, others = mask.data, residues.room(letters.size + 1)
        while position < letters.size:
            if not position % 8 and load64(text + position) == gap * 0x0101010101010101ULL:
                position += 8
                continue
            letter = text[position]
            if letter == c'-' + c'.' - gap:
                dot_runs.append_varint(position - changed)
                changed, gap = position, letter
            is_residue = letter != gap
            bits[position >> 3] |= is_residue << (position & 7)
            others[kept] = letter
            kept, position = kept + is_residue, position + 1
        residues.size = kept
        residues.resize(kept)
    return residues, mask, dot_runs


@cython.final
cdef class Gaps:
    """Where the gaps lie in a block of `count` letters."""

    cdef Buffer mask, counts, changes
    cdef i64 count

    def __cinit__(self, i64 count, residue_mask, dot_runs):
        self.count, self.mask = count, as_buffer(residue_mask)
        self.counts, self.changes = Buffer(), Buffer()
        if count < 0 or <i64>self.mask.size != (count + 7) // 8:
            raise ValueError("the gaps are not those of these letters")
        cdef Buffer runs = as_buffer(dot_runs)
        cdef Cursor cursor = cursor_over(runs)
        cdef i64 position = 0, start = 0
        cdef u32 residues = 0
        with nogil:
            while not exhausted(&cursor):
                position += take_varint(&cursor)
                if position > count:
                    raise ValueError("a run of gaps leaves its block")
                (<u32*>self.changes.extend(sizeof(u32)))[0] = position
            (<u32*>self.changes.extend(sizeof(u32)))[0] = count + 1
            while start <= count:
                self.counts.append(&residues, sizeof(residues))
                residues += self.count_between(start, min(start + COUNTED_LETTERS, count))
                start += COUNTED_LETTERS

    def __sizeof__(self):
        return self.mask.size + self.counts.size + self.changes.size

    cdef inline u64 word_at(self, i64 start, i64 end) noexcept nogil:
        """The mask's bits from `start`: at most 56, and none from `end` on."""
        return load64(self.mask.data + (start >> 3)) >> (start & 7) & low_bits(min(end - start, 56))

    cdef i64 count_between(self, i64 start, i64 end) noexcept nogil:
        cdef i64 residues = 0
        while start < end:
            residues += count_ones(self.word_at(start, end))
            start += 56
        return residues

    cpdef i64 residues_before(self, i64 letter) noexcept nogil:
        letter = max(min(letter, self.count), 0)
        cdef i64 counted = letter // COUNTED_LETTERS
        return (<u32*>self.counts.data)[counted] + self.count_between(
            counted * COUNTED_LETTERS, letter
        )

    cdef void put_gaps(self, u8* letters, i64 start, i64 end) noexcept nogil:
        cdef const u32* changes = <u32*>self.changes.data
        cdef i64 low = 0, high = self.changes.size // sizeof(u32) - 1, middle
        cdef i64 position = start, stop
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if changes[middle] <= start else (low, middle)
        while position < end:
            stop = min(<i64>changes[low], end)
            memset(letters + position - start, c'.' if low % 2 else c'-', stop - position)
            position, low = stop, low + 1

    def fill(self, i64 start, i64 end, Buffer residues, i64 lead=0):
        """The letters from `start` to `end`, given their residues, after `lead` undefined bytes."""
        if not (0 <= start <= end <= self.count and lead >= 0):
            raise ValueError("a block has no such letters")
        if <i64>residues.size != self.residues_before(end) - self.residues_before(start):
            raise ValueError("the residues are not those of these letters")
        cdef Buffer block = Buffer()
        cdef const u8* residue = residues.data
        cdef u8* letters
        cdef u64 word
        with nogil:
            block.resize(lead + end - start)
            letters = block.data + lead
            self.put_gaps(letters, start, end)
            while start < end:
                word = self.word_at(start, end)
                while word:
                    letters[trailing_zeros(word)] = residue[0]
                    residue, word = residue + 1, word & word - 1
                start, letters = start + 56, letters + 56
        return block
