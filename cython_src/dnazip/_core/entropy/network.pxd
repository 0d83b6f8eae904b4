"""Mix eight models' predictions of a digit from 0 to 3 in a small network that learns as it goes.

    models' logits --+-- weighted sum, with weights from five chosen rows --+-- probabilities
    features --------+-- 16 hidden units, with biases from the same rows ---+

A logit is the log2 of an unscaled probability. If one model with a weight of 1 gives the digits the
logits 2, 1, 0 and 0, and nothing else counts, their probabilities are 1/2, 1/4, 1/8 and 1/8.

All numbers are fixed-point, in 32-bit lanes. A product takes the signed high halves of two lanes.

    number                       bits of fraction                 range
    input, hidden unit           8, in the high half              -128 to 128
    weight                       28, of which products see 12     -8 to 8
    product, bias, sum           20                               -2048 to 2048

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
    NARROWEST = 256  # the least range of the coder in which a digit is coded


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
    u32 ends[4]  # the latest digit's cumulative frequencies, as `softmax` gives them
    int digit
    Row* rows
    Row* chosen[CHOICES]
    i64 steps
    int learning_rate  # in 2**-20; it falls from 1792 towards 256
    u32 sure  # a probability above which the first layer learns only now and then
    u32 probability  # that the latest digit was given, in 1/65536
    i16 logs[LOG_LIMIT]  # log2 of the index, in 1/256
    u16 powers[256]  # 2 ** (15 - index / 256)


cdef inline void scatter(u32x8* weights, int count, int shift, u32* state) noexcept nogil:
    """Fill `count` vectors with repeatable pseudo-random weights within ±2 ** (3 - shift)."""
    cdef int index
    for index in range(8 * count):
        state[0] = state[0] * 1664525U + 1013904223U
        (<i32*>weights)[index] = <i32>state[0] >> shift


cdef inline Network* open_network(Buffer storage, const int* first_weights) except NULL nogil:
    """Make a new network in `storage`, which must be empty.

    The models' first weights are in 1/16. They go to row 0, which is always chosen.
    """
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
    """Pick a row of weights and biases by the hash of `key`.

    The caller makes choices 1 to 4 before each digit. The hash has ROW_BITS bits, so it is a row.
    """
    network.chosen[choice] = network.rows + ((4 * key + choice) * 0x9E3779B1U >> (32 - ROW_BITS))


cdef inline void put_logit(Network* network, int model, int digit, int logit) noexcept nogil:
    network.inputs.lane[MODELS * digit + model] = <u32>logit << 16


cdef inline void put_feature(Network* network, int feature, int value) noexcept nogil:
    network.inputs.lane[4 * MODELS + feature] = <u32>value << 16


cdef inline void put_counts(
    Network* network, int model, const DigitCounts* counts, const DigitCounts* prior, int flip
) noexcept nogil:
    """Set a model's logits to log2((count + prior) / prior), which is what its counts add.

    The network's digit is the counted one XOR `flip`.
    """
    cdef int digit
    for digit in range(4):
        put_logit(
            network, model, digit ^ flip,
            network.logs[counts.of[digit] + prior.of[digit]] - network.logs[prior.of[digit]],
        )


cdef inline u32 total_of(const DigitCounts* counts) noexcept nogil:
    return counts.of[0] + counts.of[1] + counts.of[2] + counts.of[3]


cdef inline void count_digit(DigitCounts* counts, int digit) noexcept nogil:
    """Count a digit, halving all four first if need be, so that count + prior < LOG_LIMIT."""
    cdef int other
    if counts.of[digit] >= LOG_LIMIT - 32 * COUNT_UNIT:
        for other in range(4):
            counts.of[other] >>= 1
    counts.of[digit] += COUNT_UNIT


cdef inline void softmax(const Network* network, const i32* sums, u32* ends) noexcept nogil:
    """Turn four logits, with 20 bits of fraction, into cumulative frequencies out of 65536.

    No digit's frequency is zero.
    """
    cdef i32 top = max(sums[0], sums[1], sums[2], sums[3])
    cdef u32 total = 0, below
    cdef int digit
    for digit in range(4):
        # The distance below the top logit, in 1/256 and under 16. Its fraction picks a power, and
        # its whole part shifts that down. The top digit gets 2**15, so the total is 2**15 to 2**17.
        below = min((<u32>top - <u32>sums[digit]) >> 12, 4095U)
        total += network.powers[below & 255] >> (below >> 8)
        ends[digit] = total
    # Scale to 65532, which leaves one more for each digit.
    cdef u64 scale = (<u32>65532 << 16) // total
    for digit in range(3):
        ends[digit] = (ends[digit] * scale >> 16) + digit + 1
    ends[3] = 1 << 16


cdef inline int code_among_four(BitCoder* coder, const u32* ends, int digit) noexcept nogil:
    """Code a digit by its cumulative frequencies. Each gets at least one unit of the range."""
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
    """Take one step of gradient descent on the latest digit's code length, by backpropagation.

    The output layer learns at `learning_rate`, the first layer 16 times as fast, and the biases 64.
    """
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
        # The error, -1 to 1 in 1/65536, times the rate / 4096: within ±28672, so it fits half a
        # lane. Its product with an input has 32 bits of fraction, and a weight has 28.
        frequency = (((index == digit) << 16) - frequency) * network.learning_rate + 2048 >> 12
        error = spread(zero, <u32>frequency << 16, use_avx2)
        change += high_products(network.inputs.part[index], error, use_avx2)
        for part in range(HIDDEN_VECTORS):
            gradient[part] += high_products(network.out_of_hidden[index][part], error, use_avx2)
            network.out_of_hidden[index][part] += signed_shift(
                high_products(hidden[part], error, use_avx2), 4
            )
    # The rectifier passes no gradient to a unit that was zero. A gradient has 36 bits of fraction.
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
        # Round to half a lane, as a factor must be.
        gradient[part] = ((gradient[part] << boost) + 2048) >> 12 << 16
    for index in range(INPUTS):
        for part in range(HIDDEN_VECTORS):
            network.into_hidden[index][part] += high_products(
                gradient[part], spread(zero, network.inputs.lane[index], use_avx2), use_avx2
            )


cdef inline int code_unlearnt(
    BitCoder* coder, Network* network, int digit, bint use_avx2
) noexcept nogil:
    """Predict a digit from the inputs and code it, without learning from it.

    This centres the logits in place. Call `learn` before the inputs change.
    """
    cdef u32x8* logits = network.inputs.part
    cdef u32x8 zero = logits[0] ^ logits[0], weights = zero, mean = zero
    cdef u32x8 hidden[HIDDEN_VECTORS]
    cdef u32x8 outputs[4]
    cdef i32 sums[4]
    cdef u32* ends = network.ends
    cdef int index, part
    # Only the differences of a model's logits matter, so take their mean off them.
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
        # Rectify, and go from a sum's 20 bits of fraction to an input's 8, in the high half.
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
