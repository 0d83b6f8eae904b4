"""Predicting deflate's tokens (docs/format-gzip.md). A token is a length and a distance."""

from collections import Counter, namedtuple

LITERAL = (1, 0)
LITERALS, GREEDY, LAZY, WEIGHING, WEIGHING_TWICE, GROWING_BACK, COVERING, SKIPPING, PAIRS = range(9)
Writer = namedtuple(
    "Writer",
    "parse hash bits depth nice lazy good good_depth least tail reach chain_reach triple_reach"
    " is_primed",
)


def hash_of(kind, bits, text):
    word = int.from_bytes(text[: 3 if kind >= 5 else 4], "little")
    if kind == 0:
        shift = (bits + 2) // 3
        return (text[0] << 2 * shift ^ text[1] << shift ^ text[2]) % (1 << bits)
    if kind in (1, 2, 5):
        return word * (0x9E3779B1 if kind == 2 else 0x1E35A7BD) % (1 << 32) >> 32 - bits
    for _ in range(2 if kind == 4 else 32):
        if kind == 4:
            low, high = ((half + 32768) % 65536 - 32768 for half in (word, word >> 16))
            word = (-6069 * low - 26703 * high) % (1 << 32)
        else:
            word = word >> 1 ^ 0x82F63B78 * (word & 1)
    return word % (1 << bits)


class Chains:
    def __init__(self, text, kind, bits):
        self.text, self.kind, self.bits = text + bytes(4), kind, bits
        self.heads, self.links, self.entered = {}, {}, 0

    def key(self, at):
        return hash_of(self.kind, self.bits, self.text[at : at + 4])

    def enter(self, start, stop):
        for at in range(max(start, self.entered), stop):
            key = self.key(at)
            self.links[at], self.heads[key], self.entered = self.heads.get(key, 0), at, at + 1

    def candidates(self, at, lowest):
        self.enter(at - 40_000, at + 1)
        while (at := self.links[at]) >= lowest:
            yield at


def least_for(letters, depth):
    least = 3 + sum(letters < bound for bound in (80, 45, 16, 10, 8, 6))
    return min(least, 4 if depth < 5 else 5 if depth < 10 else 7 if depth < 16 else 9)


