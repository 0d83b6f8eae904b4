"""Decode a block's long reads from their edits."""

from dnazip._core.base.bits cimport i64, u8, u32, u64, unfold_sign
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_varint
from dnazip._core.entropy.rans_state cimport Rans, ends_at
from dnazip._core.entropy.tables cimport Table, Tables, read_extra, read_number, read_symbol
from dnazip._core.entropy.token_stream cimport open_tokens
from dnazip._core.mapping.alignment_tokens cimport position_width
from dnazip._core.mapping.strands cimport Strands
from dnazip._core.sequence.packed cimport (
    STRIDE_BASES, base_at, clear_after, copy_bases, packed_size, write_stride,
)
from dnazip._core.sequence.read_table cimport ReadTable
from dnazip._core.sequence.window cimport Span

from .edit_tokens cimport (
    DISTANT, EDIT_CONTEXTS, FIRST_LEVEL, LITERAL_COUNT, LITERALS, POSITION, REST_LITERALS, SHIFT,
    SHIFTED, Pace, event_context, gap_context, operation_context, pace_after,
)
from .edits cimport END, EVENTS, SKIP, Strand, bases_ahead, strand_from, word_of


cdef struct Parser:
    Rans rans
    const u8* end
    Table** tables
    Strands target
    Strands literals
    i64 literals_used
    u8* bases
    i64 done
    u32* edited  # room for as many positions as there may be events
    i64 spare_events
    i64 expected  # the position at which the read would go on
    Pace pace


cdef inline int take_copy(Parser* shared, i64 position, i64 end) except -1 nogil:
    """Rebuild one copy from `position` in the target, with its edits, in a read ending at `end`."""
    cdef Parser parser = shared[0]  # so that it stays in registers
    if not 0 <= position < 2 * parser.target.count:
        raise ValueError("a read points outside its sequence")
    cdef Strand target = strand_from(parser.target, position)
    cdef u32 event = SKIP, ahead, latest_base
    cdef i64 gap, copied
    while event != END:
        parser.spare_events -= 1
        if parser.rans.stream > parser.end or parser.spare_events < 0:
            raise ValueError("the edits end too soon, or are too many")
        gap = read_number(&parser.rans, parser.tables[gap_context(parser.pace)])
        if gap > min(end - parser.done, target.end - target.next):
            raise ValueError("a copy goes beyond its read or its sequence")
        copied = 0
        while copied < gap:
            write_stride(parser.bases, parser.done + copied, word_of(&target, copied))
            copied += STRIDE_BASES
        parser.done += gap
        target.next += gap
        latest_base, ahead = base_at(parser.bases, parser.done - 1), bases_ahead(&target)
        event = read_symbol(
            &parser.rans, parser.tables[event_context(parser.pace, gap, latest_base, ahead)]
        )
        parser.pace = pace_after(parser.pace, gap, event)
        if event == END:
            break
        if event >= EVENTS or parser.done == end or target.next == target.end:
            raise ValueError("an edit is unknown, or lies beyond its read or its sequence")
        write_stride(parser.bases, parser.done, (ahead ^ event) & 3)
        parser.edited[0] = parser.done
        parser.edited += 1
        parser.done += event != SKIP
        target.next += event <= SKIP
    parser.expected = target.next
    shared[0] = parser
    return 0


cdef inline int take_literals(Parser* parser, i64 count, i64 end) except -1 nogil:
    if count > min(end - parser.done, parser.literals.count - parser.literals_used):
        raise ValueError("a read has more literals than there are")
    copy_bases(parser.bases, parser.done, parser.literals.bases, parser.literals_used, count)
    parser.literals_used += count
    parser.expected += count
    parser.done += count
    return 0


cdef int take_read(Parser* parser, i64 end) except -1 nogil:
    cdef bint is_placed = False, after_literals = False
    cdef int operation, width = position_width(parser.target.count)
    cdef u64 number
    while parser.done < end:
        if parser.rans.stream > parser.end:
            raise ValueError("the edits end too soon")
        operation = read_symbol(
            &parser.rans, parser.tables[operation_context(is_placed, after_literals)]
        )
        if operation == DISTANT:
            number = <u64>read_symbol(&parser.rans, parser.tables[POSITION]) << width
            take_copy(parser, number | read_extra(&parser.rans, width), end)
        elif operation == SHIFTED:
            number = read_number(&parser.rans, parser.tables[SHIFT])
            take_copy(parser, parser.expected + unfold_sign(number), end)
        elif operation == LITERALS:
            number = read_number(&parser.rans, parser.tables[LITERAL_COUNT + is_placed])
            take_literals(parser, number + 1, end)
        elif operation == REST_LITERALS:
            take_literals(parser, end - parser.done, end)
        else:
            raise ValueError("a read has an unknown operation")
        after_literals = operation >= LITERALS
        is_placed |= operation < LITERALS
    return 0


def decode(coded, ReadTable table, Span target, Span literals):
    """Decode the reads; return their packed bases, and the u32 positions of their edits."""
    cdef Buffer payload = as_buffer(coded), bases = Buffer(), edited = Buffer()
    cdef Cursor cursor = cursor_over(payload)
    cdef Tables tables = Tables(EDIT_CONTEXTS)
    cdef Parser parser
    cdef i64 index
    with nogil:
        if take_varint(&cursor) != literals.count:
            raise ValueError("the unaligned bases are not as many as stated")
        open_tokens(tables, &cursor, &parser.rans)
        bases.resize(packed_size(table.letters))
        parser.end, parser.tables = cursor.end, tables.of
        parser.target = Strands(target.bases, target.count)
        parser.literals = Strands(literals.bases, literals.count)
        parser.literals_used = parser.done = parser.expected = 0
        parser.bases, parser.pace = bases.data, Pace(FIRST_LEVEL, 0)
        parser.spare_events = table.letters // 2
        parser.edited = <u32*>edited.room(parser.spare_events * sizeof(u32))
        for index in range(table.count):
            take_read(&parser, parser.done + table.reads()[index].letters)
        if not ends_at(&parser.rans, parser.end) or parser.literals_used != literals.count:
            raise ValueError("the edits do not end with their reads")
        clear_after(bases.data, table.letters)
        edited.size = <u8*>parser.edited - edited.data
    return bases, edited
