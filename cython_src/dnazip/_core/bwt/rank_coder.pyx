"""The adaptive coder of a transform's runs: each is a move-to-front rank and a length.

    column  a a a c b b c        list before the run   a b c   a b c   c a b   b c a
                                 rank and length       0, 3    2, 1    2, 2    1, 1

A rank is a row of questions, "is it this symbol?", so a symbol's own past can answer. After `asked`
questions the rest share the range by how often they were seen lately, which takes one step.
"""

from libc.string cimport memmove, memset

from dnazip._core.base.bits cimport i32, i64, top_bit, u8, u32
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, code_below, code_frequency, code_weighted_bit, finish_encoding, frequency_sought,
    start_decoding, start_encoding,
)
from dnazip._core.entropy.mixing cimport (
    COUNTERS, INPUTS, Counter, Curves, Mixer, code_mixed, draw_curves,
)

cdef enum:
    GRADES = 8
    WIDTH_STEPS = 24
    STEPS = 2 * WIDTH_STEPS  # the questions about a length
    HISTORY = 4096
    FIRST_WEIGHT = 60 << 10
    RANK_RATE = 24
    LENGTH_RATE = 36

cdef Curves curves
draw_curves(&curves)


cdef struct Recency:  # a weight for each symbol, from the runs within some ages; below LOGS in all
    i32 weights[256]
    i32 total


cdef struct Model:
    int alphabet
    int asked
    u8 order[256]
    u8 history[HISTORY]  # of the runs' symbols
    u32 runs
    Recency near
    Recency far
    u8 last_length[256]  # these six hold grades
    u8 last_rank[256]
    u32 ranks
    u32 lengths
    i32 mean_rank
    i32 mean_length
    Counter by_ranks[GRADES][1024]
    Counter by_pair[2][256][256]
    Counter by_past[GRADES][512]
    Mixer rank_mixers[GRADES]
    Counter by_symbol[256][STEPS]
    Counter by_rank[256][STEPS]
    Counter by_lengths[1024][STEPS]
    Mixer length_mixers[STEPS]


cdef inline int grade(i64 positive) noexcept nogil:
    """The logarithm rounded up: 0 for 1, 1 for 2, 2 for 3 and 4, 3 for 5 to 8 ..."""
    return top_bit(2 * positive - 1)


cdef inline void weigh(Recency* recency, int symbol, int amount) noexcept nogil:
    recency.weights[symbol] += amount
    recency.total += amount


cdef inline void slide(Model* model, Recency* recency, u32 age, int amount) noexcept nogil:
    """Add `amount` to the newest run's symbol, and take it back from the run of this age."""
    weigh(recency, model.order[0], amount)
    if model.runs >= age:
        weigh(recency, model.history[(model.runs - age) % HISTORY], -amount)


cdef void start_model(Model* model, int alphabet, int asked) noexcept nogil:
    cdef int index, place
    memset(model, 0, sizeof(Model))
    model.alphabet, model.asked = alphabet, asked
    for index in range(alphabet):
        model.order[index] = index
        weigh(&model.near, index, 2)
        weigh(&model.far, index, 1)
    for place in range(GRADES):
        for index in range(INPUTS - 1):
            model.rank_mixers[place].weights[index] = FIRST_WEIGHT
    for place in range(STEPS):
        for index in range(COUNTERS):
            model.length_mixers[place].weights[index] = FIRST_WEIGHT


cdef inline void learn_run(Model* model, int rank, i64 length) noexcept nogil:
    cdef int symbol = model.order[rank], of_rank = grade(max(rank, 1)), of_length = grade(length)
    memmove(model.order + 1, model.order, rank)
    model.order[0] = model.history[model.runs % HISTORY] = symbol
    model.last_rank[symbol], model.last_length[symbol] = min(of_rank, 7), min(of_length, 7)
    model.ranks = model.ranks << 2 | min(of_rank, 3)
    model.lengths = model.lengths << 2 | min(of_length, 3)
    model.mean_rank += ((of_rank << 10) - model.mean_rank) >> 3
    model.mean_length += ((of_length << 10) - model.mean_length) >> 3
    # The near weights add up to at most 512 + 13 * 42 + 36 * 48 + 144 * 18 = 5378, and the far ones
    # to 256 + 600 * 6 + 4000 = 7856. Both are within the table of logarithms.
    slide(model, &model.near, 13, 42)
    slide(model, &model.near, 36, 48)
    slide(model, &model.near, 144, 18)
    slide(model, &model.far, 600, 6)
    slide(model, &model.far, 4000, 1)
    model.runs += 1


cdef inline int code_late_rank(
    BitCoder* coder, Model* model, int rank, i32 near, i32 far, int wanted
) noexcept nogil:
    """Code a rank from `rank` on in one step. The weights of those add up to `near` and `far`."""
    cdef int blend = min(model.asked, 4), symbol
    cdef u32 total = blend * near + 4 * far, start = 0, size
    cdef u32 sought = frequency_sought(coder, total)
    while True:
        symbol = model.order[rank]
        size = blend * model.near.weights[symbol] + 4 * model.far.weights[symbol]
        if (start + size > sought) if coder.decoding else (symbol == wanted):
            code_frequency(coder, start, size, total)
            return rank
        start += size
        rank += 1


