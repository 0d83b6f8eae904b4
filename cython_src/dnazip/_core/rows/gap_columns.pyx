"""Code the bits that mark an alignment's gaps, column by column, in either direction.

This is Durbin's positional Burrows-Wheeler transform. The rows are kept sorted by their bits in
the columns so far, the latest first. Rows with like gaps thus lie together, and a column is a few
runs:

    rows in order   c a d b      the column's bits   0 0 1 0      runs 2, 1 and the rest
    the next order  c a b d      zeros first, and otherwise as before
"""

cimport cython
from libc.string cimport memcpy, memmove

from dnazip._core.base.bits cimport i64, load64, low_bits, store64, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, NumberModel, code_bit, code_number, finish_encoding, has_run_out,
    start_decoding, start_encoding,
)

cdef enum:
    TILE_COLUMNS = 56  # which one unaligned word holds, wherever they start in a byte
    LEAST_WIDTH = 32
    SIZES = 12


cdef struct Models:
    NumberModel shape
    BitModel first_bit[4]
    BitModel is_last[2][3][SIZES]  # by the bit, the runs so far, and the rows that are left
    NumberModel run[2][SIZES][SIZES]  # by the bit, and the two runs before


cdef inline int size_class(i64 count) noexcept nogil:
    return min(top_bit(count + 1), SIZES - 1)


@cython.final
@cython.internal
cdef class ColumnCoder:
    """A coder of the columns of a bit matrix.

    The bits start `lead` cells into the matrix, whose other cells are zero.
    """

    cdef BitCoder coder
    cdef Buffer bits, storage
    cdef Models* models
    cdef i64 width, lead, rows
    cdef u64* tile  # a word for each row
    cdef u32* order
    cdef u32* ones
    cdef int opening  # the first bit of the column before, and whether it had only one run

    def __cinit__(self, Buffer bits):
        self.bits, self.storage = bits, Buffer()
        self.storage.append_zeros(sizeof(Models))

    cdef int code_shape(self, i64 width, i64 lead) except -1 nogil:
        cdef NumberModel* shape = &(<Models*>self.storage.data).shape
        self.width = code_number(&self.coder, shape, width)
        self.lead = code_number(&self.coder, shape, lead)
        if not (self.lead < self.width and LEAST_WIDTH <= self.width <= 8 * <i64>self.bits.size):
            raise ValueError("the columns have an impossible shape")
        self.rows = (self.lead + 8 * self.bits.size + self.width - 1) // self.width
        self.storage.append_zeros(8 + self.rows * (sizeof(u64) + 2 * sizeof(u32)))
        self.models = <Models*>self.storage.data
        self.tile = <u64*>(self.storage.data + (sizeof(Models) + 7) // 8 * 8)
        self.order = <u32*>(self.tile + self.rows)
        self.ones = self.order + self.rows
        cdef i64 row
        for row in range(self.rows):
            self.order[row] = row
        return 0

    cdef void move_tile(self, i64 column, int count) noexcept nogil:
        """Copy `count` columns from the bits to the tile; or, for a decoder, back."""
        cdef i64 row, start, skipped, kept
        cdef u8* place
        cdef u64 word
        for row in range(self.rows):
            start = row * self.width + column - self.lead
            skipped = min(max(-start, 0), count)
            start += skipped
            kept = min(count - skipped, 8 * <i64>self.bits.size - start)
            if kept <= 0:
                self.tile[row] = 0
                continue
            place = self.bits.data + (start >> 3)
            if self.coder.decoding:
                word = self.tile[row] >> skipped & low_bits(kept)
                store64(place, load64(place) | word << (start & 7))
                self.tile[row] = 0
            else:
                self.tile[row] = (load64(place) >> (start & 7) & low_bits(kept)) << skipped

    cdef int code_column(self, int place, bint is_even) except -1 nogil:
        """Code one column of the tile as runs, and sort the rows by it.

        `is_even` tells an encoder that all of its bits are the same.
        """
        cdef u32* order = self.order
        cdef u64* tile = self.tile
        cdef i64 start = 0, end, zeros = 0, ones = 0, runs = 0, index
        cdef int latest = 0, before = 0
        cdef int bit = code_bit(
            &self.coder, &self.models.first_bit[self.opening], tile[order[0]] >> place & 1
        )
        self.opening = bit
        while start < self.rows:
            end = self.rows if is_even or self.coder.decoding else start + 1
            while end < self.rows and <int>(tile[order[end]] >> place & 1) == bit:
                end += 1
            if code_bit(
                &self.coder, &self.models.is_last[bit][min(runs, 2)][size_class(self.rows - start)],
                end == self.rows,
            ):
                end = self.rows
            else:
                end = start + 1 + code_number(
                    &self.coder, &self.models.run[bit][latest][before], end - start - 1
                )
                if end >= self.rows:
                    raise ValueError("a run leaves its column")
            for index in range(start, end if bit and self.coder.decoding else start):
                tile[order[index]] |= <u64>1 << place
            if end - start == self.rows:
                self.opening += 2
                return 0
            if bit:
                memcpy(self.ones + ones, order + start, (end - start) * sizeof(u32))
                ones += end - start
            else:
                memmove(order + zeros, order + start, (end - start) * sizeof(u32))
                zeros += end - start
            latest, before = size_class(end - start), latest
            start, runs, bit = end, runs + 1, 1 - bit
        memcpy(order + zeros, self.ones, ones * sizeof(u32))
        return 0

    cdef int code_columns(self) except -1 nogil:
        cdef i64 column = 0, row
        cdef int count, place
        cdef u64 uneven = 0
        while column < self.width:
            count = min(self.width - column, <i64>TILE_COLUMNS)
            if not self.coder.decoding:
                self.move_tile(column, count)
                uneven = 0
                for row in range(self.rows):
                    uneven |= self.tile[row] ^ self.tile[0]
            for place in range(count):
                self.code_column(place, not uneven >> place & 1)
            if self.coder.decoding:
                if has_run_out(&self.coder):
                    raise ValueError("the columns are longer than their stream")
                self.move_tile(column, count)
            column += count
        return 0


def encode(content, i64 width, i64 lead):
    """Code bits as columns, in rows of `width`. Raise OverflowError if that would enlarge them."""
    cdef ColumnCoder columns = ColumnCoder(as_buffer(content))
    cdef Buffer payload = Buffer()
    cdef size_t size = columns.bits.size
    with nogil:
        start_encoding(&columns.coder, payload.room(size), size)
        columns.code_shape(width, lead)
        columns.code_columns()
        if finish_encoding(&columns.coder) > size:
            raise OverflowError("the columns would grow")
        payload.size = columns.coder.size
    return payload


def decode(coded, size_t size):
    cdef Buffer payload = as_buffer(coded), bits = Buffer()
    bits.append_zeros(size)
    cdef ColumnCoder columns = ColumnCoder(bits)
    with nogil:
        start_decoding(&columns.coder, payload.data, payload.size)
        columns.code_shape(0, 0)
        columns.code_columns()
    return bits
