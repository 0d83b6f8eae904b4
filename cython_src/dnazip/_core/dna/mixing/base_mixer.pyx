"""Code bases by mixing the literal model, counts after short contexts, and many copies at once.

Digits are bases XOR the best copy's guess, so that 0 is always "as predicted" and 2 a transition.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport (
    count_ones, i64, low_bits, prefetch, top_bit, trailing_zeros, u8, u16, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport LANES, avx2_kernel, portable_kernel
from dnazip._core.dna.literals.literal_model cimport LiteralModel
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, finish_encoding, has_run_out, start_decoding, start_encoding,
)
from dnazip._core.entropy.network cimport (
    MODELS, Network, DigitCounts, choose_row, code_digit, count_digit, open_network, put_feature,
    put_logit, put_counts, total_of,
)
from dnazip._core.sequence.diagonals cimport Segment, is_reverse
from dnazip._core.sequence.packed cimport base_at, flip_base, word_at
from dnazip._core.sequence.window cimport Span

from .copy_models cimport (
    STEP, Copies, Votes, hold_vote, lanes_in_use, may_copy, pass_base, read_ahead, review, take_up,
)
from .hints cimport HINT_SCORE, HINT_STEP, Hints, code_hint, hint_worth_giving
from .near_seeds cimport NearSeeds, open_seeds, step_seeds
from .table_filter cimport Filter, observe, open_filter, predict

cdef enum:
    LONGEST_ORDER = 11
    SOURCE_MARGIN = 80  # bases at the start of the window that are not copied from
    INDEXED_BEFORE = 1 << 23  # bases of the window

cdef enum:
    # The models, of which the last four need a copy.
    TABLES = 0
    LOCAL = 1
    LONG = 2
    FRAMED = 3
    VOTES = 4
    SOURCE = 5
    MAJORITY = 6
    CODON = 7

cdef int FIRST_WEIGHTS[MODELS]
FIRST_WEIGHTS[:] = [14, 1, 1, 1, 2, 2, 2, 2]


cdef struct CountTables:
    DigitCounts local[3][4]  # these forget fast, and so follow the gene or repeat in hand
    DigitCounts framed[16][64]
    DigitCounts source[16][2][16][16]
    DigitCounts majority[8][6][4][2][8][16]
    DigitCounts codon[16][4][8][4][16]
    DigitCounts unused


cdef struct Mixer:
    BitCoder coder
    Network* network
    Filter filter
    Copies copies
    NearSeeds seeds
    Hints hints
    u8* bases
    i64 count
    u64 before  # the last 32 bases, the latest highest
    u64 context  # the same, the latest lowest
    int order
    DigitCounts* long_order
    DigitCounts* mirrored  # where the other strand is yet to be counted
    int mirrored_base
    int quick_gain, slow_gain
    bint failed
    CountTables count_tables


cdef inline void take_step(Mixer* mixer, i64 position, bint use_avx2) noexcept nogil:
    """Every STEP bases, renew the copy models: review them, follow seeds, and code any hint."""
    cdef Copies* copies = &mixer.copies
    cdef i64 diagonal = 0
    review(copies, position, mixer.before, use_avx2)
    step_seeds(&mixer.seeds, copies, position, mixer.before, use_avx2)
    if position % HINT_STEP == 0:
        if not mixer.coder.decoding:
            diagonal = hint_worth_giving(
                &mixer.hints, copies, position, mixer.seeds.first, use_avx2
            )
        diagonal = code_hint(
            &mixer.coder, &mixer.hints, position, lanes_in_use(copies, use_avx2) != 0, diagonal
        )
    if diagonal and may_copy(copies, position, diagonal):
        take_up(copies, diagonal, HINT_SCORE, 0, True, use_avx2)
    elif diagonal:
        mixer.failed = True
    read_ahead(copies, position, use_avx2)


cdef inline void offer_votes(
    Mixer* mixer, const Votes* votes, int guess, DigitCounts** used
) noexcept nogil:
    """Give the network the copies' votes, and pick counts by how far they agree with the guess."""
    cdef Network* network = mixer.network
    cdef u32 digit_votes[4]
    cdef u32 total = votes.of[0] + votes.of[1] + votes.of[2] + votes.of[3] + 1
    cdef int digit, weight = min(top_bit((total >> 12) + 1) * 3 >> 1, 7)
    for digit in range(4):
        digit_votes[digit] = votes.of[digit ^ guess]
        put_logit(network, VOTES, digit, network.logs[(digit_votes[digit] >> 5) + 32])
    # The total exceeds the sum of the votes, so each share scaled by n is below n.
    cdef int agreement = 8 * digit_votes[0] // total
    used[MAJORITY] = &mixer.count_tables.majority[agreement][6 * digit_votes[2] // total][
        4 * max(digit_votes[1], digit_votes[3]) // total
    ][digit_votes[1] > digit_votes[3]][weight][4 * guess + (mixer.context & 3)]
    choose_row(network, 2, 1 + 8 * weight + agreement)
    put_feature(network, 5, network.logs[(total >> 12) + 1])
    put_feature(network, 6, network.logs[votes.active])


