"""Logistic mixing of a few predictions of a bit, in integers. A logit is log2 of odds, in 1/256.

With weights of 1/2, predictions at odds of 4 and 16 mix to odds of 8, a probability of 8/9.
"""

from dnazip._core.base.bits cimport fixed_log2, i16, i32, i64, u16, u32

from .bit_coder cimport BitCoder, code_weighted_bit

cdef enum:
    PROBABILITIES = 4096
    LOGIT_LIMIT = 3071
    LOGS = 8192
    COUNTERS = 3
    INPUTS = COUNTERS + 3  # with two logits and a constant
    SETTLED = 58  # the bits after which a counter's rate stops falling
    WEIGHT_BITS = 18  # of a weight's fraction

# Zero is the initial state. The top 22 bits are P(1) - 1/2 in two's complement; the rest count.
ctypedef i32 Counter


cdef struct Curves:
    i16 logs[LOGS]  # log2, in 1/256
    i16 logits[PROBABILITIES]  # PAQ's stretch
    u16 probabilities[2 * LOGIT_LIMIT + 1]  # PAQ's squash, in 1/65536
    i32 rates[SETTLED + 1]  # 1 / (count + 1.5), in 1/512


cdef struct Mixer:
    i32 weights[INPUTS]


cdef inline void draw_curves(Curves* curves) noexcept nogil:
    cdef int index, probability = 1
    curves.logs[0] = 0
    for index in range(1, LOGS):
        curves.logs[index] = fixed_log2(index) >> 8
    for index in range(PROBABILITIES):
        curves.logits[index] = (
            curves.logs[2 * index + 1] - curves.logs[2 * (PROBABILITIES - index) - 1]
        )
    for index in range(2 * LOGIT_LIMIT + 1):
        while (
            (fixed_log2(probability) - fixed_log2(65536 - probability)) >> 8 < index - LOGIT_LIMIT
        ):
            probability += 1
        curves.probabilities[index] = probability
    for index in range(SETTLED + 1):
        curves.rates[index] = 1024 // (2 * index + 3)


cdef inline Counter counter_after(const Curves* curves, Counter counter, int bit) noexcept nogil:
    cdef i32 count = counter & 63, goal = (bit << 22) - (1 << 21) - bit
    cdef i32 step = (goal - (counter >> 10)) * curves.rates[count] >> 9
    return <Counter>(<u32>counter + (<u32>step << 10)) + (count < SETTLED)


cdef inline int code_mixed(
    BitCoder* coder, const Curves* curves, Mixer* mixer, int rate, Counter** counters, int one,
    int other, int bit,
) noexcept nogil:
    """Code a bit by mixing the counters' logits with `one` and `other`, then learn from it."""
    cdef i32 inputs[INPUTS]
    cdef i64 total = 0
    cdef int index
    for index in range(COUNTERS):
        # A counter's top 12 bits are -2048 to 2047, so the index is within the table.
        inputs[index] = curves.logits[(counters[index][0] >> 20) + PROBABILITIES // 2]
    inputs[COUNTERS], inputs[COUNTERS + 1], inputs[COUNTERS + 2] = one, other, 256
    for index in range(INPUTS):
        total += <i64>mixer.weights[index] * inputs[index]
    cdef i64 logit = max(-<i64>LOGIT_LIMIT, min(total >> WEIGHT_BITS, <i64>LOGIT_LIMIT))
    cdef i32 probability = curves.probabilities[logit + LOGIT_LIMIT]
    bit = code_weighted_bit(coder, probability, bit)
    # Gradient descent: each weight moves by its input times the error of the probability.
    cdef i32 error = ((bit << 16) - probability) * rate >> 6
    for index in range(INPUTS):
        mixer.weights[index] += <u32>((error * inputs[index] + (1 << 13)) >> 14)
    for index in range(COUNTERS):
        counters[index][0] = counter_after(curves, counters[index][0], bit)
    return bit
