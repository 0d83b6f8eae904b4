"""Fit tables to a block's qualities, and code them in 32 lanes."""

from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i64, load32, store16, store32, u8, u16, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel, through_memory
from dnazip._core.entropy.bit_coder cimport BitCoder, NumberModel, code_signed
from dnazip._core.entropy.header cimport finish_header, start_header
from dnazip._core.entropy.rans_lanes cimport write_slices
from dnazip._core.entropy.rans_state cimport LOWEST_STATE, STATE_BYTES

from .quality_clusters cimport count_pitch, fit_tables
from .quality_features cimport QUALITY_LANES
from .quality_lanes cimport U32X8_PARTS, Column, first_slots, slot_counts
from .quality_tables cimport QUALITY_SLOT_BITS, QualityTables
from .quality_walk cimport Coded, Walk, read_layout


cdef struct Lanes:
    Column states
    Column offsets  # into `streams`
    u8* streams
    const Coded* steps
    i64 span
    const u8* choices
    size_t row_bytes
    const u8* bounds


cdef inline void store_low_words(u8* streams, const u32* offsets, const u32* states) noexcept nogil:
    """Addresses are loaded first, since some CPUs let no load pass a store that lacks its own."""
    cdef size_t targets[8]
    cdef int lane
    for lane in range(8):
        targets[lane] = offsets[lane]
    for lane in range(8):
        store16(streams + targets[lane] - 2, <u16>states[lane])


cdef inline void write_lanes(Lanes* lanes) noexcept nogil:
    cdef Column states = lanes.states, offsets = lanes.offsets, bounds
    cdef const Coded* step = lanes.steps + lanes.span
    cdef const u8* choices = lanes.choices
    cdef const u8* table = lanes.bounds
    cdef const u8* row
    cdef u8* streams = lanes.streams
    cdef size_t lane, part, index, row_bytes = lanes.row_bytes
    while step > lanes.steps:
        step -= 1
        through_memory(&states)
        through_memory(&offsets)
        for part in range(U32X8_PARTS):
            for index in range(8):
                lane = 8 * part + index
                row = table + choices[<u16>step.contexts.lane[lane]] * row_bytes
                bounds.lane[lane] = load32(row + 2 * <size_t>step.symbols.lane[lane])
        for part in range(U32X8_PARTS):
            store_low_words(streams, offsets.lane + 8 * part, states.lane + 8 * part)
        through_memory(&bounds)
        for part in range(U32X8_PARTS):
            write_slices(
                &states.part[part], &offsets.part[part], first_slots(bounds.part[part]),
                slot_counts(bounds.part[part]), QUALITY_SLOT_BITS,
            )
    lanes.states, lanes.offsets = states, offsets


cdef avx2_kernel write_lanes_avx2(Lanes* lanes) noexcept nogil:
    write_lanes(lanes)


cdef portable_kernel write_lanes_portable(Lanes* lanes) noexcept nogil:
    write_lanes(lanes)


cdef void count_steps(u32* counts, size_t pitch, const Coded* step, i64 span) noexcept nogil:
    cdef const Coded* end = step + span
    cdef size_t cells[8]
    cdef size_t lane, part, index
    while step < end:
        for part in range(U32X8_PARTS):
            for index in range(8):
                lane = 8 * part + index
                cells[index] = <u16>step.contexts.lane[lane] + step.symbols.lane[lane] * pitch
            for index in range(8):
                counts[cells[index]] += 1
        step += 1


cdef inline i64 lane_room(i64 span) noexcept nogil:
    return 2 * span + 2


cdef int write_payload(Buffer payload, QualityTables model, Lanes* lanes) except -1 nogil:
    cdef BitCoder coder
    cdef NumberModel sizes
    cdef i64 room = lane_room(lanes.span), previous = 0, words
    cdef int lane
    start_header(&coder, payload, model.largest_code())
    model.code(&coder)
    lanes.choices, lanes.bounds = model.choices.data, model.ends.data - 2
    lanes.row_bytes = model.row_size() * sizeof(u16)
    for lane in range(QUALITY_LANES):
        lanes.states.lane[lane], lanes.offsets.lane[lane] = LOWEST_STATE, (lane + 1) * room
    if uses_avx2():
        write_lanes_avx2(lanes)
    else:
        write_lanes_portable(lanes)
    memset(&sizes, 0, sizeof(sizes))
    for lane in range(QUALITY_LANES):
        words = ((lane + 1) * room - lanes.offsets.lane[lane]) // 2
        previous += code_signed(&coder, &sizes, words - previous)
    finish_header(&coder, payload)
    for lane in range(QUALITY_LANES):
        store32(payload.extend(STATE_BYTES), lanes.states.lane[lane])
        payload.append(
            lanes.streams + lanes.offsets.lane[lane], (lane + 1) * room - lanes.offsets.lane[lane]
        )
    return 0


def encode(Walk walk, quantised_features, int most_tables, int passes, Buffer workspace):
    """A workspace that is used again saves the time of getting fresh memory."""
    cdef QualityTables model = QualityTables()
    read_layout(&model.layout, quantised_features)
    model.layout.usual, model.symbols = walk.usual, len(walk.alphabet)
    memcpy(model.alphabet, <const char*>walk.alphabet, model.symbols)
    cdef Buffer counts = Buffer(), payload = Buffer()
    cdef Lanes lanes
    cdef size_t size, pitch = count_pitch(model.layout.contexts)
    with nogil:
        lanes.span, workspace.size = walk.side_info.span, 0
        size = lanes.span * sizeof(Coded) + QUALITY_LANES * lane_room(lanes.span)
        if size > workspace.capacity:
            workspace.grow(size + size // 16)
        lanes.steps = <Coded*>workspace.data
        lanes.streams = workspace.data + lanes.span * sizeof(Coded)
        walk.list_steps(&model.layout, <Coded*>workspace.data)
        counts.append_zeros(pitch * model.symbols * sizeof(u32))
        count_steps(<u32*>counts.data, pitch, lanes.steps, lanes.span)
    fit_tables(model, <u32*>counts.data, most_tables, passes)
    with nogil:
        write_payload(payload, model, &lanes)
    return payload
