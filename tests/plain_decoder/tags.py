"""The values of the tags MM, ML and mv (coder 25)."""

import re
from collections import defaultdict
from types import SimpleNamespace

from . import dna
from .entropy import Bits, fresh_models, signed
from .trees import log2

HEADS = (rb"M[Mm]:Z:", rb"M[Ll]:B:C", rb"mv:B:c")


class Letters:
    def __init__(self, letters, qualities):
        self.letters, self.qualities = letters, qualities[: len(letters)]

    def base(self, at):
        letter = self.letters[at] if 0 <= at < len(self.letters) else 0
        return (letter >> 1 ^ letter >> 2) % 4

    def neighbours(self, at):
        return tuple(self.base(at + step) for step in (-2, -1, 1, 2))

    def pentamer(self, at):
        return self.base(at), self.neighbours(at)

    def quality_class(self, at):
        quality = self.qualities[at] if at < len(self.qualities) else 0
        return sum(edge < quality for edge in (37, 41, 46, 52, 59, 67, 76))


class Kind:
    def __init__(self, payload):
        self.bits, self.models = Bits(payload), fresh_models()
        self.distributions = defaultdict(lambda: SimpleNamespace(weights=None, visits=0))
        self.means, self.heads, self.size = defaultdict(int), {}, 0

    def nibble(self, *keys):
        one, other, parent = (self.distributions[key] for key in enumerate(keys))
        young = min(one.visits, other.visits) < 30
        if young and not parent.visits:
            parent.weights, parent.visits = [2046 * (i + 1) for i in range(16)], 2
        for child in (one, other):
            if not child.visits:
                child.weights, child.visits = parent.weights, min(parent.visits, 14)
        ends = [(one.weights[i] >> 1) + (other.weights[i] >> 1) + i + 1 for i in range(16)]
        nibble = self.bits.choice([b - a for a, b in zip([0, *ends], [*ends, 32768], strict=True)])
        for each in (one, other, parent)[: 2 + young]:
            rate, each.visits = log2(each.visits + 2), min(each.visits + 1, 254)
            each.weights = [
                c + (32736 * (i >= nibble) - c >> rate) for i, c in enumerate(each.weights)
            ]
        return nibble


def candidates_for(first, letters):
    ignored = 255 if first == ord("N") else 33 if first in b"TU" else 32
    return [at for at, letter in enumerate(letters) if letter | ignored == first | ignored]


def flagged(kind, models, candidates, read):
    history = 0
    for at in candidates:
        first = kind.models[models, read.neighbours(at)]
        p = max(first[0] >> 6, 1)
        steps = max(log2(min(p, 65535 - p) | 1) - 7, 0)
        flag = kind.bits.bit(kind.models[models, steps if p < 32768 else 15 - steps, history])
        kind.bits.learn(first, flag)
        history = (2 * history + flag) % 64
        yield from [at] * flag


def modifications(kind, read, groups):
    bits, text = kind.bits, b""
    for group in range(bits.gamma(kind.models, "groups")):
        models = min(group, 7)
        if not bits.bit(kind.models[models, "head"]):
            kind.heads[group] = bytes(bits.below(256) for _ in range(1 + bits.below(15)))
        head = kind.heads[group]
        candidates = candidates_for(head[0], read.letters)
        if groups and groups[-1][0][0] == head[0] and bits.bit(kind.models[models, "same"]):
            listed = groups[-1][1]
        else:
            listed = list(flagged(kind, models, candidates, read))
        groups.append((head, listed))
        ranks = {at: rank for rank, at in enumerate(candidates)}
        skips = [
            ranks[b] - ranks.get(a, -1) - 1 for a, b in zip([-1, *listed], listed, strict=False)
        ]
        text += head + b"".join(b",%d" % skip for skip in skips) + b";"
    return text


def calls_in(groups):
    first = 0
    for head, listed in groups:
        codes = max(len(re.findall(rb"[A-Za-z]", head[2:])), 1)
        yield from ((first + code, at) for at in listed for code in range(codes))
        first += codes


def class_of(level):
    return 1 + min(max(level, 0), 255) // 16


def likelihoods(kind, read, groups):
    follows = kind.bits.bit(kind.models["follows"])
    calls = calls_in(groups) if follows else [(7, 0)] * kind.bits.gamma(kind.models, "count")
    classes, totals, codes, text = defaultdict(int), defaultdict(int), {}, b""
    for code, at in calls:
        latest, place, excess = codes.get(code, (0, 0, 0))
        models, usual = min(code, 7), (min(code, 7), read.neighbours(at))
        expected = class_of(128 + (kind.means[usual] + excess >> 6))
        same = classes[at] or 1 + 2 * read.quality_class(at)
        near = (classes[at - 1], 0) if classes[at - 1] else (latest, min(log2(at - place | 1), 3))
        high = kind.nibble((models, same, expected), (models, near, (expected - 1) // 2), models)
        low = "low", models, high
        symbol = 16 * high + kind.nibble((low, same), (low, expected), low)
        taken = totals[at] * follows
        left = 255 - taken
        value = symbol
        if symbol > left // 2:
            value += -taken if symbol > left // 2 + taken else left - left // 2
        level = (dna.log2(symbol + 1) - dna.log2(256 - symbol) + 524288) // 4097
        above = (level - 128) * 64 - kind.means[usual]
        kind.means[usual] += above >> 5
        codes[code] = class_of(level), at, excess + (above - excess >> 3)
        classes[at], totals[at] = class_of(level), min(taken + value, 255)
        text += b",%d" % value
    return text


def moves(kind, read, _):
    bits, models = kind.bits, kind.models
    if not (stride := bits.gamma(models, "stride")):
        return b""
    text, pace, latest = b",%d" % (stride - 1) + b",0" * bits.gamma(models, "lead"), 256, 0
    for move in range(len(read.letters) + signed(bits.gamma(models, "moves"))):
        at = min(move, len(read.letters))
        effects = [(step, read.pentamer(at + step)) for step in (-1, 1, 11)]
        expected = pace + sum(kind.means[each] for each in effects)
        by_pace = read.quality_class(at), min(latest, 2), min(max(expected >> 6, 0), 15)
        latest = kind.nibble(read.pentamer(at), by_pace, None)
        error = 256 * min(latest, 6) - expected
        for each in effects:
            kind.means[each] += error + 64 >> 7
        pace += error + 32 >> 6
        text += b",1" + b",0" * (latest + (bits.gamma(models, "long") if latest == 15 else 0))
    return text


def put_back(names, arrays, reads, letters, qualities):
    """Put the tags' values back into the names.

    `arrays` has a payload and a size for each kind. The last two arguments are streams.
    """
    kinds, restored = [Kind(payload) for payload, _ in arrays], b""
    for letter_count, quality_count, _ in reads:
        name, groups = names.line(), []
        read = Letters(letters.take(letter_count), qualities.take(quality_count))
        for head, kind, decode in zip(
            HEADS, kinds, (modifications, likelihoods, moves), strict=True
        ):
            tag = re.search(rb"[ \t]%b([^ \t]*)" % head, name)
            if tag and not tag[1]:
                value = decode(kind, read, groups)
                name = name[: tag.end()] + value + name[tag.end() :]
                kind.size += len(value) + 1
        restored += name + b"\n"
    assert [kind.size for kind in kinds] == [size for _, size in arrays]
    return restored
