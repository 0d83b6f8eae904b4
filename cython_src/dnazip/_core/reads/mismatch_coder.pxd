"""Code the events along a copy: its mismatches, and the place where it stops."""

from dnazip._core.base.bits cimport i64, low_bits, top_bit, u16, u32, u64
from dnazip._core.entropy.bit_coder cimport BitModel, code_bit
from dnazip._core.sequence.packed cimport STRIDE_BASES, base_at, flip_base, word_at

from .consensus cimport NOWHERE, Piece, Run, ahead, run_from, word_from
from .mismatch_model cimport (
    HEAT_OF_EVENT, PARTS, SPOT_BITS, STOP, TILE_BASES, MismatchModels, Spot, class_of, cooled,
    count_pass, heat_class, spot_at, wear_of,
)
from .placements cimport Placements

cdef enum:
    # Passes of a piece. In one that few copies have passed, tiles have nothing to remember.
    REMEMBERING_PASSES = 16
    RECENT_PASSES = 3


cdef inline u64 wanted_changes(Placements state, int done, u32 place, int count) noexcept nogil:
    """The XOR of up to a stride of the read with the consensus."""
    cdef u64 changes = word_at(state.wanted.bases, done) ^ word_from(&state.consensus.all, place)
    return changes & word_at(state.wanted.known, done) & low_bits(2 * count)


cdef inline int clean_from(Placements state, u32 place, int end) noexcept nogil:
    """The place in the read after the copy's last event. To end with the read, or at an open end,
    is no event."""
    cdef int done = state.trail.length, clean = 0, count, offset
    cdef u64 changes
    cdef Run run
    while done < end:
        run = run_from(&state.consensus.all, place)
        count, offset = min(run.length, end - done), 0
        while offset < count:
            changes = wanted_changes(
                state, done + offset, ahead(place, offset), min(count - offset, <int>STRIDE_BASES)
            )
            if changes:
                clean = done + offset + top_bit(changes) // 2 + 1
            offset += STRIDE_BASES
        done += count
        place = run.piece.links[place & 1] if count == run.length else 0
    return clean if end == state.length or place == NOWHERE else end + 1


cdef inline bint should_correct(const Piece* piece, Spot* spot, int change) noexcept nogil:
    """The encoder's guess that the consensus is wrong: reads keep making the same change, and
    the more that have passed the piece, the longer they must keep on."""
    cdef bint again = spot.latest == change and <u16>(piece.passes - spot.stamp) <= RECENT_PASSES
    spot.streak, spot.stamp = spot.streak + 1 if again else 0, piece.passes
    return spot.streak >= max(top_bit(piece.passes) // 2, 1)


cdef inline int code_event(
    Placements state, const Piece* piece, Spot* spot, u32 place, int done, int event
) except -1 nogil:
    cdef MismatchModels* models = &state.models.mismatches
    cdef int heat = heat_class(state.heat)
    cdef int stops = 2 if spot.latest == STOP else spot.latest > 0
    cdef bint at_joint = run_from(&state.consensus.all, place ^ 1).length == 1
    if code_bit(&state.coder, &models.stop[stops][heat][at_joint][done > 0], event == STOP):
        spot.latest = STOP
        return STOP
    cdef i64 position = state.read_start + done
    cdef BitModel* change = models.change[spot.latest & 3][base_at(state.bases.data, position)][
        base_at(state.bases.data, position - 1)
    ]
    if code_bit(&state.coder, change, event == 2):
        event = 2
    else:
        event = 3 if code_bit(&state.coder, change + 1, event == 3) else 1
    flip_base(state.bases.data, position, event)
    cdef bint correct = not state.coder.decoding and should_correct(piece, spot, event)
    cdef BitModel* model = &models.correct[wear_of(piece.passes - 1)][spot.latest == event][heat]
    if code_bit(&state.coder, model, correct):
        state.corrections[state.correction_count] = place >> 1 << 2 | event
        state.correction_count += 1
        state.fresh[done] = True
    else:
        (<u32*>state.mismatches.extend(sizeof(u32)))[0] = position
    spot.latest = event
    state.heat += HEAT_OF_EVENT
    return event


cdef inline int code_in_tile(
    Placements state, const Piece* piece, u32 place, int done, int count, u64 changes, int stop
) except -1 nogil:
    """Return how many of its bases the copy takes. `stop` is the encoder's idea of that."""
    cdef MismatchModels* models = &state.models.mismatches
    cdef int index, event, latest = -1, situation
    cdef bint repeats, happened
    cdef Spot* spot
    for index in range(count):
        spot = spot_at(models.positions, SPOT_BITS, place >> 1)
        event = STOP if index == stop else changes >> 2 * index & 3
        if latest < 0:
            situation = min(count - 1 - index, 4)
        else:
            situation = 4 + min(index - latest, 3)
        repeats = base_at(state.bases.data, state.read_start + done + index) == base_at(
            state.bases.data, state.read_start + done + index - 1
        )
        happened = situation == 0 or code_bit(
            &state.coder, &models.base[class_of(spot)][heat_class(state.heat)][situation][repeats],
            event != 0,
        )
        count_pass(spot, happened)
        if happened:
            latest = index
            if code_event(state, piece, spot, place, done + index, event) == STOP:
                return index
        place = ahead(place, 1)
    return count


cdef inline int code_tiles(
    Placements state, const Piece* piece, u32 place, int count, int end
) except -1 nogil:
    """Return how many bases of a run the copy takes."""
    cdef MismatchModels* models = &state.models.mismatches
    cdef int start = state.trail.length, done = start, size, taken, part
    cdef u32 position
    cdef u64 changes = 0
    cdef Spot blank
    cdef Spot* spot
    cdef BitModel* model
    cdef bint eventful
    while done < start + count:
        position = place >> 1
        size = position % TILE_BASES + 1 if place & 1 else TILE_BASES - position % TILE_BASES
        size = min(size, start + count - done)
        if not state.coder.decoding:
            changes = wanted_changes(state, done, place, size)
        spot = &blank
        blank.passes = blank.events = 0
        if piece.passes >= REMEMBERING_PASSES:
            spot = spot_at(models.tiles, SPOT_BITS - 1, position // TILE_BASES)
        part = <u32>(done * PARTS) // <u32>state.length
        model = models.tile[state.mate > 0][class_of(spot)][heat_class(state.heat)][part]
        eventful = code_bit(&state.coder, model + size // 4, changes != 0 or end < done + size)
        count_pass(spot, eventful)
        state.heat = cooled(state.heat)
        if eventful:
            taken = code_in_tile(state, piece, place, done, size, changes, end - done)
            if taken < size:
                return done + taken - start
            if state.length - done > 2 * TILE_BASES:
                model = &models.rest[state.mate > 0][heat_class(state.heat)][part]
                state.rest_is_clean = code_bit(&state.coder, model, state.clean_from <= done + size)
                if state.rest_is_clean:
                    break
        done += size
        place = ahead(place, size)
    return count
