"""Predict the next token by doing what the writer did.

`predict` gives the token at a position, and `follow` is then told the true one. A prediction is
always a valid token within the stretch, whatever the settings, and a wrong one only costs space.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i32, top_bit, u8, u32

from .chains cimport LONG_PRODUCT, PRODUCT_TRIPLE, Hash, clear_chains, enter
from .checksums cimport castagnoli_rows
from .covers cimport Cover, covered_match
from .match_search cimport (
    COVERING, GREEDY, GROWING_BACK, LAZY, LITERALS, PAIRS, SKIPPING, WEIGHING_TWICE, Search, Writer,
    keeps_long_keys, longest_match,
)
from .pairs cimport Pairs, follow_pair, probe_pair
from .symbols cimport (
    DISTANCES, LITERAL, LONGEST_MATCH, SYMBOLS, WINDOW, distance_of, distance_symbol, length_of,
    length_symbol,
)


cdef struct Predictor:
    u32 held  # a match that was found ahead, or 0
    i32 held_at
    u32 least
    i32 stretch_start
    i32 block_start
    i32 next_review  # of the least length
    Pairs pairs
    Cover cover
    Cover cover_before  # the last prediction
    u32 counts[SYMBOLS]  # of the block's symbols so far
    Search search


cdef inline void start_predictor(Predictor* predictor, const u8* text) noexcept nogil:
    """Prepare a predictor, which must be all zeros, for this text."""
    predictor.search.text = text
    predictor.search.triples.hash = Hash(PRODUCT_TRIPLE, 15, NULL)
    predictor.search.long_keys.hash = Hash(LONG_PRODUCT, 15, NULL)


cdef inline void start_parsing(Predictor* predictor, i32 at) noexcept nogil:
    predictor.held = predictor.pairs.run_left = predictor.pairs.is_second = 0
    predictor.cover = Cover(at, 0, 0, at + 1)


cdef inline void start_stretch(
    Predictor* predictor, i32 at, i32 size, bint is_fresh
) noexcept nogil:
    cdef Search* search = &predictor.search
    if is_fresh:
        search.floor = at
    elif search.writer.parse == SKIPPING:
        if search.writer.is_primed and at - predictor.stretch_start >= WINDOW:
            clear_chains(&search.chains)
            enter(&search.chains, search.text, at - WINDOW, at)
        enter(&search.chains, search.text, at - 2, at)  # which lacked their three bytes
    predictor.stretch_start, search.end = at, at + size
    start_parsing(predictor, at)


cdef inline u32 least_for(u32 letters, u32 depth) noexcept nogil:
    """Give libdeflate's shortest match: the fewer the letters, the cheaper literals are."""
    cdef u32 least = 3 + (letters < 80) + (letters < 45) + (letters < 16) + (letters < 10)
    least += (letters < 8) + (letters < 6)
    return min(least, 4U if depth < 5 else 5U if depth < 10 else 7U if depth < 16 else 9U)


cdef inline void start_block(Predictor* predictor, i32 at) noexcept nogil:
    cdef Search* search = &predictor.search
    cdef u8 is_seen[256]
    cdef u32 letters = 0
    cdef i32 place
    memset(predictor.counts, 0, sizeof(predictor.counts))
    predictor.block_start, predictor.next_review = at, at + 10000
    predictor.least = max(search.writer.least, 3U)
    if search.writer.least or search.end - at < 512:
        return
    memset(is_seen, 0, sizeof(is_seen))
    for place in range(at, min(at + 4096, search.end)):
        is_seen[search.text[place]] = 1
    for place in range(256):
        letters += is_seen[place]
    predictor.least = least_for(letters, search.writer.depth)


cdef inline void review_least(Predictor* predictor, i32 at) noexcept nogil:
    cdef u32 literals = 0, letters = 0
    cdef int byte
    for byte in range(256):
        literals += predictor.counts[byte]
    for byte in range(256):
        letters += predictor.counts[byte] > literals >> 10
    predictor.least = least_for(letters, predictor.search.writer.depth)
    predictor.next_review += at - predictor.block_start


cdef inline u32 first_match(Predictor* predictor, i32 at) noexcept nogil:
    cdef Search* search = &predictor.search
    cdef u32 match = longest_match(search, at, predictor.least - 1, search.writer.depth)
    if not match or (match >> 16 == 3 and distance_of(match) > search.writer.triple_reach):
        return LITERAL
    return match


cdef inline u32 hold(Predictor* predictor, u32 token, i32 at) noexcept nogil:
    predictor.held, predictor.held_at = token, at
    return LITERAL


cdef inline u32 weigh(Predictor* predictor, i32 at, u32 match) noexcept nogil:
    """Prefer a later match if its length gains more than its distance costs."""
    cdef Search* search = &predictor.search
    cdef u32 later
    cdef int ahead
    for ahead in range(1, 3 if search.writer.parse == WEIGHING_TWICE else 2):
        later = longest_match(search, at + ahead, (match >> 16) - 1, search.writer.depth >> ahead)
        if later and 4 * <int>((later >> 16) - (match >> 16)) + top_bit(distance_of(match)) > (
            top_bit(distance_of(later)) + 4 * ahead - 2
        ):
            return hold(predictor, later, at + ahead)
    return match


