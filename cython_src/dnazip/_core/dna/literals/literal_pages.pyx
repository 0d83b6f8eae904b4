"""Cut literal bases into pages that decode alone.

A page is one rANS stream: the path through its literal bins, then its pairs of bases.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load64, u8, u16, u64
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_bytes
from dnazip._core.entropy.bit_coder cimport BitCoder, NumberModel, code_signed
from dnazip._core.entropy.header cimport finish_header, open_header, start_header
from dnazip._core.entropy.rans_state cimport (
    STATE_BYTES, ends_at, finish_writing, start_reading, start_writing,
)
from dnazip._core.entropy.tables cimport (
    SYMBOLS, Tables, Token, number_token, read_number, read_symbol, symbol_token,
)
from dnazip._core.sequence.packed cimport LITERAL_BIN_BASES, LITERAL_BIN_BYTES

from .literal_model cimport BIN_PAIRS, MAX_TABLES, LiteralModel, Shape
from .literal_pairs cimport TOGETHER, Page, Rows, find_rows, read_pairs, write_pairs

cdef enum:
    PAGE_BINS = 1024
    PAGE_ROOM = PAGE_BINS * (2 * BIN_PAIRS + 16) + STATE_BYTES + 4
    # Contexts of the path: a table given the one before; a run's length given its table.
    NEXT_TABLE = 0
    RUN_LENGTH = MAX_TABLES
    PATH_CONTEXTS = 2 * MAX_TABLES

PAGE_BASES = PAGE_BINS * LITERAL_BIN_BASES
SIDE_BY_SIDE = TOGETHER


cdef Page* lay_out_pages(Buffer pages, Buffer literals, Buffer path) except NULL nogil:
    cdef size_t bin_index = 0
    cdef Page* page
    while bin_index < path.size:
        page = <Page*>pages.extend(sizeof(Page))
        page.bases = literals.data + LITERAL_BIN_BYTES * bin_index
        page.path = path.data + bin_index
        page.bins = min(path.size - bin_index, <size_t>PAGE_BINS)
        bin_index += page.bins
    return <Page*>pages.data


cdef inline int group_size(const Page* first, const Page* end) noexcept nogil:
    """How many pages from here on can be worked on side by side."""
    cdef int count = min(end - first, <i64>TOGETHER)
    return count - (count > 1 and first[count - 1].bins < first.bins)


cdef int code_page_sizes(BitCoder* coder, i64* sizes, size_t count) except -1 nogil:
    cdef NumberModel model
    memset(&model, 0, sizeof(model))
    cdef i64 previous = 0
    cdef size_t index
    for index in range(count):
        previous += code_signed(coder, &model, sizes[index] - previous)
        if not STATE_BYTES // 2 <= previous <= PAGE_ROOM // 2:
            raise ValueError("a page of literals has an impossible size")
        sizes[index] = previous
    return 0


cdef int tokenise_path(const Page* page, Token* tokens) noexcept nogil:
    cdef int start = 0, end, table = 0, count = 0
    while start < page.bins:
        tokens[count] = symbol_token(NEXT_TABLE + table, page.path[start])
        table = page.path[start]
        end = start + 1
        while end + 8 <= page.bins and load64(page.path + end) == load64(page.path + end - 1):
            end += 8
        while end < page.bins and page.path[end] == table:
            end += 1
        # Zero stands for the rest of the page.
        tokens[count + 1] = number_token(RUN_LENGTH + table, end - start if end < page.bins else 0)
        count += 2
        start = end
    return count


cdef int read_path(Page* page, Tables tables, int table_count) except -1 nogil:
    cdef u64 start = 0, length
    cdef int table = 0
    while start < <u64>page.bins:
        table = read_symbol(&page.rans, tables.of[NEXT_TABLE + table])
        if table >= table_count:
            raise ValueError("a page of literals names a table that does not exist")
        length = read_number(&page.rans, tables.of[RUN_LENGTH + table]) or page.bins - start
        if start + length > <u64>page.bins or page.rans.stream > page.end:
            raise ValueError("a path leaves its page of literals")
        memset(page.path + start, table, length)
        start += length
    return 0


cdef int write_pages(
    Page* page, const Page* end, const Rows* rows, Tables path_tables, Buffer scratch,
    Buffer streams, i64* sizes,
) except -1 nogil:
    cdef Token tokens[2 * PAGE_BINS]
    cdef int count, index, token, _
    cdef const u8* start
    scratch.resize(TOGETHER * PAGE_ROOM)
    while page < end:
        count = group_size(page, end)
        for index in range(count):
            page[index].end = scratch.data + (index + 1) * PAGE_ROOM
            page[index].rans = start_writing(<u8*>page[index].end)
        write_pairs(page, count, rows)
        for _ in range(count):
            for token in reversed(range(tokenise_path(page, tokens))):
                path_tables.write_token(&page.rans, tokens[token])
            start = finish_writing(&page.rans)
            streams.append(start, page.end - start)
            sizes[0] = (page.end - start) // 2
            sizes += 1
            page += 1
    return 0


def encode(Buffer literals, Buffer path, LiteralModel model):
    if literals.size != LITERAL_BIN_BYTES * path.size:
        raise ValueError("the path is not one through these literals")
    cdef Buffer payload = Buffer(), streams = Buffer(), sizes = Buffer(), scratch = Buffer()
    cdef Buffer marks = model.pair_marks(), page_list = Buffer()
    cdef Tables path_tables = Tables(PATH_CONTEXTS)
    cdef Token tokens[2 * PAGE_BINS]
    cdef Rows rows
    cdef BitCoder coder
    cdef Page* pages
    cdef size_t count, index
    with nogil:
        find_rows(&rows, model.shape, <u16*>marks.data)
        pages = lay_out_pages(page_list, literals, path)
        count = page_list.size // sizeof(Page)
        for index in range(count):
            path_tables.count_tokens(tokens, tokenise_path(pages + index, tokens))
        start_header(&coder, payload, model.largest_code() + 16 * (PATH_CONTEXTS * SYMBOLS + count))
        model.code(&coder)
        path_tables.code(&coder)
        sizes.resize(count * sizeof(i64))
        streams.room(literals.size)
        write_pages(pages, pages + count, &rows, path_tables, scratch, streams, <i64*>sizes.data)
        code_page_sizes(&coder, <i64*>sizes.data, count)
        finish_header(&coder, payload)
        payload.append(streams.data, streams.size)
    return payload


cdef int read_pages(
    Page* page, const Page* end, const Rows* rows, Tables path_tables, int table_count
) except -1 nogil:
    cdef int count, index, _
    while page < end:
        count = group_size(page, end)
        for index in range(count):
            read_path(page + index, path_tables, table_count)
        read_pairs(page, count, rows)
        for _ in range(count):
            if not ends_at(&page.rans, page.end):
                raise ValueError("a page of literals does not end with its stream")
            page += 1
    return 0


@cython.final
cdef class LiteralPages:
    """The header of `size` bytes of literals: their tables, and where each page starts."""

    cdef Shape shape
    cdef Tables path_tables
    cdef Buffer marks, storage
    cdef i64* starts  # in 16-bit words; and one more, for the end
    cdef i64 bins
    cdef readonly i64 count

    def __cinit__(self, header, size_t size, i64 stream_bytes):
        cdef Buffer source = as_buffer(header)
        cdef Cursor cursor = cursor_over(source)
        cdef LiteralModel model = LiteralModel()
        cdef BitCoder coder
        cdef i64 index
        self.bins = size // LITERAL_BIN_BYTES
        self.count = (self.bins + PAGE_BINS - 1) // PAGE_BINS
        self.path_tables, self.storage = Tables(PATH_CONTEXTS), Buffer()
        with nogil:
            self.storage.append_zeros((self.count + 1) * sizeof(i64))
            self.starts = <i64*>self.storage.data
            open_header(&coder, &cursor)
            model.code(&coder)
            self.path_tables.code(&coder)
            code_page_sizes(&coder, self.starts + 1, self.count)
            for index in range(self.count):
                self.starts[index + 1] += self.starts[index]
        if 2 * self.starts[self.count] != stream_bytes:
            raise ValueError("the pages of literals do not end with their array")
        self.shape, self.marks = model.shape, model.pair_marks()

    def __sizeof__(self):
        return self.path_tables.counts.size + self.path_tables.storage.size + self.marks.size

    def offset_of(self, i64 page):
        """Among the streams."""
        return 2 * self.starts[max(0, min(page, self.count))]

    def decode(self, i64 first, i64 end, streams):
        """The literals of these pages, from their streams alone."""
        end = min(end, self.count)
        if not 0 <= first <= end:
            raise ValueError("the literals have no such pages")
        cdef Buffer source = as_buffer(streams)
        cdef Buffer literals = Buffer(), path = Buffer(), page_list = Buffer()
        cdef Cursor cursor = cursor_over(source)
        cdef const i64* starts = self.starts + first
        cdef Page* pages
        cdef Rows rows
        cdef i64 index
        with nogil:
            path.resize(max(min(end * PAGE_BINS, self.bins) - first * PAGE_BINS, 0))
            literals.resize(LITERAL_BIN_BYTES * path.size)
            pages = lay_out_pages(page_list, literals, path)
            for index in range(end - first):
                pages[index].rans = start_reading(
                    take_bytes(&cursor, 2 * (starts[index + 1] - starts[index]))
                )
                pages[index].end = cursor.next
            find_rows(&rows, self.shape, <u16*>self.marks.data)
            read_pages(pages, pages + end - first, &rows, self.path_tables, self.shape.tables)
        return literals
