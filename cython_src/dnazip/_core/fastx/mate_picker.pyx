"""Pick chosen mates out of paired files or an interleaved one, and check that they are in step.

    stored   a/1 a/2 a/3  b/1 b/2 b/3  c/1 d/2 c/3
    2, 1     a/2 a/1      b/2 b/1      an error, since d/2 is no mate of c/1

The records of one fragment are held until the next fragment begins. So they can be given in any
order, a block may end anywhere in them, and none is given before all have been checked.
"""

cimport cython
from libc.string cimport memcmp

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_bytes
from dnazip._core.base.text cimport ends_line, is_blank, opens_with_byte_order_mark
from dnazip._core.sequence.read_table cimport MATES, ReadTable

from .mate_names cimport are_mates
from .templates cimport OPENING

cdef enum:
    # A mate's label may be a digit up to 5, so only this many reads can be numbered like mates.
    DOUBTFUL_FRAGMENTS = 6


class StrangersError(ValueError):
    """Two records should be mates and are not named so. The arguments are their names."""


class LoneReadError(ValueError):
    """A record lacks a mate. The arguments are its name and the missing mate, counted from 0."""


cdef struct Held:
    # One mate's record, with any text around it, as offsets in the held fragment.
    i64 start
    i64 end
    i64 title  # -1 until the record has begun
    bint is_damaged  # so it stands in a record's place, but is not counted as one


cdef inline Cursor first_word(const u8* start, const u8* end) noexcept nogil:
    cdef const u8* byte = start
    while byte < end and (byte[0] > c' ' or not (is_blank(byte[0]) or ends_line(byte[0]))):
        byte += 1
    return Cursor(start, byte)


cdef inline Cursor name_in(bytes title):
    return first_word(<const u8*>title, <const u8*>title + len(title))


cdef inline i64 size_of(Cursor name) noexcept nogil:
    return name.end - name.next


cdef inline bint are_equal(Cursor one, Cursor other) noexcept nogil:
    return size_of(one) == size_of(other) and not memcmp(one.next, other.next, size_of(one))


cdef inline bint may_be_mates(Cursor one, Cursor other) noexcept nogil:
    """Whether two names could be those of mates. A record without a name may be anyone's."""
    return are_equal(one, other) or not (size_of(one) and size_of(other)) or are_mates(one, other)


cdef inline bint counts_on(Cursor earlier, Cursor one, Cursor other) noexcept nogil:
    """Whether two names differ by a serial number and not by a label, as SRR1.3 and SRR1.4 do.

    They do if the name of the `earlier` fragment differs from the first in the same way.
    """
    if not size_of(earlier) or size_of(one) != size_of(other):
        return False
    return not are_equal(one, other) and not are_equal(earlier, one) and are_mates(earlier, one)


cdef int refuse_strangers(Cursor one, Cursor other) except -1 with gil:
    raise StrangersError(one.next[:size_of(one)], other.next[:size_of(other)])


def are_named_as_mates(bytes title, bytes other):
    """Whether the first words of two titles differ at most by the labels of mates."""
    return are_mates(name_in(title), name_in(other))


def check_interleaved(list titles, int mates):
    """Raise StrangersError unless each run of so many titles names the mates of one fragment."""
    cdef Cursor earlier = Cursor(NULL, NULL), first = earlier, name
    cdef i64 index
    if mates < 1:
        raise ValueError("a fragment has no mates")
    for index in range(len(titles)):
        name = name_in(titles[index])
        if index % mates == 0:
            earlier, first = first, name
        elif not may_be_mates(first, name):
            refuse_strangers(first, name)
        elif index < DOUBTFUL_FRAGMENTS * mates and counts_on(earlier, first, name):
            refuse_strangers(first, name)


def record_starts_in_file(ReadTable table, Buffer entry_sizes, u32 file):
    """Give the u32 starts of the records in a block's part of one of its paired files."""
    cdef Buffer starts = Buffer()
    cdef const u32* sizes = <u32*>entry_sizes.data
    cdef u32 position = 0
    cdef i64 index
    if entry_sizes.size != table.count * sizeof(u32):
        raise ValueError("the entries are not those of these reads")
    with nogil:
        for index in range(table.count):
            if table.reads()[index].mate == file:
                if sizes[index] >= OPENING:
                    starts.append(&position, sizeof(position))
                position += sizes[index] % OPENING
    return starts


