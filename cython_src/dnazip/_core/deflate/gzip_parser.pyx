"""Cut a gzip file into spans as it arrives, and check its sums.

A step waits until all the bytes that it could need are there, or the file has ended. Where a span
ends therefore depends on the file alone, and not on the chunks that it came in.
"""

cimport cython
from libc.string cimport memchr, memcmp, memmove, memset

from dnazip._core.base.bits cimport (
    i64, load16, load32, load64, low_bits, store16, swap_bytes, u8, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer

from .block_reader cimport (
    BAD_CODE, BAD_DISTANCE, ENDED, LONGEST_TABLE_BYTES, BlockReader, Output, read_table,
    read_tokens, take_bits, use_lengths,
)
from .checksums cimport crc32
from .span cimport (
    BGZF_SIZE_AT, DYNAMIC, FILLER, FIXED, HEADER, HISTORY, MOST_CONTENT, MOST_PIECES,
    MOST_PLAIN_BYTES, STORED, TRAILER, Piece, Span,
)
from .symbols cimport LONGEST_MATCH, Table, set_fixed_lengths

# What comes next in the file.
cdef enum:
    MEMBER, HEADER_REST, BLOCK, TOKENS, SUMS, RAZIP_COUNT, RAZIP_INDEX, STRAY_BYTES, NOTHING

# The flags of a header, by RFC 1952.
cdef enum:
    HAS_CHECK = 2
    HAS_EXTRA = 4
    HAS_NAME = 8
    HAS_COMMENT = 16
    RESERVED = 0xE0

cdef enum:
    PLAIN_BYTES = MOST_PLAIN_BYTES // 2
    BATCH_BYTES = 1 << 16  # of content, for whose tokens room is made at once


@cython.final
cdef class GzipParser:
    """A parser of one gzip file.

    `feed` it chunks and take spans by `next_span`, which raises ValueError for damage.
    """

    cdef Buffer pending
    cdef BlockReader reader
    cdef Table table
    cdef Span span
    cdef size_t span_bytes
    cdef int state, flags
    cdef bint has_ended, is_full, keeps_stray_bytes, is_razip
    cdef readonly bint has_stray_bytes
    cdef i64 checked  # the pending bytes that are in a span's check
    cdef i64 member_offset  # from the first pending byte; usually negative
    cdef i64 header_piece  # of this member, or -1 if it is in an earlier span
    cdef size_t summed  # the text that is in `crc` and `member_size`
    cdef u32 crc, header_crc
    cdef u64 index_left
    cdef readonly u64 member_number, member_size
    cdef readonly bint is_bgzf

    def __cinit__(self, size_t span_bytes, bint keeps_stray_bytes):
        if not 0 < span_bytes <= MOST_CONTENT * 3 // 4:
            raise ValueError("a span cannot have that size")
        self.span_bytes, self.keeps_stray_bytes = span_bytes, keeps_stray_bytes
        self.pending = Buffer()
        self.start_span(b"")

    def feed(self, const u8[::1] chunk):
        """Take more of the file. An empty chunk is its end."""
        cdef size_t used = self.checked
        if used >= self.pending.size // 2:
            memmove(self.pending.data, self.pending.data + used, self.pending.size - used)
            self.pending.size -= used
            self.reader.at -= 8 * used
            self.member_offset -= used
            self.checked = 0
        if chunk.shape[0]:
            self.pending.append(&chunk[0], chunk.shape[0])
        self.has_ended = not chunk.shape[0]
        self.pending.resize(self.pending.size)
        self.reader.data = self.pending.data

    def next_span(self):
        """Give the next span, or None if that needs more of the file or the last has been given."""
        cdef Span span = self.span
        cdef i64 passed
        if self.state == NOTHING:
            return None
        with nogil:
            while not self.is_full and self.step():
                self.is_full |= span.plain.size >= PLAIN_BYTES or (
                    self.state == BLOCK and span.piece_count() >= MOST_PIECES // 2
                )
            passed = (self.reader.at >> 3) - self.checked
            span.check = crc32(span.check, self.pending.data + self.checked, passed)
            self.checked += passed
            self.sum_content()
        if not self.is_full:
            return None
        span.text.resize(span.text.size)
        span.is_last = self.state == NOTHING
        self.start_span(span.history_after())
        if self.state == TOKENS:
            self.add_block(span.piece(span.piece_count() - 1).kind).opens = False
        return span

    cdef int start_span(self, bytes history) except -1:
        cdef int bits = self.reader.at & 7
        self.span = Span(history)
        if bits:
            self.span.lead = 1 << bits | self.here()[0] & low_bits(bits)
        self.summed, self.header_piece, self.is_full = self.span.start, -1, False
        return 0

    cdef void sum_content(self) noexcept nogil:
        cdef size_t size = self.span.text.size - self.summed
        self.crc = crc32(self.crc, self.span.text.data + self.summed, size)
        self.member_size += size
        self.summed += size

    cdef inline const u8* here(self) noexcept nogil:
        return self.pending.data + (self.reader.at >> 3)

    cdef inline i64 available(self) noexcept nogil:
        return self.pending.size - (self.reader.at + 7 >> 3)

    cdef inline size_t content_size(self) noexcept nogil:
        return self.span.text.size - self.span.start

    cdef int refuse(self, const char* reason) except -1 nogil:
        """Raise ValueError for a truncated or corrupt member.

        Zeros from beyond the end may have looked like damage, so a cut is named first.
        """
        with gil:
            place = f"in member {self.member_number}"
            if self.available() < 0 or not reason[0]:
                raise ValueError(f"truncated {place}")
            raise ValueError(f"corrupt {place} ({reason.decode()})")

    cdef int has(self, i64 count) except -1 nogil:
        """Tell whether so many bytes, which the file must have, are there yet."""
        if self.available() < count and self.has_ended:
            self.refuse("")
        return self.available() >= count

    cdef Piece* add_piece(self, int kind) except NULL nogil:
        cdef Piece* piece = <Piece*>self.span.pieces.extend(sizeof(Piece))
        memset(piece, 0, sizeof(Piece))
        piece.kind = kind
        return piece

    cdef Piece* add_block(self, int kind) except NULL nogil:
        cdef Piece* piece = self.add_piece(kind)
        piece.first, piece.opens = self.span.tokens.size // sizeof(u32), True
        piece.is_final = self.flags
        if kind == DYNAMIC:
            piece.table = self.span.tables.size // sizeof(Table)
            self.span.tables.append(&self.table, sizeof(Table))
        return piece

    cdef inline Piece* last_piece(self) noexcept nogil:
        return self.span.piece(self.span.piece_count() - 1)

    cdef int keep(self, int kind, size_t count) except -1 nogil:
        """Pass over bytes that the recipe holds as they are."""
        if not self.span.piece_count() or self.last_piece().kind != kind:
            self.add_piece(kind).first = self.span.plain.size
        if kind == HEADER:
            self.header_crc = crc32(self.header_crc, self.here(), count)
        self.last_piece().size += count
        self.span.plain.append(self.here(), count)
        self.reader.at += 8 * count
        return 1

    cdef inline size_t keepable(self) noexcept nogil:
        return min(<size_t>self.available(), PLAIN_BYTES - self.span.plain.size)

    cdef int step(self) except -1 nogil:
        """Read a little, or return 0 if that needs more of the file."""
        if self.state == TOKENS:
            return self.read_some_tokens()
        if self.state == BLOCK:
            return self.start_block()
        if self.state == HEADER_REST:
            return self.continue_header()
        if self.state == SUMS:
            return self.end_member()
        if not self.available() and self.state != RAZIP_INDEX and self.member_number:
            if self.has_ended:
                self.state, self.is_full = NOTHING, True
            return self.has_ended
        if self.state == STRAY_BYTES:
            return self.keep(FILLER, self.keepable())
        return self.start_member() if self.state == MEMBER else self.pass_razip_index()

    cdef int start_member(self) except -1 nogil:
        cdef const u8* header = self.here()
        cdef size_t size = 0, place
        while self.member_number and size < self.keepable() and not header[size]:
            size += 1
        if size:
            return self.keep(FILLER, size)
        if self.available() < 12 and not self.has_ended:
            return 0
        if load16(header) != 0x8B1F and self.member_number and self.keeps_stray_bytes:
            self.state, self.has_stray_bytes = STRAY_BYTES, True
            return 1
        cdef bint is_gzip = memcmp(header, b"\x1f\x8b\x08", min(self.available(), 3)) == 0
        size = 12 + load16(header + 10) if is_gzip and header[3] & HAS_EXTRA else 10
        if self.available() < <i64>size and not self.has_ended:
            return 0
        self.member_number += 1
        if not is_gzip:
            self.refuse("it has no gzip header, and may be stray bytes")
        self.has(size)
        if header[3] & RESERVED:
            self.refuse("its header sets a reserved flag")
        self.is_razip = size >= 16 and memcmp(header + 12, b"RAZF", 4) == 0
        self.is_bgzf = False
        for place in range(12, size - 3):
            self.is_bgzf |= memcmp(header + place, b"BC\2\0", 4) == 0
        self.state, self.flags, self.member_offset = HEADER_REST, header[3], self.reader.at >> 3
        self.crc = self.header_crc = self.member_size = 0
        self.header_piece = self.span.piece_count()
        return self.keep(HEADER, size)

    cdef int continue_header(self) except -1 nogil:
        cdef const u8* zero
        if self.flags & (HAS_NAME | HAS_COMMENT):
            if not self.has(1):
                return 0
            zero = <const u8*>memchr(self.here(), 0, self.keepable())
            if zero:
                self.flags ^= HAS_NAME if self.flags & HAS_NAME else HAS_COMMENT
            return self.keep(HEADER, zero + 1 - self.here() if zero else self.keepable())
        if self.flags & HAS_CHECK:
            if not self.has(2):
                return 0
            if load16(self.here()) != self.header_crc & 0xFFFF:
                self.refuse("its header does not match its checksum")
            self.keep(HEADER, 2)
        self.state = BLOCK
        return 1

    cdef int start_block(self) except -1 nogil:
        if self.available() < LONGEST_TABLE_BYTES and not self.has_ended:
            return 0
        cdef i64 start = self.reader.at
        self.flags = take_bits(&self.reader, 1)  # from here on, whether the block is final
        cdef int kind = take_bits(&self.reader, 2)
        if kind == STORED:
            return self.read_stored_block(start)
        if kind == FIXED:
            set_fixed_lengths(self.table.lengths)
            use_lengths(&self.reader, self.table.lengths)
        elif kind != DYNAMIC:
            self.refuse("a block is of no known type")
        elif not read_table(&self.reader, &self.table, 8 * self.pending.size):
            self.refuse("a Huffman table is invalid")
        self.add_block(kind)
        self.state = TOKENS
        return self.has(0)

    cdef int read_stored_block(self, i64 start) except -1 nogil:
        cdef u32 padding = take_bits(&self.reader, -self.reader.at & 7)
        cdef u32 size = take_bits(&self.reader, 16)
        if take_bits(&self.reader, 16) != size ^ 0xFFFF:
            self.refuse("a stored block's two sizes differ")
        if not self.has(size):
            self.reader.at = start
            return 0
        cdef Piece* piece = self.add_block(STORED)
        piece.padding, piece.size = padding, size
        self.span.text.append(self.here(), size)
        self.reader.at += 8 * size
        return self.end_block()

    cdef int read_some_tokens(self) except -1 nogil:
        cdef i64 last_start = 8 * self.pending.size - (0 if self.has_ended else 64)
        if self.reader.at > last_start:
            return 0
        # A span ends with a block if it can, and within one if it grows by another eighth.
        cdef i64 room = self.span_bytes + self.span_bytes // 8 - self.content_size()
        if room <= 0:
            self.is_full = True
            return 1
        if self.content_size() > BATCH_BYTES and self.span.text.capacity < self.span_bytes:
            self.span.text.grow(self.span.text.size + room + 2 * BATCH_BYTES)
        room = min(room, <i64>BATCH_BYTES)
        cdef u8* text = self.span.text.room(room + LONGEST_MATCH)
        cdef u32* tokens = <u32*>self.span.tokens.room(room * sizeof(u32))
        cdef u64 behind = self.member_size + self.span.text.size - self.summed
        cdef Output output = Output(
            text, text + room, text - min(behind, <u64>self.span.text.size), tokens
        )
        cdef int outcome = read_tokens(&self.reader, last_start, &output)
        if outcome == BAD_CODE:
            self.refuse("a Huffman code is invalid")
        if outcome == BAD_DISTANCE:
            self.refuse("a match starts before the member")
        self.has(0)
        self.span.text.size += output.next - text
        self.span.tokens.size += (output.token - tokens) * sizeof(u32)
        self.last_piece().size += output.next - text
        self.last_piece().token_count += output.token - tokens
        return self.end_block() if outcome == ENDED else 1

    cdef int end_block(self) except -1 nogil:
        self.last_piece().closes = True
        self.state = SUMS if self.flags else BLOCK
        if self.state == BLOCK and self.content_size() >= self.span_bytes:
            self.sum_content()
            # A member that may be as short as BGZF's is cheaper whole.
            self.is_full = self.member_size > min(<size_t>HISTORY, self.span_bytes)
        return 1

    cdef int end_member(self) except -1 nogil:
        if not self.has(8):
            return 0
        cdef Piece* piece = self.add_piece(TRAILER)
        piece.padding = take_bits(&self.reader, -self.reader.at & 7)
        piece.is_derived = self.header_piece >= 0
        self.sum_content()
        if load32(self.here()) != self.crc:
            self.refuse("its content does not match its CRC-32")
        if load32(self.here() + 4) != <u32>self.member_size:
            self.refuse("its content does not have the stated size")
        if piece.is_derived:
            self.reader.at += 64
            self.derive_bgzf_size(self.span.piece(self.header_piece))
        else:
            self.keep(FILLER, 8)
        self.state = RAZIP_COUNT if self.is_razip else MEMBER
        self.is_full = self.content_size() >= self.span_bytes
        return 1

    cdef void derive_bgzf_size(self, Piece* header) noexcept nogil:
        cdef u8* field = self.span.plain.data + header.first + BGZF_SIZE_AT
        cdef i64 size = (self.reader.at >> 3) - self.member_offset
        if self.is_bgzf and header.size >= BGZF_SIZE_AT + 2 and load16(field) == size - 1:
            header.is_derived = True
            store16(field, 0)

    cdef int pass_razip_index(self) except -1 nogil:
        """Keep what razip puts after its member: a count of cells, offsets, and two sizes."""
        cdef u64 count
        if self.state == RAZIP_COUNT:
            if self.available() < 4 and not self.has_ended:
                return 0
            count = swap_bytes(load32(self.here())) >> 32
            self.state = MEMBER if count > (self.member_size >> 15) + 1 else RAZIP_INDEX
            self.index_left = 4 + 8 * ((count >> 17) + 1) + 4 * count
            return 1
        if not self.has(1 if self.index_left else 16):
            return 0
        if self.index_left:
            count = min(self.index_left, <u64>self.keepable())
            self.index_left -= count
            return self.keep(FILLER, count)
        if swap_bytes(load64(self.here())) != self.member_size:
            self.refuse("razip's index does not fit it")
        self.state = MEMBER
        return self.keep(FILLER, 16)
