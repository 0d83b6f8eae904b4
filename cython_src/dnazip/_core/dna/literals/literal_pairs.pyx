"""Code literal bases two at a time, in many pages at once.

One rANS stream is a single chain of dependent steps, so each page gets a lane. Arithmetic is
done on eight lanes at a time, and only the look-ups lane by lane.
"""

from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i16, load32, store16, store32, u8, u16, u32
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, bytes_up_to, portable_kernel, through_memory, u32x8
from dnazip._core.entropy.rans_lanes cimport refilled, write_slices
from dnazip._core.entropy.rans_state cimport SLOTS, SLOT_BITS, Rans, Slice, read_slice
from dnazip._core.sequence.packed cimport LITERAL_BIN_BYTES

from .literal_model cimport BIN_PAIRS, PAIRS, Shape, pair_mark, table_after

cdef enum:
    ROW_BYTES = 2 * PAIRS
    VECTORS = TOGETHER // 8
    CHECKED_BINS = 8  # whose 96 bytes of stream at most stay within the margin


cdef union Column:
    u32 lane[TOGETHER]
    u32x8 part[VECTORS]


cdef struct Lanes:
    u8* bases[TOGETHER]  # spare lanes repeat the last page
    const u8* paths[TOGETHER]
    u8* streams
    Column states
    Column offsets  # into `streams`
    Column turns  # of the present bin
    Column history  # the 16 bases before the present pair, or before the bin when writing
    Column rows
    Column marks  # of the present pair and the one after it in its row
    Column wanted  # reading: the highest mark that the state's slot allows
    Column words  # reading: enough of the stream for two pairs


cdef void find_rows(Rows* rows, Shape shape, const u16* marks) noexcept nogil:
    cdef int table, pair
    rows.marks = <const u8*>marks
    rows.order = shape.order
    for table in range(shape.tables):
        rows.turns[table] = 0
        for pair in range(3):
            rows.turns[table] |= table_after(shape, table, 2 * pair) << 8 * pair


cdef inline u32x8 first_slots(u32x8 marks) noexcept nogil:
    return (marks ^ 0x8000) >> 4 & (SLOTS - 1)


cdef inline u32x8 slot_counts(u32x8 marks) noexcept nogil:
    """After a row's last pair comes the next row's slot 0, which is SLOTS modulo SLOTS."""
    return ((marks >> 20) - (marks >> 4)) & (SLOTS - 1)


cdef inline u32x8 row_offsets(u32x8 turns, int pair, u32x8 history, int order) noexcept nogil:
    """A row's number is its table and then its context."""
    return ROW_BYTES * ((turns >> 8 * (pair % 3) << 24 | history >> 8) >> (24 - 2 * order))


cdef inline void fill_lanes(Lanes* lanes, Page* pages, int count, u8* streams) noexcept nogil:
    cdef int lane
    memset(lanes, 0, sizeof(Lanes))
    lanes.streams = streams
    cdef const Page* page
    for lane in range(TOGETHER):
        page = pages + min(lane, count - 1)
        lanes.bases[lane], lanes.paths[lane] = page.bases, page.path
        lanes.states.lane[lane] = page.rans.state
        lanes.offsets.lane[lane] = page.rans.stream - streams


cdef inline void empty_lanes(const Lanes* lanes, Page* pages, int count) noexcept nogil:
    cdef int lane
    for lane in range(count):
        pages[lane].rans.state = lanes.states.lane[lane]
        pages[lane].rans.stream = lanes.streams + lanes.offsets.lane[lane]


cdef inline void write_part(Lanes* lanes, int part) noexcept nogil:
    cdef u32x8 marks = lanes.marks.part[part]
    write_slices(
        &lanes.states.part[part], &lanes.offsets.part[part], first_slots(marks),
        slot_counts(marks), SLOT_BITS,
    )


cdef inline void write_lanes(Page* pages, int count, const Rows* rows) noexcept nogil:
    cdef Lanes lanes
    cdef Column bases
    cdef int bin_index, pair, lane, part, order = rows.order
    cdef const u8* marks = rows.marks
    cdef const u8* first
    cdef u32x8 history
    # A page's stream is shorter than the 64 kB that this leaves below the first.
    cdef u8* streams = pages.rans.stream - (1 << 16)
    fill_lanes(&lanes, pages, count, streams)
    for bin_index in reversed(range(pages.bins)):
        for lane in range(TOGETHER):
            lanes.turns.lane[lane] = rows.turns[lanes.paths[lane][bin_index]]
            first = lanes.bases[lane] + LITERAL_BIN_BYTES * bin_index
            bases.lane[lane] = load32(first)
            lanes.history.lane[lane] = load32(first - 4) & 0xFFFFFF00U if bin_index else 0
        for pair in reversed(range(BIN_PAIRS)):
            for part in range(VECTORS):
                history = (
                    lanes.history.part[part] >> 4 * pair | bases.part[part] << 1 << (31 - 4 * pair)
                )
                lanes.rows.part[part] = row_offsets(
                    lanes.turns.part[part], pair, history, order
                ) + 2 * (bases.part[part] >> 4 * pair & 15)
            through_memory(&lanes)
            for lane in range(TOGETHER):
                lanes.marks.lane[lane] = load32(marks + lanes.rows.lane[lane])
                store16(streams + lanes.offsets.lane[lane] - 2, <u16>lanes.states.lane[lane])
            through_memory(&lanes)
            for part in range(VECTORS):
                write_part(&lanes, part)
    empty_lanes(&lanes, pages, count)


