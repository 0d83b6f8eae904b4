"""Put FASTQ text together again by following each entry's template."""

from libc.string cimport memcpy

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)
from dnazip._core.base.simd cimport base_code
from dnazip._core.base.text cimport take_line
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable

from .templates cimport (
    ALL_LETTERS, COLOURS, FINISH, FIRST_WORD, LITERAL, NAME, OPENING, PLUS_LINE, SOME_LETTERS,
    TEXT, WRAPPED_LETTERS, Templates, next_template, opens_record, word_size,
)

cdef enum:
    CHUNK = 32


cdef struct Joiner:
    Cursor names
    Cursor plus_lines
    Cursor text
    Templates templates
    Cursor symbols[2]  # letters and qualities
    # Of the present entry.
    Cursor name
    Cursor unplaced[2]
    Cursor* output


cdef inline i64 left_in(const Cursor* cursor) noexcept nogil:
    return cursor.end - cursor.next


cdef inline int take_part(Cursor* part, Cursor* whole, i64 size) except -1 nogil:
    part.next = take_bytes(whole, size)
    part.end = whole.next
    return 0


cdef inline int put(Joiner* joiner, const u8* source, i64 size) except -1 nogil:
    """Copy bytes to the output in whole chunks.

    What spills is overwritten next, or lands in a margin.
    """
    cdef u8* target = <u8*>take_bytes(joiner.output, size)
    cdef i64 done = 0
    while done < size:
        memcpy(target + done, source + done, CHUNK)
        done += CHUNK
    return 0


cdef inline int put_from(Joiner* joiner, Cursor* source, i64 size) except -1 nogil:
    return put(joiner, take_bytes(source, size), size)


cdef int put_wrapped(Joiner* joiner, Cursor* template, Cursor* symbols) except -1 nogil:
    cdef i64 width = take_varint(template)
    cdef Cursor separator
    take_part(&separator, template, take_bytes(template, 1)[0])
    if width == 0:
        raise ValueError("lines are wrapped at no width")
    while left_in(symbols) > width:
        put_from(joiner, symbols, width)
        put(joiner, separator.next, left_in(&separator))
    return put_from(joiner, symbols, left_in(symbols))


cdef void spell_colours(Cursor letters) noexcept nogil:
    cdef u8* letter = <u8*>letters.next + 1
    while letter < letters.end:
        if letter[0] != c'.':
            letter[0] = c'0' + base_code(letter[0])
        letter += 1


cdef int follow_template(Joiner* joiner, Cursor* template) except -1 nogil:
    cdef int instruction
    cdef Cursor line
    cdef Cursor* symbols
    while True:
        instruction = take_bytes(template, 1)[0]
        symbols = &joiner.unplaced[(instruction - SOME_LETTERS) & 1]
        if instruction == LITERAL:
            put_from(joiner, template, take_bytes(template, 1)[0])
        elif instruction == ALL_LETTERS or instruction == ALL_LETTERS + 1:
            put_from(joiner, symbols, left_in(symbols))
        elif instruction == NAME:
            put(joiner, joiner.name.next, left_in(&joiner.name))
        elif instruction == FINISH:
            return 0
        elif instruction == WRAPPED_LETTERS or instruction == WRAPPED_LETTERS + 1:
            put_wrapped(joiner, template, symbols)
        elif instruction == SOME_LETTERS or instruction == SOME_LETTERS + 1:
            put_from(joiner, symbols, take_varint(template))
        elif instruction == FIRST_WORD:
            put(joiner, joiner.name.next, word_size(joiner.name.next, left_in(&joiner.name)))
        elif instruction == PLUS_LINE:
            take_line(&line, &joiner.plus_lines)
            put(joiner, line.next, left_in(&line))
        elif instruction == TEXT:
            put_from(joiner, &joiner.text, take_varint(template))
        elif instruction == COLOURS:
            spell_colours(joiner.unplaced[0])
        else:
            raise ValueError("a template has an unknown instruction")


cdef int join_all(
    Joiner* joiner, ReadTable table, Cursor* outputs, int files, Buffer known, u32* sizes
) except -1 nogil:
    cdef Cursor template
    cdef Read read
    cdef const u8* start
    cdef i64 index
    for index in range(table.count):
        read = table.reads()[index]
        if files > 1 and <int>read.mate >= files:
            raise ValueError("a read belongs to a file that the frame lacks")
        joiner.output = outputs + (read.mate if files > 1 else 0)
        take_line(&joiner.name, &joiner.names)
        take_part(&joiner.unplaced[0], &joiner.symbols[0], read.letters)
        take_part(&joiner.unplaced[1], &joiner.symbols[1], read.qualities)
        next_template(&joiner.templates, known)
        template, start = joiner.templates.latest, joiner.output.next
        follow_template(joiner, &template)
        sizes[index] = joiner.output.next - start + OPENING * opens_record(joiner.templates.latest)
    for index in range(files):
        if not exhausted(&outputs[index]):
            raise ValueError("the reads do not fill their block")
    return 0


def join_reads(
    sizes, ReadTable table, Buffer letters, qualities, names, plus_lines, text, layouts, forms
):
    """Restore a block; return each file's content and each entry's size.

    Colours are respelled in place.
    """
    cdef int file, files = len(sizes)
    if not 0 < files <= MATES:
        raise ValueError("there cannot be that many files")
    arrays = [as_buffer(array) for array in (names, plus_lines, text, layouts, forms, qualities)]
    cdef Joiner joiner
    joiner.names, joiner.plus_lines = cursor_over(arrays[0]), cursor_over(arrays[1])
    joiner.text = cursor_over(arrays[2])
    joiner.templates = Templates(
        cursor_over(arrays[3]), cursor_over(arrays[4]), Cursor(NULL, NULL)
    )
    joiner.symbols[0], joiner.symbols[1] = cursor_over(letters), cursor_over(arrays[5])
    cdef Buffer content, known = Buffer(), entry_sizes = Buffer()
    cdef Cursor outputs[MATES]
    contents = []
    for file in range(files):
        content = Buffer()
        content.resize(sizes[file])
        outputs[file] = cursor_over(content)
        contents.append(content)
    with nogil:
        entry_sizes.resize(table.count * sizeof(u32))
        join_all(&joiner, table, outputs, files, known, <u32*>entry_sizes.data)
    return contents, entry_sizes


def record_starts(Buffer entry_sizes):
    """The u32 starts of the records among entries that follow each other in one file."""
    cdef Buffer starts = Buffer()
    cdef u32 position = 0, size
    for size in (<u32*>entry_sizes.data)[:entry_sizes.size // sizeof(u32)]:
        if size >= OPENING:
            starts.append(&position, sizeof(position))
        position += size % OPENING
    return starts
