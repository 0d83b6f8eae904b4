"""Code qualities by mixing eight contexts of earlier qualities, cycle and bases.

A quality is a few digits: its path in a tree, or in the older form all the digits of its rank.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, top_bit, u8, u16, u32
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.entropy.bit_coder cimport (
    BitModel, code_bit, finish_encoding, has_run_out, start_decoding, start_encoding,
)
from dnazip._core.entropy.symbol_mixer cimport SymbolMixer, code_at_node, open_mixer

from .quality_features cimport MATE_SHIFT, MISMATCH_FLAG, START_FLAG
from .rank_tree cimport BRANCHES, MOST_RANKS, Node, RankTree, Shaping, code_tree, shape_tree
from .side_information cimport SideInformation

cdef enum:
    SCALE = 1024  # a height is a rank on this scale, whatever the alphabet
    FEW_VALUES = 8
    EXACT_CYCLES = 320
    SURE = 49152  # of 65536
    MOST_SIZING_SYMBOLS = 1 << 17  # more would only spread the counts over more memory


cdef struct History:
    # What is known of the present read so far.
    u32 ranks  # the last four, each plus 1, the latest lowest
    u32 bases  # likewise, in three bits each
    i64 cycle
    i64 sum  # of the heights
    int quick, mean, jitter  # running means of heights, times 16
    int peak
    int run  # of one base: a homopolymer
    int streak  # of one quality


cdef struct Mixer:
    SymbolMixer symbols
    u8 alphabet[256]
    u8 ranks[256]
    int size  # of the alphabet
    int slow  # a mean that runs on across reads
    u8* qualities
    const u8* side_info
    i64 count
    int features[8]
    bint failed
    bint has_tree
    RankTree tree
    u16 heights[MOST_RANKS + 1]


cdef inline int height_of(const Mixer* mixer, int rank) noexcept nogil:
    return mixer.heights[rank]


cdef inline int coarse(int value) noexcept nogil:
    """A logarithmic level of a value, with two steps to the octave: 0, 1, 2, 2, 3, 3, 4 ..."""
    cdef int octave = top_bit(value + 2)
    return 2 * octave + (value + 2 >> octave - 1 & 1) - 2


cdef inline int level_of(const Mixer* mixer, int height) noexcept nogil:
    """Quantise a height for use in a context.

    Binned qualities are mostly the highest, so with few values it is the shortfall that is
    quantised.
    """
    if mixer.size > FEW_VALUES:
        return height >> 5
    return coarse(max(height_of(mixer, mixer.size) - height, 0) >> 1)


cdef inline u32 joined(u32 a, u32 b, u32 c, u32 d) noexcept nogil:
    return ((a * 0x2F0B4A27U + b) * 0x2F0B4A27U + c) * 0x2F0B4A27U + d


cdef inline void set_contexts(
    Mixer* mixer, const History* past, const u8* side_byte
) noexcept nogil:
    cdef u32* contexts = mixer.symbols.contexts
    cdef u32* choices = mixer.symbols.choices
    cdef int last = past.ranks & 255, second = past.ranks >> 8 & 255, third = past.ranks >> 16 & 255
    cdef int mate = side_byte[0] >> MATE_SHIFT & 3, wrong = side_byte[0] & MISMATCH_FLAG != 0
    cdef int cycle = min(past.cycle, <i64>EXACT_CYCLES)
    cdef int whole = past.sum // past.cycle if past.cycle else mixer.slow >> 4
    cdef int rough = height_of(mixer, last) >> 7, mean = level_of(mixer, past.mean >> 4)
    cdef int quick = level_of(mixer, past.quick >> 4), jitter = coarse(past.jitter >> 6)
    cdef int base = side_byte[0] & 7, following = side_byte[1] & 7
    cdef u32 around = (past.bases & 63) << 6 | base << 3 | following
    contexts[0] = joined(last, wrong, base >> 2, 0)
    contexts[1] = past.ranks & 0xFFFFFF
    contexts[2] = joined(cycle, mate, rough, 0)
    contexts[3] = joined(mean, jitter, last, wrong)
    contexts[4] = joined(around, rough, wrong, 0)
    contexts[5] = joined(level_of(mixer, whole), cycle >> 4, quick, 4 * past.peak + mate)
    contexts[6] = joined(last, max(second, third), past.run, (around & 63) << 3 | side_byte[2] & 7)
    contexts[7] = joined(past.bases & 511, base, last, 0)
    if mixer.size <= FEW_VALUES:
        contexts[1] = joined(past.ranks, coarse(past.streak), mean, 0)
        contexts[7] = joined(past.bases & 511, base, last, second)
    choices[0] = joined(wrong, base >> 2, mate, 0)
    choices[1] = last
    choices[2] = joined(coarse(past.cycle), mate, 0, 0)
    choices[3] = joined(around & 511, past.run, 0, 0)
    mixer.features[:] = [
        SCALE, height_of(mixer, last), height_of(mixer, second), height_of(mixer, past.peak),
        past.quick >> 4, past.mean >> 4, whole, past.jitter >> 3,
    ]
    cdef int index
    for index in range(8):
        mixer.features[index] -= SCALE // 2


cdef inline void take_in(Mixer* mixer, History* past, int rank, const u8* side_byte) noexcept nogil:
    cdef int height = height_of(mixer, rank), last = past.ranks & 255
    past.peak = max(past.peak, rank)
    if last:
        past.jitter += abs(height - height_of(mixer, last)) - (past.jitter >> 4)
    past.quick += 4 * height - (past.quick >> 2)
    past.mean += height - (past.mean >> 4)
    mixer.slow += 16 * height - mixer.slow >> 8
    past.streak = past.streak + 1 if rank == last else 0
    past.run = min(past.run + 1, 7) if (side_byte[0] ^ side_byte[1]) & 7 == 0 else 0
    past.ranks, past.bases = past.ranks << 8 | rank, past.bases << 3 | side_byte[0] & 7
    past.sum += height
    past.cycle += 1


cdef inline int code_rank(Mixer* mixer, int rank, bint use_avx2) noexcept nogil:
    """Code a rank digit by digit. If the digits lead to none, the result is past the alphabet."""
    cdef const Node* node = &mixer.tree.nodes[0]
    cdef int number = 1, digit
    while True:
        digit = <int>(rank >= node.bounds[1]) + (rank >= node.bounds[2]) + (rank >= node.bounds[3])
        digit = code_at_node(&mixer.symbols, number, mixer.features, digit, use_avx2)
        if not mixer.has_tree:
            number = BRANCHES * number + digit
            if number >> 2 * mixer.symbols.digits:
                return number - (1 << 2 * mixer.symbols.digits)
        elif node.bounds[digit + 1] - node.bounds[digit] > 1:
            number, node = node.children[digit] + 1, &mixer.tree.nodes[node.children[digit]]
        else:
            return node.bounds[digit]


cdef inline void code_all(Mixer* mixer, bint use_avx2) noexcept nogil:
    cdef History past
    cdef i64 index
    cdef int rank = 0
    memset(&past, 0, sizeof(past))
    for index in range(mixer.count):
        if mixer.side_info[index] & START_FLAG:
            memset(&past, 0, sizeof(past))
            past.quick = past.mean = mixer.slow
        set_contexts(mixer, &past, mixer.side_info + index)
        if not mixer.symbols.coder.decoding:
            rank = mixer.ranks[mixer.qualities[index]]
        rank = code_rank(mixer, rank, use_avx2)
        if rank >= mixer.size or has_run_out(&mixer.symbols.coder):
            mixer.failed = True
            return
        if mixer.symbols.coder.decoding:
            mixer.qualities[index] = mixer.alphabet[rank]
        take_in(mixer, &past, rank + 1, mixer.side_info + index)


cdef avx2_kernel code_all_avx2(Mixer* mixer) noexcept nogil:
    code_all(mixer, True)


cdef portable_kernel code_all_portable(Mixer* mixer) noexcept nogil:
    code_all(mixer, False)


cdef int start_tree(Mixer* mixer, Buffer shaping) except -1 nogil:
    cdef i64 counts[MOST_RANKS]
    cdef i64 index
    if not mixer.symbols.coder.decoding:
        memset(counts, 0, sizeof(counts))
        for index in range(mixer.count):
            counts[mixer.ranks[mixer.qualities[index]]] += 1
        shape_tree(<Shaping*>shaping.room(sizeof(Shaping)), counts, mixer.size)
    code_tree(&mixer.symbols.coder, &mixer.tree, <Shaping*>shaping.data, mixer.size)
    return 0


cdef int code_qualities(
    Mixer* mixer, Buffer qualities, SideInformation side_info, bytes alphabet
) except -1:
    """Code the alphabet, the tree and the qualities. The coder must have been started."""
    cdef Buffer network = Buffer(), slots = Buffer(), shaping = Buffer()
    cdef BitModel used[2]
    cdef int value, present = False
    used[:] = [0, 0]
    for value in range(128):
        present = code_bit(&mixer.symbols.coder, &used[present], value in alphabet)
        mixer.alphabet[mixer.size], mixer.ranks[value] = value, mixer.size
        mixer.size += present
    if not mixer.size or <i64>qualities.size != side_info.count:
        raise ValueError("qualities have no alphabet, or are not as many as their reads say")
    mixer.qualities, mixer.side_info = qualities.data, side_info.bytes.data
    mixer.count = side_info.count
    for value in range(mixer.size + 1):
        mixer.heights[value] = value * SCALE // mixer.size
    with nogil:
        if mixer.has_tree:
            start_tree(mixer, shaping)
            open_mixer(
                &mixer.symbols, network, slots, min(mixer.count, <i64>MOST_SIZING_SYMBOLS), 2, False
            )
            mixer.symbols.network.sure, mixer.symbols.gathers_nodes = SURE, True
        else:
            open_mixer(
                &mixer.symbols, network, slots, mixer.count, top_bit(mixer.size - 1 | 1) // 2 + 1,
                False,
            )
        if uses_avx2():
            code_all_avx2(mixer)
        else:
            code_all_portable(mixer)
    return 0


def encode(Buffer qualities, bytes alphabet, SideInformation side_info, size_t limit):
    """The payload, or None if it would take more than `limit` bytes."""
    cdef Buffer payload = Buffer()
    cdef Mixer mixer
    memset(&mixer, 0, sizeof(mixer))
    mixer.has_tree = True
    start_encoding(&mixer.symbols.coder, payload.room(limit), limit)
    code_qualities(&mixer, qualities, side_info, alphabet)
    payload.size = finish_encoding(&mixer.symbols.coder)
    return None if mixer.failed or payload.size > limit else payload


def decode(coded, SideInformation side_info, bint has_tree):
    cdef Buffer payload = as_buffer(coded), qualities = Buffer()
    cdef Mixer mixer
    memset(&mixer, 0, sizeof(mixer))
    mixer.has_tree = has_tree
    qualities.resize(side_info.count)
    start_decoding(&mixer.symbols.coder, payload.data, payload.size)
    code_qualities(&mixer, qualities, side_info, b"")
    # A decoder has read three bytes more than an encoder wrote.
    if mixer.failed or (has_tree and mixer.symbols.coder.size != payload.size + 3):
        raise ValueError("mixed qualities do not end with their stream, or leave their alphabet")
    return qualities
