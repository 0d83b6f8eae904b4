"""Code whether each token was predicted, and describe one that was not by the content.

A match that was missed is usually a *record*: longer than every nearer occurrence of its first
bytes. It then costs a flag for each record up to it, and how far it stops short of its full length.
"""

from dnazip._core.base.bits cimport i32, i64, top_bit, u8, u32
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, NumberModel, code_below, code_bit, code_number,
)

from .chains cimport PRODUCT, Chains, Hash, catch_up, common_length, earlier
from .covers cimport better_phase
from .match_search cimport COVERING, Search
from .predictor cimport Predictor, predict_in_phase
from .symbols cimport LITERAL, LONG_SPELLING, LONGEST_MATCH, WINDOW, distance_of, length_of

cdef enum:
    CALM = 64  # after so many hits in a row, the rest of the run is one number
    CANDIDATES = 256  # that are tried for a miss
    CLASSES = 12

# How a missed match's distance is given.
cdef enum:
    AS_PREDICTED, AS_RECORD, BY_RANK, IN_FULL


cdef struct TokenModel:
    BitCoder coder
    u32 until_calm
    u32 misses  # a bit for each of the latest tokens that had a flag
    i64 run  # an encoder's hits so far; a decoder's hits to come plus one, or 0 if unread
    u32 miss_count
    NumberModel runs
    BitModel is_miss[CLASSES][8]
    BitModel is_literal[CLASSES][2]
    BitModel is_triple[CLASSES]
    BitModel ways[CLASSES][3]
    BitModel is_this_record[3][CLASSES][CLASSES]
    NumberModel ranks[CLASSES]
    BitModel is_whole[4][CLASSES]
    NumberModel shortfalls[CLASSES]
    BitModel is_spelled_long
    BitModel is_new_phase
    Chains quadruples


cdef inline void start_token_model(TokenModel* model) noexcept nogil:
    model.quadruples.hash = Hash(PRODUCT, 16, NULL)


cdef inline u32 class_of(u32 length) noexcept nogil:
    """Give 0 up to length 2, then a class for each length to 8, and then for each power of two."""
    if length <= 8:
        return max(length, 2U) - 2
    return min(top_bit(length - 1) + 4, <int>CLASSES - 1)


cdef struct Miss:
    const Chains* chains
    const u8* text
    i32 at
    u32 least
    u32 limit
    u32 predicted


cdef inline u32 length_at(const Miss* miss, i32 candidate) noexcept nogil:
    return common_length(miss.text + miss.at, miss.text + candidate, miss.limit)


cdef inline int way_to(const Miss* miss, i32 source, u32* rank) noexcept nogil:
    """Choose how to give a source. Its rank counts the nearer candidates that match at all."""
    cdef i32 candidate = earlier(miss.chains, miss.at)
    cdef u32 best = 0, length
    cdef int _step
    if miss.at - source == <i32>distance_of(miss.predicted):
        return AS_PREDICTED
    for _step in range(CANDIDATES):
        if candidate <= source:
            if candidate < source or not source:
                break
            return AS_RECORD if length_at(miss, source) > best else BY_RANK
        length = length_at(miss, candidate)
        rank[0] += length >= miss.least
        best = max(best, length)
        candidate = earlier(miss.chains, candidate)
    return IN_FULL


cdef inline i32 code_candidate(
    TokenModel* model, const Miss* miss, int way, i32 source, u32 rank
) except -1 nogil:
    cdef i32 candidate = earlier(miss.chains, miss.at), lowest = max(miss.at - WINDOW, 1)
    cdef u32 best = miss.least - 1, length, expected = miss.predicted >> 16
    cdef i64 ahead = 0
    cdef int _step
    cdef BitModel* flag
    if way == BY_RANK:
        ahead = code_number(&model.coder, &model.ranks[class_of(expected)], rank - 1) + 1
    for _step in range(CANDIDATES):
        if candidate < lowest:
            break
        if way == BY_RANK:
            ahead -= common_length(
                miss.text + miss.at, miss.text + candidate, miss.least
            ) == miss.least
            if ahead < 0:
                return candidate
        elif miss.text[candidate + best] == miss.text[miss.at + best]:
            length = length_at(miss, candidate)
            if length > best:
                best = length
                flag = &model.is_this_record[(length >= expected) + (length > expected)][
                    class_of(expected)
                ][class_of(length)]
                if miss.at - candidate != <i32>distance_of(miss.predicted) and code_bit(
                    &model.coder, flag, candidate == source
                ):
                    return candidate
        candidate = earlier(miss.chains, candidate)
    raise ValueError("a match has no source")


