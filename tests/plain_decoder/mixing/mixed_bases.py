"""Bases by context mixing (coder 21).

A copy is None, or else a pair: whether it is reversed, and its source less the position.
"""

from collections import defaultdict
from types import SimpleNamespace

from ..dna import read_probabilities
from ..entropy import Bits, fresh_models, signed
from .network import Network, count, logit, logits_of, size_of, top

GAINS = [64, -96, -38, -96]
MASKS = [0x5555555555, 0x33CF3CF3CC]


def packed(bases):
    return sum(base << 2 * place for place, base in enumerate(bases))


def other_strand(bases):
    return [base ^ 3 for base in reversed(bases)]


class Copies:
    def __init__(self, window, reach):
        self.window, self.start, self.reach = window, len(window), reach
        self.lanes = [SimpleNamespace(copy=None, score=-1, misses=0) for _ in range(16)]

    @property
    def position(self):
        return len(self.window) - self.start

    def base(self, copy, ahead=0):
        reverse, source = copy[0], self.position + ahead + copy[1]
        return self.window[self.start - source] ^ 3 if reverse else self.window[self.start + source]

    def changes(self, copy, bases):
        """Return how a copy differs from each of the last bases, the latest first."""
        return [self.window[-back] ^ self.base(copy, -back) for back in range(1, bases + 1)]

    def allows(self, copy):
        read = (self.position + copy[1]) * (-1 if copy[0] else 1)
        return 80 - self.reach <= read <= self.position - (72 if copy[0] else 16)

    def in_use(self):
        return [lane for lane in self.lanes if lane.score >= 0]

    def offer(self, copy, score, misses, forced=False):
        lane = min(self.lanes, key=lambda lane: lane.score)
        if (forced or score > lane.score) and all(each.copy != copy for each in self.lanes):
            lane.copy, lane.score, lane.misses = copy, min(score, 2800), misses

    def consider(self, copy):
        if not self.allows(copy):
            return
        changes = self.changes(copy, 64)
        weights = [weight for weight in (215, 147, 100, 69) for _ in range(16)]
        score = sum(w * GAINS[change] for w, change in zip(weights, changes, strict=True)) >> 8
        if sum([0, 3, 2, 3][change] for change in changes[:32]) <= 40 and score >= 0:
            self.offer(copy, score, sum(bool(changes[back]) << back for back in range(16)))

    def mend(self, lane):
        def rate(shift):
            changes = [*map(bool, self.changes((lane.copy[0], lane.copy[1] + shift), 16)), True]
            return (
                2 * changes.index(True) - (abs(shift) > 1) - (abs(shift) > 3),
                changes.index(True),
                shift,
            )

        merit, matched, shift = max(map(rate, range(-8, 9)))
        copy, undone = (lane.copy[0], lane.copy[1] + shift), lane.misses % 2**matched
        if merit >= 6 and undone.bit_count() >= 2 and self.allows(copy):
            self.offer(copy, lane.score + 128 * undone.bit_count() - 256, lane.misses ^ undone)

    def review(self):
        for lane in self.lanes:
            if lane.score < 0 or not self.allows(lane.copy):
                lane.copy, lane.score = None, -1
        for lane in [lane for lane in self.in_use() if recent(lane) >= 3]:
            self.mend(lane)

    def pass_base(self, base):
        for lane in self.in_use():
            change = base ^ self.base(lane.copy)
            lane.score = max(lane.score + GAINS[change] - (3 * lane.score >> 7), -1)
            lane.misses = (2 * lane.misses + bool(change)) % 65536
        self.window.append(base)


def recent(lane):
    return (lane.misses % 256).bit_count()


class Seeds:
    def __init__(self, copies, size):
        self.copies, self.first = copies, -min(copies.reach, 1 << 23)
        indexed = size - self.first
        self.sampling_bits = (indexed > 3 << 20) + (indexed > 6 << 20)
        k = top((indexed >> self.sampling_bits) + 1024)
        self.bits = [min(k - 1, 20 - self.sampling_bits), min(k + 1, 23 - self.sampling_bits)]
        self.buckets, self.waiting, self.latest = defaultdict(list), [[], []], [[0, 0], [0, 0]]
        for position in range(self.first, 0, 4):
            self.step(position)

    def notice(self, end):
        kmer = self.copies.window[self.copies.start + end - 20 : self.copies.start + end]
        if (kmer[9] % 2, kmer[10] % 2) not in [
            [(0, 0), (1, 1), (0, 1), (1, 0)],
            [(0, 1), (1, 0)],
            [(0, 1)],
        ][self.sampling_bits]:
            return
        for kind, mask in enumerate(MASKS):
            forward, reverse = packed(kmer) & mask, packed(other_strand(kmer)) & mask
            mixed = (min(forward, reverse) + 1) * 0x9E3779B97F4A7C15 % 2**64
            key = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93 % 2**64 >> 33
            if key not in self.latest[kind]:
                self.waiting[kind].append((key >> 31 - self.bits[kind], end, reverse < forward))
            self.latest[kind] = [key, self.latest[kind][0]]

    def step(self, position):
        for kind, depth in enumerate([16, 4]):
            for number, end, strand in self.waiting[kind]:
                bucket = self.buckets[kind, number]
                for earlier, other in bucket if position >= 0 else []:
                    reverse = strand != other
                    self.copies.consider((reverse, (21 - earlier if reverse else earlier) - end))
                bucket[:] = [(end, strand), *bucket][:depth]
        self.waiting = [[], []]
        if position - self.first >= 32:
            for end in range(position - 3, position + 1):
                self.notice(end)


