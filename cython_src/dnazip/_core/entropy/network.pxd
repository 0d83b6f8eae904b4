"""Mix eight models' predictions of a digit from 0 to 3 in a small network that learns as it goes.

    models' logits --+-- weighted sum, with weights from five chosen rows --+-- probabilities
    features --------+-- 16 hidden units, with biases from the same rows ---+

A logit is a log2 in 1/256. A weight has 28 bits of fraction, of which products see only the top 12.
Sums wrap around at 32 bits, which can spoil a prediction but not make it differ between machines.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport fixed_log2, i16, i32, i64, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.simd cimport (
    high_products, signed_shift, spread, sum_lanes, through_memory, u32x8,
)

from .bit_coder cimport BitCoder, pass_settled_bytes, widen_range

cdef enum:
    MODELS = 8
    FEATURES = 16
    INPUTS = 4 * MODELS + FEATURES
    HIDDEN_VECTORS = 2
    CHOICES = 5
    ROW_BITS = 14
    # A count is in units of 1/16, and is halved before it reaches this with any prior.
    COUNT_UNIT = 16
    LOG_LIMIT = 1 << 14
    YOUTH = 1 << 17  # digits, over which the rate of learning settles
    RATE_STEP = 256
    SURE_STEP_BITS = 3
    NARROWEST = 256  # of the coder's range


cdef union Inputs:
    # Each value is in the high half of its lane.
    u32 lane[INPUTS]
    u32x8 part[INPUTS >> 3]  # the models' logits for each digit, then the features


cdef struct Row:
    u32x8 biases[HIDDEN_VECTORS]
    u32x8 weights


cdef struct DigitCounts:
    u16 of[4]


cdef struct Network:
    Inputs inputs
    u32x8 into_hidden[INPUTS][HIDDEN_VECTORS]
    u32x8 out_of_hidden[4][HIDDEN_VECTORS]
    u32x8 hidden[HIDDEN_VECTORS]  # for the latest digit
    u32 ends[4]
    int digit
    Row* rows
    Row* chosen[CHOICES]
    i64 steps
    int learning_rate
    u32 sure  # a probability above which the first layer learns only now and then
    u32 probability  # that the latest digit was given, in 1/65536
    i16 logs[LOG_LIMIT]
    u16 powers[256]


cdef inline void scatter(u32x8* weights, int count, int shift, u32* state) noexcept nogil:
    cdef int index
    for index in range(8 * count):
        state[0] = state[0] * 1664525U + 1013904223U
        (<i32*>weights)[index] = <i32>state[0] >> shift


cdef inline Network* open_network(Buffer storage, const int* first_weights) except NULL nogil:
    """The models' first weights are in 1/16. They go to row 0, which is always chosen."""
    storage.append_zeros((sizeof(Row) << ROW_BITS) + sizeof(Network))
    cdef Network* network = <Network*>(storage.data + (sizeof(Row) << ROW_BITS))
    cdef u32 state = 0, power = 1 << 30
    cdef int index
    network.rows = network.chosen[0] = <Row*>storage.data
    network.sure = 1 << 16
    scatter(&network.into_hidden[0][0], INPUTS * HIDDEN_VECTORS, 7, &state)
    scatter(&network.out_of_hidden[0][0], 4 * HIDDEN_VECTORS, 8, &state)
    for index in range(MODELS):
        (<i32*>&network.rows.weights)[index] = first_weights[index] << 24
    for index in range(1, LOG_LIMIT):
        network.logs[index] = fixed_log2(index) >> 8
    for index in range(256):
        network.powers[index] = power >> 15
        power = <u64>power * 1070838486 >> 30  # 2 ** (-1 / 256)
    return network


cdef inline void choose_row(Network* network, int choice, u32 key) noexcept nogil:
    """Choices 1 to 4 are made before each digit."""
    network.chosen[choice] = network.rows + ((4 * key + choice) * 0x9E3779B1U >> (32 - ROW_BITS))


cdef inline void put_logit(Network* network, int model, int digit, int logit) noexcept nogil:
    network.inputs.lane[MODELS * digit + model] = <u32>logit << 16


cdef inline void put_feature(Network* network, int feature, int value) noexcept nogil:
    network.inputs.lane[4 * MODELS + feature] = <u32>value << 16


cdef inline void put_counts(
    Network* network, int model, const DigitCounts* counts, const DigitCounts* prior, int flip
) noexcept nogil:
    """What the counts add to the prior. The network's digit is the counted one XOR `flip`."""
    cdef int digit
    for digit in range(4):
        put_logit(
            network, model, digit ^ flip,
            network.logs[counts.of[digit] + prior.of[digit]] - network.logs[prior.of[digit]],
        )


cdef inline u32 total_of(const DigitCounts* counts) noexcept nogil:
    return counts.of[0] + counts.of[1] + counts.of[2] + counts.of[3]


cdef inline void count_digit(DigitCounts* counts, int digit) noexcept nogil:
    cdef int other
    if counts.of[digit] >= LOG_LIMIT - 32 * COUNT_UNIT:
        for other in range(4):
            counts.of[other] >>= 1
    counts.of[digit] += COUNT_UNIT


