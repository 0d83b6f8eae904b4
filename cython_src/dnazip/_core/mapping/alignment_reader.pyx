"""Decode a block's alignments: first all of its segments, and then their bases.

No symbol depends on a base, so the second step knows its sources early enough to prefetch them.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32, u64, unfold_sign
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_varint
from dnazip._core.entropy.rans_state cimport Rans, ends_at, read_bits
from dnazip._core.entropy.tables cimport Table, Tables, read_extra, read_number, read_symbol
from dnazip._core.entropy.token_stream cimport open_tokens
from dnazip._core.sequence.packed cimport (
    STRIDE_BASES, clear_after, flip_base, packed_size, write_stride,
)
from dnazip._core.sequence.read_table cimport Read, ReadTable
from dnazip._core.sequence.window cimport Span

from .alignment_tokens cimport (
    ALIGNMENT_CONTEXTS, BEHIND, DISTANT, DUPLICATE, EARLIER, FACING, FINE_BITS, FINE_ESCAPE,
    FINE_STEP, FRAGMENT, LETTERS_PER_SEGMENT, LITERALS, LONG_FINE, NEXT_DUPLICATE, POSITION,
    RANKED_PRECISION, REST_LITERALS, SHIFTED, STOP, TO_THE_END, History, event_context, gap_context,
    mate_diagonal, note_diagonal, note_operation, number_context, operation_context, position_width,
    start_read,
)
from .strands cimport Strands, fragment_length, mirrored, prefetch_range, word_on

cdef enum:
    LOOK_AHEAD = 16

cdef enum:
    # Sources.
    SEQUENCE
    UNALIGNED
    READS


cdef struct Segment:
    i64 position
    u32 length
    u8 source


cdef struct Parser:
    Rans rans
    const u8* end
    Table** tables
    History history
    i64* origins  # of each read among the bases
    i64 literals
    bint is_ranked


cdef inline u64 take_number(Parser* parser, int operation) noexcept nogil:
    return read_number(&parser.rans, parser.tables[number_context(&parser.history, operation)])


cdef inline u64 take_fine(Parser* parser, u32 symbol) noexcept nogil:
    if symbol < FINE_STEP:
        return symbol
    if symbol < FINE_ESCAPE:
        return (symbol - (FINE_STEP - 1)) << FINE_BITS | read_bits(&parser.rans, FINE_BITS)
    return read_number(&parser.rans, parser.tables[LONG_FINE])


cdef inline i64 read_before(const Parser* parser, i64 distance) except -1 nogil:
    if not 0 < distance <= parser.history.read:
        raise ValueError("a read points to one that is not there")
    return parser.history.read - distance


cdef inline i64 take_ranked(Parser* parser, Strands sequence) except -1 nogil:
    """Read a position that is coded by its place on the forward strand.

    The symbol's lowest bit is the strand.
    """
    cdef u32 symbol = read_symbol(&parser.rans, parser.tables[POSITION])
    cdef int width = max(<int>(symbol >> 1 >> RANKED_PRECISION) - 1, 0)
    cdef i64 position = <i64>((symbol >> 1) - (width << RANKED_PRECISION)) << width
    position |= read_extra(&parser.rans, width)
    if position >= sequence.count:
        raise ValueError("a read points outside its sequence")
    return mirrored(sequence, position) if symbol & 1 else position


cdef inline i64 take_diagonal(Parser* parser, Strands sequence, int operation) except? -1 nogil:
    cdef History* history = &parser.history
    cdef int width = position_width(sequence.count)
    cdef i64 number
    if operation == DISTANT and parser.is_ranked:
        return take_ranked(parser, sequence) - history.done
    if operation == DISTANT:
        number = <i64>read_symbol(&parser.rans, parser.tables[POSITION]) << width
        return (number | <i64>read_extra(&parser.rans, width)) - history.done
    if operation == FACING:
        number = take_fine(parser, read_symbol(&parser.rans, parser.tables[FRAGMENT]))
        return fragment_length(sequence, number, mate_diagonal(history))
    if operation == BEHIND:
        number = take_number(parser, BEHIND)
        return fragment_length(sequence, -1 - number, mate_diagonal(history))
    if operation == SHIFTED:
        return history.diagonal + unfold_sign(take_number(parser, SHIFTED))
    if operation == DUPLICATE:
        history.duplicate_distance = take_number(parser, DUPLICATE) + 1
    elif operation != NEXT_DUPLICATE:
        raise ValueError("a read has an unknown operation")
    return history.diagonals[read_before(parser, history.duplicate_distance)]


cdef inline int take_events(Parser* parser, Buffer mismatches, Buffer changes) except -1 nogil:
    """Read a copy's substitutions, up to its end."""
    cdef History* history = &parser.history
    cdef u32 symbol, event, events = 0
    cdef u64 gap
    while history.done < history.length:
        if parser.rans.stream > parser.end:
            raise ValueError("the alignments end too soon")
        symbol = read_symbol(&parser.rans, parser.tables[gap_context(history, events)])
        if symbol == TO_THE_END:
            history.done = history.length
            break
        gap = take_fine(parser, symbol - 1)
        if gap >= history.length - history.done:
            raise ValueError("an event lies beyond its read")
        history.done += gap
        event = read_symbol(&parser.rans, parser.tables[event_context(gap, events)])
        if event == STOP:
            break
        if event > 3:
            raise ValueError("a read has an unknown event")
        (<u32*>mismatches.extend(sizeof(u32)))[0] = parser.origins[history.read] + history.done
        changes.append_byte(event)
        history.done += 1
        events += 1
    return 0


