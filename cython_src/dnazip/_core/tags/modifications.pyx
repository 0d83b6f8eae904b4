"""Code `MM` as a flag for each base that a group could list.

    read    A C G C T C G
    C+m?,0,1;                 the head C+m? has the candidates 1, 3 and 5; it skips none, then one
    flags     1   0   1       which the G that follows predicts
"""

cimport cython
from libc.string cimport memcmp, memcpy

from dnazip._core.base.bits cimport i64, top_bit, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, code_below, code_bit, code_number, model_after, probability_in,
)

from .values cimport MOST_DIGITS, NO_NUMBER, TaggedRead, check_fits, print_listed, take_listed


cdef inline int chance_class(BitModel model) noexcept nogil:
    """Classify a model's chance, from 0 for almost never to 15 for almost always.

    The classes go by halves of the smaller chance.
    """
    cdef u32 chance = probability_in(model)
    cdef int steps = max(top_bit(min(chance, 65535 - chance) | 1) - 7, 0)
    return steps if chance < 32768 else CHANCE_CLASSES - 1 - steps


@cython.final
cdef class Modifications:
    def __cinit__(self):
        self.positions, self.candidates = Buffer(), Buffer()

    cdef i64 list_candidates(self, u8 base, const TaggedRead* read) except -1 nogil:
        """List the positions of the letters like `base`, and return how many they are.

        Either case counts; U is T, and N is any.
        """
        cdef u32* found = <u32*>self.candidates.room((read.length + 1) * sizeof(u32))
        cdef u8 ignored = 255 if base == c'N' else 33 if (base | 1) == c'U' else 32
        cdef const u8* letters = read.letters
        cdef i64 index, count = 0
        for index in range(read.length):
            found[count] = index
            count += (letters[index] | ignored) == (base | ignored)
        return count

    cdef int parse(self, Cursor text, const TaggedRead* read) except -1 nogil:
        """Take in a value, and return whether it will print back the same."""
        cdef Group* group
        cdef i64 candidates, passed, skipped
        self.group_count = self.positions.size = 0
        while text.next < text.end and self.group_count < MOST_GROUPS:
            group = &self.groups[self.group_count]
            group.head.size, group.first = 0, self.positions.size // sizeof(u32)
            while text.next < text.end and text.next[0] not in b",;":
                if group.head.size == LONGEST_HEAD:
                    break
                group.head.text[group.head.size] = text.next[0]
                group.head.size += 1
                text.next += 1
            if not group.head.size:
                break
            candidates, passed = self.list_candidates(group.head.text[0], read), 0
            skipped = take_listed(&text)
            while skipped != NO_NUMBER and passed + skipped < candidates:
                self.positions.append(<u32*>self.candidates.data + passed + skipped, sizeof(u32))
                passed += skipped + 1
                skipped = take_listed(&text)
            if skipped != NO_NUMBER or text.next == text.end or text.next[0] != c';':
                self.group_count = 0
                return False
            text.next += 1
            group.count = self.positions.size // sizeof(u32) - group.first
            self.group_count += 1
        if text.next < text.end:
            self.group_count = 0
        return text.next == text.end

    cdef int code_head(self, BitCoder* coder, int index) except -1 nogil:
        cdef Head* head = &self.groups[index].head
        cdef Head* known = &self.known_heads[index]
        cdef bint same = memcmp(head, known, 1 + known.size) == 0
        cdef int place
        if not code_bit(coder, &self.models[min(index, SLOTS - 1)].same_head, same):
            known.size = 1 + code_below(coder, head.size - 1, LONGEST_HEAD)
            for place in range(known.size):
                known.text[place] = code_below(coder, head.text[place], 256)
        if not known.size:
            raise ValueError("a group of modifications has no head")
        head[0] = known[0]
        return 0

    cdef int code_flags(self, BitCoder* shared, int index, const TaggedRead* read) except -1 nogil:
        cdef Group* group = &self.groups[index]
        cdef GroupModels* models = &self.models[min(index, SLOTS - 1)]
        cdef i64 each, listed = 0, count = self.list_candidates(group.head.text[0], read)
        cdef const u32* candidates = <u32*>self.candidates.data
        self.positions.room((count + 1) * sizeof(u32))
        cdef u32* positions = self.positions_of(group)
        cdef BitCoder coder = shared[0]  # so that it stays in registers
        cdef BitModel* by_bases
        cdef int flag = 0, history = 0
        cdef u32 position
        for each in range(count):
            position = candidates[each]
            if not coder.decoding:
                flag = (listed < group.count) & (positions[listed] == position)
            by_bases = &models.by_bases[read.neighbours[position]]
            flag = code_bit(&coder, &models.by_history[chance_class(by_bases[0])][history], flag)
            by_bases[0] = model_after(by_bases[0], flag)
            history = (2 * history + flag) % HISTORIES
            if coder.decoding:
                positions[listed] = position
            listed += flag
        shared[0], group.count = coder, listed
        return 0

    cdef bint repeats_positions(self, int index) noexcept nogil:
        cdef const Group* group = &self.groups[index]
        return group.count == (group - 1).count and not memcmp(
            self.positions_of(group), self.positions_of(group - 1), group.count * sizeof(u32)
        )

    cdef int code(self, BitCoder* coder, const TaggedRead* read, i64 room) except -1 nogil:
        cdef Group* group
        cdef i64 first = 0, count = code_number(coder, &self.counts, self.group_count)
        cdef int index
        if count > MOST_GROUPS:
            raise ValueError("a tag has too many groups of modifications")
        self.group_count = count
        for index in range(self.group_count):
            group = &self.groups[index]
            self.code_head(coder, index)
            if coder.decoding:
                group.first, self.positions.size = first, first * sizeof(u32)
            if self.repeats_base(index) and code_bit(
                coder, &self.models[min(index, SLOTS - 1)].same_positions,
                not coder.decoding and self.repeats_positions(index),
            ):
                group.count = (group - 1).count
                self.positions.room(group.count * sizeof(u32))
                memcpy(
                    self.positions_of(group), self.positions_of(group - 1),
                    group.count * sizeof(u32),
                )
            else:
                self.code_flags(coder, index, read)
            first += group.count
            check_fits(coder, 2 * first, room)
        return 0

    cdef int print_to(self, Buffer text, const TaggedRead* read) except -1 nogil:
        cdef const Group* group
        cdef const u32* positions
        cdef const u32* candidate
        cdef const u32* passed
        cdef u8* end
        cdef i64 index, each
        for index in range(self.group_count):
            group = &self.groups[index]
            text.append(group.head.text, group.head.size)
            if not self.repeats_base(index):
                self.list_candidates(group.head.text[0], read)
            candidate, positions = <u32*>self.candidates.data, self.positions_of(group)
            # A number has no more digits than it skips candidates, but for its first.
            end = text.room(2 * group.count + read.length + MOST_DIGITS)
            for each in range(group.count):
                passed = candidate
                while candidate[0] != positions[each]:
                    candidate += 1
                end = print_listed(end, candidate - passed)
                candidate += 1
            text.size = end - text.data
            text.append_byte(c';')
        return 0