cdef inline u32 grow_back(Predictor* predictor, i32 at, u32 match) noexcept nogil:
    """Let the following match take this one's bytes, if it can have all, or all but the first."""
    cdef Search* search = &predictor.search
    cdef i32 length, start, source, grown, most
    cdef u32 following
    while match != LITERAL and search.end - at > LONGEST_MATCH + 4:
        length = match >> 16
        start = at + length
        following = first_match(predictor, start)
        source, grown = start - distance_of(following), 0
        most = min(length, 256 - <i32>(following >> 16), source - search.floor - 1)
        while following != LITERAL and grown < most and (
            search.text[start - grown - 1] == search.text[source - grown - 1]
        ):
            grown += 1
        if grown < length - 1:
            hold(predictor, following, start)
            break
        match = following + (grown << 16)
        if grown < length:
            return hold(predictor, match, at + 1)
    return match


cdef inline u32 predict(Predictor* predictor, i32 at) noexcept nogil:
    cdef Search* search = &predictor.search
    cdef const Writer* writer = &search.writer
    cdef u32 match = predictor.held, later
    if writer.parse == PAIRS:
        return probe_pair(search, &predictor.pairs, at)
    if writer.parse == COVERING:
        predictor.cover_before = predictor.cover
        return covered_match(search, &predictor.cover, at)
    if writer.parse == LITERALS or (match and at < predictor.held_at):
        return LITERAL
    if writer.parse == SKIPPING:
        if search.end - at < 3:
            return LITERAL
        enter(&search.chains, search.text, at, at + 1)
    predictor.held = 0
    if not match:
        if at >= predictor.next_review and not writer.least and writer.parse != GREEDY:
            review_least(predictor, at)
        match = first_match(predictor, at)
    if match == LITERAL or writer.parse == GREEDY or writer.parse == SKIPPING:
        return match
    if writer.parse == GROWING_BACK:
        return grow_back(predictor, at, match)
    if match >> 16 >= writer.lazy:
        return match
    if writer.parse != LAZY:
        return weigh(predictor, at, match)
    later = longest_match(
        search, at + 1, match >> 16,
        writer.good_depth if match >> 16 >= writer.good else writer.depth,
    )
    return hold(predictor, later, at + 1) if later else match


cdef inline u32 predict_in_phase(Predictor* predictor, i32 at, int phase) noexcept nogil:
    """Take back the last prediction under COVERING, and make it again."""
    predictor.cover = predictor.cover_before
    predictor.cover.phase = phase
    return covered_match(&predictor.search, &predictor.cover, at)


cdef inline void follow(Predictor* predictor, i32 at, u32 token, bint is_hit) noexcept nogil:
    cdef Search* search = &predictor.search
    cdef i32 length = length_of(token)
    if not is_hit:
        predictor.held = predictor.pairs.run_left = 0
    if token == LITERAL:
        predictor.counts[search.text[at]] += 1
    else:
        predictor.counts[length_symbol(token)] += 1
        predictor.counts[DISTANCES + distance_symbol(token)] += 1
    if search.writer.parse == PAIRS:
        follow_pair(search, &predictor.pairs, at, length)
    elif search.writer.parse == SKIPPING and search.end - at - length >= 3:
        if length <= <i32>search.writer.lazy:
            enter(&search.chains, search.text, at + 1, at + length)
        elif search.writer.good:
            enter(&search.chains, search.text, at + length - 1, at + length)


cdef inline void rehearse(Predictor* predictor, i32 at, i32 stop) noexcept nogil:
    """Pass content whose tokens are unknown. Writers that skip positions need a guess at them."""
    cdef i32 end = predictor.search.end
    cdef u32 token
    predictor.held = predictor.pairs.run_left = 0
    if predictor.search.writer.parse < SKIPPING:
        return
    predictor.search.end = stop
    start_block(predictor, at)
    while at < stop:
        token = predict(predictor, at)
        follow(predictor, at, token, True)
        at += length_of(token)
    predictor.search.end = end


cdef inline void set_writer(
    Predictor* predictor, const Writer* writer, i32 at, i32 lead
) noexcept nogil:
    """Follow another writer from within a stretch on, after rehearsing up to `lead` bytes."""
    cdef Search* search = &predictor.search
    search.writer = writer[0]
    search.chains.hash = Hash(writer.hash, writer.hash_bits, castagnoli_rows())
    clear_chains(&search.chains)
    if keeps_long_keys(writer):
        clear_chains(&search.long_keys)
    start_parsing(predictor, at)
    rehearse(predictor, max(at - lead, search.floor), at)
    start_parsing(predictor, at)