cdef inline int take_segment(
    Parser* parser, Strands sequence, Segment* segment, Buffer mismatches, Buffer changes
) except -1 nogil:
    cdef History* history = &parser.history
    cdef i64 start = history.done, earlier, count
    if parser.rans.stream > parser.end:
        raise ValueError("the alignments end too soon")
    cdef int operation = read_symbol(&parser.rans, parser.tables[operation_context(history)])
    note_operation(history, operation)
    if operation == LITERALS or operation == REST_LITERALS:
        count = history.length - start
        if operation == LITERALS:
            count = take_number(parser, LITERALS) + 1
        if count > history.length - start:
            raise ValueError("a read has more literals than bases")
        segment[0] = Segment(parser.literals, count, UNALIGNED)
        parser.literals += count
        history.done += count
        return 0
    if operation == EARLIER:
        earlier = read_before(parser, take_number(parser, EARLIER) + 1)
        take_events(parser, mismatches, changes)
        segment[0] = Segment(parser.origins[earlier] + start, history.done - start, READS)
        if parser.origins[earlier] + history.done > parser.origins[earlier + 1]:
            raise ValueError("a read copies from a shorter one")
    else:
        note_diagonal(history, take_diagonal(parser, sequence, operation))
        take_events(parser, mismatches, changes)
        segment[0] = Segment(history.diagonal + start, history.done - start, SEQUENCE)
        if segment.position < 0 or segment.position + segment.length > sequence.count * (
            1 + (segment.position >= sequence.count)
        ):
            raise ValueError("a read points outside its sequence")
    if not segment.length:
        raise ValueError("a read copies nothing")
    return 0


@cython.final
cdef class Alignments:
    """A block's parsed alignments, from which `bases` rebuilds the reads.

    `mismatches` has the u32 positions of the substitutions among the block's bases.
    """

    cdef readonly Buffer mismatches
    cdef readonly i64 literal_count
    cdef Buffer segments, changes
    cdef Span sequence
    cdef i64 letters

    def __cinit__(self, coded, ReadTable table, Span sequence, bint is_ranked=False):
        cdef Buffer payload = as_buffer(coded), storage = Buffer()
        cdef Cursor cursor = cursor_over(payload)
        cdef Tables tables = Tables(ALIGNMENT_CONTEXTS)
        cdef Parser parser
        self.segments, self.mismatches, self.changes = Buffer(), Buffer(), Buffer()
        self.sequence, self.letters = sequence, table.letters
        with nogil:
            self.literal_count = take_varint(&cursor)
            open_tokens(tables, &cursor, &parser.rans)
            storage.resize(2 * table.count * sizeof(i64))
            parser.end, parser.tables, parser.literals = cursor.end, tables.of, 0
            parser.history = History(<i64*>storage.data, 0, 0, 0, 0, 0, 0, 0, 0, 0, False)
            parser.is_ranked = is_ranked
            parser.origins = parser.history.diagonals + table.count
            self.take_reads(&parser, table)

    cdef int take_reads(self, Parser* parser, ReadTable table) except -1 nogil:
        cdef Strands sequence = Strands(self.sequence.bases, self.sequence.count)
        cdef i64 index, origin = 0
        cdef i64 spare_segments = table.count + table.letters // LETTERS_PER_SEGMENT
        cdef Read read
        self.segments.room(table.count * 9 // 8 * sizeof(Segment))
        for index in range(table.count):
            read, parser.origins[index] = table.reads()[index], origin
            origin += read.letters
            start_read(&parser.history, index, read.mate, read.letters)
            while parser.history.done < read.letters:
                spare_segments -= 1
                if spare_segments < 0:
                    raise ValueError("the reads have too many segments")
                take_segment(
                    parser, sequence, <Segment*>self.segments.extend(sizeof(Segment)),
                    self.mismatches, self.changes,
                )
        if not ends_at(&parser.rans, parser.end) or parser.literals != self.literal_count:
            raise ValueError("the alignments do not end with their reads")
        return 0

    cdef void copy_segments(self, Strands* sources, u8* bases) noexcept nogil:
        cdef const Segment* segment = <Segment*>self.segments.data
        cdef const Segment* end = <Segment*>(self.segments.data + self.segments.size)
        cdef const u32* mismatches = <u32*>self.mismatches.data
        cdef i64 filled = 0, done, event = 0, events = self.changes.size
        cdef Strands source
        cdef bint reverse
        while segment < end:
            if segment + LOOK_AHEAD < end and segment[LOOK_AHEAD].source == SEQUENCE:
                prefetch_range(sources[SEQUENCE], segment[LOOK_AHEAD].position, segment.length)
            source, done = sources[segment.source], 0
            reverse = segment.position >= source.count
            while done < segment.length:
                write_stride(
                    bases, filled + done, word_on(source, segment.position + done, reverse)
                )
                done += STRIDE_BASES
            filled += segment.length
            while event < events and mismatches[event] < filled:
                flip_base(bases, mismatches[event], self.changes.data[event])
                event += 1
            segment += 1

    def bases(self, Span literals):
        """The bases of all the reads, packed, given those that were not aligned."""
        if literals.count != self.literal_count:
            raise ValueError("the unaligned bases are not as many as stated")
        cdef Buffer bases = Buffer()
        cdef Strands sources[3]
        with nogil:
            bases.resize(packed_size(self.letters))
            sources[SEQUENCE] = Strands(self.sequence.bases, self.sequence.count)
            sources[UNALIGNED] = Strands(literals.bases, literals.count)
            sources[READS] = Strands(bases.data, self.letters)
            self.copy_segments(sources, bases.data)
            clear_after(bases.data, self.letters)
        return bases