cdef inline void offer_best(Mixer* mixer, int lane, int table, DigitCounts** used) noexcept nogil:
    """Give the network the record of the best copy, and pick its counts."""
    cdef Network* network = mixer.network
    cdef int score = mixer.copies.scores.lane[lane], recent = mixer.copies.recent.lane[lane]
    cdef u16 misses = mixer.copies.misses.lane[lane], ahead = mixer.copies.ahead.lane[lane]
    cdef int hits = trailing_zeros(misses | 1 << 16), standing = score // 192
    # The misses 3, 6, 9 ... bases back, at the same codon position as this base.
    cdef int in_phase = count_ones(misses & 0x4924)
    used[SOURCE] = &mixer.count_tables.source[standing][recent > 1][ahead & 15][
        4 * (misses & 3) + (mixer.context & 3)
    ]
    used[CODON] = &mixer.count_tables.codon[table][min(in_phase, 3)][
        min(count_ones(misses) - in_phase, 7)
    ][ahead & 3][mixer.context & 15]
    choose_row(
        network, 3, 1 + 16 * standing + 4 * min(recent, 3) + (hits > 0) + (hits > 2) + (hits > 15)
    )
    choose_row(network, 4, 1 + (misses & 511))
    put_feature(network, 7, 512)
    put_feature(network, 8, score >> 1)
    put_feature(network, 9, 256 * recent)
    put_feature(network, 10, 128 * count_ones(misses))
    put_feature(network, 11, 256 * in_phase)
    put_feature(network, 12, 512 * is_reverse(mixer.copies.diagonals[lane]))
    put_feature(network, 13, 512 * (-64 < mixer.copies.diagonals[lane] < 0))


cdef inline void offer_contexts(
    Mixer* mixer, int table, int guess, DigitCounts** used
) noexcept nogil:
    """Give the network the predictions that need no copy: the tables, and counts by context."""
    cdef Network* network = mixer.network
    cdef DigitCounts prior
    cdef int base, model
    for base in range(4):
        put_logit(network, TABLES, base ^ guess, network.logs[(mixer.filter.sums[base] >> 17) + 1])
        prior.of[base] = (mixer.filter.sums[base] >> 23) + 1
    used[LOCAL] = &mixer.count_tables.local[mixer.filter.phase][mixer.context & 3]
    used[LONG] = mixer.long_order + (mixer.context & low_bits(2 * mixer.order))
    used[FRAMED] = &mixer.count_tables.framed[table][mixer.context & 63]
    for model in range(LOCAL, VOTES):
        put_counts(network, model, used[model], &prior, guess)
    put_feature(network, 0, 512)
    put_feature(network, 1, network.logs[(total_of(used[LONG]) >> 4) + 1])
    put_feature(network, 2, mixer.quick_gain >> 2)
    put_feature(network, 3, mixer.slow_gain >> 4)


cdef inline void take_in(Mixer* mixer, int base) noexcept nogil:
    """Update the filter, the copies and the contexts with the base just coded.

    The count for the other strand waits for one base, while it comes from memory.
    """
    cdef int order = mixer.order
    cdef int gain = mixer.network.logs[(mixer.network.probability >> 3) + 1] - 2840
    mixer.quick_gain += gain - (mixer.quick_gain >> 3)
    mixer.slow_gain += gain - (mixer.slow_gain >> 6)
    observe(&mixer.filter, base)
    pass_base(&mixer.copies, base)
    mixer.before = mixer.before >> 2 | <u64>base << 62
    mixer.context = mixer.context << 2 | base
    prefetch(mixer.long_order + (mixer.context << 2 & low_bits(2 * order)))
    count_digit(mixer.mirrored, mixer.mirrored_base)
    mixer.mirrored = mixer.long_order + (~mixer.before >> 64 - 2 * order)
    mixer.mirrored_base = ~mixer.context >> 2 * order & 3
    prefetch(mixer.mirrored)


