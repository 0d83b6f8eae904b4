"""Code a block's reads as their copies, and gather the bases that those do not cover."""

cimport cython

from dnazip._core.base.bits cimport (
    count_ones, fold_sign, i64, low_bits, magnitude, top_bit, trailing_zeros, u8, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.graded_numbers cimport raw_width
from dnazip._core.entropy.tables cimport Tables, Token, number_token, symbol_token
from dnazip._core.entropy.token_stream cimport write_tokens
from dnazip._core.sequence.packed cimport (
    WORD_BASES, clear_after, copy_bases, mismatch_flags, packed_size, word_at,
)
from dnazip._core.sequence.read_table cimport MATES, Read
from dnazip._core.sequence.seeds cimport key_of
from dnazip._core.sequence.window cimport Span

from .alignment_tokens cimport (
    ALIGNMENT_CONTEXTS, BEHIND, DISTANT, DUPLICATE, EARLIER, FACING, FINE_BITS, FINE_ESCAPE,
    FINE_STEP, FRAGMENT, LITERALS, LONG_FINE, MOST_RANKED_BITS, NEXT_DUPLICATE, POSITION,
    RANKED_PRECISION, REST_LITERALS, SHIFTED, STOP, TO_THE_END, History, event_context, gap_context,
    mate_diagonal, note_diagonal, note_operation, number_context, operation_context, position_width,
    start_read,
)
from .packed_reads cimport PackedReads
from .strands cimport (
    Copy, Strands, among_first, fragment_length, mirrored, prefetch_range, word_on,
)

cdef enum:
    RECALL_BITS = 16  # of the tables of earlier reads
    KEY_BASES = 14
    BASES_PER_CHANGE = 6  # with more changes, an earlier read is no cheaper than literals
    LOOK_AHEAD = 16
    SAVED_BITS = 6  # by which a relative pointer must be shorter, to make up for being rare


@cython.final
@cython.internal
cdef class Writer:
    cdef Strands sequence
    cdef bint is_ranked
    cdef PackedReads reads
    cdef History history
    cdef Buffer tokens, literals, storage
    cdef i64 literal_count
    cdef i64* origins  # of each read among the bases
    # One more than the latest read with a diagonal, with first bases, or unaligned as each mate.
    cdef u32* by_diagonal
    cdef u32* by_start
    cdef u32 unaligned[MATES]

    def __cinit__(self, Span sequence, PackedReads reads):
        cdef i64 count = reads.table.count
        self.sequence, self.reads = Strands(sequence.bases, sequence.count), reads
        self.tokens, self.literals, self.storage = Buffer(), Buffer(), Buffer()
        self.storage.append_zeros(2 * count * sizeof(i64) + (2 * sizeof(u32) << RECALL_BITS))
        self.history.diagonals = <i64*>self.storage.data
        self.origins = self.history.diagonals + count
        self.by_diagonal = <u32*>(self.origins + count)
        self.by_start = self.by_diagonal + (1 << RECALL_BITS)
        self.tokens.room(6 * count * sizeof(Token))
        self.literals.room(packed_size(reads.table.letters))

    cdef inline int put(self, Token token) except -1 nogil:
        (<Token*>self.tokens.extend(sizeof(Token)))[0] = token
        return 0

    cdef inline int put_fine(self, int context, int lowest, u64 number) except -1 nogil:
        """Add a fine number: 0 to 7 have a symbol each, and the next ones share one among eight."""
        cdef u64 symbol = FINE_STEP - 1 + (number >> FINE_BITS)
        if number < FINE_STEP:
            return self.put(symbol_token(context, lowest + number))
        if symbol < FINE_ESCAPE:
            return self.put(Token(context, lowest + symbol, FINE_BITS, number % FINE_STEP))
        self.put(symbol_token(context, lowest + FINE_ESCAPE))
        return self.put(number_token(LONG_FINE, number))

    cdef inline int put_operation(self, int operation) except -1 nogil:
        self.put(symbol_token(operation_context(&self.history), operation))
        note_operation(&self.history, operation)
        return 0

    cdef inline int put_numbered(self, int operation, u64 number) except -1 nogil:
        self.put_operation(operation)
        return self.put(number_token(number_context(&self.history, operation), number))

    cdef int put_literals(self, u32 end) except -1 nogil:
        cdef History* history = &self.history
        cdef u32 count = end - history.done
        if end == history.length:
            self.put_operation(REST_LITERALS)
        else:
            self.put_numbered(LITERALS, count - 1)
        copy_bases(
            self.literals.data, self.literal_count, self.reads.bases.data,
            self.origins[history.read] + history.done, count,
        )
        self.literal_count += count
        history.done = end
        return 0

    cdef i64 distance_to_duplicate(self, i64 diagonal) noexcept nogil:
        """How many reads back one lies on the same diagonal, or 0. It remembers this read too."""
        cdef History* history = &self.history
        cdef u32* slot = self.by_diagonal + (key_of(diagonal) & low_bits(RECALL_BITS))
        cdef i64 earlier = <i64>slot[0] - 1
        if history.is_placed:
            return 0
        slot[0] = history.read + 1
        if 0 < history.duplicate_distance <= history.read:
            if history.diagonals[history.read - history.duplicate_distance] == diagonal:
                return history.duplicate_distance
        if earlier < 0 or history.diagonals[earlier] != diagonal:
            return 0
        return history.read - earlier

    cdef inline int width_at(self, i64 position) noexcept nogil:
        """The bits of a position that follow its symbol."""
        if self.is_ranked:
            return raw_width(min(position, mirrored(self.sequence, position)), RANKED_PRECISION)
        return position_width(self.sequence.count)

    cdef inline int put_position(self, i64 position) except -1 nogil:
        cdef int width = self.width_at(position)
        cdef bint reverse = position >= self.sequence.count
        if not self.is_ranked:
            return self.put(Token(POSITION, position >> width, width, position & low_bits(width)))
        position = min(position, mirrored(self.sequence, position))
        cdef int grade = (width << RANKED_PRECISION) + (position >> width)
        return self.put(Token(POSITION, 2 * grade + reverse, width, position & low_bits(width)))

    cdef int put_pointer(self, i64 diagonal) except -1 nogil:
        """Add the operation that names the diagonal most cheaply, with its number."""
        cdef History* history = &self.history
        cdef int width = self.width_at(diagonal + history.done)
        cdef i64 reach = <i64>1 << max(width - SAVED_BITS, 0)
        cdef i64 fragment = fragment_length(self.sequence, diagonal, mate_diagonal(history))
        cdef i64 shift = diagonal - history.diagonal, position = diagonal + history.done
        cdef i64 distance = self.distance_to_duplicate(diagonal)
        # The first of ranked contigs are so cheap to name that a chance duplicate would cost more.
        if self.is_ranked and distance != history.duplicate_distance and distance >> width > 0:
            distance = 0
        cdef bint faces = not history.is_placed and magnitude(fragment) < max(reach, 1024)
        if distance and distance == history.duplicate_distance:
            self.put_operation(NEXT_DUPLICATE)
        elif faces and fragment >= 0 and fragment <= 4 * magnitude(shift):
            self.put_operation(FACING)
            self.put_fine(FRAGMENT, 0, fragment)
        elif distance and distance <= 4 * magnitude(shift) + MATES:
            self.put_numbered(DUPLICATE, distance - 1)
            history.duplicate_distance = distance
        elif faces and -fragment > 0 and -fragment < magnitude(shift):
            self.put_numbered(BEHIND, -fragment - 1)
        elif magnitude(shift) < max(reach, 64 * (history.is_placed or not self.is_ranked)):
            self.put_numbered(SHIFTED, fold_sign(shift))
        else:
            self.put_operation(DISTANT)
            self.put_position(position)
        note_diagonal(history, diagonal)
        return 0

    cdef inline int put_event(self, u32 cycle, int event, u32 events) except -1 nogil:
        cdef History* history = &self.history
        self.put_fine(gap_context(history, events), 1, cycle - history.done)
        self.put(symbol_token(event_context(cycle - history.done, events), event))
        history.done = cycle + (event != STOP)
        return 0

    cdef int put_events(self, Strands source, i64 diagonal, u32 end) except -1 nogil:
        cdef History* history = &self.history
        cdef u32 start = history.done, events = 0
        cdef bint reverse = diagonal + start >= source.count
        cdef i64 origin = self.origins[history.read]
        cdef u64 difference, flags
        cdef int bit
        while start < end:
            difference = word_at(self.reads.bases.data, origin + start) ^ word_on(
                source, diagonal + start, reverse
            )
            flags = mismatch_flags(difference) & word_at(self.reads.known.data, origin + start)
            flags = among_first(flags, end - start)
            while flags:
                bit = trailing_zeros(flags)
                flags &= flags - 1
                self.put_event(start + bit // 2, difference >> bit & 3, events)
                events += 1
            start += WORD_BASES
        if end < history.length:
            return self.put_event(end, STOP, events)
        if history.done < end:
            self.put(symbol_token(gap_context(history, events), TO_THE_END))
        history.done = end
        return 0

    cdef bint resembles(self, i64 earlier) noexcept nogil:
        """Whether the present read is worth coding as changes to the read `earlier`.

        That must have a known base wherever this has: no others come back as they are here.
        """
        cdef i64 length = self.history.length, done = 0, changes = 0
        if earlier < 0 or self.reads.table.reads()[earlier].letters < length:
            return False
        cdef i64 here = self.origins[self.history.read], there = self.origins[earlier]
        cdef const u8* bases = self.reads.bases.data
        cdef const u8* known = self.reads.known.data
        cdef u64 flags, wanted
        while done < length and changes * BASES_PER_CHANGE <= length:
            wanted = among_first(word_at(known, here + done), length - done)
            if wanted & ~word_at(known, there + done):
                return False
            flags = mismatch_flags(word_at(bases, here + done) ^ word_at(bases, there + done))
            changes += count_ones(flags & wanted)
            done += WORD_BASES
        return changes * BASES_PER_CHANGE <= length - min(
            top_bit(self.history.read - earlier) // 2, length
        )

    cdef int put_unaligned(self) except -1 nogil:
        """Code a read without copies as a like earlier read, or else as literals.

        Barcodes, amplicons and duplicates are often like one.
        """
        cdef History* history = &self.history
        cdef u64 start = word_at(self.reads.bases.data, self.origins[history.read])
        start &= low_bits(2 * min(history.length, <u32>KEY_BASES))
        cdef u32 key = key_of(start * MATES + history.mate)
        cdef u32* slot = self.by_start + (key & low_bits(RECALL_BITS))
        cdef i64 earlier = <i64>slot[0] - 1, latest = <i64>self.unaligned[history.mate] - 1
        slot[0] = self.unaligned[history.mate] = history.read + 1
        if not self.resembles(earlier):
            earlier = latest
            if not self.resembles(earlier):
                return self.put_literals(history.length)
        self.put_numbered(EARLIER, history.read - earlier - 1)
        return self.put_events(
            Strands(self.reads.bases.data, self.reads.table.letters), self.origins[earlier],
            history.length,
        )

    cdef int put_reads(self, const Copy* copy, const Copy* end) except -1 nogil:
        cdef History* history = &self.history
        cdef i64 index, origin = 0
        cdef Read read
        cdef Copy whole
        for index in range(self.reads.table.count):
            read, self.origins[index] = self.reads.table.reads()[index], origin
            origin += read.letters
            start_read(history, index, read.mate, read.letters)
            while copy < end and copy.read == index:
                if copy + LOOK_AHEAD < end:
                    whole = copy[LOOK_AHEAD]
                    prefetch_range(self.sequence, whole.diagonal, whole.end)
                whole, copy = copy[0], copy + 1
                if whole.start > history.done:
                    self.put_literals(whole.start)
                self.put_pointer(whole.diagonal)
                self.put_events(self.sequence, whole.diagonal, whole.end)
            if history.done == 0 < read.letters:
                self.put_unaligned()
            elif history.done < read.letters:
                self.put_literals(read.letters)
        return 0


def encode(Span sequence, PackedReads reads, Buffer copies, bint is_ranked=False):
    """Code the reads; return the payload, the packed literals and their number.

    `copies` is what `aligner.align` returned.
    """
    if is_ranked and sequence.count >> MOST_RANKED_BITS:
        raise ValueError("the sequence is too long for ranked positions")
    cdef Writer writer = Writer(sequence, reads)
    writer.is_ranked = is_ranked
    cdef Tables tables = Tables(ALIGNMENT_CONTEXTS)
    cdef Buffer payload = Buffer()
    with nogil:
        writer.put_reads(<Copy*>copies.data, <Copy*>(copies.data + copies.size))
        payload.append_varint(writer.literal_count)
        write_tokens(tables, writer.tokens, payload)
        clear_after(writer.literals.data, writer.literal_count)
        writer.literals.resize(packed_size(writer.literal_count))
    return payload, writer.literals, writer.literal_count


def agrees(PackedReads reads, Buffer decoded):
    """Whether these packed bases are those of the reads, wherever they are known."""
    if decoded.size != packed_size(reads.table.letters):
        return False
    cdef i64 word
    cdef u64 differences = 0
    with nogil:
        for word in range(<i64>(reads.bases.size // sizeof(u64))):
            differences |= (<u64*>reads.known.data)[word] & mismatch_flags(
                (<u64*>reads.bases.data)[word] ^ (<u64*>decoded.data)[word]
            )
    return differences == 0