cdef inline int code_rank(BitCoder* coder, Model* model, int wanted) noexcept nogil:
    cdef int previous = model.order[0], rank, symbol, place, past
    cdef i32 near = model.near.total - model.near.weights[previous]
    cdef i32 far = model.far.total - model.far.weights[previous]
    cdef int lately = min(model.mean_rank >> 9, 15) << 6 | (model.ranks & 15) << 2
    cdef Counter* counters[COUNTERS]
    for rank in range(1, model.alphabet - 1):
        if rank > model.asked:
            return code_late_rank(coder, model, rank, near, far, wanted)
        symbol, place = model.order[rank], min(grade(rank), 7)
        near -= model.near.weights[symbol]
        far -= model.far.weights[symbol]
        past = model.last_length[symbol] << 6 | model.last_rank[symbol] << 3
        counters[0] = &model.by_ranks[place][lately | model.lengths & 3]
        counters[1] = &model.by_pair[rank > 1][previous][symbol]
        counters[2] = &model.by_past[place][past | model.last_rank[previous]]
        if code_mixed(
            coder, &curves, &model.rank_mixers[place], RANK_RATE, counters,
            curves.logs[model.near.weights[symbol]] - curves.logs[near],
            curves.logs[model.far.weights[symbol]] - curves.logs[far], symbol == wanted,
        ):
            return rank
    return model.alphabet - 1


cdef inline int commonness(const Recency* recency, int symbol) noexcept nogil:
    return curves.logs[recency.weights[symbol]] - curves.logs[recency.total] + 768


cdef inline int code_step(
    BitCoder* coder, Model* model, int rank, int step, int bit
) noexcept nogil:
    cdef int symbol = model.order[rank], of_rank = min(grade(max(rank, 1)), 7)
    cdef int own = model.last_length[symbol] << 2 | min(model.near.weights[symbol] >> 9, 3)
    cdef int lately = min(model.mean_length >> 8, 15) << 4 | model.lengths & 15
    cdef Counter* counters[COUNTERS]
    counters[0] = &model.by_symbol[symbol][step]
    counters[1] = &model.by_rank[of_rank << 5 | own][step]
    counters[2] = &model.by_lengths[min(of_rank, 3) << 8 | lately][step]
    return code_mixed(
        coder, &curves, &model.length_mixers[step], LENGTH_RATE, counters,
        commonness(&model.near, symbol), commonness(&model.far, symbol), bit,
    )


cdef inline i64 code_length(BitCoder* coder, Model* model, int rank, i64 length) noexcept nogil:
    """Code a run's length in Elias gamma.

    Of its digits the first is modelled, and in lengths below 16 the second.
    """
    cdef int wanted = top_bit(length | 1), width = 0, place, step, bit
    while width < 31 and code_step(coder, model, rank, min(width, WIDTH_STEPS - 1), width < wanted):
        width += 1
    cdef i64 coded = 1
    for place in reversed(range(width)):
        bit = length >> place & 1
        if coded == 1 or width <= 3 and coded < 4:
            step = min(width, 15) if coded == 1 else 12 + 2 * width + (coded & 1)
            bit = code_step(coder, model, rank, WIDTH_STEPS + step, bit)
        else:
            bit = code_weighted_bit(coder, 1 << 15, bit)
        coded = coded << 1 | bit
    return coded


cdef inline bint code_runs(BitCoder* coder, Model* model, u8* column, i64 size) noexcept nogil:
    """Code each run's rank and length. False if a run would pass the column's end."""
    cdef i64 done = 0, length = 0
    cdef int symbol = 0, rank
    while done < size:
        if not coder.decoding:
            symbol, length = column[done], 1
            while done + length < size and column[done + length] == symbol:
                length += 1
        if done:
            rank = code_rank(coder, model, symbol)
        else:
            rank = code_below(coder, symbol, model.alphabet)
        length = code_length(coder, model, rank, length)
        if length > size - done:
            return False
        if coder.decoding:
            memset(column + done, model.order[rank], length)
        done += length
        learn_run(model, rank, length)
    return True


def encode(content, int alphabet, int asked):
    """Code a transform. Every symbol must be below `alphabet`, and `asked` at least 1."""
    cdef Buffer column = as_buffer(content), coded = Buffer(), model = Buffer()
    cdef BitCoder coder
    cdef size_t size = column.size + (column.size >> 3) + 256
    with nogil:
        model.resize(sizeof(Model))
        while size > coded.size:
            coded.resize(size)
            start_model(<Model*>model.data, alphabet, asked)
            start_encoding(&coder, coded.data, coded.size)
            code_runs(&coder, <Model*>model.data, column.data, column.size)
            size = finish_encoding(&coder)
        coded.resize(size)
    return coded


def decode(coded, int alphabet, int asked, size_t size):
    cdef Buffer source = as_buffer(coded), column = Buffer(), model = Buffer()
    cdef BitCoder coder
    with nogil:
        model.resize(sizeof(Model))
        column.resize(size)
        start_model(<Model*>model.data, alphabet, asked)
        start_decoding(&coder, source.data, source.size)
        if not code_runs(&coder, <Model*>model.data, column.data, size):
            raise ValueError("a run is longer than its transform")
    return column
