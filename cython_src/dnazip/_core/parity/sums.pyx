"""Make the records of a group: for each row t, the sum over the pieces of piece / (point + t).

Done plainly, that is a product for each piece and row. Here it is 5.5 for each piece at 512 rows.
Take the n = 2^k rows 0 to n - 1, and n pieces whose points run from a multiple b of n. If P is the
polynomial that takes each piece's value at its point, then Lagrange's formula gives

    P(t) = W(b) / W' * (the sum of piece / (point + t))

where W(x) is the product of (x + t) over the rows, and W' is its derivative, a constant. So each
run of n pieces is interpolated, scaled, and added to one polynomial, which is evaluated at the rows
in the end. Both steps are the additive FFT of Lin, Chung and Han (2014). Its basis is the same for
every b, and its butterflies at level j multiply by W_j(b) / W_j(2^j), where W_j is W for 2^j rows.
"""

cimport cython
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel

from .field cimport (
    BLOCK_BYTES,
    CRC_SUM_BYTES,
    MOST_ROWS,
    SECOND_POINTS,
    Field,
    add_bytes,
    add_products,
    check_shape,
    over,
    the_field,
    times,
)

cdef extern from "galois.h" nogil:
    u64 avx2_crc_step(u64 crc, u64 word)

cdef enum:
    LEVELS = 9  # 2^9 is MOST_ROWS
    SLICE_BYTES = 1024  # of each piece at a time, so that a run stays in the second-level cache

cdef const Field* field = the_field()
cdef u16 vanishing[LEVELS + 1][16]  # W_j at each power of two. W_j(a + b) is W_j(a) + W_j(b).
cdef u16 derivatives[LEVELS + 1]
cdef u16 skews[65536]  # at b + 2^j, for each multiple b of 2^(j + 1): W_j(b) / W_j(2^j)
cdef u32 crc_tables[8][256]


cdef u16 vanishing_at(int level, u32 point) noexcept nogil:
    cdef u16 value = 0
    cdef int bit
    for bit in range(level, 16):
        value ^= vanishing[level][bit] * (point >> bit & 1)
    return value


cdef void fill_transform_tables() noexcept:
    cdef int level, bit
    cdef u32 start
    cdef u16 value, step
    derivatives[0] = 1
    for bit in range(16):
        vanishing[0][bit] = 1 << bit
    for level in range(LEVELS):
        step = vanishing[level][level]
        derivatives[level + 1] = times(field, derivatives[level], step)
        for bit in range(16):
            value = vanishing[level][bit]
            vanishing[level + 1][bit] = times(field, value, value ^ step)
            if bit > level:
                value, start = over(field, value, step), 1 << level
                while start < <u32>1 << bit:
                    skews[start + (1 << bit)] = skews[start] ^ value
                    start += 2 << level


cdef void fill_crc_tables() noexcept:
    cdef u32 crc
    cdef int byte, table, _
    for byte in range(256):
        crc = byte
        for table in range(8):
            for _ in range(8):
                crc = crc >> 1 ^ (crc & 1) * 0x82F63B78U
            crc_tables[table][byte] = crc


fill_transform_tables()
fill_crc_tables()


cdef struct Pieces:
    const u8* first
    size_t pitch  # from one to the next
    size_t size  # of each
    size_t count
    u32 point  # of the first


cdef inline u64 crc_step(u64 crc, const u8* eight, bint use_avx2) noexcept nogil:
    cdef u64 word
    cdef int byte
    memcpy(&word, eight, 8)
    if use_avx2:
        return avx2_crc_step(crc, word)
    word, crc = word ^ crc, 0
    for byte in range(8):
        crc ^= crc_tables[7 - byte][word >> 8 * byte & 255]
    return crc


