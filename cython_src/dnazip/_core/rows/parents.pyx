"""Find each row's nearest earlier one.

A sample of its k-mers, taken without the gaps, votes for the latest rows that had them. The winners
are compared in full, and so are their own parents, since siblings are twice as far apart.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, load64, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.read_table cimport ReadTable

from .shapes cimport (
    ANCHOR_BITS, NO_PARENT, Choice, Piece, Row, add_piece, align_by_anchors, align_by_case, cost_of,
)

cdef enum:
    WAYS = 8  # rows that a slot keeps
    SAMPLING_BITS = 3
    MOST_SLOT_BITS = 18
    MOST_WINNERS = 32
    RARE_VOTES = 4  # of a k-mer that has not filled its slot within so many rows:
    RECENT_ROWS = 64
    NEAR = 8  # one letter in so many may differ in a row that is not worth aligning otherwise


cdef struct Slot:
    i32 rows[WAYS]  # each one more than its number, the latest first


cdef inline bint is_gap(u8 letter) noexcept nogil:
    return letter == c'-' or letter == c'.'


@cython.final
cdef class Parents:
    """The parent found for each row of a text.

    `choices` and `pieces` are for the coder. `cost` is the number of letters that differ.
    """

    cdef readonly Buffer choices, pieces
    cdef readonly i64 cost, residues
    cdef Buffer text, rows, columns, slots, votes, voted, sampled, anchors, tried, best
    cdef int slot_bits, letter_bits, winners

    def __cinit__(
        self, Buffer text, i64 start, ReadTable table, i64 most_rows, int letter_bits, int winners
    ):
        """The rows of `table` follow `start` bytes. A k-mer has 64 / `letter_bits` letters."""
        self.text = text
        if start < 0 or start + table.letters != <i64>self.text.size or not 0 < letter_bits <= 8:
            raise ValueError("the rows are not those of this text")
        self.choices, self.pieces, self.rows, self.columns = Buffer(), Buffer(), Buffer(), Buffer()
        self.slots, self.votes, self.voted, self.sampled = Buffer(), Buffer(), Buffer(), Buffer()
        self.anchors, self.tried, self.best = Buffer(), Buffer(), Buffer()
        self.letter_bits, self.winners = letter_bits, max(min(winners, <int>MOST_WINNERS), 1)
        cdef i64 index, position = start, count = max(min(table.count, most_rows), 0)
        cdef i64 letters = table.letters * count // max(table.count, 1)
        self.slot_bits = min(top_bit(letters >> 5 | 1024), <int>MOST_SLOT_BITS)
        with nogil:
            self.slots.append_zeros(sizeof(Slot) << self.slot_bits)
            self.votes.append_zeros((count + 1) * sizeof(i32))
            self.anchors.append_zeros(sizeof(i32) << ANCHOR_BITS)
            self.add_row(Row(self.text.data, start))
            for index in range(count):
                self.add_row(Row(self.text.data + position, table.reads()[index].letters))
                position += table.reads()[index].letters

    cdef inline Row row(self, i32 number) noexcept nogil:
        return (<Row*>self.rows.data)[number]

    cdef i32 sample(self, Row row) except -1 nogil:
        """List the slots of its k-mers, and return how many letters are not in lower case."""
        self.sampled.size = 0
        cdef u32* first = <u32*>self.sampled.room((row.length + 1) * sizeof(u32))
        cdef u32* slot = first
        cdef u64 kmer = 0, hashed, word
        cdef i32 position = 0, lower = 0, residues = 0
        cdef u8 letter
        while position < row.length:
            word = load64(row.letters + position)
            if word == 0x2D2D2D2D2D2D2D2DULL or word == 0x2E2E2E2E2E2E2E2EULL:
                position += 8
                continue
            letter, position = row.letters[position], position + 1
            if not is_gap(letter):
                lower, residues = lower + (letter >= c'a'), residues + 1
                kmer = (kmer << self.letter_bits) + (letter >> 1 & 15) + (letter << 4 & 16)
                hashed = kmer * 0x9E3779B97F4A7C15ULL
                slot[0] = hashed >> 64 - SAMPLING_BITS - self.slot_bits
                slot += hashed >> 64 - SAMPLING_BITS == 0
        self.sampled.size, self.residues = (slot - first) * sizeof(u32), self.residues + residues
        return row.length - lower

    cdef int vote(self, i32 number) except -1 nogil:
        """Vote for the rows in the slots of this row's k-mers, and then add it to those slots."""
        cdef i32* votes = <i32*>self.votes.data
        cdef Slot* slot
        cdef u32 place
        cdef i32 other
        cdef int way
        cdef bint is_rare
        self.voted.size = 0
        for place in (<u32*>self.sampled.data)[:self.sampled.size // sizeof(u32)]:
            slot = <Slot*>self.slots.data + place
            if slot.rows[0] == number + 1:
                continue
            is_rare = not slot.rows[WAYS - 1] or slot.rows[WAYS - 1] < number - RECENT_ROWS
            for way in reversed(range(WAYS)):
                other = slot.rows[way] - 1
                if other >= 0:
                    if not votes[other]:
                        self.voted.append(&other, sizeof(other))
                    votes[other] += RARE_VOTES if is_rare else 1
                slot.rows[way] = slot.rows[way - 1] if way else number + 1
        return 0

    cdef int list_winners(self, i32* winners) noexcept nogil:
        cdef i32* votes = <i32*>self.votes.data
        cdef i32 other
        cdef int count = 0, place
        for other in (<i32*>self.voted.data)[:self.voted.size // sizeof(i32)]:
            place, count = count, min(count + 1, self.winners)
            while place and votes[winners[place - 1]] < votes[other]:
                winners[place], place = winners[place - 1], place - 1
            winners[place] = other
        for other in (<i32*>self.voted.data)[:self.voted.size // sizeof(i32)]:
            votes[other] = 0
        return count

    cdef i32 align(self, Row row, i32 columns, i32 number) except -1 nogil:
        """Align a row to the earlier row `number`, into `tried`, and return the cost."""
        cdef Row parent = self.row(number)
        self.tried.size = 0
        cdef bint has_insertions = columns < max(row.length, parent.length)
        if has_insertions and 0 < columns == (<i32*>self.columns.data)[number]:
            align_by_case(row, parent, self.tried)
            if row.length != parent.length or NEAR * cost_of(row, parent, self.tried) < row.length:
                return cost_of(row, parent, self.tried)
            self.tried.size = 0
        if row.length == parent.length:
            add_piece(self.tried, 0, 0, row.length)
        else:
            align_by_anchors(row, parent, <i32*>self.anchors.data, self.tried)
        return cost_of(row, parent, self.tried)

    cdef int add_row(self, Row row) except -1 nogil:
        if not row.length:
            return 0
        cdef i32 number = self.rows.size // sizeof(Row), columns = self.sample(row), cost
        cdef i32 candidates[2 * MOST_WINNERS + 2]
        cdef Choice choice = Choice(row.length, NO_PARENT, 0)
        cdef i32 least = row.length - row.length // NEAR, candidate
        cdef int count, index, earlier
        self.vote(number)
        count = self.list_winners(candidates + 1) + 1
        candidates[0] = number - 1
        for index in range(count * (number > 0)):
            candidates[count + index] = (<Choice*>self.choices.data)[candidates[index]].parent
        self.best.size = 0
        for index in range(2 * count * (number > 0)):
            # The parents come first, since those that are used again are cheaper to point to.
            candidate = candidates[(index + count) % (2 * count)]
            for earlier in range(index):
                if candidates[(earlier + count) % (2 * count)] == candidate:
                    candidate = NO_PARENT
            if candidate == NO_PARENT or row.length - self.row(candidate).length >= least:
                continue
            cost = self.align(row, columns, candidate)
            if cost < least:
                least, choice.parent, self.best.size = cost, candidate, 0
                self.best.append(self.tried.data, self.tried.size)
        choice.pieces = self.best.size // sizeof(Piece)
        self.cost += row.length if choice.parent == NO_PARENT else least
        self.pieces.append(self.best.data, self.best.size)
        self.columns.append(&columns, sizeof(columns))
        self.rows.append(&row, sizeof(row))
        return self.choices.append(&choice, sizeof(choice))
