"""Merge the entries of paired files into one stream, in the order in which they are stored."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, cursor_over, take_bytes
from dnazip._core.base.text cimport ends_line, opens_with_byte_order_mark
from dnazip._core.sequence.read_table cimport MATES, ReadTable

from .templates cimport OPENING


@cython.final
cdef class Interleaver:
    """A merger of the files of one archive, block after block.

    Byte-order marks are left out, and a file's last line gets a line end if it has none.
    """

    cdef int previous_file
    cdef bint mid_line

    def merge(self, contents, ReadTable table, Buffer entry_sizes):
        """Merge what `join_reads` took and gave; return the stream and its records' u32 starts."""
        cdef Cursor files[MATES]
        cdef Buffer merged = Buffer(), starts = Buffer()
        cdef i64 index, size
        cdef int file
        cdef const u8* entry
        cdef const u32* sizes = <u32*>entry_sizes.data
        if len(contents) > MATES or entry_sizes.size != table.count * sizeof(u32):
            raise ValueError("the entries are not those of these reads")
        for file in range(MATES):
            files[file] = cursor_over(contents[file] if file < len(contents) else Buffer())
        merged.room(sum([len(content) for content in contents]) + MATES)
        with nogil:
            for index in range(table.count):
                file, size = table.reads()[index].mate, sizes[index] % OPENING
                entry = take_bytes(&files[file], size)
                if self.mid_line and file != self.previous_file:
                    merged.append_byte(c'\n')
                    self.mid_line = False
                if not self.mid_line and opens_with_byte_order_mark(entry, entry + size):
                    entry, size = entry + 3, size - 3
                if sizes[index] >= OPENING:
                    (<u32*>starts.extend(sizeof(u32)))[0] = merged.size
                if size:
                    merged.append(entry, size)
                    self.previous_file, self.mid_line = file, not ends_line(entry[size - 1])
        return merged, starts
