"""Make a few bases of the window without the rest, by following their copies back.

    literals   A C G T A . . . . . .
    copy                 ^ from 1       bases 6 to 8 need 2 to 4, and nothing else

A sweep from right to left lists the pieces that are needed, each once, since a source always lies
before its copy. The pieces are then made from left to right, side by side without what lay between.
Positions count from the start of the window.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.diagonals cimport (
    Extent, diagonal_to, extent_of, is_reverse, source_position,
)
from dnazip._core.sequence.packed cimport clear_after, copy_bases, packed_size
from dnazip._core.sequence.window cimport Span

from .script_reader cimport Script, Step, carry_out


cdef enum Origin:
    LITERALS
    FORWARD
    REVERSE


cdef struct Wanted:
    i64 start
    i64 end
    i64 piece  # that copies from there


cdef struct Piece:
    i32 length
    Origin origin
    # Of its first base: among the literals, or else among the pieces, counted back from their end.
    i64 source
    i64 offset  # from the positions of its substitutions to those in the piece
    u32 first_substitution
    u32 substitutions


cdef inline const Step* step_reaching(Script script, i64 end) noexcept:
    cdef const Step* low = <Step*>script.steps.data
    cdef const Step* high = script.last_step()
    cdef const Step* middle
    while low < high:
        middle = low + (high - low) // 2
        low, high = (middle + 1, high) if middle.end < end else (low, middle)
    return low


cdef inline i64 substitutions_before(Script script, const Step* step, i64 position) noexcept:
    cdef i64 low = step.substitutions, high = step[1].substitutions, middle
    while low < high:
        middle = (low + high) // 2
        if (<u32*>script.substitutions.data)[middle] >> 2 < position:
            low = middle + 1
        else:
            high = middle
    return low


@cython.final
@cython.internal
cdef class Sweep:
    cdef object page_at
    cdef Buffer wanted  # a heap of ranges, the latest end on top
    cdef Buffer pieces, substitutions, literals
    cdef i64 size, literal_count
    # The range in hand.
    cdef i64 start, end
    # The page in hand.
    cdef Script script
    cdef i64 origin, reach
    cdef object literals_at
    cdef Buffer literal_page
    cdef i64 first_literal

    def __cinit__(self, page_at):
        self.page_at, self.wanted = page_at, Buffer()
        self.pieces, self.substitutions, self.literals = Buffer(), Buffer(), Buffer()

    cdef int want(self, i64 start, i64 end) except -1:
        """For the latest piece."""
        self.wanted.extend(sizeof(Wanted))
        cdef Wanted* heap = <Wanted*>self.wanted.data
        cdef size_t place = self.wanted.size // sizeof(Wanted) - 1
        while place and heap[(place - 1) // 2].end < end:
            heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
        heap[place] = Wanted(start, end, self.pieces.size // sizeof(Piece) - 1)
        return 0

    cdef Wanted take_latest(self) noexcept:
        self.wanted.size -= sizeof(Wanted)
        cdef Wanted* heap = <Wanted*>self.wanted.data
        cdef size_t count = self.wanted.size // sizeof(Wanted), place = 0, child = 1
        cdef Wanted latest = heap[0]
        while child < count:
            child += child + 1 < count and heap[child + 1].end > heap[child].end
            if heap[child].end <= heap[count].end:
                break
            heap[place], place, child = heap[child], child, 2 * child + 1
        heap[place] = heap[count]
        return latest

    cdef bint take_range(self) except -1:
        """Widen the range in hand by all that touch it, or else take the next."""
        cdef Wanted latest
        cdef Piece* piece
        while self.wanted.size and not (<Wanted*>self.wanted.data).end < self.start < self.end:
            latest = self.take_latest()
            if self.start == self.end:
                self.start = self.end = min(latest.end, self.end)
            self.start = min(self.start, latest.start)
            # The range in hand will lie just before the pieces so far.
            piece = <Piece*>self.pieces.data + latest.piece
            piece.source = latest.end - 1 if piece.origin == REVERSE else latest.start
            piece.source -= self.end + self.size
        return self.start < self.end

    cdef Piece* add_piece(self, i64 start) except NULL:
        """From there to the end of the range in hand, which then ends there."""
        cdef Piece* piece = <Piece*>self.pieces.extend(sizeof(Piece))
        self.size += self.end - start
        piece[0] = Piece(self.end - start, LITERALS, 0, 0, 0, 0)
        self.end = start
        return piece

    cdef int take_literals(self, const Step* step) except -1:
        cdef i64 first = self.script.start
        if step > <Step*>self.script.steps.data:
            first = (step - 1).end
        cdef Piece* piece = self.add_piece(max(self.start, self.origin + first))
        piece.source = self.literal_count
        cdef i64 number = step.literals - (self.origin + step.start - self.end)
        return self.keep_literals(number, piece.length)

    cdef int keep_literals(self, i64 number, i64 length) except -1:
        cdef i64 place, count
        self.literals.extend(packed_size(self.literal_count + length) - self.literals.size)
        while length:
            if not 0 <= number - self.first_literal < 4 * <i64>self.literal_page.size:
                self.literal_page, self.first_literal = self.literals_at(number)
            place = number - self.first_literal
            count = min(4 * <i64>self.literal_page.size - place, length)
            if place < 0 or count <= 0:
                raise ValueError("no page holds these literals")
            copy_bases(self.literals.data, self.literal_count, self.literal_page.data, place, count)
            self.literal_count += count
            number, length = number + count, length - count
        return 0

    cdef int take_copy(self, const Step* step) except -1:
        cdef Extent allowed = extent_of(step.diagonal, self.reach, step.end)
        if step.start < allowed.start or step.end > allowed.end:
            raise ValueError("an edit script points outside the window")
        cdef i64 start = max(self.start - self.origin, step.start), end = self.end - self.origin
        if step.start < start + step.diagonal < start:
            # A tandem repeat would otherwise be followed one period at a time.
            start, self.start = step.start, self.origin + step.start
        cdef Piece* piece = self.add_piece(self.origin + start)
        cdef i64 first = substitutions_before(self.script, step, start)
        piece.origin = REVERSE if is_reverse(step.diagonal) else FORWARD
        piece.first_substitution, piece.offset = self.substitutions.size // sizeof(u32), -start
        piece.substitutions = substitutions_before(self.script, step, end) - first
        self.substitutions.append(
            <u32*>self.script.substitutions.data + first, piece.substitutions * sizeof(u32)
        )
        first = self.origin + source_position(start + step.diagonal)
        if piece.origin == REVERSE:
            return self.want(first + 1 - piece.length, first + 1)
        return self.want(first, min(first + piece.length, self.end))

    cdef bint run(self, size_t budget) except -1:
        cdef const Step* step
        cdef size_t lists
        while self.take_range():
            lists = self.pieces.size + self.substitutions.size + self.literals.size
            if self.size // 4 + lists > budget:
                return False
            if self.script is None or self.end <= self.origin + self.script.start:
                self.script, self.origin, self.reach, self.literals_at = self.page_at(self.end - 1)
                self.literal_page = Buffer()
                if not self.script.start < self.end - self.origin <= self.script.end:
                    raise ValueError("no page holds these bases")
            step = step_reaching(self.script, self.end - self.origin)
            if self.end - self.origin <= step.start:
                self.take_literals(step)
            else:
                self.take_copy(step)
        return True

    cdef Buffer make(self):
        cdef Buffer made = Buffer()
        made.resize(packed_size(self.size))
        cdef const Piece* piece = <Piece*>(self.pieces.data + self.pieces.size)
        cdef i64 place = 0, source
        while piece > <Piece*>self.pieces.data:
            piece -= 1
            if piece.origin == LITERALS:
                copy_bases(made.data, place, self.literals.data, piece.source, piece.length)
            else:
                source = self.size + piece.source
                carry_out(
                    made.data, place, place + piece.length,
                    diagonal_to(place, source, piece.origin == REVERSE),
                    <u32*>self.substitutions.data + piece.first_substitution, piece.substitutions,
                    place + piece.offset,
                )
            place += piece.length
        return made


def gather(page_at, i64 start, i64 end, size_t budget):
    """A span of those bases, or None if their sources take more than `budget` bytes.

    `page_at(position)` gives a script that holds it, the origin and the reach of its block, and a
    function from the number of a literal to packed literals with it, and the first one's number.
    """
    cdef Sweep sweep = Sweep(page_at)
    cdef Buffer packed = Buffer()
    if not 0 <= end - start < <i64>1 << 31:
        raise ValueError("that is no range of bases")
    sweep.start, sweep.end = start, end
    if not sweep.run(budget):
        return None
    cdef Buffer made = sweep.make()
    packed.resize(packed_size(end - start))
    copy_bases(packed.data, 0, made.data, sweep.size - (end - start), end - start)
    clear_after(packed.data, end - start)
    return Span.over(packed, end - start)