class Tables:
    def __init__(self, bits):
        models = fresh_models()
        self.frames, tables, self.order = (bits.gamma(models, "sizes") for _ in range(3))
        self.probabilities = [read_probabilities(bits, models, self.order) for _ in range(tables)]
        self.beliefs = [32000 // tables] * tables

    def predict(self, history, position):
        """Return the weighted sum for each base, and the likeliest table."""
        tables = [
            t - t % 3 + (t + position) % 3 if t < 3 * self.frames else t
            for t in range(len(self.beliefs))
        ]
        context = packed(history[len(history) - self.order :])
        self.now = [
            [min(probability, 32767) for probability in self.probabilities[t][context]]
            for t in tables
        ]
        self.sums = [
            sum(map(lambda b, row: b * row[base], self.beliefs, self.now)) for base in range(4)
        ]
        return self.sums, tables[self.beliefs.index(max(self.beliefs))]

    def observe(self, base):
        scale = 4096000 // max((self.sums[base] >> 15) + 1, 32)
        self.beliefs = [
            6 + (belief * (row[base] * scale >> 8) + 8192 >> 14)
            for belief, row in zip(self.beliefs, self.now, strict=True)
        ]


def read_hint(bits, models, latest, position):
    if bits.bit(models["shifted"]):
        return latest[0], latest[1] + signed(bits.gamma(models, "shift"))
    reverse = bits.bit(models["reverse"])
    read = position - bits.gamma(models, "distance")
    return bool(reverse), (-read if reverse else read) - position


def by_copies(copies, table, last_two):
    """Return what the copies predict.

    That is the guess, the votes' logits, three contexts, the features from 4 on, and three keys.
    """
    lanes = copies.in_use()
    best = max(lanes, key=lambda lane: lane.score)
    guess, votes = copies.base(best.copy), [0] * 4
    for lane in lanes:
        near = 127 - (best.score - lane.score >> 5)
        sure = max((lane.score >> 5) + 40 - 8 * recent(lane), 0) + 1
        votes[copies.base(lane.copy) ^ guess] += ((near * near >> 7) ** 2 >> 7) * sure
    total, misses = sum(votes) + 1, best.misses
    weight, agreement = min(3 * top((total >> 12) + 1) >> 1, 7), 8 * votes[0] // total
    standing, phased = best.score // 192, (misses & 0x4924).bit_count()
    hits = top((misses | 65536) & -(misses | 65536))
    shape = 6 * votes[2] // total, 4 * max(votes[1], votes[3]) // total, votes[1] > votes[3]
    contexts = [
        (5, standing, recent(best) > 1, guess, copies.base(best.copy, 1), misses % 4, last_two % 4),
        (6, agreement, *shape, weight, guess, last_two % 4),
        (7, table, min(phased, 3), min(misses.bit_count() - phased, 7), guess, last_two),
    ]
    features = [0, logit((total >> 12) + 1), logit(len(lanes)), 512, best.score >> 1]
    features += [256 * recent(best), 128 * misses.bit_count(), 256 * phased, 512 * best.copy[0]]
    features += [512 * (not best.copy[0] and best.copy[1] > -64)]
    quality = 16 * standing + 4 * min(recent(best), 3) + sum(hits > least for least in (0, 2, 15))
    keys = [1 + 8 * weight + agreement, 1 + quality, 1 + misses % 512]
    return guess, [logit((vote >> 5) + 32) for vote in votes], contexts, features, keys


def decode_into(window, window_size, payload, size):
    bits, models, hint = Bits(payload), fresh_models(), (False, 0)
    tables, copies = Tables(bits), Copies(window, min(len(window), window_size))
    seeds, network = Seeds(copies, size), Network(bits, [14, 1, 1, 1, 2, 2, 2, 2])
    order, counts = min(top(size | 256) // 2 + 1, 11), defaultdict(lambda: [0] * 4)
    history, late, gains = [0] * 12, [0] * (order + 1), {3: 0, 6: 0}
    for position in range(size):
        if position % 4 == 0:
            copies.review()
            seeds.step(position)
        if position % 16 == 0 and bits.bit(models["hint", bool(copies.in_use())]):
            hint = read_hint(bits, models, hint, position)
            assert copies.allows(hint)
            copies.offer(hint, 1200, 0, forced=True)
        (sums, table), last_two = tables.predict(history, position), 4 * history[-2] + history[-1]
        guess, votes, contexts, features, keys = 0, [0] * 4, [], [], [0, 0, 0]
        if copies.in_use():
            guess, votes, contexts, features, keys = by_copies(copies, table, last_two)
        own = [(1, position % 3, history[-1]), (2, *history[-order:]), (3, table, *history[-3:])]
        prior = [(each >> 23) + 1 for each in sums]
        digit = network.digit(
            [
                [logit((sums[digit ^ guess] >> 17) + 1) for digit in range(4)],
                *(logits_of(counts[context], prior, guess) for context in own),
                votes,
                *([logits_of(counts[each], [6] * 4) for each in contexts] or [[0] * 4] * 3),
            ],
            [512, size_of(counts[own[1]]), gains[3] >> 2, gains[6] >> 4, *features],
            [5 * last_two + (guess + 1) * bool(contexts), *keys],
        )
        base = digit ^ guess
        counts[own[0]][:] = [each - (each >> 4) for each in counts[own[0]]]
        for context in own:
            count(counts[context], base)
        for context in contexts:
            count(counts[context], digit)
        for k in gains:
            gains[k] += logit((network.probability >> 3) + 1) - 2840 - (gains[k] >> k)
        tables.observe(base)
        copies.pass_base(base)
        history = [*history[1:], base]
        count(counts[(2, *late[:-1])], late[-1])
        late = other_strand(history[-order - 1 :])
