"""The network of the mixing coders, and the symbols that it codes from hashed contexts."""

from collections import defaultdict
from functools import cache
from itertools import accumulate

import numpy as np

from ..dna import log2
from ..trees import mix

POWERS = list(accumulate(range(255), lambda power, _: power * 1070838486 >> 30, initial=1 << 30))


@cache
def logit(value):
    return log2(value) >> 8


def top(value):
    return value.bit_length() - 1


def in_16_bits(values):
    return values.astype(np.int16).astype(np.int32)


def count(counts, digit):
    if counts[digit] >= 15872:
        counts[:] = [each >> 1 for each in counts]
    counts[digit] += 16


def logits_of(counts, prior, flip=0):
    return [logit(counts[d ^ flip] + prior[d ^ flip]) - logit(prior[d ^ flip]) for d in range(4)]


def size_of(counts):
    return logit((sum(counts) >> 4) + 1)


class Network:
    def __init__(self, bits, first_weights):
        self.bits, self.digits, self.probability, self.sure = bits, 0, 0, 65536
        self.rows = defaultdict(lambda: np.zeros(24, np.int32))
        self.rows[0][:8] = np.array(first_weights) << 24
        states = accumulate(
            range(52 * 16), lambda s, _: (s * 1664525 + 1013904223) % 2**32, initial=0
        )
        scattered = np.array(list(states)[1:], np.uint32).view(np.int32).reshape(52, 16)
        self.w, self.v = scattered[:48] >> 7, scattered[48:] >> 8

    def _decode(self, ends):
        bits = self.bits
        while bits.high - bits.low < 256:
            bits.high = bits.low | 0xFFFFFF
            bits.pass_settled_bytes()
        bounds = [0] + [
            ((bits.high - bits.low - 4) * end >> 16) + d + 1 for d, end in enumerate(ends)
        ]
        digit = sum(bits.code - bits.low >= bound for bound in bounds[1:4])
        bits.low, bits.high = bits.low + bounds[digit], bits.low + bounds[digit + 1] - 1
        bits.pass_settled_bytes()
        return digit

    def digit(self, models, features, keys):
        x = np.array(models, np.int32).T
        x = x - (x.sum(0, np.int32) >> 2)
        inputs = np.array([*x.flat, *features, *[0] * (16 - len(features))], np.int32)
        numbers = [(4 * key + c) * 0x9E3779B1 % 2**32 >> 18 for c, key in enumerate(keys, 1)]
        rows = [self.rows[number] for number in (0, *numbers)]
        chosen = np.sum(rows, 0, np.int32)
        hidden = in_16_bits(np.maximum(chosen[8:] + inputs @ (self.w >> 16), 0) >> 12)
        sums = (x @ (chosen[:8] >> 16) + (self.v >> 16) @ hidden).tolist()
        below = [min((max(sums) - each) % 2**32 >> 12, 4095) for each in sums]
        totals = list(accumulate(POWERS[b % 256] >> 15 >> (b >> 8) for b in below))
        ends = [(totals[d] * ((65532 << 16) // totals[3]) >> 16) + d + 1 for d in range(3)] + [
            65536
        ]
        digit = self._decode(ends)
        frequencies = np.diff([0, *ends])
        self.probability = int(frequencies[digit])
        learning_rate = 256 + 1536 * 2**17 // (2**17 + self.digits // 256 * 256)
        self.digits += 1
        error = (
            ((np.arange(4) == digit) * 65536 - frequencies) * learning_rate + 2048 >> 12
        ).astype(np.int32)
        gradient = error @ (self.v >> 16) * (hidden != 0)
        self.v += np.outer(error, hidden) >> 4
        for row in rows:
            row += np.concatenate([error @ x >> 4, gradient >> 10])
        boost = 8 if self.probability > self.sure else 1
        if self.digits % boost == 0:
            self.w += np.outer(inputs, in_16_bits(boost * gradient + 2048 >> 12))
        return digit


class Symbols:
    def __init__(self, bits, symbols, digits, is_text):
        self.network, self.digits, self.is_text = Network(bits, [16] + [2] * 7), digits, is_text
        self.slot_bits = min(top(digits * symbols + 256) + 3, 22)
        self.slots = defaultdict(lambda: [0, [0] * 4])

    def _counts(self, key):
        slot = self.slots[key >> 32 - self.slot_bits]
        if slot[0] != key % 65536:
            slot[0], slot[1][:] = key % 65536, [0] * 4
        return slot[1]

    def digit(self, keys, choices, features, flip=0):
        first, *others = all_counts = list(map(self._counts, keys))
        scale = ((1 if self.is_text else 6) << 20) // (sum(first) + 16)
        prior = [((each + 4) * scale >> 16) + 1 for each in first]
        digit = flip ^ self.network.digit(
            [logits_of(first, [4] * 4, flip), *(logits_of(each, prior, flip) for each in others)],
            [size_of(counts) >> 1 for counts in all_counts] + features,
            choices,
        )
        for model, counts in enumerate(all_counts):
            count(counts, digit)
            for other in range(4 * (self.is_text and model > 0)):
                if other != digit and counts[other] > 32:
                    counts[other] = (counts[other] >> 1) + 16
        return digit

    def symbol(self, contexts, choices, features, guess=None):
        node = 1
        for shift in range(2 * self.digits - 2, -1, -2):
            flip = 0 if guess is None else guess >> shift & 3
            keys = [mix(each * 0x2545F491, 8 * node + m) for m, each in enumerate(contexts)]
            rows = [mix(choice, node if guess is None else 256 + shift) for choice in choices]
            digit = self.digit(keys, rows, features, flip)
            guess, node = guess if digit == flip else None, 4 * node + digit
        return node - 4**self.digits


class TreeSymbols(Symbols):
    def __init__(self, bits, symbols, tree):
        super().__init__(bits, min(symbols, 1 << 17), 2, is_text=False)
        self.tree, self.network.sure = tree, 49152

    def symbol(self, contexts, choices, features):
        ranks = next(iter(self.tree))
        while True:
            node = 1 + list(self.tree).index(ranks)
            offset = node + (node << 32 - self.slot_bits)
            keys = [(mix(each * 0x2545F491, m) + offset) % 2**32 for m, each in enumerate(contexts)]
            digit = self.digit(keys, [mix(choice, node) for choice in choices], features)
            ranks = self.tree[ranks][digit]
            if ranks[1] - ranks[0] <= 1:
                return ranks[0]
