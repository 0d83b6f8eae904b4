"""Code a span as two bit streams, and rebuild gzip's bytes from them and the content.

One walk over the pieces serves both ways. The encoder takes each piece from the span; the decoder
starts with an empty one, and writes its bytes once it is known.
"""

cimport cython
from libc.string cimport memcmp, memcpy, memset

from dnazip._core.base.bits cimport i32, store16, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, code_below, code_bit, finish_encoding, has_run_out, start_decoding,
    start_encoding,
)

from .block_reader cimport LONGEST_TABLE_BYTES
from .block_writer cimport LONGEST_TOKEN_BYTES, BitWriter, pad, put, put_table, put_tokens
from .checksums cimport crc32
from .layout_model cimport (
    LayoutModel, code_block_size, code_plain_bytes, code_stretch_size, code_writer, is_sound,
)
from .match_search cimport Writer
from .predictor cimport (
    Predictor, follow, predict, rehearse, set_writer, start_block, start_predictor, start_stretch,
)
from .span cimport (
    BGZF_SIZE_AT, DYNAMIC, END, FIXED, HEADER, HISTORY, MOST_CONTENT, MOST_PIECES,
    MOST_PLAIN_BYTES, STORED, TRAILER, Piece, Span,
)
from .symbols cimport END_OF_BLOCK, SYMBOLS, Table, length_of, set_fixed_lengths
from .table_model cimport TableModel, code_table, code_tree
from .token_model cimport TokenModel, code_is_hit, code_miss, end_run, start_token_model
from .trials cimport Choice, review_choice

HISTORY_BYTES = HISTORY
MOST_CONTENT_BYTES = MOST_CONTENT

# What a piece leaves as the context of the next: its kind, or for a block one of these.
cdef enum:
    AFTER_FINAL, AFTER_EMPTY, AFTER_STRETCH
    WITHIN_STRETCH = END
    CONTEXTS = END + 1


