"""The adaptive stage of the Burrows-Wheeler transform."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache

from .dna import log2 as fine_log


@cache
def log(number):
    return fine_log(number) >> 8


@cache
def squash(logit):
    return 1 + bisect_left(
        range(1, 65536), logit, key=lambda p: fine_log(p) - fine_log(65536 - p) >> 8
    )


def grade(number):
    return (number - 1).bit_length()


def ask(bits, weights, rate, counters, *logits, followers=()):
    slots = [2 * (counter[0] >> 10) + 4097 for counter in counters]
    inputs = [*(log(slot) - log(8192 - slot) for slot in slots), *logits, 256]
    p = squash(max(-3071, min(sum(map(int.__mul__, weights, inputs)) >> 18, 3071)))
    bit = bits.weighted(p)
    error = (65536 * bit - p) * rate >> 6
    weights[:] = [w + (error * x + 8192 >> 14) for w, x in zip(weights, inputs, strict=True)]
    for counter in (*counters, *followers):
        goal = (1 << 21) - 1 if bit else -(1 << 21)
        counter[0] += (goal - counter[0]) * (1024 // (2 * counter[1] + 3)) >> 9
        counter[1] = min(counter[1] + 1, 58)
    return bit


class Model:
    def __init__(self, bits, symbols, asked):
        self.bits, self.asked, self.order = bits, asked, list(range(symbols))
        self.near, self.far, self.history = [2] * symbols, [1] * symbols, []
        self.last_rank, self.last_length = [0] * symbols, [0] * symbols
        self.ranks, self.lengths, self.mean_rank, self.mean_length = (0, 0), (0, 0), 0, 0
        self.counters = defaultdict(lambda: [0, 0])
        self.rank_mixers = defaultdict(lambda: [61440] * 5 + [0])
        self.length_mixers = defaultdict(lambda: [61440] * 3 + [0] * 3)

    def chosen(self, kind, *contexts):
        return [self.counters[kind, place, context] for place, context in enumerate(contexts)]

    def rank(self):
        previous = self.order[0]
        near_left, far_left = (sum(each) - each[previous] for each in (self.near, self.far))
        for rank, symbol in enumerate(self.order[1:-1], start=1):
            if rank > self.asked:
                blend = min(self.asked, 4)
                rest = [blend * self.near[s] + 4 * self.far[s] for s in self.order[rank:]]
                return rank + self.bits.choice(rest)
            place = min(grade(rank), 7)
            counters = self.chosen(
                "rank",
                (place, min(self.mean_rank >> 9, 15), self.ranks, self.lengths[0]),
                (rank > 1, previous, symbol),
                (place, self.last_length[symbol], self.last_rank[symbol], self.last_rank[previous]),
            )
            near_left, far_left = near_left - self.near[symbol], far_left - self.far[symbol]
            logits = log(self.near[symbol]) - log(near_left), log(self.far[symbol]) - log(far_left)
            if ask(self.bits, self.rank_mixers[place], 24, counters, *logits):
                return rank
        return len(self.order) - 1

    def step(self, symbol, of_rank, step):
        counters = self.chosen(
            step,
            symbol,
            (min(of_rank, 7), self.last_length[symbol], min(self.near[symbol] >> 9, 3)),
            (min(of_rank, 3), min(self.mean_length >> 8, 15), self.lengths),
        )
        logits = [
            log(weights[symbol]) - log(sum(weights)) + 768 for weights in (self.near, self.far)
        ]
        return ask(self.bits, self.length_mixers[step], 36, counters, *logits)

    def length(self, symbol, of_rank):
        width, length = 0, 1
        while width < 31 and self.step(symbol, of_rank, min(width, 23)):
            width += 1
        for digit in range(width):
            if digit == 0:
                bit = self.step(symbol, of_rank, 24 + min(width, 15))
            elif digit == 1 and width <= 3:
                bit = self.step(symbol, of_rank, 36 + 2 * width + length % 2)
            else:
                bit = self.bits.weighted(32768)
            length = 2 * length + bit
        return length

    def learn(self, symbol, of_rank, of_length):
        self.order.remove(symbol)
        self.order.insert(0, symbol)
        self.history.append(symbol)
        self.last_rank[symbol], self.last_length[symbol] = min(of_rank, 7), min(of_length, 7)
        self.ranks = min(of_rank, 3), self.ranks[0]
        self.lengths = min(of_length, 3), self.lengths[0]
        self.mean_rank += 1024 * of_rank - self.mean_rank >> 3
        self.mean_length += 1024 * of_length - self.mean_length >> 3
        for age, amount in [(13, 42), (36, 48), (144, 18), (600, 6), (4000, 1)]:
            weights = self.near if age < 600 else self.far
            weights[symbol] += amount
            if len(self.history) > age:
                weights[self.history[-1 - age]] -= amount


def decode(bits, symbols, asked, size):
    model, column = Model(bits, symbols, asked), []
    while len(column) < size:
        rank = model.rank() if column else bits.below(symbols)
        symbol, of_rank = model.order[rank], grade(max(rank, 1))
        length = model.length(symbol, of_rank)
        column += [symbol] * length
        model.learn(symbol, of_rank, grade(length))
    return column