cdef inline void read_part(Lanes* lanes, int part) noexcept nogil:
    """rans_state.read_slice, on eight lanes whose next words are already loaded."""
    cdef u32x8 marks = lanes.marks.part[part], states = lanes.states.part[part]
    cdef u32x8 slots = states & (SLOTS - 1)
    states = slot_counts(marks) * (states >> SLOT_BITS) + slots - first_slots(marks)
    lanes.states.part[part] = refilled(states, &lanes.words.part[part], &lanes.offsets.part[part])
    lanes.history.part[part] = lanes.history.part[part] >> 4 | marks << 28


cdef inline bint overran(const Lanes* lanes, u32 last_offset) noexcept nogil:
    cdef u32 furthest = 0
    cdef int lane
    for lane in range(TOGETHER):
        furthest = max(furthest, lanes.offsets.lane[lane])
    return furthest > last_offset


cdef inline void read_lanes(Page* pages, int count, const Rows* rows, bint use_avx2) noexcept nogil:
    cdef Lanes lanes
    cdef int bin_index, pair, lane, part, order = rows.order
    cdef const u8* marks = rows.marks
    cdef const u8* row
    # Each bin is stored with the byte before it. For a page's first bin that byte is wrong,
    # but the page before rewrites its own last byte later, unless it is not among these.
    cdef u8 byte_before = (pages.bases - 1)[0]
    cdef u8* streams = pages.rans.stream
    cdef u32 last_offset = pages[count - 1].end - streams
    fill_lanes(&lanes, pages, count, streams)
    for bin_index in range(pages.bins):
        if bin_index % CHECKED_BINS == 0 and overran(&lanes, last_offset):
            return
        for lane in range(TOGETHER):
            lanes.turns.lane[lane] = rows.turns[lanes.paths[lane][bin_index]]
        for pair in range(BIN_PAIRS):
            for part in range(VECTORS):
                lanes.rows.part[part] = row_offsets(
                    lanes.turns.part[part], pair, lanes.history.part[part], order
                )
                lanes.wanted.part[part] = lanes.states.part[part] << 4 ^ pair_mark(0, PAIRS - 1)
            through_memory(&lanes)
            if pair % 2 == 0:
                for lane in range(TOGETHER):
                    lanes.words.lane[lane] = load32(streams + lanes.offsets.lane[lane])
            for lane in range(TOGETHER):
                row = marks + lanes.rows.lane[lane]
                lanes.marks.lane[lane] = load32(
                    row + bytes_up_to(<i16*>row, <i16*>&lanes.wanted.lane[lane], use_avx2) - 2
                )
            through_memory(&lanes)
            for part in range(VECTORS):
                read_part(&lanes, part)
        through_memory(&lanes)
        for lane in range(TOGETHER):
            store32(lanes.bases[lane] + LITERAL_BIN_BYTES * bin_index - 1, lanes.history.lane[lane])
    (pages.bases - 1)[0] = byte_before
    empty_lanes(&lanes, pages, count)


cdef inline void read_alone(Page* page, const Rows* rows, bint use_avx2) noexcept nogil:
    """One page takes a quarter of the time of the lanes, which do the work of sixteen."""
    cdef Rans rans = page.rans
    cdef u32 history = 0, turns, marks
    cdef int bin_index, pair, shift = 24 - 2 * rows.order
    cdef const u8* row
    cdef i16 wanted
    cdef Slice slots
    for bin_index in range(page.bins):
        if rans.stream > page.end:
            return
        turns = rows.turns[page.path[bin_index]]
        for pair in range(BIN_PAIRS):
            row = rows.marks + ROW_BYTES * ((turns >> 8 * (pair % 3) << 24 | history >> 8) >> shift)
            wanted = <i16>(rans.state << 4 ^ pair_mark(0, PAIRS - 1))
            marks = load32(row + bytes_up_to(<i16*>row, &wanted, use_avx2) - 2)
            slots.start = (marks ^ 0x8000) >> 4 & (SLOTS - 1)
            slots.count = ((marks >> 20) - (marks >> 4)) & (SLOTS - 1)
            read_slice(&rans, &slots)
            history = history >> 4 | marks << 28
        memcpy(page.bases + LITERAL_BIN_BYTES * bin_index, <u8*>&history + 1, LITERAL_BIN_BYTES)
    page.rans = rans


cdef inline void read_some(Page* pages, int count, const Rows* rows, bint use_avx2) noexcept nogil:
    if count == 1:
        read_alone(pages, rows, use_avx2)
    else:
        read_lanes(pages, count, rows, use_avx2)


cdef avx2_kernel write_lanes_avx2(Page* pages, int count, const Rows* rows) noexcept nogil:
    write_lanes(pages, count, rows)


cdef portable_kernel write_lanes_portable(Page* pages, int count, const Rows* rows) noexcept nogil:
    write_lanes(pages, count, rows)


cdef avx2_kernel read_lanes_avx2(Page* pages, int count, const Rows* rows) noexcept nogil:
    read_some(pages, count, rows, True)


cdef portable_kernel read_lanes_portable(Page* pages, int count, const Rows* rows) noexcept nogil:
    read_some(pages, count, rows, False)


cdef void write_pairs(Page* pages, int count, const Rows* rows) noexcept nogil:
    if uses_avx2():
        write_lanes_avx2(pages, count, rows)
    else:
        write_lanes_portable(pages, count, rows)


cdef void read_pairs(Page* pages, int count, const Rows* rows) noexcept nogil:
    if uses_avx2():
        read_lanes_avx2(pages, count, rows)
    else:
        read_lanes_portable(pages, count, rows)