@cython.final
@cython.internal
cdef class SegmentCoder:
    cdef Span span
    cdef Buffer writers, output
    cdef BitCoder coder
    cdef i32 at, stretch_end, next_change
    cdef int context
    cdef BitModel kinds[CONTEXTS][8]
    cdef BitModel is_empty[CONTEXTS][3]
    cdef BitModel is_fresh[CONTEXTS]
    cdef BitModel ends_stretch[CONTEXTS]
    cdef BitModel is_final[CONTEXTS][2]
    cdef BitModel is_derived[2]
    cdef BitModel is_new_writer, is_split, is_padded
    cdef LayoutModel layout
    cdef TableModel tables
    cdef TokenModel tokens
    cdef Predictor predictor
    cdef Choice choice
    # For decoding: where the member starts in the output and the text, and its header's flag.
    cdef BitWriter bits
    cdef size_t member_offset
    cdef i32 member_start
    cdef bint lacks_size

    def __cinit__(self, Span span):
        self.span, self.output = span, Buffer()
        self.at = self.stretch_end = self.member_start = span.start
        self.context = WITHIN_STRETCH
        start_predictor(&self.predictor, span.text.data)
        start_token_model(&self.tokens)

    cdef int code_pieces(self) except -1 nogil:
        cdef Piece piece
        cdef size_t index
        cdef u32 lead = code_below(&self.coder, self.span.lead, 256)
        self.bits.count = top_bit(lead | 1)
        self.bits.bits = lead & ~(1 << self.bits.count)
        for index in range(<size_t>MOST_PIECES):
            memset(&piece, 0, sizeof(Piece))
            piece.kind = END
            if index < self.span.piece_count():
                piece = self.span.piece(index)[0]
            piece.kind = code_tree(&self.coder, self.kinds[self.context], 3, piece.kind)
            if piece.kind == END and self.at == <i32>self.span.text.size:
                return 0
            if piece.kind >= END or (self.coder.decoding and has_run_out(&self.coder)):
                break
            if piece.kind <= DYNAMIC:
                self.code_block(&piece, index)
                continue
            if piece.kind == TRAILER:
                self.code_trailer(&piece)
            else:
                self.code_plain(&piece)
            self.context = piece.kind
        raise ValueError("the pieces do not fit the content")

    cdef int make_room(self, size_t size) except -1 nogil:
        self.bits.next = self.output.room(size)
        return 0

    cdef inline void keep_written(self) noexcept nogil:
        self.output.size = self.bits.next - self.output.data

    cdef int code_plain(self, Piece* piece) except -1 nogil:
        cdef bint is_header = piece.kind == HEADER
        cdef i32 most = MOST_PLAIN_BYTES
        cdef u8* plain = self.span.plain.data + piece.first
        if self.coder.decoding:
            most -= self.span.plain.size
            plain = self.span.plain.room(most)
        piece.size = code_plain_bytes(&self.coder, &self.layout, is_header, plain, piece.size, most)
        if is_header:
            self.lacks_size = piece.size >= BGZF_SIZE_AT + 2 and code_bit(
                &self.coder, &self.is_derived[0], piece.is_derived
            )
            self.member_offset, self.member_start = self.output.size, self.at
        if self.coder.decoding:
            self.span.plain.size += piece.size
            self.output.append(plain, piece.size)
        return 0

    cdef u32 code_padding(self, u32 padding) noexcept nogil:
        if code_bit(&self.coder, &self.is_padded, padding != 0):
            return code_below(&self.coder, padding, 128)
        return 0

    cdef int code_trailer(self, Piece* piece) except -1 nogil:
        piece.padding = self.code_padding(piece.padding)
        piece.is_derived = code_bit(&self.coder, &self.is_derived[1], piece.is_derived)
        if not self.coder.decoding:
            return 0
        cdef u32 size = self.at - self.member_start
        self.make_room(16)
        pad(&self.bits, piece.padding)
        if piece.is_derived:
            put(&self.bits, crc32(0, self.span.text.data + self.member_start, size), 32)
            put(&self.bits, size, 32)
        self.keep_written()
        if self.lacks_size:
            size = self.output.size - self.member_offset - 1
            store16(self.output.data + self.member_offset + BGZF_SIZE_AT, size)
        self.member_start, self.lacks_size = self.at, False
        return 0

    cdef int code_stretch(self, const Piece* piece) except -1 nogil:
        cdef i32 size = code_stretch_size(
            &self.coder, &self.layout, self.span.text.data + self.at,
            self.span.text.size - self.at, piece.stretch,
        )
        cdef bint is_fresh = code_bit(&self.coder, &self.is_fresh[self.context], piece.is_fresh)
        start_stretch(&self.predictor, self.at, size, is_fresh)
        self.stretch_end = self.at + size
        return 0

    cdef int code_change_of_writer(self, size_t index) except -1 nogil:
        """Code whether the writer changes here, and its settings if so.

        A change rehearses the history, so the next may come only after as much content.
        """
        cdef Writer writer = self.predictor.search.writer
        if self.at < self.next_change:
            return 0
        if not self.coder.decoding:
            review_choice(
                &self.choice, self.span, index, self.at, &self.predictor.search,
                self.tokens.miss_count, self.writers,
            )
            writer = self.choice.writer[0]
        if self.at == self.span.start or code_bit(
            &self.coder, &self.is_new_writer,
            memcmp(&writer, &self.predictor.search.writer, sizeof(Writer)) != 0,
        ):
            code_writer(&self.coder, &self.layout, &writer)
            set_writer(&self.predictor, &writer, self.at, HISTORY)
            self.next_change = self.at + HISTORY
        return 0

    cdef int code_block(self, Piece* piece, size_t index) except -1 nogil:
        cdef BitCoder* coder = &self.coder
        cdef i32 start = self.at, size = 0
        cdef int context = AFTER_EMPTY
        if not code_bit(coder, &self.is_empty[self.context][piece.kind], piece.size == 0):
            if start == self.stretch_end:
                self.code_stretch(piece)
            self.code_change_of_writer(index)
            size, context = self.stretch_end - start, AFTER_STRETCH
            if not code_bit(coder, &self.ends_stretch[self.context], piece.size == size):
                context = WITHIN_STRETCH
                size = code_block_size(
                    coder, &self.layout, piece.kind == STORED,
                    piece.size if piece.kind == STORED else piece.token_count, size,
                )
        piece.is_final = code_bit(
            coder, &self.is_final[context][self.context == HEADER], piece.is_final
        )
        self.context = AFTER_FINAL if piece.is_final else context
        if piece.kind == STORED:
            return self.code_stored(piece, size)
        if code_bit(coder, &self.is_split, not (piece.opens and piece.closes)):
            piece.opens = code_below(coder, piece.opens, 2)
            piece.closes = code_below(coder, piece.closes, 2)
        else:
            piece.opens = piece.closes = True
        cdef u32* tokens = <u32*>self.span.tokens.data + piece.first
        if coder.decoding:
            tokens = <u32*>self.span.tokens.room(size * sizeof(u32))
        piece.token_count = self.code_tokens(tokens, size if coder.decoding else piece.token_count)
        if piece.kind == DYNAMIC:
            self.predictor.counts[END_OF_BLOCK] = 1
            code_table(
                coder, &self.tables, self.predictor.counts,
                <Table*>self.span.tables.data + piece.table,
            )
        return self.write_block(piece, tokens, start) if coder.decoding else 0

    cdef int code_stored(self, Piece* piece, i32 size) except -1 nogil:
        piece.padding = self.code_padding(piece.padding)
        if size > 0xFFFF:
            raise ValueError("a stored block is too long")
        if self.coder.decoding:
            self.make_room(16 + size)
            put(&self.bits, piece.is_final, 3)
            pad(&self.bits, piece.padding)
            put(&self.bits, <u64>(size ^ 0xFFFF) << 16 | size, 32)
            memcpy(self.bits.next, self.span.text.data + self.at, size)
            self.bits.next += size
            self.keep_written()
        if size:
            rehearse(&self.predictor, self.at, self.at + size)
        self.at += size
        return 0

    cdef i32 code_tokens(self, u32* tokens, i32 most) except -1 nogil:
        """Code so many tokens, or as many as the stretch has left."""
        cdef Predictor* predictor = &self.predictor
        cdef TokenModel* model = &self.tokens
        cdef i32 at = self.at, end = self.stretch_end, count = 0
        cdef bint decoding = self.coder.decoding, is_hit
        cdef u32 token, predicted
        start_block(predictor, at)
        while count < most and at < end:
            predicted = predict(predictor, at)
            token = predicted if decoding else tokens[count]
            is_hit = code_is_hit(model, predicted, token == predicted)
            if not is_hit:
                token = code_miss(model, predictor, at, predicted, tokens + count, most - count)
            follow(predictor, at, token, is_hit)
            if decoding:
                tokens[count] = token
            at += length_of(token)
            count += 1
        self.at = at
        return count

    cdef int write_block(self, const Piece* piece, const u32* tokens, i32 start) except -1 nogil:
        cdef u8 fixed[SYMBOLS]
        self.make_room(LONGEST_TABLE_BYTES + <size_t>piece.token_count * LONGEST_TOKEN_BYTES)
        if piece.opens:
            put(&self.bits, piece.kind << 1 | piece.is_final, 3)
        if piece.kind == FIXED:
            set_fixed_lengths(fixed)
        elif piece.opens:
            put_table(&self.bits, &self.tables.before)
        put_tokens(
            &self.bits, &fixed[0] if piece.kind == FIXED else &self.tables.before.lengths[0],
            tokens, piece.token_count, self.span.text.data + start, piece.closes,
        )
        self.keep_written()
        return 0