@cython.final
cdef class MatePicker:
    """Takes consecutive blocks whose fragments have `mates` records, and gives those in `chosen`.

    Mates count from 0. They go to one output in the chosen order, or each to its own if `apart`.
    Where several share an output, byte-order marks are left out and a missing line end is added.
    Each call returns the outputs, and the i64 starts of the records in the first of them.

    Paired files whose first names do not match are paired by their order alone, until one of those
    names turns up in another file. `unmatched` then has the two first names.
    """

    cdef int mates, count, lowest
    cdef int chosen[MATES]
    cdef bint is_checked[MATES]
    cdef bint is_named[MATES]  # like the lowest mate, in the first fragment
    cdef bint is_paired, apart, is_tidied, skips_text
    cdef Buffer fragment, earlier_name, starts
    cdef Held held[MATES]
    cdef int mate  # of the latest entry
    cdef i64 records, fragments
    cdef list first_names, outputs
    cdef Cursor first_name[MATES]
    cdef void* output[MATES]  # the Buffers in `outputs`, for use without the GIL
    cdef readonly bint mid_line
    cdef readonly tuple unmatched

    def __cinit__(self, int mates, chosen, bint is_paired, bint apart):
        if not (chosen and mates <= MATES and set(chosen) <= set(range(mates))):
            raise ValueError("there are no such mates")
        if len(set(chosen)) != len(chosen):
            raise ValueError("a mate is chosen twice")
        self.mates, self.count, self.is_paired, self.apart = mates, len(chosen), is_paired, apart
        self.is_tidied = self.count > 1 and not apart
        self.lowest = self.mate = min(chosen) if is_paired else 0
        for place, mate in enumerate(chosen):
            self.chosen[place] = mate
        for mate in range(mates):
            self.is_checked[mate] = mate in chosen or not is_paired
            self.is_named[mate] = True
        self.fragment, self.earlier_name = Buffer(), Buffer()
        self.forget_fragment()

    def resume(self, first_titles):
        """Start at a later fragment than the first, which has these titles, one for each mate."""
        self.skips_text = True
        if self.is_paired and len(first_titles) == self.mates:
            self.learn_names(list(first_titles))

    cdef int learn_names(self, list titles) except -1:
        cdef int mate
        cdef Cursor one = name_in(titles[self.lowest]), other
        self.first_names, self.fragments = titles, 1
        for mate in range(self.mates):
            self.first_name[mate] = other = name_in(titles[mate])
            if self.is_checked[mate] and not may_be_mates(one, other):
                self.is_named[mate] = False
                self.unmatched = one.next[:size_of(one)], other.next[:size_of(other)]
        return 0

    cdef inline void forget_fragment(self) noexcept nogil:
        cdef int mate
        self.fragment.size = 0
        for mate in range(MATES):
            self.held[mate] = Held(0, 0, -1, False)

    cdef inline Cursor name_of(self, int mate) noexcept nogil:
        cdef const u8* end = self.fragment.data + self.held[mate].end
        if self.held[mate].title < 0:
            return Cursor(end, end)
        cdef const u8* title = self.fragment.data + self.held[mate].title
        return first_word(min(title + 1 + 3 * opens_with_byte_order_mark(title, end), end), end)

    cdef int learn_held_names(self) except -1 with gil:
        cdef Cursor name
        cdef list names = []
        for mate in range(self.mates):
            name = self.name_of(mate)
            names.append(name.next[:size_of(name)])
        return self.learn_names(names)

    cdef inline bint is_first_of(self, int mate, Cursor name) noexcept nogil:
        cdef Cursor first = self.first_name[mate]
        return size_of(first) and size_of(name) and are_mates(first, name)

    cdef int check_names(self) except -1 nogil:
        cdef Cursor one = self.name_of(self.lowest), other
        cdef bint is_early = self.fragments < DOUBTFUL_FRAGMENTS
        cdef int mate
        for mate in range(self.lowest + 1, self.mates):
            if not self.is_checked[mate]:
                continue
            other = self.name_of(mate)
            if not self.is_named[mate]:
                if self.is_first_of(self.lowest, other) or self.is_first_of(mate, one):
                    refuse_strangers(self.first_name[self.lowest], self.first_name[mate])
            elif not may_be_mates(one, other):
                refuse_strangers(one, other)
            elif is_early and counts_on(cursor_over(self.earlier_name), one, other):
                refuse_strangers(one, other)
        if is_early:
            self.earlier_name.size = 0
            self.earlier_name.append(one.next, size_of(one))
        self.fragments += 1
        return 0

    cdef int check_fragment(self) except -1 nogil:
        cdef int mate, present = -1, missing = -1
        cdef Cursor name
        for mate in range(self.mates):
            if self.held[mate].title >= 0:
                present = mate
            elif self.is_checked[mate]:
                missing = mate
        if present < 0:
            return 0  # it is only text
        if missing >= 0:
            name = self.name_of(present)
            with gil:
                raise LoneReadError(name.next[:size_of(name)], missing)
        if self.is_paired and not self.fragments:
            self.learn_held_names()
        return self.check_names()

    cdef inline int give(self, Buffer output, Held held, bint notes_start) except -1 nogil:
        if held.start == held.end:
            return 0
        if self.is_tidied and self.mid_line:
            output.append_byte(c'\n')
        if notes_start and held.title >= 0 and not held.is_damaged:
            (<i64*>self.starts.extend(sizeof(i64)))[0] = output.size + held.title - held.start
        self.mid_line = not ends_line(self.fragment.data[held.end - 1])
        return output.append(self.fragment.data + held.start, held.end - held.start)

    cdef int give_fragment(self) except -1 nogil:
        cdef int place, target
        self.check_fragment()
        for place in range(self.count):
            target = place * self.apart
            self.give(<Buffer>self.output[target], self.held[self.chosen[place]], target == 0)
        self.forget_fragment()
        return 0

    cdef inline int take(self, int mate, const u8* entry, i64 size, bint opens) except -1 nogil:
        """Hold an entry: a record, a further piece of one, or text."""
        cdef Held* held = &self.held[mate]
        if self.skips_text and not opens:
            return 0
        self.skips_text = False
        if mate < self.mate or opens and held.title >= 0 and not held.is_damaged:
            self.give_fragment()
        self.mate = mate
        if held.start == held.end:
            held.start = held.end = self.fragment.size
        if self.is_tidied and opens_with_byte_order_mark(entry, entry + size):
            if held.start == held.end or ends_line(self.fragment.data[held.end - 1]):
                entry, size = entry + 3, size - 3
        if opens or self.is_paired and held.title < 0 and size and entry[0] in b"@>":
            held.title, held.is_damaged = held.end, not opens
        held.end += size
        return self.fragment.append(entry, size)

    cdef int open_outputs(self, size_t size) except -1:
        cdef Buffer output
        self.outputs, self.starts = [], Buffer()
        for place in range(self.count if self.apart else 1):
            output = Buffer()
            output.room(size // (self.count if self.apart else 1) + self.fragment.size + MATES)
            self.outputs.append(output)
            self.output[place] = <void*>output
        return 0

    cdef tuple close_outputs(self):
        given, self.outputs, self.starts = (self.outputs, self.starts), None, None
        return given

    def take_paired(self, contents, ReadTable table, Buffer entry_sizes):
        """Take a block of paired files, as `join_reads` took and gave it."""
        cdef Cursor files[MATES]
        cdef const u32* sizes = <u32*>entry_sizes.data
        cdef i64 index, size
        cdef int file
        if len(contents) != self.mates or entry_sizes.size != table.count * sizeof(u32):
            raise ValueError("the entries are not those of these reads")
        for file in range(self.mates):
            files[file] = cursor_over(contents[file])
        self.open_outputs(sum([len(contents[self.chosen[place]]) for place in range(self.count)]))
        with nogil:
            for index in range(table.count):
                file, size = table.reads()[index].mate, sizes[index] % OPENING
                if self.is_checked[file]:
                    self.take(file, take_bytes(&files[file], size), size, sizes[index] >= OPENING)
        return self.close_outputs()

    def take_interleaved(self, block, record_starts):
        """Take a block of one file. Text goes with the record before it, or else with the first."""
        cdef Buffer content = as_buffer(block), starts = as_buffer(record_starts)
        cdef const u32* start = <u32*>starts.data
        cdef i64 index, count = starts.size // sizeof(u32)
        cdef size_t done = 0, end
        cdef int mate
        self.open_outputs(content.size * self.count // self.mates)
        with nogil:
            for index in range(count + 1):
                end = start[index] if index < count else content.size
                if not done <= end <= content.size:
                    raise ValueError("the records are not those of this content")
                mate = self.records % self.mates if index else self.mate
                self.take(mate, content.data + done, end - done, index > 0)
                self.records += index > 0
                done = end
        return self.close_outputs()

    def finish(self):
        """Give the last fragment."""
        self.open_outputs(0)
        self.give_fragment()
        return self.close_outputs()
