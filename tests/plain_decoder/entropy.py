"""Varints, bit streams, tables and rANS."""

from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate


class Stream:
    def __init__(self, data):
        self.data, self.position = bytes(data), 0

    def __bool__(self):
        return self.position < len(self.data)

    def take(self, count):
        self.position += count
        assert self.position <= len(self.data)
        return self.data[self.position - count : self.position]

    def rest(self):
        return self.take(len(self.data) - self.position)

    def fixed(self, size):
        return int.from_bytes(self.take(size), "little")

    def varint(self):
        byte = self.fixed(1)
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def line(self):
        return self.take(self.data.index(b"\n", self.position) + 1 - self.position)[:-1]

    def header(self):
        return Bits(self.take(self.varint()))


def signed(number):
    return -(number + 1) // 2 if number % 2 else number // 2


def fresh_models():
    return defaultdict(lambda: [1 << 21, 0])


class Bits:
    def __init__(self, data):
        self.bytes = iter(data)
        self.low, self.high, self.code = 0, (1 << 32) - 1, 0
        for _ in range(4):
            self.code = self.code << 8 | next(self.bytes, 0)

    def weighted(self, p):
        middle = self.low + ((self.high - self.low) * p >> 16)
        bit = self.code <= middle
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        self.pass_settled_bytes()
        return int(bit)

    def pass_settled_bytes(self):
        while self.low >> 24 == self.high >> 24:
            self.low = self.low % (1 << 24) << 8
            self.high = self.high % (1 << 24) << 8 | 255
            self.code = self.code % (1 << 24) << 8 | next(self.bytes, 0)

    def below(self, bound):
        number = 0
        while bound > 1:
            size = self.high - self.low + 1
            unit = -(-bound // max(size >> 12, 2))
            digits = -(-bound // unit)
            width = size // digits
            digit = min((self.code - self.low) // width, digits - 1)
            self.low += digit * width
            self.high = self.low + width - 1
            self.pass_settled_bytes()
            number, bound = number + digit * unit, min(unit, bound - digit * unit)
        return number

    def choice(self, weights):
        while self.high - self.low < 1 << 17:
            self.high = self.low | 0xFFFFFF
            self.pass_settled_bytes()
        unit = (self.high - self.low) // sum(weights)
        sought, place = min((self.code - self.low) // unit, sum(weights) - 1), 0
        while sought >= weights[place]:
            sought, self.low = sought - weights[place], self.low + weights[place] * unit
            place += 1
        self.high = self.low + weights[place] * unit - 1
        self.pass_settled_bytes()
        return place

    @staticmethod
    def learn(model, bit):
        probability, count = model
        change = (
            ((1 << 22) - 1 - probability) // (count + 2) if bit else -(probability // (count + 2))
        )
        model[:] = probability + change, min(count + 1, 1023)

    def bit(self, model):
        bit = self.weighted(max(model[0] >> 6, 1))
        self.learn(model, bit)
        return bit

    def gamma(self, models, name):
        length = 0
        while length < 40 and self.bit(models[name, "length", length]):
            length += 1
        value = 1
        for place in range(length):
            bit = self.weighted(32768) if place else self.bit(models[name, "second", length])
            value = 2 * value + bit
        return value - 1

    def tables(self, contexts, period):
        """Read a table for each context: the first slot of each symbol, and then 4096."""
        models, tables = fresh_models(), []
        for context in range(contexts):
            if context and self.bit(models["shared"]):
                tables.append(tables[-1])
                continue
            tables.append(first_slots(self.weights(models, period), 4096))
        return tables

    def weights(self, models, period):
        roots = []
        for symbol in range(self.gamma(models, "symbols")):
            guess = roots[symbol - period] if symbol >= period else 0
            roots.append(guess + signed(self.gamma(models, min((guess + 1).bit_length() - 1, 5))))
        return [root * root for root in roots] or [0]


def first_slots(weights, slots):
    total = sum(weights)
    rare = [weight for weight in weights if 0 < weight * slots < total]
    common = total - sum(rare)
    frequencies = [weight and max(weight * (slots - len(rare)) // common, 1) for weight in weights]
    frequencies[weights.index(max(weights))] += slots - sum(frequencies)
    return [0, *accumulate(frequencies)]


class Rans:
    """States that take turns on one stream."""

    def __init__(self, data, states):
        self.stream = Stream(data)
        self.states = [self.stream.fixed(4) for _ in range(states)]
        self.turn = -1

    def _become(self, state):
        self.states[self.turn] = state << 16 | self.stream.fixed(2) if state < 65536 else state

    def symbol(self, starts):
        self.turn = (self.turn + 1) % len(self.states)
        high, slot = divmod(self.states[self.turn], 4096)
        symbol = bisect_right(starts, slot) - 1
        self._become((starts[symbol + 1] - starts[symbol]) * high + slot - starts[symbol])
        return symbol

    def raw(self, width):
        if width > 16:
            return self.raw(16) + (self.raw(width - 16) << 16)
        state, value = divmod(self.states[self.turn], 1 << width)
        self._become(state)
        return value

    def number(self, starts):
        least, width = bucket(self.symbol(starts), 32)
        return least + self.raw(width)

    def finish(self):
        assert not self.stream
        assert set(self.states) == {65536}


def bucket(symbol, direct):
    """Return the least number that a symbol stands for, and how many raw bits follow it."""
    if symbol < direct:
        return symbol, 0
    width = (symbol - direct) // 2 + direct.bit_length() - 2
    return 2 + symbol % 2 << width, width


class Graded:
    """Graded numbers, as coders 30 and 32 have them."""

    def __init__(self, stream, contexts):
        self.tables = stream.header().tables(contexts, 1)
        self.rans = Rans(stream.rest(), 1)

    def symbol(self, context):
        return self.rans.symbol(self.tables[context])

    def raw(self, width):
        self.symbol(0)
        return self.rans.raw(width)

    def _after(self, grade, precision, escape):
        if grade < escape:
            width = max((grade >> precision) - 1, 0)
            return (grade - (width << precision) << width) + self.rans.raw(width)
        width = self.symbol(1)
        low = self.rans.raw(min(width, 32))
        return (1 << width) + low + (self.raw(width - 32) << 32 if width > 32 else 0)

    def number(self, context, precision):
        return self._after(self.symbol(context), precision, 255)

    def change(self, context, precision):
        grade, sign = divmod(self.symbol(context), 2)
        return self._after(grade, precision, 127) * (-1) ** sign