cdef inline int code_base(Mixer* mixer, int base, bint use_avx2) noexcept nogil:
    cdef Network* network = mixer.network
    cdef DigitCounts* used[MODELS]
    cdef DigitCounts even = DigitCounts([6, 6, 6, 6])
    cdef Votes votes
    cdef int table = predict(&mixer.filter, mixer.before, use_avx2), guess = 0, model, digit, other
    hold_vote(&mixer.copies, &votes, use_avx2)
    if votes.active:
        guess = mixer.copies.ahead.lane[votes.best] & 3
        offer_votes(mixer, &votes, guess, used)
        offer_best(mixer, votes.best, table, used)
        for model in range(SOURCE, MODELS):
            put_counts(network, model, used[model], &even, 0)
    else:
        memset(&network.inputs, 0, sizeof(network.inputs))
        used[SOURCE] = used[MAJORITY] = used[CODON] = &mixer.count_tables.unused
        for model in range(2, 5):
            choose_row(network, model, 0)
    offer_contexts(mixer, table, guess, used)
    choose_row(network, 1, 5 * (mixer.context & 15) + (guess + 1 if votes.active else 0))
    digit = code_digit(&mixer.coder, network, base ^ guess, use_avx2)
    for other in range(4):
        used[LOCAL].of[other] -= used[LOCAL].of[other] >> 4
    for model in range(LOCAL, VOTES):
        count_digit(used[model], digit ^ guess)
    for model in range(SOURCE, MODELS):
        count_digit(used[model], digit)
    take_in(mixer, digit ^ guess)
    return digit ^ guess


cdef inline void code_all(Mixer* mixer, bint use_avx2) noexcept nogil:
    cdef i64 position = mixer.seeds.first
    while position < 0:
        step_seeds(&mixer.seeds, NULL, position, word_at(mixer.bases, position - 32), use_avx2)
        position += STEP
    for position in range(mixer.count):
        if position % STEP == 0:
            take_step(mixer, position, use_avx2)
            if mixer.failed or has_run_out(&mixer.coder):
                mixer.failed = True
                return
        if mixer.coder.decoding:
            flip_base(mixer.bases, position, code_base(mixer, 0, use_avx2))
        else:
            code_base(mixer, base_at(mixer.bases, position), use_avx2)


cdef avx2_kernel code_all_avx2(Mixer* mixer) noexcept nogil:
    code_all(mixer, True)


cdef portable_kernel code_all_portable(Mixer* mixer) noexcept nogil:
    code_all(mixer, False)


@cython.final
@cython.internal
cdef class Workspace:
    cdef Mixer* mixer
    cdef Buffer own, network, filter, seeds, counts

    def __cinit__(self):
        self.own, self.network, self.filter = Buffer(), Buffer(), Buffer()
        self.seeds, self.counts = Buffer(), Buffer()
        self.own.append_zeros(sizeof(Mixer))
        self.mixer = <Mixer*>self.own.data

    cdef int code(self, Span span, LiteralModel model) except -1 nogil:
        """Code the literal model and then the span's bases. The coder must have been started."""
        cdef Mixer* mixer = self.mixer
        cdef i64 first = -min(span.reach, <i64>INDEXED_BEFORE)
        cdef int lane
        model.code(&mixer.coder)
        mixer.bases, mixer.count = span.bases, span.count
        mixer.network = open_network(self.network, FIRST_WEIGHTS)
        open_filter(&mixer.filter, model, self.filter)
        open_seeds(&mixer.seeds, self.seeds, first, span.count)
        mixer.order = min(top_bit(span.count | 256) // 2 + 1, <int>LONGEST_ORDER)
        self.counts.append_zeros(sizeof(DigitCounts) << 2 * mixer.order)
        mixer.mirrored = mixer.long_order = <DigitCounts*>self.counts.data
        mixer.copies.bases, mixer.copies.lowest_source = span.bases, SOURCE_MARGIN - span.reach
        for lane in range(LANES):
            mixer.copies.scores.lane[lane] = -1
        if uses_avx2():
            code_all_avx2(mixer)
        else:
            code_all_portable(mixer)
        return 0


def encode(Span span, LiteralModel model, Buffer segments, size_t limit):
    """The payload, or None if it would take more than `limit` bytes."""
    cdef Workspace workspace = Workspace()
    cdef Buffer payload = Buffer()
    workspace.mixer.hints.segment = <Segment*>segments.data
    workspace.mixer.hints.end = <Segment*>(segments.data + segments.size)
    with nogil:
        start_encoding(&workspace.mixer.coder, payload.room(limit), limit)
        workspace.code(span, model)
    if workspace.mixer.failed or finish_encoding(&workspace.mixer.coder) > limit:
        return None
    payload.size = workspace.mixer.coder.size
    return payload


def decode(coded, Span span):
    """Fill a span that the window has just reserved."""
    cdef Workspace workspace = Workspace()
    cdef Buffer payload = as_buffer(coded)
    cdef LiteralModel model = LiteralModel()
    with nogil:
        start_decoding(&workspace.mixer.coder, payload.data, payload.size)
        workspace.code(span, model)
    if workspace.mixer.failed:
        raise ValueError("mixed bases end too soon, or point outside the window")
