"""Predict a row's letter from its column, from its parent's letter and from those before it."""

from dnazip._core.base.bits cimport key_after, load64, low_bits, u8, u32, u64
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel, code_bit
from dnazip._core.entropy.mixing cimport (
    COUNTERS, PROBABILITIES, WEIGHT_BITS, Counter, Curves, Mixer, code_mixed, counter_after,
)

cdef enum:
    KNOWN_LETTERS = 8
    LETTER_CLASSES = 32
    HISTORIES = 1024
    MIXING_RATE = 24
    # A difference adds so much to its column's heat, and any other letter takes one away.
    HEAT = 32
    MOST_HEAT = 128
    WARMTHS = (HEAT >> 2) + 1


cdef struct LetterModel:
    BitCoder* coder
    const Curves* curves
    Counter* hashed
    int hash_bits
    u32 history  # a bit for each letter of the row that was asked for: whether it differed
    BitModel warm[WARMTHS][4][2]
    Counter by_history[KNOWN_LETTERS + 1][HISTORIES]
    Counter by_pair[2][LETTER_CLASSES][LETTER_CLASSES][LETTER_CLASSES]
    Counter by_node[2][256]
    Mixer guessing[KNOWN_LETTERS + 1][8]
    Mixer spelling[2][8]


cdef inline void start_mixers(Mixer* mixers, int count) noexcept nogil:
    cdef int mixer, index
    for mixer in range(count):
        for index in range(COUNTERS + 2):
            mixers[mixer].weights[index] = 5 << WEIGHT_BITS - 4


cdef inline u32 key_of_word(u32 key, u64 word) noexcept nogil:
    return key_after(key, word * 0x9E3779B97F4A7C15ULL >> 32)


cdef inline Counter* hashed_at(LetterModel* model, u32 key, int offset) noexcept nogil:
    return model.hashed + (key >> 32 - model.hash_bits ^ offset)


cdef inline int logit_in(LetterModel* model, const Counter* counter) noexcept nogil:
    return model.curves.logits[(counter[0] >> 20) + PROBABILITIES // 2]


cdef inline void spell(LetterModel* model, u8* place, bint in_column, u8 context) noexcept nogil:
    """Code a letter bit by bit, as one that no guess gave must be."""
    cdef u64 before = load64(place - 8)
    cdef u32 keys[COUNTERS]
    cdef Counter* counters[COUNTERS]
    cdef Counter* own
    cdef int node = 1, depth, index, bit
    keys[0] = key_after(key_after(in_column, 3), context)
    keys[1] = key_of_word(key_after(in_column, 4), before >> 48)
    keys[2] = key_of_word(key_after(in_column, 5), before >> 24)
    for depth in range(8):
        for index in range(COUNTERS):
            counters[index] = hashed_at(model, keys[index], node)
        own = &model.by_node[in_column][node]
        bit = code_mixed(
            model.coder, model.curves, &model.spelling[in_column][depth], MIXING_RATE, counters,
            logit_in(model, own), 0, place[0] >> 7 - depth & 1,
        )
        own[0] = counter_after(model.curves, own[0], bit)
        node = 2 * node + bit
    place[0] = node


cdef inline bint is_guessed(
    LetterModel* model, u8* place, const u32* keys, u8 source, u8 guess, int asked
) noexcept nogil:
    """Code whether the letter is `guess`, and return that."""
    cdef Counter* counters[COUNTERS]
    cdef int index
    for index in range(COUNTERS):
        counters[index] = hashed_at(model, keys[index], guess % LETTER_CLASSES)
    cdef Counter* history = &model.by_history[asked][model.history % HISTORIES]
    cdef Counter* pair = &model.by_pair[asked > 0][source % LETTER_CLASSES][guess % LETTER_CLASSES][
        (place - 1)[0] % LETTER_CLASSES
    ]
    cdef int sureness = min(counters[2][0] & 63, 3) + 4 * (counters[1][0] & 63 > 1)
    cdef bint is_it = code_mixed(
        model.coder, model.curves, &model.guessing[asked][sureness], MIXING_RATE, counters,
        logit_in(model, history), logit_in(model, pair), place[0] == guess,
    )
    history[0] = counter_after(model.curves, history[0], is_it)
    pair[0] = counter_after(model.curves, pair[0], is_it)
    return is_it


cdef inline void guess_letter(
    LetterModel* model, u8* place, u32 column, u8 source, u64 known, bint may_be_source
) noexcept nogil:
    """Code a letter as guesses: the parent's, then those that the column has had, then spelling."""
    cdef u64 before = load64(place - 8)
    cdef u32 keys[COUNTERS]
    cdef int asked = 0
    cdef u8 guess
    keys[0] = key_after(column, 0)
    keys[1] = key_of_word(key_after(column, 1), before >> 48)
    keys[2] = key_of_word(key_after(key_after(column, 2), source), before)
    keys[2] = key_of_word(keys[2], load64(place - 16))
    if may_be_source and is_guessed(model, place, keys, source, source, 0):
        place[0] = source
        return
    while known:
        guess, known = known & 255, known >> 8
        if guess and guess != source:
            asked += 1
            if is_guessed(model, place, keys, source, guess, asked):
                place[0] = guess
                return
    spell(model, place, True, source)


cdef inline u64 with_latest(u64 known, u8 letter) noexcept nogil:
    """The known letters with `letter` moved to the front, which is the lowest byte."""
    cdef int place = 0
    while place < KNOWN_LETTERS - 1 and <u8>(known >> 8 * place) != letter:
        place += 1
    cdef u64 later = low_bits(8 * place) << 8 | 255
    return known & ~later | (known << 8) & later | letter


cdef inline void code_letter(
    LetterModel* model, u8* place, u32 column, u8 source, u8* heat, u64* known
) noexcept nogil:
    """Code a copied letter, and update its column's heat and known letters.

    In a cold column it is known to differ. A decoder finds the source in its place.
    """
    cdef bint may_differ = True
    # Most letters are in columns that are only warm, for which one model does nearly as well.
    if 0 < heat[0] <= HEAT:
        may_differ = code_bit(
            model.coder, &model.warm[heat[0] >> 2][model.history & 3][source == <u8>known[0]],
            place[0] != source,
        )
    if may_differ:
        guess_letter(model, place, column, source, known[0], heat[0] > HEAT)
    model.history = 2 * model.history + (place[0] != source)
    if place[0] == source:
        heat[0] -= heat[0] > 0
    else:
        heat[0], known[0] = min(heat[0] + HEAT, <int>MOST_HEAT), with_latest(known[0], place[0])
