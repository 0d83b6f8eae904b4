"""Code a block's long reads as their matches, and gather the bases that those do not cover."""

cimport cython

from dnazip._core.base.bits cimport fold_sign, i64, low_bits, magnitude, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.tables cimport Tables, Token, number_token, symbol_token
from dnazip._core.entropy.token_stream cimport write_tokens
from dnazip._core.mapping.alignment_tokens cimport position_width
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.mapping.strands cimport Strands
from dnazip._core.sequence.packed cimport base_at, clear_after, copy_bases, packed_size
from dnazip._core.sequence.window cimport Span

from .edit_tokens cimport (
    DISTANT, EDIT_CONTEXTS, FIRST_LEVEL, LITERAL_COUNT, LITERALS, POSITION, REST_LITERALS, SHIFT,
    SHIFTED, Pace, event_context, gap_context, operation_context, pace_after,
)
from .edits cimport END, Match, Step, Walk, bases_ahead, pass_event, pass_gap, walk_along
from .long_aligner cimport Matches


@cython.final
@cython.internal
cdef class EditWriter:
    cdef Strands target, reads
    cdef Buffer tokens, literals, kinds
    cdef i64 literal_count
    cdef i64 done  # of the block's letters
    cdef i64 expected  # the position at which the read would go on
    cdef Pace pace
    cdef bint is_placed, after_literals

    def __cinit__(self, Span target, PackedReads reads, Matches found):
        self.target = Strands(target.bases, target.count)
        self.reads = Strands(reads.bases.data, reads.table.letters)
        self.tokens, self.literals, self.kinds = Buffer(), Buffer(), found.kinds
        self.tokens.room(2 * found.kinds.size * sizeof(Token) + 4 * found.matches.size)
        self.literals.room(packed_size(reads.table.letters))
        self.pace = Pace(FIRST_LEVEL, 0)

    cdef inline int put(self, Token token) except -1 nogil:
        (<Token*>self.tokens.extend(sizeof(Token)))[0] = token
        return 0

    cdef int put_operation(self, int operation) except -1 nogil:
        self.put(symbol_token(operation_context(self.is_placed, self.after_literals), operation))
        self.after_literals = operation >= LITERALS
        self.is_placed |= operation < LITERALS
        return 0

    cdef int put_literals(self, i64 end, int operation) except -1 nogil:
        cdef i64 count = end - self.done
        if not count:
            return 0
        self.put_operation(operation)
        if operation == LITERALS:
            self.put(number_token(LITERAL_COUNT + self.is_placed, count - 1))
        copy_bases(self.literals.data, self.literal_count, self.reads.bases, self.done, count)
        self.literal_count += count
        self.expected += count
        self.done = end
        return 0

    cdef int put_pointer(self, i64 position) except -1 nogil:
        cdef int width = position_width(self.target.count)
        cdef i64 shift = position - self.expected
        if self.is_placed and magnitude(shift) < <i64>1 << min(width, 24):
            self.put_operation(SHIFTED)
            return self.put(number_token(SHIFT, fold_sign(shift)))
        self.put_operation(DISTANT)
        return self.put(Token(POSITION, position >> width, width, position & low_bits(width)))

    cdef int put_events(self, const Match* match) except -1 nogil:
        cdef Walk walk = walk_along(self.reads, self.target, match, self.kinds.data, False)
        cdef Token* token = <Token*>self.tokens.room(2 * (match.edits + 1) * sizeof(Token))
        cdef Pace pace = self.pace
        cdef Step step
        cdef u32 latest_base
        while True:
            step = pass_gap(&walk)
            latest_base = base_at(self.reads.bases, walk.read.next - 1)
            token[0] = number_token(gap_context(pace), step.gap)
            token[1] = symbol_token(
                event_context(pace, step.gap, latest_base, bases_ahead(&walk.target)), step.event
            )
            token += 2
            pace = pace_after(pace, step.gap, step.event)
            if step.event == END:
                break
            pass_event(&walk, step.event)
        self.tokens.size = <char*>token - <char*>self.tokens.data
        self.pace, self.done, self.expected = pace, walk.read.next, walk.target.next
        return 0

    cdef int put_read(self, i64 end, const Match** match, const Match* last) except -1 nogil:
        self.is_placed = self.after_literals = False
        while match[0] < last and match[0].start < end:
            self.put_literals(match[0].start, LITERALS)
            self.put_pointer(match[0].position)
            self.put_events(match[0])
            match[0] += 1
        return self.put_literals(end, REST_LITERALS)


def encode(Span target, PackedReads reads, Matches found):
    """Code the reads; return the payload, the packed literals and their number."""
    cdef EditWriter writer = EditWriter(target, reads, found)
    cdef Tables tables = Tables(EDIT_CONTEXTS)
    cdef Buffer payload = Buffer()
    cdef const Match* match = <Match*>found.matches.data
    cdef const Match* last = <Match*>(found.matches.data + found.matches.size)
    cdef i64 index
    with nogil:
        for index in range(reads.table.count):
            writer.put_read(writer.done + reads.table.reads()[index].letters, &match, last)
        payload.append_varint(writer.literal_count)
        write_tokens(tables, writer.tokens, payload)
        clear_after(writer.literals.data, writer.literal_count)
        writer.literals.resize(packed_size(writer.literal_count))
    return payload, writer.literals, writer.literal_count
