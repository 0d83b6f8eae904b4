"""Hash chains: each position that is entered links to the last one before it with the same hash."""

from libc.string cimport memset

from dnazip._core.base.bits cimport i16, i32, load32, load64, trailing_zeros, u8, u16, u32, u64

from .symbols cimport WINDOW

# The hashes. Those named for triples take three bytes, and the others four.
cdef enum:
    SHIFTED_TRIPLE, PRODUCT, GOLDEN_PRODUCT, CASTAGNOLI, HALVES, PRODUCT_TRIPLE, CASTAGNOLI_TRIPLE
    HASHES

cdef enum:
    LONG_KEY = 6  # the bytes that the hash LONG_PRODUCT takes, which no writer uses
    LONG_PRODUCT = HASHES
    RING = 1 << 16
    BATCH = 1 << 10  # positions that are entered ahead of need
    REACH = WINDOW + BATCH  # a predictor looks less than a batch ahead of the next token


cdef struct Hash:
    int kind
    int bits
    const u32* castagnoli


cdef struct Chains:
    Hash hash
    i32 entered  # no position below this is entered any more
    i32 heads[1 << 16]
    u16 links[RING]  # by position; how far back, or 65535 for any more


cdef inline u32 mix_halves(u32 word) noexcept nogil:
    return <i16>word * -6069 + <i16>(word >> 16) * -26703


cdef inline u32 hash_at(Hash hash, const u8* text) noexcept nogil:
    cdef u32 word = load32(text), mask = (1 << hash.bits) - 1, shift
    if hash.kind == SHIFTED_TRIPLE:
        shift = (hash.bits + 2) * 43 >> 7  # a third, rounded up
        return ((<u32>text[0] << shift ^ text[1]) << shift ^ text[2]) & mask
    if hash.kind == LONG_PRODUCT:
        return (load64(text) << 64 - 8 * LONG_KEY) * 0x9E3779B97F4A7C15ULL >> 64 - hash.bits
    if hash.kind == HALVES:
        return mix_halves(mix_halves(word)) & mask
    if hash.kind >= PRODUCT_TRIPLE:
        word &= 0xFFFFFF
    if hash.kind == CASTAGNOLI or hash.kind == CASTAGNOLI_TRIPLE:
        return mask & (
            hash.castagnoli[word & 255] ^ hash.castagnoli[256 + (word >> 8 & 255)]
            ^ hash.castagnoli[512 + (word >> 16 & 255)] ^ hash.castagnoli[768 + (word >> 24)]
        )
    word *= 0x9E3779B1U if hash.kind == GOLDEN_PRODUCT else 0x1E35A7BDU
    return word >> 32 - hash.bits


cdef inline void clear_chains(Chains* chains) noexcept nogil:
    memset(chains.heads, 0, sizeof(i32) << chains.hash.bits)
    chains.entered = 0


cdef inline void enter_with(
    Chains* chains, Hash hash, int kind, const u8* text, i32 start, i32 stop
) noexcept nogil:
    cdef size_t at
    cdef u32 key
    hash.kind = kind  # as a constant, so that the loop has no choice to make
    for at in range(<size_t>start, <size_t>stop):
        key = hash_at(hash, text + at)
        chains.links[at & RING - 1] = min(<u32>(at - chains.heads[key]), 0xFFFFU)
        chains.heads[key] = at


cdef inline void enter(Chains* chains, const u8* text, i32 start, i32 stop) noexcept nogil:
    """Enter those of these positions that lie after all that have been entered."""
    start = max(start, chains.entered)
    if start >= stop:
        return
    if chains.hash.kind == SHIFTED_TRIPLE:
        enter_with(chains, chains.hash, SHIFTED_TRIPLE, text, start, stop)
    elif chains.hash.kind == PRODUCT:
        enter_with(chains, chains.hash, PRODUCT, text, start, stop)
    elif chains.hash.kind == LONG_PRODUCT:
        enter_with(chains, chains.hash, LONG_PRODUCT, text, start, stop)
    else:
        enter_with(chains, chains.hash, chains.hash.kind, text, start, stop)
    chains.entered = stop


cdef inline void catch_up(Chains* chains, const u8* text, i32 at, i32 end) noexcept nogil:
    """Make the chain from `at` as it would be if every position had been entered."""
    if at >= chains.entered:
        enter(chains, text, at - REACH, min(at + BATCH, end))


cdef inline i32 earlier(const Chains* chains, i32 at) noexcept nogil:
    return at - chains.links[<u16>at]


cdef inline u32 common_length(const u8* here, const u8* there, u32 limit) noexcept nogil:
    cdef u32 length = 0
    cdef u64 difference
    while length < limit:
        difference = load64(here + length) ^ load64(there + length)
        if difference:
            return min(length + (trailing_zeros(difference) >> 3), limit)
        length += 8
    return limit
