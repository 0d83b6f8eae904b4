"""Code the events along a copy: its mismatches, and where it stops."""

from dnazip._core.base.bits cimport i64, low_bits, top_bit, u16, u32, u64
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel, code_bit
from dnazip._core.sequence.packed cimport STRIDE_BASES, base_at, flip_base, word_at

from .consensus cimport NOWHERE, Contig, Tail, ahead, tail_from, word_from
from .mismatch_model cimport (
    BIN_BASES, PART_SHIFT, PARTS, RATE_PER_CHANGE, SITE_BITS, STOP, MismatchModels, SiteCounts,
    class_of, count_visit, coverage_bucket, decayed, rate_class, site_at,
)
from .placements cimport Placements

cdef enum:
    # In a contig of lower coverage, bins have nothing to remember.
    REMEMBERING_COVERAGE = 16
    RECENT_COPIES = 3


cdef inline u64 wanted_changes(Placements state, int done, u32 oriented, int count) noexcept nogil:
    """The XOR of up to a stride of the read with the consensus."""
    cdef u64 changes = word_at(state.wanted.bases, done) ^ word_from(&state.consensus.all, oriented)
    return changes & word_at(state.wanted.known, done) & low_bits(2 * count)


cdef inline int clean_from(Placements state, u32 oriented, int end) noexcept nogil:
    """The offset in the read after the copy's last event. To end with the read, or at an open end,
    is no event."""
    cdef int done = state.path.length, clean = 0, count, offset
    cdef u64 changes
    cdef Tail tail
    while done < end:
        tail = tail_from(&state.consensus.all, oriented)
        count, offset = min(tail.length, end - done), 0
        while offset < count:
            changes = wanted_changes(
                state, done + offset, ahead(oriented, offset),
                min(count - offset, <int>STRIDE_BASES)
            )
            if changes:
                clean = done + offset + top_bit(changes) // 2 + 1
            offset += STRIDE_BASES
        done += count
        oriented = tail.contig.links[oriented & 1] if count == tail.length else 0
    return clean if end == state.length or oriented == NOWHERE else end + 1