class Predictor:
    def __init__(self, text):
        self.text, self.floor, self.end, self.start = text, 0, 0, 0
        self.triples, self.writer = Chains(text, 5, 15), None

    def set_writer(self, writer, at):
        self.writer, self.chains = writer, Chains(self.text, writer.hash, writer.bits)
        self.start_parsing(at)
        self.rehearse(max(at - 65536, self.floor), at)
        self.start_parsing(at)

    def start_parsing(self, at):
        self.held, self.run, self.is_second = None, None, False
        self.scanned, self.cover_end, self.cover_distance, self.phase = at, 0, 0, at + 1

    def start_stretch(self, at, size, is_fresh):
        if is_fresh:
            self.floor = at
        elif self.writer and self.writer.parse == SKIPPING:
            if self.writer.is_primed and at - self.start >= 32768:
                self.chains = Chains(self.text, self.writer.hash, self.writer.bits)
                self.chains.enter(at - 32768, at)
            self.chains.enter(at - 2, at)
        self.start, self.end = at, at + size
        self.start_parsing(at)

    def start_block(self, at):
        self.literals, self.block_start, self.review = Counter(), at, at + 10_000
        self.least = max(self.writer.least, 3)
        if not self.writer.least and self.end - at >= 512:
            letters = len(set(self.text[at : min(at + 4096, self.end)]))
            self.least = least_for(letters, self.writer.depth)

    def common(self, at, source, most):
        length, most = 0, min(most, self.end - at)
        while length < most and self.text[at + length] == self.text[source + length]:
            length += 1
        return length

    def search(self, at, best, depth):
        writer, found, limit = self.writer, None, min(self.end - at, 258)
        if self.end - at < writer.tail or limit <= best:
            return None
        lowest = max(at - writer.reach, self.floor + 1)
        if best == 2 and writer.hash == 1:
            source, best = next(self.triples.candidates(at, lowest), None), 3
            if source and self.common(at, source, 3) == 3:
                found = 3, at - source
        for tried, source in enumerate(self.chains.candidates(at, lowest)):
            if tried == depth or (tried and at - source > writer.chain_reach):
                break
            if (length := self.common(at, source, 258)) > best:
                best, found = length, (length, at - source)
                if length >= writer.nice:
                    break
        return found

    def first_match(self, at):
        match = self.search(at, self.least - 1, self.writer.depth)
        is_far = match and match[0] == 3 and match[1] > self.writer.triple_reach
        return match if match and not is_far else LITERAL

    def hold(self, token, at):
        self.held = token, at
        return LITERAL

    def grow_back(self, at, match):
        while match != LITERAL and self.end - at > 262:
            start = at + match[0]
            length, distance = following = self.first_match(start)
            most = min(match[0], 256 - length, start - distance - self.floor - 1) if distance else 0
            grown = 0
            while grown < most and (
                self.text[start - grown - 1] == self.text[start - distance - grown - 1]
            ):
                grown += 1
            if grown < match[0] - 1:
                self.hold(following, start)
                break
            if grown < match[0]:
                return self.hold((length + grown, distance), at + 1)
            match = length + grown, distance
        return match

    def glance(self, at):
        if self.end - at >= self.writer.tail:
            for source in self.chains.candidates(at, max(at - self.writer.reach, self.floor + 1)):
                if at - source > (at - self.phase) % self.writer.depth:
                    return self.common(at, source, 8), at - source
        return 0, 0

    def mapped(self, at, most):
        length, distance = self.glance(at)
        if length == 8:
            return self.common(at, at - distance, most), distance
        return LITERAL if length < 4 or self.glance(at + 1)[0] > length else (length, distance)

    def cover_again(self, at, phase):
        self.phase, (self.scanned, self.cover_end, self.cover_distance) = phase, self.before
        return self.cover(at)

    def cover(self, at):
        self.before = self.scanned, self.cover_end, self.cover_distance
        self.scanned = max(self.scanned, at - 258)
        while self.scanned <= at:
            length, distance = self.mapped(self.scanned, 4128)
            if length >= 16:
                self.cover_end, self.cover_distance = self.scanned + length, distance
            self.scanned += length if length >= 16 else 1
        rest = self.cover_end - at
        match = self.mapped(at, 8 if rest > 0 else 15)
        return (min(rest, 258), self.cover_distance) if rest >= 3 and rest > match[0] else match

    def probe(self, at, most):
        source = max(self.chains.heads.get(self.chains.key(at), 0), self.floor)
        distance = (at - source - 1) % 32768 + 1
        return self.common(at, at - distance, most) if distance <= at - self.floor else 0, distance

    def note(self, start, count, offset=0):
        for at in range(start, start + count):
            self.chains.heads[self.chains.key(at)] = at + offset

    def probe_pair(self, at):
        if self.run:
            return min(self.run[1] - at, 258), self.run[2]
        length, distance = self.probe(at, 4128)
        self.note(at, 1)
        if length < 4 or (length < 8 and not self.is_second and self.probe(at + 1, 8)[0] == 8):
            return LITERAL
        if length >= 264:
            self.run = at, at + length, distance
        return min(length, 258), distance

    def follow_pair(self, at, length):
        if not self.run:
            self.note(at + 1, min(length - 1, 3))
        elif at == self.run[0]:
            self.note(at + 1, 3 - self.is_second, self.is_second)
        elif self.run[1] - at < 264:
            self.run = None
            self.note(at + length - 4, 4)
        self.is_second = length == 1 and not self.is_second and at > self.floor

    def predict(self, at):
        writer = self.writer
        if writer.parse in (PAIRS, COVERING):
            return self.probe_pair(at) if writer.parse == PAIRS else self.cover(at)
        if writer.parse == LITERALS or (self.held and at < self.held[1]):
            return LITERAL
        if writer.parse == SKIPPING:
            if self.end - at < 3:
                return LITERAL
            self.chains.enter(at, at + 1)
        if self.held:
            match, self.held = self.held[0], None
        else:
            if at >= self.review and not writer.least and writer.parse != GREEDY:
                rare = self.literals.total() >> 10
                letters = sum(count > rare for count in self.literals.values())
                self.least = least_for(letters, writer.depth)
                self.review += at - self.block_start
            match = self.first_match(at)
        if match == LITERAL or writer.parse in (GREEDY, SKIPPING):
            return match
        if writer.parse == GROWING_BACK:
            return self.grow_back(at, match)
        return match if match[0] >= writer.lazy else self.look_ahead(at, match)

    def look_ahead(self, at, match):
        writer, (length, distance) = self.writer, match
        if writer.parse == LAZY:
            depth = writer.good_depth if length >= writer.good else writer.depth
            later = self.search(at + 1, length, depth)
            return self.hold(later, at + 1) if later else match
        for ahead in (1, 2) if writer.parse == WEIGHING_TWICE else (1,):
            if later := self.search(at + ahead, length - 1, writer.depth >> ahead):
                gain = 4 * (later[0] - length) + distance.bit_length() - later[1].bit_length()
                if gain > 4 * ahead - 2:
                    return self.hold(later, at + ahead)
        return match

    def follow(self, at, length, is_hit):
        if not is_hit:
            self.held = self.run = None
        if length == 1:
            self.literals[self.text[at]] += 1
        if self.writer.parse == PAIRS:
            self.follow_pair(at, length)
        elif self.writer.parse == SKIPPING and self.end - at - length >= 3:
            if length <= self.writer.lazy:
                self.chains.enter(at + 1, at + length)
            elif self.writer.good:
                self.chains.enter(at + length - 1, at + length)

    def rehearse(self, at, stop):
        self.held = self.run = None
        if self.writer.parse in (SKIPPING, PAIRS):
            end, self.end = self.end, stop
            self.start_block(at)
            while at < stop:
                length, _ = self.predict(at)
                self.follow(at, length, True)
                at += length
            self.end = end
