"""Which parts of a record its FASTQ holds."""

from dnazip._core.base.bits cimport i64, u8

from .records cimport NOT_PRIMARY, Record, Tag, all_within

cdef enum:
    UUID_SIZE = 36


cdef inline bint is_visible(const u8* text, i64 size) noexcept nogil:
    return all_within(text, size, c'!', c'~')


cdef inline bint has_plain_name(const Record* record) noexcept nogil:
    cdef i64 size = record.name_size - 1
    return size > 0 and not record.name[size] and is_visible(record.name, size)


cdef inline bint follows_name(const Tag* tag, const Record* record) noexcept nogil:
    """Tell whether a tag is written after the read's name.

    The coders of reads predict MM, ML and mv from the bases. PU and fn tell the flow cell of a
    Nanopore read, whose name does not.
    """
    cdef u8 first = tag.start[0], second = tag.start[1]
    if record.flag & NOT_PRIMARY:
        return False
    if tag.is_array:
        if tag.type == c'C':
            return first == c'M' and second in b"Ll"
        return tag.type == c'c' and first == c'm' and second == c'v'
    cdef bint has_flow_cell = record.name_size == UUID_SIZE + 1 and (
        first == c'P' and second == c'U' or first == c'f' and second == c'n'
    )
    return (
        tag.type == c'Z'
        and (has_flow_cell or first == c'M' and second in b"Mm")
        and is_visible(tag.values, tag.count)
    )
