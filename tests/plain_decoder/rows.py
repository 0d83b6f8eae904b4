"""Alleles and alignments."""

from collections import defaultdict
from types import SimpleNamespace

from .entropy import Bits, fresh_models
from .ranks import ask, log
from .trees import mix


def mix_word(key, letters):
    return mix(key, int.from_bytes(letters, "little") * 0x9E3779B97F4A7C15 % (1 << 64) >> 32)


class Rows:
    def __init__(self, payload, size):
        self.bits, self.models = Bits(payload), fresh_models()
        self.shift = 32 - min((size | 4096).bit_length(), 20)
        self.counters = defaultdict(lambda: [0, 0])
        self.weights = defaultdict(lambda: [81920] * 5 + [0])
        self.text, self.rows, self.recent = bytearray(16), [], [0] * 32
        self.was_whole = self.history = self.columns = 0

    def gamma(self, *name):
        return self.bits.gamma(self.models, name)

    def bit(self, *name):
        return self.bits.bit(self.models[name])

    def inserted(self, count):
        numbers = range(self.columns, self.columns + count)
        self.columns += count
        return [(SimpleNamespace(number=each, heat=0, known=[0] * 8), None) for each in numbers]

    def shape(self):
        """Decode the column and the source of each letter of the next row."""
        kind = self.gamma("kind")
        if kind == 1:
            return self.inserted(self.gamma("length") + 1)
        if kind:
            number = self.recent.pop(kind - 2)
        else:
            number, _ = len(self.rows) - 1 - self.gamma("distance"), self.recent.pop()
        self.recent.insert(0, number)
        parent, self.was_whole = self.rows[number], self.bit("whole", self.was_whole)
        if self.was_whole:
            return parent
        shape, pieces = [], self.gamma("pieces") + 1
        for index in range(pieces):
            shape += self.inserted(self.gamma("inserted", index > 0))
            parent = parent[self.gamma("skipped", index > 0) :]
            is_last = index + 1 == pieces
            copied = len(parent) - self.gamma("left") if is_last else self.gamma("copied") + 1
            shape, parent = shape + parent[:copied], parent[copied:]
        return shape + self.inserted(self.gamma("appended"))

    def question(self, weights, hashed, own):
        slots = [2 * (counter[0] >> 10) + 4097 for counter in own]
        logits = [log(slot) - log(8192 - slot) for slot in slots] + [0]
        return ask(self.bits, self.weights[weights], 24, hashed, *logits[:2], followers=own)

    def hashed(self, keys, offset):
        return [self.counters[key >> self.shift ^ offset] for key in keys]

    def spelled(self, in_column, context):
        keys = [
            mix(mix(in_column, 3), context),
            mix_word(mix(in_column, 4), self.text[-2:]),
            mix_word(mix(in_column, 5), self.text[-5:]),
        ]
        node = 1
        for depth in range(8):
            own = [self.counters["node", in_column, node]]
            node += node + self.question(("bit", in_column, depth), self.hashed(keys, node), own)
        return node - 256

    def guessed(self, column, source):
        text, longest = self.text, mix(mix(column.number, 2), source)
        keys = [
            mix(column.number, 0),
            mix_word(mix(column.number, 1), text[-2:]),
            mix_word(mix_word(longest, text[-8:]), text[-16:-8]),
        ]
        guesses = [source, *(each for each in column.known if each not in (0, source))]
        for asked, guess in list(enumerate(guesses))[column.heat <= 32 :]:
            hashed = self.hashed(keys, guess % 32)
            own = [
                self.counters["history", asked, self.history % 1024],
                self.counters["pair", asked > 0, source % 32, guess % 32, text[-1] % 32],
            ]
            sureness = min(hashed[2][1], 3) + 4 * (hashed[1][1] > 1)
            if self.question(("guess", asked, sureness), hashed, own):
                return guess
        return self.spelled(1, source)

    def letter(self, column, source):
        is_latest = source == column.known[0]
        is_warm = 0 < column.heat <= 32
        if is_warm and not self.bit("warm", column.heat >> 2, self.history % 4, is_latest):
            letter = source
        else:
            letter = self.guessed(column, source)
        self.history = 2 * self.history + (letter != source)
        if letter == source:
            column.heat = max(column.heat - 1, 0)
        else:
            column.heat = min(column.heat + 32, 128)
            column.known.pop(column.known.index(letter) if letter in column.known else 7)
            column.known.insert(0, letter)
        return letter

    def cold_from(self, place, found):
        if self.bit("has cold", min(found, 7)):
            return place + self.gamma("cold", min(found, 2))
        return None

    def add_row(self):
        shape, row, found, self.history = self.shape(), [], 0, 0
        cold = self.cold_from(0, 0)
        for place, (column, source) in enumerate(shape):
            if source is None:
                letter = column.known[0] = self.spelled(0, self.text[-1])
            else:
                letter = self.letter(column, source) if column.heat or place == cold else source
            self.text.append(letter)
            row.append((column, letter))
            if place == cold:
                found += 1
                cold = self.cold_from(place + 1, found)
        self.rows.append(row)


def decode_rows(payload, size):
    rows = Rows(payload, size)
    while len(rows.text) - 16 < size:
        rows.add_row()
    return bytes(rows.text[16:])


def size_class(count):
    return min((count + 1).bit_length() - 1, 11)


def decode_columns(payload, size):
    bits, models, array = Bits(payload), fresh_models(), bytearray(size)
    width, lead = bits.gamma(models, "shape"), bits.gamma(models, "shape")
    order, opening = range(-(-(lead + 8 * size) // width)), (0, False)
    for column in range(width):
        first = bit = bits.bit(models["first", opening])
        parted, runs, classes = ([], []), 0, (0, 0)
        while order:
            length = len(order)
            if not bits.bit(models["last", bit, min(runs, 2), size_class(length)]):
                length = bits.gamma(models, ("run", bit, classes)) + 1
            parted[bit].extend(order[:length])
            order, classes = order[length:], (size_class(length), classes[0])
            runs, bit = runs + 1, 1 - bit
        order, opening = parted[0] + parted[1], (first, runs == 1)
        for cell in (row * width + column - lead for row in parted[1]):
            if 0 <= cell < 8 * size:
                array[cell // 8] |= 1 << cell % 8
    return bytes(array)
