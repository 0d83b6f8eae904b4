"""Code the heads of a block's reads by their layouts and lists."""

cimport cython

from dnazip._core.base.bits cimport count_ones, i64, prefetch, trailing_zeros, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.graded_numbers cimport RAW_CONTEXT, put_graded, put_token
from dnazip._core.entropy.tables cimport Tables
from dnazip._core.entropy.token_stream cimport write_tokens
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.sequence.packed cimport WORD_BASES, low_of_each_base, mismatch_flags, word_at
from dnazip._core.sequence.read_table cimport MATES, Read

from .barcode_table cimport BarcodeTable, Entry
from .head_layout cimport (
    CHANGE_CONTEXT, CHANGED, CYCLE_CONTEXT, DISTANCE_CONTEXT, DISTANCE_PRECISION, DUPLICATE,
    FORM_CONTEXT, GROUP_CONTEXT, IN_LIST, NO_HEAD, PIECE_CYCLES, RANK_CONTEXT, RANK_PRECISION,
    SPELLED, Head, Layout, barcode_at, bases_in, first_bases, number_contexts, put_barcode,
    put_bases, word_count,
)

cdef enum:
    RECALL_BITS = 16
    LOOK_AHEAD = 16  # reads
    # With fewer random cycles, naming an earlier read would cost more than they do.
    FEWEST_GROUPS_TO_RECALL = 2
    CYCLES_PER_CHANGE = 6  # with more changes, a head is better left to the other coders


cdef struct Recalled:
    u32 read  # plus 1
    u32 origin


cdef Entry nearest_listed(BarcodeTable table, u64 barcode) noexcept nogil:
    """The barcode itself, or the commonest that differs in one base, or else an empty entry."""
    cdef Entry best = table.slot_of(barcode)[0], other
    cdef int cycle, change
    if best.number:
        return best
    for cycle in range(table.layout.listed):
        for change in range(1, 4):
            prefetch(table.first_slot(barcode ^ <u64>change << 2 * cycle))
    for cycle in range(table.layout.listed):
        for change in range(1, 4):
            other = table.slot_of(barcode ^ <u64>change << 2 * cycle)[0]
            if other.number and not 0 < best.number < other.number:
                best = other
    return best


