"""Decode the heads of a block's reads, and put them before the tails that other coders give."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, take_bytes, take_varint,
)
from dnazip._core.entropy.graded_numbers cimport read_graded, read_raw
from dnazip._core.entropy.rans_state cimport Rans, ends_at
from dnazip._core.entropy.tables cimport Table, Tables, read_symbol
from dnazip._core.entropy.token_stream cimport open_tokens
from dnazip._core.sequence.packed cimport (
    WORD_BASES, clear_after, copy_bases, flip_base, packed_size, word_at,
)
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable
from dnazip._core.sequence.window cimport Span

from .head_layout cimport (
    CHANGE_CONTEXT, CHANGED, CYCLE_CONTEXT, DISTANCE_CONTEXT, DISTANCE_PRECISION, DUPLICATE,
    FORM_CONTEXT, GROUP_CONTEXT, IN_LIST, NO_HEAD, PIECE_CYCLES, RANK_CONTEXT, RANK_PRECISION,
    SPELLED, Head, Layout, number_contexts, put_barcode, put_bases, read_layout, word_count,
)


cdef struct Parser:
    Rans rans
    const u8* end
    Table** tables
    const u8* sequence
    i64 sequence_bases
    i64 list_starts[MATES]
    Layout layouts[MATES]


cdef inline int check_stream(const Parser* parser) except -1 nogil:
    if parser.rans.stream > parser.end:
        raise ValueError("the heads of reads end too soon")
    return 0


cdef int take_barcode(Parser* parser, int mate, bint is_listed, Head* head) except -1 nogil:
    cdef const Layout* layout = &parser.layouts[mate]
    cdef u64 barcode = 0, rank
    cdef i64 position
    cdef int done = 0
    if is_listed:
        rank = read_graded(
            &parser.rans, parser.tables, layout.context + RANK_CONTEXT, RANK_PRECISION
        )
        position = parser.list_starts[mate] + <u32>rank * <i64>layout.listed
        if rank >> 32 or position + layout.listed > parser.sequence_bases:
            raise ValueError("a barcode lies outside its sequence")
        barcode = word_at(parser.sequence, position)
    while not is_listed and done < layout.listed:
        barcode |= read_raw(
            &parser.rans, parser.tables, 2 * min(layout.listed - done, <int>PIECE_CYCLES)
        ) << 2 * done
        done += PIECE_CYCLES
    put_barcode(head, layout, barcode)
    return 0


cdef int take_changes(
    Parser* parser, const Layout* layout, Head* head, Buffer mismatches, i64 origin
) except -1 nogil:
    cdef u32 passed = 0, cycle, change
    while True:
        check_stream(parser)
        cycle = read_symbol(
            &parser.rans, parser.tables[layout.context + CYCLE_CONTEXT + (passed > 0)]
        )
        if not cycle:
            return 0
        change = read_symbol(&parser.rans, parser.tables[layout.context + CHANGE_CONTEXT])
        if not (passed < cycle <= <u32>layout.cycles and 0 < change < 4):
            raise ValueError("the head of a read has an impossible substitution")
        flip_base(<u8*>head.words, cycle - 1, change)
        (<u32*>mismatches.extend(sizeof(u32)))[0] = origin + cycle - 1
        passed = cycle


@cython.final
cdef class Heads:
    """The decoded heads of a block's reads.

    `tails` is the table of what is left of each read. `sequence` is the frozen one.
    """

    cdef readonly ReadTable tails
    cdef ReadTable table
    cdef Buffer bases  # of the heads, one after another
    cdef Buffer starts  # u32: of each read's head among those
    cdef Buffer mismatches

    def __cinit__(self, coded, ReadTable table, Span sequence):
        cdef Buffer payload = as_buffer(coded)
        cdef Cursor cursor = cursor_over(payload)
        cdef Parser parser
        cdef i64 cycles
        cdef int mate
        self.table, self.tails = table, ReadTable()
        self.bases, self.starts, self.mismatches = Buffer(), Buffer(), Buffer()
        for mate in range(MATES):
            cycles = take_varint(&cursor)
            read_layout(&parser.layouts[mate], take_bytes(&cursor, cycles), cycles)
            parser.list_starts[mate] = take_varint(&cursor) if cycles else 0
        cdef Tables tables = Tables(number_contexts(parser.layouts, MATES))
        with nogil:
            open_tokens(tables, &cursor, &parser.rans)
            parser.end, parser.tables = cursor.end, tables.of
            parser.sequence, parser.sequence_bases = sequence.bases, sequence.count
            self.take_heads(&parser)

    cdef int take_duplicate(self, Parser* parser, i64 read, Head* head) except -1 nogil:
        cdef const Layout* layout = &parser.layouts[self.table.reads()[read].mate]
        cdef u64 between = read_graded(
            &parser.rans, parser.tables, layout.context + DISTANCE_CONTEXT, DISTANCE_PRECISION
        )
        if between >= <u64>read:
            raise ValueError("a read points to one that is not there")
        cdef const u32* starts = <u32*>self.starts.data + read - between - 1
        cdef int word
        if starts[1] - starts[0] != <u32>layout.cycles:
            raise ValueError("a read copies a head of another size")
        for word in range(word_count(layout.cycles)):
            head.words[word] = word_at(self.bases.data, starts[0] + WORD_BASES * word)
        return 0

    cdef int take_head(self, Parser* parser, i64 read, i64 origin, Head* head) except -1 nogil:
        """Decode one read's head, and return its cycles, or 0 if it has none."""
        cdef int index, mate = self.table.reads()[read].mate
        cdef const Layout* layout = &parser.layouts[mate]
        check_stream(parser)
        cdef u32 form = read_symbol(&parser.rans, parser.tables[layout.context + FORM_CONTEXT])
        if form == NO_HEAD:
            return 0
        if form > SPELLED + CHANGED:
            raise ValueError("the head of a read has an unknown form")
        head[0] = layout.fixed
        if form == DUPLICATE:
            self.take_duplicate(parser, read, head)
            return layout.cycles
        take_barcode(parser, mate, form <= IN_LIST + CHANGED, head)
        for index in range(layout.group_count):
            check_stream(parser)
            put_bases(head, layout.groups[index], read_symbol(
                &parser.rans, parser.tables[layout.context + GROUP_CONTEXT + index]
            ))
        if form & CHANGED:
            take_changes(parser, layout, head, self.mismatches, origin)
        return layout.cycles

    cdef int take_heads(self, Parser* parser) except -1 nogil:
        cdef u32* starts = <u32*>self.starts.room((self.table.count + 1) * sizeof(u32))
        cdef i64 index, origin = 0
        cdef int cycles
        cdef Head head
        cdef Read read
        self.bases.resize(packed_size(self.table.letters))
        self.tails.storage.room(self.table.storage.size)
        starts[0] = 0
        for index in range(self.table.count):
            read, cycles = self.table.reads()[index], 0
            if 0 < parser.layouts[read.mate].cycles <= read.letters:
                cycles = self.take_head(parser, index, origin, &head)
                copy_bases(self.bases.data, starts[index], <u8*>head.words, 0, cycles)
            self.tails.add(read.letters - cycles, 0, read.mate)
            starts[index + 1], origin = starts[index] + cycles, origin + read.letters
        if not ends_at(&parser.rans, parser.end):
            raise ValueError("the heads do not end with their reads")
        return 0

    def bases_with(self, Span tails):
        """Return the packed bases of the whole reads."""
        if tails.count != self.tails.letters:
            raise ValueError("the tails of reads are not as long as their heads leave them")
        cdef Buffer bases = Buffer()
        cdef const u32* starts = <u32*>self.starts.data
        cdef i64 index, passed = 0, length
        with nogil:
            bases.resize(packed_size(self.table.letters))
            for index in range(self.table.count):
                length = self.tails.reads()[index].letters
                copy_bases(
                    bases.data, starts[index] + passed, self.bases.data, starts[index],
                    starts[index + 1] - starts[index],
                )
                copy_bases(bases.data, starts[index + 1] + passed, tails.bases, passed, length)
                passed += length
            clear_after(bases.data, self.table.letters)
        return bases

    def mismatches_with(self, Buffer of_tails):
        """Return the u32 positions of all mismatches among the bases of the whole reads."""
        cdef Buffer merged = Buffer()
        cdef const u32* starts = <u32*>self.starts.data
        cdef const u32* own = <u32*>self.mismatches.data
        cdef const u32* other = <u32*>of_tails.data
        cdef u32* target = <u32*>merged.extend(self.mismatches.size + of_tails.size)
        cdef i64 index, passed = 0
        with nogil:
            for index in range(self.table.count):
                passed += self.tails.reads()[index].letters
                while <u8*>own < self.mismatches.data + self.mismatches.size and (
                    own[0] < starts[index + 1] + passed
                ):
                    target[0], target, own = own[0], target + 1, own + 1
                while <u8*>(other + 1) <= of_tails.data + of_tails.size and other[0] < passed:
                    target[0], target, other = other[0] + starts[index + 1], target + 1, other + 1
            merged.size = <u8*>target - merged.data
        return merged


def without_heads(ReadTable table, dict cycles):
    """Return the table of tails, if every read that is long enough loses its mate's `cycles`."""
    cdef ReadTable tails = ReadTable()
    cdef u32 heads[MATES]
    cdef i64 index
    cdef Read read
    for index in range(MATES):
        heads[index] = cycles.get(index, 0)
    with nogil:
        for index in range(table.count):
            read = table.reads()[index]
            if heads[read.mate] <= read.letters:
                read.letters -= heads[read.mate]
            tails.add(read.letters, 0, read.mate)
    return tails


def tails_in(Buffer letters, ReadTable table, ReadTable tails):
    """Return the last letters of each read, as many as `tails` says. They may be qualities too."""
    cdef Buffer kept = Buffer()
    cdef const u8* end = letters.data
    cdef i64 index
    cdef u32 length
    if table.letters != <i64>letters.size or table.count != tails.count:
        raise ValueError("the reads are not as long as their table says")
    with nogil:
        kept.room(tails.letters)
        for index in range(table.count):
            length = min(tails.reads()[index].letters, table.reads()[index].letters)
            end += table.reads()[index].letters
            if length:
                kept.append(end - length, length)
        kept.resize(kept.size)
    return kept
