"""Code a symbol two bits at a time, by mixing the counts that follow eight hashed contexts.

Context 0 should be a short one. Its counts are the prior for the others.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, key_after, prefetch, top_bit, u16, u32
from dnazip._core.base.buffer cimport Buffer

from .bit_coder cimport BitCoder
from .network cimport (
    COUNT_UNIT, FEATURES, MODELS, Network, DigitCounts, choose_row, code_digit, code_unlearnt,
    count_digit, learn, open_network, put_feature, put_counts, total_of,
)

cdef enum:
    OWN_FEATURES = MODELS  # the first that the caller sets
    MOST_SLOT_BITS = 22
    NO_GUESS = -1
    PRIOR_WEIGHT = 6  # counts


cdef struct Slot:
    u16 check
    DigitCounts counts


cdef struct SymbolMixer:
    BitCoder coder
    Network* network
    Slot* slots
    int slot_bits
    int digits  # of a symbol
    bint forgetful  # whether a digit halves the counts of the others
    bint gathers_nodes  # whether a context's nodes lie side by side, in few cache lines
    u32 contexts[MODELS]
    u32 choices[4]


cdef inline int open_mixer(
    SymbolMixer* mixer, Buffer network, Buffer slots, i64 symbols, int digits, bint forgetful
) except -1 nogil:
    cdef int weights[MODELS]
    weights[:] = [16, 2, 2, 2, 2, 2, 2, 2]
    mixer.network = open_network(network, weights)
    mixer.slot_bits = min(top_bit(symbols * digits + 256) + 3, <int>MOST_SLOT_BITS)
    slots.append_zeros(sizeof(Slot) << mixer.slot_bits)
    mixer.gathers_nodes = False
    mixer.slots, mixer.digits, mixer.forgetful = <Slot*>slots.data, digits, forgetful
    return 0


cdef inline Slot* slot_for(const SymbolMixer* mixer, u32 key) noexcept nogil:
    return mixer.slots + (key >> 32 - mixer.slot_bits)


cdef inline void fetch_counts(const SymbolMixer* mixer, u32 node, u32* keys) noexcept nogil:
    """Hash each context with the node into `keys`, and prefetch their slots."""
    cdef int model
    for model in range(MODELS):
        keys[model] = key_after(mixer.contexts[model] * 0x2545F491U, MODELS * node + model)
        if mixer.gathers_nodes:
            keys[model] = key_after(mixer.contexts[model] * 0x2545F491U, model)
            keys[model] += node + (node << 32 - mixer.slot_bits)
        prefetch(slot_for(mixer, keys[model]))


cdef inline void find_counts(
    SymbolMixer* mixer, const u32* keys, DigitCounts** counts
) noexcept nogil:
    """Point `counts` at the keys' slots, clearing any slot that another key holds."""
    cdef Slot* slot
    cdef int model
    for model in range(MODELS):
        slot = slot_for(mixer, keys[model])
        if slot.check != <u16>keys[model]:
            memset(slot, 0, sizeof(Slot))
            slot.check = <u16>keys[model]
        counts[model] = &slot.counts


cdef inline void offer_counts(
    Network* network, DigitCounts** counts, int flip, bint forgetful
) noexcept nogil:
    """Give the network each context's logits, and as a feature the log of how much it has seen."""
    cdef DigitCounts prior = DigitCounts([4, 4, 4, 4])
    cdef int weight = 1 if forgetful else PRIOR_WEIGHT
    cdef u32 scale = (weight * COUNT_UNIT << 16) // (total_of(counts[0]) + 16)
    cdef int model, digit
    for model in range(MODELS):
        put_counts(network, model, counts[model], &prior, flip)
        put_feature(network, model, network.logs[(total_of(counts[model]) >> 4) + 1] >> 1)
        # Context 0's counts, scaled to add up to about `weight`, are the prior of the rest.
        if model == 0:
            for digit in range(4):
                prior.of[digit] = ((counts[0].of[digit] + 4) * scale >> 16) + 1


cdef inline void forget_others(DigitCounts* counts, int digit) noexcept nogil:
    cdef int other
    for other in range(4):
        if other != digit and counts.of[other] > 2 * COUNT_UNIT:
            counts.of[other] = (counts.of[other] >> 1) + COUNT_UNIT


cdef inline int code_at_node(
    SymbolMixer* mixer, u32 node, const int* features, int digit, bint use_avx2
) noexcept nogil:
    """Code one digit at a node of any tree, with the caller's features and no guess.

    The network learns from the digit before while this one's counts are on their way from memory.
    """
    cdef DigitCounts* counts[MODELS]
    cdef u32 keys[MODELS]
    cdef int index
    fetch_counts(mixer, node, keys)
    if mixer.network.probability:
        learn(mixer.network, use_avx2)
    for index in range(4):
        choose_row(mixer.network, index + 1, key_after(mixer.choices[index], node))
    for index in range(FEATURES - OWN_FEATURES):
        put_feature(mixer.network, OWN_FEATURES + index, features[index])
    find_counts(mixer, keys, counts)
    offer_counts(mixer.network, counts, 0, False)
    digit = code_unlearnt(&mixer.coder, mixer.network, digit, use_avx2)
    for index in range(MODELS):
        count_digit(counts[index], digit)
    return digit


cdef inline int code_symbol(
    SymbolMixer* mixer, int symbol, int guess, bint use_avx2
) noexcept nogil:
    """Code a symbol, highest digit first, given a guess at it or NO_GUESS.

    While the digits are those of the guess, the network sees them XOR the guess's, so that "as
    guessed" is always its digit 0.
    """
    cdef DigitCounts* counts[MODELS]
    cdef u32 keys[MODELS]
    cdef u32 node = 1
    cdef int shift = 2 * mixer.digits, flip, digit, index
    cdef bint on_track = guess != NO_GUESS
    while shift:
        shift -= 2
        fetch_counts(mixer, node, keys)
        find_counts(mixer, keys, counts)
        flip = guess >> shift & 3 if on_track else 0
        offer_counts(mixer.network, counts, flip, mixer.forgetful)
        for index in range(4):
            choose_row(
                mixer.network, index + 1,
                key_after(mixer.choices[index], 256 + shift if on_track else node),
            )
        digit = flip ^ code_digit(&mixer.coder, mixer.network, symbol >> shift & 3 ^ flip, use_avx2)
        for index in range(MODELS):
            count_digit(counts[index], digit)
            if mixer.forgetful and index:
                forget_others(counts[index], digit)
        on_track &= digit == flip
        node = 4 * node + digit
    return node - (1 << 2 * mixer.digits)