cdef inline void write_crcs(u8* blocks, Pieces pieces, bint use_avx2) noexcept nogil:
    """Give each piece a block whose first two symbols are its CRC, and whose others are 0."""
    cdef const u8* four[4]
    cdef u64 crcs[4]
    cdef size_t first, at, each
    cdef u8* block
    memset(blocks, 0, pieces.count * BLOCK_BYTES)
    # Four at once hide the instruction's latency. The last piece stands in for lacking ones.
    for first in range(0, pieces.count, 4):
        for each in range(4):
            four[each] = pieces.first + min(first + each, pieces.count - 1) * pieces.pitch
            crcs[each] = 0xFFFFFFFFU
        for at in range(0, pieces.size, 8):
            for each in range(4):
                crcs[each] = crc_step(crcs[each], four[each] + at, use_avx2)
        for each in range(min(<size_t>4, pieces.count - first)):
            block = blocks + (first + each) * BLOCK_BYTES
            for at in range(4):
                block[at // 2 + 32 * (at % 2)] = ~crcs[each] >> 8 * at & 255


cdef inline void interpolate(u8* work, Pieces run, int levels, bint use_avx2) noexcept nogil:
    """Fill 2^levels rows of `work` with the coefficients. Pieces that are lacking count as 0."""
    cdef size_t row, half, start
    for row in range(<size_t>1 << levels):
        if row < run.count:
            memcpy(work + row * run.size, run.first + row * run.pitch, run.size)
        else:
            memset(work + row * run.size, 0, run.size)
        # Two halves are joined as soon as both are there, while they are still in the cache.
        half = 1
        while row & half:
            start = row + 1 - 2 * half
            if start < run.count:
                add_products(
                    field, work + start * run.size, work + (start + half) * run.size,
                    half * run.size, skews[run.point + start + half], True, use_avx2,
                )
            half *= 2


cdef inline void add_runs(
    u8* sums, u8* work, Pieces pieces, int levels, bint use_avx2
) noexcept nogil:
    """Add the pieces to the coefficients in `sums`, which lie slice by slice."""
    cdef Pieces run = pieces
    cdef size_t start = 0, part, column
    cdef u16 scale
    while start < pieces.count:
        run.point, run.count = pieces.point + start, pieces.count - start
        scale = over(field, derivatives[levels], vanishing_at(levels, run.point))
        for part in range((pieces.size - 1) // SLICE_BYTES + 1):
            column = part * SLICE_BYTES
            run.first = pieces.first + start * pieces.pitch + column
            run.size = min(<size_t>SLICE_BYTES, pieces.size - column)
            interpolate(work, run, levels, use_avx2)
            add_products(
                field, sums + (column << levels), work, run.size << levels, scale, False, use_avx2
            )
        start += <size_t>1 << levels


cdef inline void add_pieces(
    u8* sums, u8* work, Pieces pieces, int levels, bint use_avx2
) noexcept nogil:
    cdef u8 blocks[MOST_ROWS * BLOCK_BYTES]
    cdef Pieces crcs = Pieces(&blocks[0], BLOCK_BYTES, BLOCK_BYTES, pieces.count, pieces.point)
    write_crcs(blocks, pieces, use_avx2)
    add_runs(sums, work, pieces, levels, use_avx2)
    sums += pieces.size << levels
    add_runs(sums, work, crcs, levels, use_avx2)
    crcs.point ^= SECOND_POINTS  # which comes to the same as adding it to the rows
    add_runs(sums + (BLOCK_BYTES << levels), work, crcs, levels, use_avx2)


cdef avx2_kernel add_avx2(u8* sums, u8* work, Pieces pieces, int levels) noexcept nogil:
    add_pieces(sums, work, pieces, levels, True)


cdef portable_kernel add_portable(u8* sums, u8* work, Pieces pieces, int levels) noexcept nogil:
    add_pieces(sums, work, pieces, levels, False)


cdef inline void evaluate(u8* work, size_t size, int levels, bint use_avx2) noexcept nogil:
    """Turn 2^levels rows of coefficients into the values at 0, 1, 2 and so on."""
    cdef size_t half = (<size_t>1 << levels) // 2, start
    cdef u8* low
    while half:
        start = 0
        while start < <size_t>1 << levels:
            low = work + start * size
            add_products(
                field, low, low + half * size, half * size, skews[start + half], False, use_avx2
            )
            add_bytes(low + half * size, low, half * size)
            start += 2 * half
        half //= 2


cdef avx2_kernel evaluate_avx2(u8* work, size_t size, int levels) noexcept nogil:
    evaluate(work, size, levels, True)


cdef portable_kernel evaluate_portable(u8* work, size_t size, int levels) noexcept nogil:
    evaluate(work, size, levels, False)


@cython.final
cdef class Sums:
    """The parity of a group's pieces so far, from which up to `rows` records can be taken."""

    cdef Buffer coefficients  # of the pieces, and then of the CRCs at each kind of point
    cdef size_t piece_bytes
    cdef int levels

    def __cinit__(self, size_t piece_bytes, size_t rows):
        check_shape(piece_bytes, rows)
        self.piece_bytes = piece_bytes
        while <size_t>1 << self.levels < rows:
            self.levels += 1
        self.coefficients = Buffer()
        self.coefficients.append_zeros(piece_bytes + 2 * BLOCK_BYTES << self.levels)

    cdef Buffer new_work(self):
        cdef Buffer work = Buffer()
        work.extend(min(self.piece_bytes, <size_t>SLICE_BYTES) << self.levels)
        return work

    def add(self, const u8[::1] content, size_t step, size_t point):
        """Add every `step`-th piece of the content, from its first: at most 512 of them.

        Their points count up from `point`, which is a multiple of 512.
        """
        cdef size_t present = content.shape[0] // self.piece_bytes
        if content.shape[0] % self.piece_bytes or not 0 < step <= 1 << 16:
            raise ValueError("the content is not made of whole pieces")
        if present > step * MOST_ROWS or point % MOST_ROWS or not 0 < point < SECOND_POINTS:
            raise ValueError("the pieces have impossible points")
        if not present:
            return
        cdef Pieces pieces = Pieces(
            &content[0], step * self.piece_bytes, self.piece_bytes, (present - 1) // step + 1, point
        )
        cdef Buffer work = self.new_work()
        with nogil:
            if uses_avx2():
                add_avx2(self.coefficients.data, work.data, pieces, self.levels)
            else:
                add_portable(self.coefficients.data, work.data, pieces, self.levels)

    def absorb(self, Sums other):
        """Make the other group's pieces part of this one."""
        if other.piece_bytes != self.piece_bytes or other.levels != self.levels:
            raise ValueError("the groups differ in shape")
        with nogil:
            add_bytes(self.coefficients.data, other.coefficients.data, self.coefficients.size)

    cdef void evaluate_slice(self, u8* work, size_t column, size_t size) noexcept nogil:
        memcpy(work, self.coefficients.data + (column << self.levels), size << self.levels)
        if uses_avx2():
            evaluate_avx2(work, size, self.levels)
        else:
            evaluate_portable(work, size, self.levels)

    def records(self, size_t rows):
        """Return the first records, joined. Each is a sum of pieces and two sums of their CRCs."""
        if rows > <size_t>1 << self.levels:
            raise ValueError("there are not so many rows")
        cdef size_t pitch = self.piece_bytes + CRC_SUM_BYTES, part, column, size, row, kind, at
        cdef Buffer work = self.new_work(), records = Buffer()
        cdef u8* to = records.extend(rows * pitch)
        with nogil:
            for part in range((self.piece_bytes - 1) // SLICE_BYTES + 1):
                column = part * SLICE_BYTES
                size = min(<size_t>SLICE_BYTES, self.piece_bytes - column)
                self.evaluate_slice(work.data, column, size)
                for row in range(rows):
                    memcpy(to + row * pitch + column, work.data + row * size, size)
            for kind in range(2):
                self.evaluate_slice(work.data, self.piece_bytes + kind * BLOCK_BYTES, BLOCK_BYTES)
                for row in range(rows):
                    for at in range(4):
                        to[row * pitch + self.piece_bytes + 4 * kind + at] = work.data[
                            row * BLOCK_BYTES + at // 2 + 32 * (at % 2)
                        ]
        return records
