"""Build each entry's template, and number the templates of a block."""

cimport cython
from libc.string cimport memcmp, memcpy, memmove, memset

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer

from .templates cimport (
    ALL_LETTERS, FINISH, LITERAL, LONGEST_LITERAL, NAME, NEW_TEMPLATE, SOME_LETTERS,
    WRAPPED_LETTERS,
)

cdef u8[17] PLAIN = [
    LITERAL, 1, c'@', NAME, LITERAL, 1, c'\n', ALL_LETTERS, LITERAL, 3, c'\n', c'+', c'\n',
    ALL_LETTERS + 1, LITERAL, 1, c'\n',
]


cdef inline u32 hash_of(const u8* template, size_t size) noexcept nogil:
    cdef u32 mixed = 0
    cdef size_t index
    for index in range(size):
        mixed = (mixed + template[index] + 1) * 0x9E3779B1U
    return mixed >> (32 - REMEMBERED_BITS)


cdef inline bint is_present(TemplateWriter writer, KnownTemplate known) noexcept nogil:
    return (
        known.size == writer.present.size
        and memcmp(writer.forms.data + known.start, writer.present.data, known.size) == 0
    )


@cython.final
cdef class TemplateWriter:
    """A builder of each entry's template. `twin` is 0 for letters and 1 for qualities."""

    def __cinit__(self):
        self.present, self.forms, self.layouts = Buffer(), Buffer(), Buffer()

    cdef int put(self, int instruction) except -1 nogil:
        self.literal_at = 0
        return self.present.append_byte(instruction)

    cdef int put_first(self, int instruction) except -1 nogil:
        self.put(instruction)
        memmove(self.present.data + 1, self.present.data, self.present.size - 1)
        self.present.data[0] = instruction
        return 0

    cdef int put_counted(self, int instruction, i64 count) except -1 nogil:
        self.put(instruction)
        return self.present.append_varint(count)

    cdef int put_literal(self, const u8* literal, i64 size) except -1 nogil:
        cdef i64 index
        for index in range(size):
            if not self.literal_at or self.present.data[self.literal_at] == LONGEST_LITERAL:
                self.put_counted(LITERAL, 0)
                self.literal_at = self.present.size - 1
            self.present.append_byte(literal[index])
            self.present.data[self.literal_at] = self.present.size - self.literal_at - 1
        return 0

    cdef void start_lines(self) noexcept nogil:
        self.run.lines = 0

    cdef int put_line(self, int twin, i64 width, const u8* before, i64 before_size) except -1 nogil:
        """Add the bytes `before`, which came since the last line, and a line of `width` symbols."""
        cdef LineRun* run = &self.run
        self.put_literal(before, before_size)
        if run.lines == 0:
            run.template_size, run.width, run.regular = self.present.size, width, True
        else:
            if run.lines == 1:
                run.separator, run.separator_size = before, before_size
            run.regular = (
                run.regular
                and width <= run.last_width == run.width
                and before_size == run.separator_size < <i64>sizeof(self.usual_separator)
                and memcmp(before, run.separator, before_size) == 0
            )
        run.lines += 1
        run.last_width = width
        return self.put_counted(SOME_LETTERS + twin, width)

    cdef int end_lines(self, int twin) except -1 nogil:
        """Say in one instruction, which suits a read of any length, what regular lines did."""
        cdef const LineRun* run = &self.run
        if not (run.lines and run.regular):
            return 0
        self.present.size = run.template_size
        if run.lines > 1:
            self.usual_width = run.width
            self.usual_separator[0] = run.separator_size
            memcpy(self.usual_separator + 1, run.separator, run.separator_size)
        if run.width > self.usual_width:
            self.usual_width = 0
            return self.put(ALL_LETTERS + twin)
        self.put_counted(WRAPPED_LETTERS + twin, self.usual_width)
        return self.present.append(self.usual_separator, 1 + self.usual_separator[0])

    cdef int put_plain(self) except -1 nogil:
        """Give the entry the commonest template, and finish it."""
        memcpy(self.present.extend(sizeof(PLAIN)), PLAIN, sizeof(PLAIN))
        return self.finish()

    cdef int finish(self) except -1 nogil:
        cdef KnownTemplate* known
        self.put(FINISH)
        if is_present(self, self.latest):
            self.layouts.append_varint(self.latest.number)
        else:
            known = &self.known[hash_of(self.present.data, self.present.size)]
            if is_present(self, known[0]):
                self.layouts.append_varint(known.number)
            else:
                self.count += 1
                known[0] = KnownTemplate(self.count, self.forms.size, self.present.size)
                self.forms.append(self.present.data, self.present.size)
                self.layouts.append_varint(NEW_TEMPLATE)
            self.latest = known[0]
            self.needed = self.layouts.size
        self.present.size = 0
        return 0

    cdef TemplatesMark mark(self) noexcept nogil:
        return TemplatesMark(
            self.forms.size, self.layouts.size, self.needed, self.count, self.latest
        )

    cdef void rewind(self, TemplatesMark mark) noexcept nogil:
        if mark.count < self.count:
            memset(self.known, 0, sizeof(self.known))
        self.present.size = self.literal_at = 0
        self.forms.size, self.layouts.size, self.needed = mark.forms, mark.layouts, mark.needed
        self.count, self.latest = mark.count, mark.latest
