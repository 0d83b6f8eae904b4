"""Decode a block's qualities, 32 lanes at a time.

Arithmetic and contexts are worked out in vectors. So are the look-ups of binned qualities, which
have few symbols; others go lane by lane.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i16, i64, load32, u8, u16, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport (
    LANES, SHORT_ROW, avx2_kernel, bytes_up_to, count_above, portable_kernel, search_rows,
    through_memory, translate, transpose, u32x8,
)
from dnazip._core.entropy.bit_coder cimport BitCoder, NumberModel, code_signed
from dnazip._core.entropy.header cimport open_header
from dnazip._core.entropy.rans_lanes cimport refilled
from dnazip._core.entropy.rans_state cimport LOWEST_STATE, STATE_BYTES

from .quality_features cimport (
    BATCH_STEPS, FEATURES, LOOK_AHEAD, QUALITY_LANES, VECTORS, Bytes, Row, VectorLayout, advance,
    find_contexts, gather_side_info, lay_out,
)
from .quality_lanes cimport U32X8_PARTS, Column, first_slots, prefetch_lane, slot_counts
from .quality_tables cimport CHUNK_SYMBOLS, QUALITY_SLOTS, QUALITY_SLOT_BITS, QualityTables
from .side_information cimport SideInformation


cdef struct Lanes:
    Row features[FEATURES]
    Row contexts
    Column states
    Column slots
    Column offsets  # into `streams`
    Column words  # enough of each stream for two steps
    Column bounds
    Column stream_ends
    VectorLayout layout
    const u8* streams
    const u8* side_info
    const u8* alphabet
    const u8* choices
    const i16* ends  # with few symbols, a short row for each context
    u8* qualities
    i64 span
    int row_size
    int symbols


cdef inline size_t find_symbol(
    const i16* row, int size, const u32* slot, bint use_avx2
) noexcept nogil:
    if size < CHUNK_SYMBOLS:
        return bytes_up_to(row, <i16*>slot, use_avx2) // 2
    cdef size_t symbol = size
    cdef int chunk
    for chunk in range(size // CHUNK_SYMBOLS):
        symbol -= count_above(row + chunk * CHUNK_SYMBOLS, <i16*>slot, use_avx2)
    return symbol


cdef inline void look_up(Lanes* lanes, Bytes* symbols, int row_size, bint use_avx2) noexcept nogil:
    cdef const u8* choices = lanes.choices
    cdef const i16* ends = lanes.ends
    cdef const i16* row
    cdef size_t symbol, lane, part, index
    for part in range(U32X8_PARTS):
        for index in range(8):
            lane = 8 * part + index
            row = ends + <size_t>choices[<u16>lanes.contexts.lane[lane]] * row_size
            symbol = find_symbol(row, row_size, &lanes.slots.lane[lane], use_avx2)
            lanes.bounds.lane[lane] = load32(<u8*>(row + symbol - 1))
            symbols.lane[lane] = symbol


cdef inline void look_up_few(Lanes* lanes, Bytes* symbols, int count, bint use_avx2) noexcept nogil:
    cdef int v
    for v in range(VECTORS):
        search_rows(
            symbols.lane + LANES * v, &lanes.bounds.part[2 * v], &lanes.slots.part[2 * v],
            lanes.ends, <u16*>&lanes.contexts.vector[v], count, use_avx2,
        )


cdef inline void load_words(Lanes* lanes) noexcept nogil:
    cdef const u8* streams = lanes.streams
    cdef size_t v, lane
    for v in range(VECTORS):
        for lane in range(LANES):
            lanes.words.lane[LANES * v + lane] = load32(
                streams + lanes.offsets.lane[LANES * v + lane]
            )


cdef inline void read_part(Lanes* lanes, int part) noexcept nogil:
    """rans_state.read_slice, on eight lanes whose next words are already loaded."""
    cdef u32x8 bounds = lanes.bounds.part[part]
    cdef u32x8 states = (
        slot_counts(bounds) * (lanes.states.part[part] >> QUALITY_SLOT_BITS)
        + lanes.slots.part[part] - first_slots(bounds)
    )
    states = refilled(states, &lanes.words.part[part], &lanes.offsets.part[part])
    lanes.states.part[part], lanes.slots.part[part] = states, states & (QUALITY_SLOTS - 1)


cdef inline void read_step(
    Lanes* lanes, const Bytes* side_info, Bytes* symbols, bint use_avx2
) noexcept nogil:
    """`symbols` are those of the step before, and then room for this step's."""
    cdef int v, part
    for v in range(VECTORS):
        advance(lanes.features, &lanes.layout, symbols, side_info, v, use_avx2)
    find_contexts(&lanes.contexts, &lanes.layout, lanes.features, use_avx2)
    through_memory(lanes)
    # With a constant for the size, the search has no loop.
    if lanes.symbols <= SHORT_ROW // 2:
        look_up_few(lanes, symbols + 1, SHORT_ROW // 2, use_avx2)
    elif lanes.symbols <= SHORT_ROW:
        look_up_few(lanes, symbols + 1, SHORT_ROW, use_avx2)
    elif lanes.row_size < CHUNK_SYMBOLS:
        look_up(lanes, symbols + 1, CHUNK_SYMBOLS // 2, use_avx2)
    elif lanes.row_size == CHUNK_SYMBOLS:
        look_up(lanes, symbols + 1, CHUNK_SYMBOLS, use_avx2)
    elif lanes.row_size == 2 * CHUNK_SYMBOLS:
        look_up(lanes, symbols + 1, 2 * CHUNK_SYMBOLS, use_avx2)
    else:
        look_up(lanes, symbols + 1, 3 * CHUNK_SYMBOLS, use_avx2)
    through_memory(symbols)
    for part in range(U32X8_PARTS):
        read_part(lanes, part)


cdef inline bint overran(const Lanes* lanes) noexcept nogil:
    """Checked once a batch, whose words stay within the margin."""
    cdef bint beyond = False
    cdef int lane
    for lane in range(QUALITY_LANES):
        beyond |= lanes.offsets.lane[lane] > lanes.stream_ends.lane[lane]
    return beyond


cdef inline void scatter_batch(
    Lanes* lanes, Bytes* batch, i64 start, int steps, bint use_avx2
) noexcept nogil:
    cdef u8* first = lanes.qualities + start
    cdef int lane, step, v
    for step in range(steps):
        translate(
            batch[step].lane, batch[step].lane, lanes.alphabet, lanes.row_size // 16, use_avx2
        )
    if steps < BATCH_STEPS:
        for lane in range(QUALITY_LANES):
            for step in range(steps):
                first[lane * lanes.span + step] = batch[step].lane[lane]
        return
    for step in range(0, BATCH_STEPS, 16):
        for v in range(VECTORS):
            transpose(
                first + LANES * v * lanes.span + step, lanes.span, batch[step].lane + LANES * v,
                sizeof(Bytes), use_avx2,
            )


cdef inline void read_lanes(Lanes* lanes, bint use_avx2) noexcept nogil:
    cdef Bytes side_info[BATCH_STEPS + LOOK_AHEAD]
    cdef Bytes symbols[1 + BATCH_STEPS]  # after the last of the batch before
    cdef i64 start = 0
    cdef int steps, step
    memset(symbols, 0, sizeof(Bytes))
    while start < lanes.span and not overran(lanes):
        steps = min(lanes.span - start, <i64>BATCH_STEPS)
        gather_side_info(side_info, lanes.side_info, start, lanes.span, use_avx2)
        for step in range(steps):
            prefetch_lane(lanes.side_info + start, step, lanes.span)
            prefetch_lane(lanes.qualities + start, step, lanes.span)
            if step % 2 == 0:
                load_words(lanes)
            read_step(lanes, side_info + step, symbols + step, use_avx2)
        symbols[0] = symbols[steps]
        scatter_batch(lanes, symbols + 1, start, steps, use_avx2)
        start += steps


cdef avx2_kernel read_lanes_avx2(Lanes* lanes) noexcept nogil:
    read_lanes(lanes, True)


cdef portable_kernel read_lanes_portable(Lanes* lanes) noexcept nogil:
    read_lanes(lanes, False)


cdef int open_streams(Lanes* lanes, BitCoder* header, Cursor* payload) except -1 nogil:
    cdef NumberModel sizes
    cdef i64 words = 0
    cdef int lane
    memset(&sizes, 0, sizeof(sizes))
    lanes.streams = payload.next
    for lane in range(QUALITY_LANES):
        words += code_signed(header, &sizes, 0)
        lanes.states.lane[lane] = load32(take_bytes(payload, STATE_BYTES))
        lanes.slots.lane[lane] = lanes.states.lane[lane] % QUALITY_SLOTS
        lanes.offsets.lane[lane] = take_bytes(payload, 2 * words) - lanes.streams
        lanes.stream_ends.lane[lane] = payload.next - lanes.streams
    if not exhausted(payload):
        raise ValueError("bytes follow the last lane of qualities")
    return 0


cdef int lay_out_rows(Lanes* lanes, QualityTables model, Buffer rows) except -1 nogil:
    cdef int context
    lanes.row_size, lanes.symbols = model.row_size(), model.symbols
    if model.symbols <= SHORT_ROW:
        for context in range(model.layout.contexts):
            rows.append(model.row_for(context), SHORT_ROW * sizeof(i16))
        lanes.ends = <i16*>rows.data
        return 0
    lanes.choices, lanes.ends = model.choices.data, <i16*>model.ends.data
    return 0


def decode(coded, SideInformation side_info):
    cdef Buffer payload = as_buffer(coded), rows = Buffer(), qualities = Buffer()
    cdef Cursor cursor = cursor_over(payload)
    cdef QualityTables model = QualityTables()
    cdef BitCoder header
    cdef Lanes lanes
    cdef int lane
    with nogil:
        open_header(&header, &cursor)
        model.code(&header)
        open_streams(&lanes, &header, &cursor)
        lay_out_rows(&lanes, model, rows)
        qualities.resize(QUALITY_LANES * side_info.span)
        side_info.start_features(lanes.features, model.layout.usual)
        lay_out(&lanes.layout, &model.layout, 1)
        lanes.side_info, lanes.span = side_info.bytes.data, side_info.span
        lanes.alphabet, lanes.qualities = model.alphabet, qualities.data
        if uses_avx2():
            read_lanes_avx2(&lanes)
        else:
            read_lanes_portable(&lanes)
        for lane in range(QUALITY_LANES):
            if lanes.states.lane[lane] != LOWEST_STATE or (
                lanes.offsets.lane[lane] != lanes.stream_ends.lane[lane]
            ):
                raise ValueError("a lane of qualities does not end with its stream")
        qualities.resize(side_info.count)
    return qualities