def encode(Span span, writers):
    """Give a span's streams of pieces and of tokens. `writers` are settings to try, in order."""
    cdef Buffer settings = Buffer(writers), pieces = Buffer(), tokens = Buffer()
    cdef SegmentCoder segment
    cdef size_t index, count = settings.size // sizeof(Writer)
    if not count or not all([is_sound(<Writer*>settings.data + index) for index in range(count)]):
        raise ValueError("a writer's settings are unknown")
    cdef size_t piece_bytes = 256 + span.tables.size + 2 * span.plain.size + span.pieces.size
    cdef size_t token_bytes = 16 + span.tokens.size // 2
    while pieces.size < piece_bytes or tokens.size < token_bytes:  # seldom twice
        pieces.resize(piece_bytes)
        tokens.resize(token_bytes)
        segment = SegmentCoder(span)
        segment.writers = settings
        with nogil:
            span.mark_stretches()
            start_encoding(&segment.coder, pieces.data, pieces.size)
            start_encoding(&segment.tokens.coder, tokens.data, tokens.size)
            segment.code_pieces()
            if not segment.tokens.until_calm:
                end_run(&segment.tokens)
        piece_bytes = finish_encoding(&segment.coder)
        token_bytes = finish_encoding(&segment.tokens.coder)
    return pieces.data[:piece_bytes], tokens.data[:token_bytes]


def decode(parts, size_t history, bytes pieces, bytes tokens, u32 check):
    """Rebuild a segment's bytes. The parts are so much history, and then its content."""
    cdef Span span = Span()
    cdef const u8[::1] part
    cdef size_t size = sum(map(len, parts))
    if history > min(size, <size_t>HISTORY) or size - history > MOST_CONTENT:
        raise ValueError("a segment has too much content")
    span.text.grow(size)
    for part in filter(len, parts):
        with nogil:
            span.text.append(&part[0], part.shape[0])
    span.text.resize(span.text.size)
    span.start = history
    cdef SegmentCoder segment = SegmentCoder(span)
    start_decoding(&segment.coder, pieces, len(pieces))
    start_decoding(&segment.tokens.coder, tokens, len(tokens))
    with nogil:
        segment.code_pieces()
        if crc32(0, segment.output.data, segment.output.size) != check:
            raise ValueError("the rebuilt bytes do not match their checksum")
    return segment.output