cdef inline u32 code_other_token(
    TokenModel* model, Search* search, i32 at, u32 predicted, u32 token
) except 0 nogil:
    """Code a token that is not the predicted one: a literal, or a match by source and shortfall."""
    cdef BitCoder* coder = &model.coder
    cdef u32 expected = class_of(predicted >> 16), rank = 0, length = 3
    cdef i32 source = at - distance_of(token)
    cdef int way = 0, chosen = 0
    if predicted != LITERAL and code_bit(
        coder, &model.is_literal[expected][model.misses & 1], token == LITERAL
    ):
        return LITERAL
    cdef bint is_triple = code_bit(coder, &model.is_triple[expected], token >> 16 == 3)
    cdef Chains* chains = &search.triples if is_triple else &model.quadruples
    cdef u32 limit = 3 if is_triple else LONGEST_MATCH
    cdef Miss miss = Miss(
        chains, search.text, at, 4 - is_triple, min(limit, <u32>(search.end - at)), predicted
    )
    catch_up(chains, search.text, at, search.end)
    if not coder.decoding:
        chosen = way_to(&miss, source, &rank)
    while way < IN_FULL and not code_bit(coder, &model.ways[expected][way], way == chosen):
        way += 1
    if way == AS_PREDICTED:
        source = at - distance_of(predicted)
    elif way == IN_FULL:
        source = at - 1 - code_below(coder, at - 1 - source, WINDOW)
    else:
        source = code_candidate(model, &miss, way, source, rank)
    cdef u32 full = length_at(&miss, source) if 0 <= source < at else 0
    cdef i64 shortfall = full - length_of(token)
    if full > miss.least and not code_bit(
        coder, &model.is_whole[way][class_of(full)], shortfall == 0
    ):
        shortfall = code_number(coder, &model.shortfalls[class_of(full)], shortfall - 1) + 1
    else:
        shortfall = 0
    if full - shortfall < miss.least:
        raise ValueError("a match does not fit the content")
    length = full - shortfall
    if length == LONGEST_MATCH and code_bit(coder, &model.is_spelled_long, token >> 25):
        return length << 16 | at - source | LONG_SPELLING
    return length << 16 | at - source


cdef inline bint code_is_hit(TokenModel* model, u32 predicted, bint is_hit) noexcept nogil:
    """Code whether the prediction was right: by a flag soon after a miss, and else in runs."""
    if model.until_calm:
        model.until_calm -= 1
        is_hit = not code_bit(
            &model.coder, &model.is_miss[class_of(predicted >> 16)][model.misses & 7], not is_hit
        )
        if is_hit:
            model.misses <<= 1
        return is_hit
    if model.coder.decoding:
        if not model.run:
            model.run = code_number(&model.coder, &model.runs, 0) + 1
        model.run -= 1
        return model.run > 0
    if is_hit:
        model.run += 1
    else:
        end_run(model)
    return is_hit


cdef inline void end_run(TokenModel* model) noexcept nogil:
    code_number(&model.coder, &model.runs, model.run)
    model.run = 0


cdef inline u32 code_miss(
    TokenModel* model, Predictor* predictor, i32 at, u32 predicted, const u32* tokens, i32 count
) except 0 nogil:
    """Give the true token. An encoder passes it as the first of the block's remaining ones."""
    cdef BitCoder* coder = &model.coder
    cdef Search* search = &predictor.search
    cdef u32 token = 0 if coder.decoding else tokens[0]
    cdef int phase = -1
    if search.writer.parse == COVERING and not coder.decoding:
        phase = better_phase(search, &predictor.cover_before, at, tokens, count)
    if search.writer.parse == COVERING and code_bit(coder, &model.is_new_phase, phase >= 0):
        token = predict_in_phase(predictor, at, code_below(coder, phase, search.writer.depth))
    else:
        token = code_other_token(model, search, at, predicted, token)
    model.until_calm, model.misses = CALM, model.misses << 1 | 1
    model.miss_count += 1
    return token