@cython.final
@cython.internal
cdef class Encoder:
    cdef PackedReads reads
    cdef Buffer tokens, recalled
    cdef Layout layouts[MATES]
    cdef void* tables[MATES]

    cdef inline Recalled* recall_slot(self, const Layout* layout, i64 origin) noexcept nogil:
        cdef const u8* bases = self.reads.bases.data
        cdef u64 mixed = layout.context
        cdef int word, done
        for word in range(word_count(layout.cycles)):
            done = WORD_BASES * word
            mixed += first_bases(word_at(bases, origin + done), layout.cycles - done)
            mixed = (mixed ^ mixed >> 31) * 0x9E3779B97F4A7C15ULL
        return <Recalled*>self.recalled.data + (mixed >> (64 - RECALL_BITS))

    cdef i64 distance_to_duplicate(self, const Layout* layout, i64 read, i64 origin) noexcept nogil:
        """How many reads back one has the same head, or 0.

        It remembers this head too. Only a head whose letters are all bases counts, since no other
        comes back as it is packed here.
        """
        cdef const u8* bases = self.reads.bases.data
        cdef const u8* known = self.reads.known.data
        cdef u64 unknown = 0, difference = 0
        cdef int word, done
        for word in range(word_count(layout.cycles)):
            done = WORD_BASES * word
            unknown |= first_bases(~word_at(known, origin + done), layout.cycles - done)
        if unknown & low_of_each_base() or layout.group_count < FEWEST_GROUPS_TO_RECALL:
            return 0
        cdef Recalled* slot = self.recall_slot(layout, origin)
        cdef Recalled earlier = slot[0]
        slot[0] = Recalled(read + 1, origin)
        if not earlier.read or (
            self.reads.table.reads()[earlier.read - 1].mate != self.reads.table.reads()[read].mate
        ):
            return 0
        for word in range(word_count(layout.cycles)):
            done = WORD_BASES * word
            difference |= first_bases(
                word_at(bases, origin + done) ^ word_at(bases, earlier.origin + done),
                layout.cycles - done,
            )
        return 0 if difference else read + 1 - earlier.read

    cdef int find_changes(self, Head* head, const Layout* layout, i64 origin) noexcept nogil:
        """XOR the head with the read, wherever that has a base. Return how many differ."""
        cdef int word, done, count = 0
        for word in range(word_count(layout.cycles)):
            done = WORD_BASES * word
            head.words[word] = first_bases(
                (head.words[word] ^ word_at(self.reads.bases.data, origin + done))
                & 3 * (word_at(self.reads.known.data, origin + done) & low_of_each_base()),
                layout.cycles - done,
            )
            count += count_ones(mismatch_flags(head.words[word]))
        return count

    cdef int put_changes(self, const Head* changes, const Layout* layout) except -1 nogil:
        cdef int word, bit, context = layout.context + CYCLE_CONTEXT
        cdef u64 flags, change
        for word in range(word_count(layout.cycles)):
            flags = mismatch_flags(changes.words[word])
            while flags:
                bit, flags = trailing_zeros(flags), flags & flags - 1
                put_token(self.tokens, context, 1 + WORD_BASES * word + (bit >> 1), 0, 0)
                change = changes.words[word] >> bit & 3
                put_token(self.tokens, layout.context + CHANGE_CONTEXT, change, 0, 0)
                context = layout.context + CYCLE_CONTEXT + 1
        return put_token(self.tokens, context, 0, 0, 0)

    cdef inline void fetch(self, i64 read, i64 origin) noexcept nogil:
        """Prefetch the slots that a later read will look at."""
        cdef Read entry = self.reads.table.reads()[read]
        cdef const Layout* layout = &self.layouts[entry.mate]
        if 0 < layout.cycles <= entry.letters:
            prefetch(self.recall_slot(layout, origin))
            prefetch((<BarcodeTable>self.tables[entry.mate]).first_slot(
                barcode_at(layout, self.reads.bases.data, origin)
            ))

    cdef int put_head(self, int mate, i64 read, i64 origin) except -1 nogil:
        cdef const Layout* layout = &self.layouts[mate]
        cdef const u8* bases = self.reads.bases.data
        cdef u64 barcode = barcode_at(layout, bases, origin)
        cdef Entry entry = nearest_listed(<BarcodeTable>self.tables[mate], barcode)
        cdef Head head = layout.fixed
        cdef int index, done = 0, context = layout.context
        put_barcode(&head, layout, entry.barcode if entry.number else barcode)
        for index in range(layout.group_count):
            put_bases(&head, layout.groups[index], bases_in(bases, origin, layout.groups[index]))
        cdef int changes = self.find_changes(&head, layout, origin)
        if changes > 1 + layout.cycles // CYCLES_PER_CHANGE:
            return put_token(self.tokens, context + FORM_CONTEXT, NO_HEAD, 0, 0)
        cdef i64 distance = self.distance_to_duplicate(layout, read, origin)
        if distance:
            put_token(self.tokens, context + FORM_CONTEXT, DUPLICATE, 0, 0)
            return put_graded(
                self.tokens, context + DISTANCE_CONTEXT, distance - 1, DISTANCE_PRECISION
            )
        cdef int form = IN_LIST if entry.number else SPELLED
        put_token(self.tokens, context + FORM_CONTEXT, form + CHANGED * (changes > 0), 0, 0)
        if entry.number:
            put_graded(self.tokens, context + RANK_CONTEXT, entry.number - 1, RANK_PRECISION)
        while not entry.number and done < layout.listed:
            put_token(
                self.tokens, RAW_CONTEXT, 0, 2 * min(layout.listed - done, <int>PIECE_CYCLES),
                barcode >> 2 * done,
            )
            done += PIECE_CYCLES
        for index in range(layout.group_count):
            put_token(
                self.tokens, context + GROUP_CONTEXT + index,
                bases_in(bases, origin, layout.groups[index]), 0, 0,
            )
        return self.put_changes(&head, layout) if changes else 0


def encode(PackedReads reads, dict lists):
    """Code the heads of a block's reads.

    `lists` gives some mates a `BarcodeTable`, and where its list is in the frozen sequence.
    """
    cdef Encoder encoder = Encoder()
    cdef Buffer payload = Buffer()
    cdef BarcodeTable table
    cdef i64 index, origin = 0, ahead = 0, origin_ahead = 0
    cdef Read read
    encoder.reads, encoder.tokens, encoder.recalled = reads, Buffer(), Buffer()
    for mate in range(MATES):
        if mate not in lists:
            payload.append_varint(0)
            continue
        table, start = lists[mate]
        encoder.layouts[mate], encoder.tables[mate] = table.layout, <void*>table
        payload.append_varint(table.layout.cycles)
        payload.append(<const char*>table.kinds, table.layout.cycles)
        payload.append_varint(start)
    cdef Tables tables = Tables(number_contexts(encoder.layouts, MATES))
    with nogil:
        encoder.recalled.append_zeros(sizeof(Recalled) << RECALL_BITS)
        for index in range(reads.table.count):
            while ahead < min(index + LOOK_AHEAD, reads.table.count):
                encoder.fetch(ahead, origin_ahead)
                ahead, origin_ahead = ahead + 1, origin_ahead + reads.table.reads()[ahead].letters
            read = reads.table.reads()[index]
            if 0 < encoder.layouts[read.mate].cycles <= read.letters:
                encoder.put_head(read.mate, index, origin)
            origin += read.letters
        write_tokens(tables, encoder.tokens, payload)
    return payload
