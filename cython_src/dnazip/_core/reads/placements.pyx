"""Code where each read lies in the consensus, in either direction, and keep that up to date.

The encoder builds the reads from its own segments just as a decoder does, so the two cannot drift.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport (
    fold_sign, i32, i64, key_after, magnitude, u8, u32, u64, unfold_sign,
)
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport BitModel, code_below, code_bit, start_decoding
from dnazip._core.entropy.number_trees cimport ContextTable, HashSlot, code_in_tree
from dnazip._core.sequence.packed cimport (
    STRIDE_BASES, WORD_BASES, clear_after, copy_bases, flip_base, packed_size, reverse_complement,
    word_at, write_stride,
)
from dnazip._core.sequence.read_table cimport Read, ReadTable
from dnazip._core.sequence.window cimport Span

from .consensus cimport (
    NOWHERE, Consensus, Contig, Contigs, Tail, ahead, distance_between, link_if_open, tail_from,
    word_from,
)
from .duplicates cimport code_duplicate, code_standing, list_original
from .mismatch_coder cimport clean_from, code_bins
from .mismatch_model cimport coverage_bucket, part_factor
from .paths cimport CHUNK_BASES, FURTHEST_MATE, add_interval, distance_along, oriented_along

cdef enum:
    CONTEXT_TABLE_BITS = 16
    TREE_DEPTH = 8
    SHORTEST_PATH = 32  # so that an index read does not come between two mates
    POPULAR_COVERAGE = 100
    SHORT_CONTIG = 32  # which sorted reads lengthen
    TURNED_WORDS = 19  # those of a chunk, and what a copy may read past them


cdef struct Pointer:
    int kind
    u64 number


cdef inline Jump* jump_slot(Placements state, u32 oriented) noexcept nogil:
    return &state.models.jumps[oriented * 0x9E3779B1U >> (32 - JUMP_BITS)]


cdef inline u64 from_the_end(const Contigs* all, u64 oriented) noexcept nogil:
    return 2 * <u64>all.size - 1 - oriented


cdef inline Pointer pointer_to(Placements state, Segment segment) noexcept nogil:
    """The encoder's choice among the ways to tell a segment's start."""
    cdef u32 oriented = segment.oriented
    cdef const Contigs* all = &state.consensus.all
    cdef i32 distance, reach
    if oriented == NOWHERE:
        return Pointer(NEW, segment.length)
    if state.ending != READ_START and state.jump_from(state.reached) == oriented:
        return Pointer(JUMP, 0)
    if state.stopped != NOWHERE and not (state.stopped ^ oriented) & 1:
        distance = distance_between(state.stopped, oriented)
        if magnitude(distance) < FURTHEST_RESUME:
            return Pointer(RESUME, fold_sign(distance))
    if state.stopped == NOWHERE or state.mate:
        reach = FURTHEST_MATE // 2 if state.mate or state.is_sorted_mate else 0
        distance = distance_along(all, state.before, oriented, reach)
        if distance >= 0:
            return Pointer(
                ALONG if oriented_along(all, state.before, distance) == oriented else FACING,
                distance
            )
    if state.is_sorted:
        return Pointer(POPULAR, from_the_end(all, oriented))
    cdef u64 coverage = tail_from(all, oriented).contig.coverage
    cdef bint popular = coverage >= POPULAR_COVERAGE or coverage * all.count > 2 * all.coverage
    return Pointer(POPULAR if popular else ANYWHERE, oriented)


cdef inline int code_kind(Placements state, int wanted) noexcept nogil:
    cdef int latest = state.latest_kind[state.mate], kind = 0
    cdef BitModel* models = state.models.kind[state.role][state.ending][latest]
    while kind < KINDS - 1 and not code_bit(&state.coder, models + kind, wanted == kind):
        kind += 1
    state.latest_kind[state.mate] = kind
    return kind


cdef u64 code_number(Placements state, int kind, u64 number) noexcept nogil:
    cdef u32 key = key_after(kind, 2 * state.role + (state.ending != READ_START))
    return code_in_tree(
        &state.coder, &state.context_table, &state.models.probability_maps[kind], key, number
    )


cdef i64 code_oriented(Placements state, int kind, u64 number) except -1 nogil:
    cdef u64 oriented = NOWHERE
    if kind == JUMP:
        oriented = state.jump_from(state.reached)
    elif kind == ANYWHERE:
        number = code_below(&state.coder, number, 2 * state.consensus.all.size)
    else:
        number = code_number(state, kind, number)
    if kind == POPULAR and state.is_sorted:
        oriented = from_the_end(&state.consensus.all, number)
    elif kind == ANYWHERE or kind == POPULAR:
        oriented = number
    elif kind == RESUME:
        if state.stopped != NOWHERE and number < 2 * FURTHEST_RESUME:
            oriented = ahead(state.stopped, unfold_sign(number))
    elif kind != JUMP and number < FURTHEST_MATE:
        oriented = oriented_along(&state.consensus.all, state.before, number) ^ (kind == FACING)
    if oriented >> 1 >= state.consensus.all.size:
        raise ValueError("a read points outside the consensus")
    return oriented


cdef inline void join_to(Placements state, u32 oriented) noexcept nogil:
    """Link the open ends, if any, that meet where a segment starts."""
    if state.ending != READ_START:
        link_if_open(&state.consensus.all, state.reached, oriented)
        link_if_open(&state.consensus.all, oriented ^ 1, state.reached ^ 1)
        if state.ending == AFTER_STOP:
            jump_slot(state, state.reached)[0] = Jump(state.reached, oriented)


cdef inline void pass_over(Placements state, u32 oriented, int count) noexcept nogil:
    if count:
        add_interval(state.path, oriented, count)
        state.reached = ahead(oriented, count - 1)


cdef inline bint lengthens_last_contig(Placements state) noexcept nogil:
    cdef const Contigs* all = &state.consensus.all
    if not state.is_sorted or state.ending == READ_START or state.reached != 2 * (all.size - 1):
        return False
    cdef const Contig* last = all.contigs + all.count - 1
    return last.links[0] == NOWHERE and all.size - last.start < SHORT_CONTIG


cdef int code_new(Placements state, u64 count) except -1 nogil:
    cdef int done = state.path.length
    cdef BitModel* to_the_end = &state.models.to_the_end[state.role][state.ending]
    if code_bit(&state.coder, to_the_end, count == <u64>(state.length - done)):
        count = state.length - done
    else:
        count = code_number(state, NEW, count - 1) + 1
    if count > <u64>(state.length - done) or state.new_count + <i64>count > state.new_limit:
        raise ValueError("a read has more new bases than there are")
    if not state.coder.decoding:
        copy_bases(<u8*>state.new_bases, state.new_count, state.wanted.bases, done, count)
    copy_bases(state.bases.data, state.read_start + done, state.new_bases, state.new_count, count)
    cdef u32 oriented
    if lengthens_last_contig(state):
        oriented = state.consensus.lengthen(state.new_bases, state.new_count, count)
    else:
        oriented = state.consensus.add(state.new_bases, state.new_count, count)
    state.new_count += count
    memset(state.fresh + done, True, count)
    join_to(state, oriented)
    pass_over(state, oriented, count)
    state.ending = AFTER_NEW
    return 0


cdef int code_copy(Placements state, u32 oriented, int end) except -1 nogil:
    cdef Contigs* all = &state.consensus.all
    cdef Tail tail = tail_from(all, oriented)
    cdef int start = state.path.length, count, taken
    join_to(state, oriented)
    cdef BitModel* model = &state.models.mismatches.clean[state.was_clean][
        (state.length - start > 24) + (state.length - start > 64)
    ][coverage_bucket(tail.contig.coverage)][min(state.ending, 2)]
    state.clean_from = 0 if state.coder.decoding else clean_from(state, oriented, end)
    state.was_clean = state.rest_is_clean = code_bit(&state.coder, model, state.clean_from == 0)
    state.mismatch_rate, state.ending = 0, AT_OPEN_END
    while oriented != NOWHERE and state.path.length < state.length:
        tail = tail_from(all, oriented)
        tail.contig.coverage += 1
        all.coverage += 1
        count, taken = min(tail.length, state.length - state.path.length), 0
        while taken < count:
            write_stride(
                state.bases.data, state.read_start + state.path.length + taken,
                word_from(all, ahead(oriented, taken)),
            )
            taken += STRIDE_BASES
        taken = count if state.rest_is_clean else code_bins(
            state, tail.contig, oriented, count, end
        )
        pass_over(state, oriented, taken)
        oriented = (
            tail.contig.links[oriented & 1] if taken == tail.length else ahead(oriented, taken)
        )
        if taken < count:
            state.ending = AFTER_STOP
            break
    if state.path.length == start:
        raise ValueError("a read copies nothing")
    state.stopped = oriented
    # Only now, because a walk may come by a position twice.
    while state.correction_count:
        state.correction_count -= 1
        oriented = state.corrections[state.correction_count]
        flip_base(all.bases, oriented >> 2, oriented & 3)
    return 0


cdef void turn_back(Placements state) noexcept nogil:
    """The chunk that is complete, and the positions of its mismatches."""
    cdef u64 turned[TURNED_WORDS]
    cdef i64 word, end = state.read_start + state.length
    for word in range(state.length // WORD_BASES + 3):
        turned[word] = reverse_complement(word_at(state.bases.data, end - WORD_BASES * (word + 1)))
    copy_bases(state.bases.data, state.read_start, <u8*>turned, 0, state.length)
    cdef u32* first = <u32*>state.mismatches.data + state.earlier_mismatches
    cdef u32* last = <u32*>(state.mismatches.data + state.mismatches.size) - 1
    cdef u32 mirror = state.read_start + end - 1
    while first <= last:
        first[0], last[0] = mirror - last[0], mirror - first[0]
        first, last = first + 1, last - 1


@cython.final
cdef class Placements:
    """The state that a solid group's blocks of reads pass on, one to the next."""

    def __cinit__(
        self, int size_bits, Span reference=None, bint is_sorted=False, bint has_duplicates=False
    ):
        self.consensus, self.is_sorted = Consensus(size_bits), is_sorted
        self.has_duplicates, self.originals = has_duplicates, Buffer()
        if reference is not None:
            with nogil:
                self.consensus.start_with(reference.bases, reference.count)
        self.storage, self.hash_slots = Buffer(), Buffer()
        self.storage.append_zeros(sizeof(Models))
        self.hash_slots.append_zeros(sizeof(HashSlot) << CONTEXT_TABLE_BITS)
        self.models = <Models*>self.storage.data
        self.context_table = ContextTable(
            <HashSlot*>self.hash_slots.data, CONTEXT_TABLE_BITS, TREE_DEPTH
        )
        self.path, self.before = &self.paths[0], &self.paths[1]

    cdef int start_block(self, i64 letters) except -1 nogil:
        """`bases` and `mismatches` must be new."""
        self.read_start = self.new_count = self.originals.size = 0
        return self.bases.resize(packed_size(letters))

    cdef bint start_read(self, int mate, int length, bint continued) except -1 nogil:
        """Whether the consensus was emptied."""
        cdef bint emptied = self.consensus.make_room(length)
        if emptied:
            self.before.count = self.originals.size = 0
            memset(self.models.jumps, 0, sizeof(self.models.jumps))
        self.is_sorted_mate = self.is_sorted and (mate > 0 or self.mate > 0)
        self.mate = self.role = mate
        self.length, self.ending = length, AT_CHUNK_END
        self.part_factor = part_factor(length)
        if emptied or not continued:
            self.ending, self.reached, self.stopped = READ_START, NOWHERE, NOWHERE
        self.path.count = self.path.length = 0
        if not self.coder.decoding:
            memset(self.fresh, False, length)
        return emptied

    cdef u32 jump_from(self, u32 oriented) noexcept nogil:
        cdef const Jump* jump = jump_slot(self, oriented)
        return jump.target if jump.origin == oriented and oriented else <u32>NOWHERE

    cdef void code_turn(self, bint is_turned) noexcept nogil:
        """Before the segments of a sorted read."""
        cdef BitModel* model = &self.models.turned[self.mate][self.is_turned]
        self.is_turned = code_bit(&self.coder, model, is_turned)
        if self.is_sorted_mate:
            self.role = self.is_turned
        self.earlier_mismatches = self.mismatches.size // sizeof(u32)

    cdef int code_duplication(self, int standing, u32 original) except -1 nogil:
        """Open a chunk with its standing. For a duplicate, that and a number are all."""
        self.standing = code_standing(self, standing)
        return code_duplicate(self, original) if self.standing == DUPLICATE else 0

    cdef int code_segment(self, Segment segment) except -1 nogil:
        cdef Pointer pointer = Pointer(0, 0) if self.coder.decoding else pointer_to(self, segment)
        cdef int kind = code_kind(self, pointer.kind)
        if kind == NEW:
            code_new(self, pointer.number)
        else:
            code_copy(
                self, code_oriented(self, kind, pointer.number), self.path.length + segment.length
            )
        if self.is_turned and self.path.length == self.length:
            turn_back(self)
        return 0

    cdef int end_read(self) except -1 nogil:
        if self.standing == ORIGINAL:
            list_original(self)
        self.read_start += self.length
        # Sorted pairs are in the order of the mate that faces forward.
        if self.length >= SHORTEST_PATH and not (self.is_sorted_mate and self.is_turned):
            self.path, self.before = self.before, self.path
        return 0

    def decode(self, coded, ReadTable table, Span new_bases):
        """The bases of a block's reads, and the u32 positions of their mismatches."""
        cdef Buffer payload = as_buffer(coded)
        cdef Read read
        cdef i64 index, done
        self.bases, self.mismatches = Buffer(), Buffer()
        self.new_bases, self.new_limit = new_bases.bases, new_bases.count
        with nogil:
            start_decoding(&self.coder, payload.data, payload.size)
            self.start_block(table.letters)
            for index in range(table.count):
                read, done = table.reads()[index], 0
                while done < read.letters:
                    self.start_read(read.mate, min(read.letters - done, <i64>CHUNK_BASES), done > 0)
                    if self.is_sorted:
                        self.code_turn(False)
                    if self.has_duplicates:
                        self.code_duplication(PLACED, 0)
                    while self.standing != DUPLICATE and self.path.length < self.length:
                        self.code_segment(Segment(0, 0))
                    self.end_read()
                    done += CHUNK_BASES
            if self.new_count != self.new_limit:
                raise ValueError("the reads leave new bases unused")
            clear_after(self.bases.data, table.letters)
        return self.bases, self.mismatches