cdef inline bint should_correct(const Contig* contig, SiteCounts* site, int change) noexcept nogil:
    """The encoder's guess that the consensus is wrong: reads keep making the same change, and
    the higher the contig's coverage, the longer they must keep on."""
    cdef bint again = site.latest == change and <u16>(contig.coverage - site.stamp) <= RECENT_COPIES
    site.streak, site.stamp = site.streak + 1 if again else 0, contig.coverage
    return site.streak >= max(top_bit(contig.coverage) // 2, 1)


cdef inline int code_event(
    Placements state, const Contig* contig, SiteCounts* site, u32 oriented, int done, int event
) except -1 nogil:
    cdef MismatchModels* models = &state.models.mismatches
    cdef int rate = rate_class(state.mismatch_rate)
    cdef int stops = 2 if site.latest == STOP else site.latest > 0
    cdef bint at_contig_start = tail_from(&state.consensus.all, oriented ^ 1).length == 1
    if code_bit(&state.coder, &models.stop[stops][rate][at_contig_start][done > 0], event == STOP):
        site.latest = STOP
        return STOP
    cdef i64 position = state.read_start + done
    cdef BitModel* change = models.change[site.latest & 3][base_at(state.bases.data, position)][
        base_at(state.bases.data, position - 1)
    ]
    if code_bit(&state.coder, change, event == 2):
        event = 2
    else:
        event = 3 if code_bit(&state.coder, change + 1, event == 3) else 1
    flip_base(state.bases.data, position, event)
    cdef bint correct = not state.coder.decoding and should_correct(contig, site, event)
    cdef BitModel* model = &models.correct[coverage_bucket(contig.coverage - 1)][
        site.latest == event
    ][rate]
    if code_bit(&state.coder, model, correct):
        state.corrections[state.correction_count] = oriented >> 1 << 2 | event
        state.correction_count += 1
        state.fresh[done] = True
    else:
        (<u32*>state.mismatches.extend(sizeof(u32)))[0] = position
    site.latest = event
    state.mismatch_rate += RATE_PER_CHANGE
    return event


cdef inline int code_in_bin(
    Placements state, const Contig* contig, u32 oriented, int done, int count, u64 changes, int stop
) except -1 nogil:
    """Return how many of its bases the copy takes. `stop` is the encoder's idea of that."""
    cdef MismatchModels* models = &state.models.mismatches
    cdef int index, event, latest = -1, situation
    cdef bint repeats, happened
    cdef SiteCounts* site
    for index in range(count):
        site = site_at(models.positions, SITE_BITS, oriented >> 1)
        event = STOP if index == stop else changes >> 2 * index & 3
        if latest < 0:
            situation = min(count - 1 - index, 4)
        else:
            situation = 4 + min(index - latest, 3)
        repeats = base_at(state.bases.data, state.read_start + done + index) == base_at(
            state.bases.data, state.read_start + done + index - 1
        )
        happened = situation == 0 or code_bit(
            &state.coder,
            &models.base[class_of(site)][rate_class(state.mismatch_rate)][situation][repeats],
            event != 0,
        )
        count_visit(site, happened)
        if happened:
            latest = index
            if code_event(state, contig, site, oriented, done + index, event) == STOP:
                return index
        oriented = ahead(oriented, 1)
    return count


cdef inline int code_bins_one_way(
    Placements state, const Contig* contig, u32 oriented, int count, int end, bint decoding
) except -1 nogil:
    cdef MismatchModels* models = &state.models.mismatches
    cdef int start = state.path.length, done = start, size, taken, part, mate = state.mate > 0
    cdef int mirror = (PARTS - 1) * state.is_turned, site_class = 0, ahead_count = 0
    cdef u32 rate = state.mismatch_rate, factor = state.part_factor
    cdef u64 changes = 0, changes_ahead = 0
    cdef bint remembers = contig.coverage >= REMEMBERING_COVERAGE, eventful
    cdef SiteCounts* site = NULL
    cdef BitModel* model
    cdef BitCoder coder = state.coder  # so that it stays in registers between events
    coder.decoding = decoding
    size = (oriented >> 1) % BIN_BASES + 1 if oriented & 1 else (
        BIN_BASES - (oriented >> 1) % BIN_BASES
    )
    while done < start + count:
        size = min(size, start + count - done)
        if not decoding:
            if ahead_count < size:
                ahead_count = STRIDE_BASES
                changes_ahead = wanted_changes(state, done, oriented, STRIDE_BASES)
            changes = changes_ahead & low_bits(2 * size)
            changes_ahead, ahead_count = changes_ahead >> 2 * size, ahead_count - size
        if remembers:
            site = site_at(models.bins, SITE_BITS - 1, (oriented >> 1) // BIN_BASES)
            site_class = class_of(site)
        part = done * factor >> PART_SHIFT
        part = mirror - part if mirror else part
        model = models.bin[mate][site_class][rate_class(rate)][part] + size // 4
        eventful = code_bit(&coder, model, changes != 0 or end < done + size)
        if remembers:
            count_visit(site, eventful)
        rate = decayed(rate)
        if eventful:
            state.coder, state.mismatch_rate = coder, rate
            taken = code_in_bin(state, contig, oriented, done, size, changes, end - done)
            if taken < size:
                return done + taken - start
            if state.length - done > 2 * BIN_BASES:
                model = &models.rest[mate][rate_class(state.mismatch_rate)][part]
                state.rest_is_clean = code_bit(&state.coder, model, state.clean_from <= done + size)
                if state.rest_is_clean:
                    return count
            coder, rate = state.coder, state.mismatch_rate
            coder.decoding = decoding
        done += size
        oriented, size = ahead(oriented, size), BIN_BASES
    state.coder, state.mismatch_rate = coder, rate
    return count


cdef inline int code_bins(
    Placements state, const Contig* contig, u32 oriented, int count, int end
) except -1 nogil:
    """Code the bins of a contig's tail, and return how many of its bases the copy takes."""
    if state.coder.decoding:
        return code_bins_one_way(state, contig, oriented, count, end, True)
    return code_bins_one_way(state, contig, oriented, count, end, False)