cdef inline void softmax(const Network* network, const i32* sums, u32* ends) noexcept nogil:
    """Where each digit's frequency ends, cumulatively, out of 65536. None is zero."""
    cdef i32 top = max(sums[0], sums[1], sums[2], sums[3])
    cdef u32 total = 0, below
    cdef int digit
    for digit in range(4):
        below = min((<u32>top - <u32>sums[digit]) >> 12, 4095U)
        total += network.powers[below & 255] >> (below >> 8)
        ends[digit] = total
    cdef u64 scale = (<u32>65532 << 16) // total
    for digit in range(3):
        ends[digit] = (ends[digit] * scale >> 16) + digit + 1
    ends[3] = 1 << 16


cdef inline int code_among_four(BitCoder* coder, const u32* ends, int digit) noexcept nogil:
    cdef u32 bounds[5]
    cdef int index
    widen_range(coder, NARROWEST)
    bounds[0] = 0
    for index in range(4):
        bounds[index + 1] = (<u64>(coder.high - coder.low - 4) * ends[index] >> 16) + index + 1
    if coder.decoding:
        digit = 0
        for index in range(1, 4):
            digit += coder.code - coder.low >= bounds[index]
    coder.high = coder.low + bounds[digit + 1] - 1
    coder.low += bounds[digit]
    pass_settled_bytes(coder)
    return digit


cdef inline void learn(Network* network, bint use_avx2) noexcept nogil:
    """One step of gradient descent on the latest digit's code length, by backpropagation."""
    cdef const u32x8* hidden = network.hidden
    cdef const u32* ends = network.ends
    cdef int digit = network.digit
    cdef u32x8 zero = hidden[0] ^ hidden[0], error, change = zero
    cdef u32x8 gradient[HIDDEN_VECTORS]
    cdef int index, part, frequency
    if network.steps % RATE_STEP == 0:
        network.learning_rate = 256 + 1536 * <i64>YOUTH // (YOUTH + network.steps)
    network.steps += 1
    memset(gradient, 0, sizeof(gradient))
    for index in range(4):
        frequency = ends[index] - (ends[index - 1] if index else 0)
        frequency = (((index == digit) << 16) - frequency) * network.learning_rate + 2048 >> 12
        error = spread(zero, <u32>frequency << 16, use_avx2)
        change += high_products(network.inputs.part[index], error, use_avx2)
        for part in range(HIDDEN_VECTORS):
            gradient[part] += high_products(network.out_of_hidden[index][part], error, use_avx2)
            network.out_of_hidden[index][part] += signed_shift(
                high_products(hidden[part], error, use_avx2), 4
            )
    for part in range(HIDDEN_VECTORS):
        gradient[part] &= signed_shift(zero - (hidden[part] >> 16), 31)
    for index in range(CHOICES):
        network.chosen[index].weights += signed_shift(change, 4)
        for part in range(HIDDEN_VECTORS):
            network.chosen[index].biases[part] += signed_shift(gradient[part], 10)
    # Small errors are left out in most steps, and count so much more in the others.
    cdef int boost = SURE_STEP_BITS * (network.probability > network.sure)
    if network.steps & ((1 << boost) - 1):
        return
    for part in range(HIDDEN_VECTORS):
        gradient[part] = ((gradient[part] << boost) + 2048) >> 12 << 16
    for index in range(INPUTS):
        for part in range(HIDDEN_VECTORS):
            network.into_hidden[index][part] += high_products(
                gradient[part], spread(zero, network.inputs.lane[index], use_avx2), use_avx2
            )


cdef inline int code_unlearnt(
    BitCoder* coder, Network* network, int digit, bint use_avx2
) noexcept nogil:
    """Code a digit by the inputs, whose logits this uses up. `learn` comes before they change."""
    cdef u32x8* logits = network.inputs.part
    cdef u32x8 zero = logits[0] ^ logits[0], weights = zero, mean = zero
    cdef u32x8 hidden[HIDDEN_VECTORS]
    cdef u32x8 outputs[4]
    cdef i32 sums[4]
    cdef u32* ends = network.ends
    cdef int index, part
    for index in range(4):
        mean += signed_shift(logits[index], 16)
    for index in range(4):
        logits[index] -= signed_shift(mean, 2) << 16
    through_memory(network)
    memset(hidden, 0, sizeof(hidden))
    for index in range(CHOICES):
        weights += network.chosen[index].weights
        for part in range(HIDDEN_VECTORS):
            hidden[part] += network.chosen[index].biases[part]
    for index in range(INPUTS):
        for part in range(HIDDEN_VECTORS):
            hidden[part] += high_products(
                network.into_hidden[index][part],
                spread(zero, network.inputs.lane[index], use_avx2), use_avx2,
            )
    for part in range(HIDDEN_VECTORS):
        hidden[part] = (hidden[part] & ~signed_shift(hidden[part], 31)) >> 12 << 16
        network.hidden[part] = hidden[part]
    for index in range(4):
        outputs[index] = high_products(weights, logits[index], use_avx2)
        for part in range(HIDDEN_VECTORS):
            outputs[index] += high_products(
                network.out_of_hidden[index][part], hidden[part], use_avx2
            )
    sum_lanes(sums, outputs, use_avx2)
    softmax(network, sums, ends)
    digit = code_among_four(coder, ends, digit)
    network.probability = ends[digit] - (ends[digit - 1] if digit else 0)
    network.digit = digit
    return digit


cdef inline int code_digit(
    BitCoder* coder, Network* network, int digit, bint use_avx2
) noexcept nogil:
    digit = code_unlearnt(coder, network, digit, use_avx2)
    learn(network, use_avx2)
    return digit
