"""Code each part of a transform by itself, adaptively at order 0.

A part's symbols start out unseen. A seen one has weight 2 * count - 1, and the unseen ones together
one for each that was seen. Which of them comes is told by how often each was new in other parts.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, NumberModel, code_frequency, code_number, finish_encoding, frequency_sought,
    start_decoding, start_encoding,
)

cdef enum:
    MOST_WEIGHT = 65000
    MOST_NOVELTY = 4000
    UNSEEN = 256


cdef struct Choices:
    int count
    u32 total
    u32 weights[257]
    int symbols[257]


cdef struct Model:
    int alphabet
    NumberModel sizes
    Choices part  # the unseen come first
    u32 novelty[256]
    u32 all_novelty


cdef inline void offer(Choices* choices, int symbol, u32 weight) noexcept nogil:
    choices.symbols[choices.count], choices.weights[choices.count] = symbol, weight
    choices.count += 1
    choices.total += weight


cdef inline int code_choice(BitCoder* coder, const Choices* choices, int wanted) noexcept nogil:
    """Code a symbol by the weights and return its place, which is 0 if it is not among them."""
    cdef u32 sought = frequency_sought(coder, choices.total), start = 0
    cdef int place = 0
    if coder.decoding:
        while start + choices.weights[place] <= sought:
            start += choices.weights[place]
            place += 1
    else:
        while place < choices.count and choices.symbols[place] != wanted:
            start += choices.weights[place]
            place += 1
        if place == choices.count:
            place = start = 0
    code_frequency(coder, start, choices.weights[place], choices.total)
    return place


cdef u32 halve(u32* weights, int count) noexcept nogil:
    cdef u32 total = 0
    cdef int place
    for place in range(count):
        weights[place] -= weights[place] >> 1
        total += weights[place]
    return total


cdef int code_new(BitCoder* coder, Model* model, int wanted) noexcept nogil:
    cdef Choices unseen
    cdef u8 seen[256]
    cdef int symbol
    memset(seen, 0, sizeof(seen))
    for symbol in range(1, model.part.count):
        seen[model.part.symbols[symbol]] = True
    unseen.count = unseen.total = 0
    for symbol in range(model.alphabet):
        if not seen[symbol]:
            offer(&unseen, symbol, model.novelty[symbol])
    symbol = unseen.symbols[code_choice(coder, &unseen, wanted)]
    model.novelty[symbol] += 8
    model.all_novelty += 8
    if model.all_novelty > MOST_NOVELTY:
        model.all_novelty = halve(model.novelty, model.alphabet)
    return symbol


cdef inline int code_symbol(BitCoder* coder, Model* model, int symbol) noexcept nogil:
    cdef Choices* part = &model.part
    cdef int place = code_choice(coder, part, symbol) if part.total else 0
    if place:
        symbol = part.symbols[place]
        part.weights[place] += 2
        part.total += 2
    else:
        symbol = code_new(coder, model, symbol)
        offer(part, symbol, 1)
        part.total -= part.weights[0]
        part.weights[0] = part.weights[0] + 1 if part.count <= model.alphabet else 0
        part.total += part.weights[0]
    if part.total > MOST_WEIGHT:
        part.total = halve(part.weights, part.count)
    return symbol


cdef bint code_parts(
    BitCoder* coder, int alphabet, const u32* parts, u8* column, i64 size
) noexcept nogil:
    """Code each part's size and symbols; False if one overruns. A decoder needs no `parts`."""
    cdef Model model
    cdef i64 position = 0, end, index = 0
    cdef int symbol
    memset(&model, 0, sizeof(model))
    model.alphabet = model.all_novelty = alphabet
    for symbol in range(alphabet):
        model.novelty[symbol] = 1
    while position < size:
        end = position + 1 + code_number(coder, &model.sizes, parts[index] - 1 if parts else 0)
        if end > size:
            return False
        model.part.count = model.part.total = 0
        offer(&model.part, UNSEEN, 0)
        for position in range(position, end):
            column[position] = code_symbol(coder, &model, column[position] if parts else 0)
        position, index = end, index + 1
    return True


def encode(content, int alphabet, Buffer parts):
    cdef Buffer column = as_buffer(content), coded = Buffer()
    cdef BitCoder coder
    cdef size_t size = column.size + 256
    with nogil:
        while size > coded.size:
            coded.resize(size)
            start_encoding(&coder, coded.data, coded.size)
            code_parts(&coder, alphabet, <u32*>parts.data, column.data, column.size)
            size = finish_encoding(&coder)
        coded.resize(size)
    return coded


def decode(coded, int alphabet, size_t size):
    cdef Buffer source = as_buffer(coded), column = Buffer()
    cdef BitCoder coder
    with nogil:
        column.resize(size)
        start_decoding(&coder, source.data, source.size)
        if not code_parts(&coder, alphabet, NULL, column.data, size):
            raise ValueError("a part is longer than its transform")
    return column
