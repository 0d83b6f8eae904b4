"""The placements coder."""

from collections import defaultdict
from dataclasses import dataclass, field

from .entropy import Bits, fresh_models, signed
from .trees import Forest, log2, mix

ANYWHERE, NEW, POPULAR, FACING, ALONG, JUMP, RESUME = range(7)
READ_START, AFTER_NEW, AFTER_STOP, AT_OPEN_END, AT_CHUNK_END = range(5)
STOP = 4


@dataclass
class Piece:
    start: int
    end: int
    passes: int = 0
    links: list = field(default_factory=lambda: [None, None])


@dataclass
class Spot:
    check: int = 0
    passes: int = 0
    events: int = 0
    latest: int = 0

    def class_(self):
        if not self.events:
            return (log2(self.passes + 1) + 1) // 2
        return 5 + min(log2((self.passes + 1) * 3 // (2 * self.events)), 6)

    def count(self, event):
        if self.passes == 254:
            self.passes, self.events = 127, self.events // 2
        self.passes, self.events = self.passes + 1, self.events + event


def ahead(place, count):
    return place + 2 * count * (-1 if place % 2 else 1)


def wear(passes):
    return min(log2(passes + 1), 3)


class Placements:
    def __init__(self, capacity, reference):
        self.capacity, self.models, self.forest = capacity, fresh_models(), Forest(16, 8)
        self.trusts, self.spots = defaultdict(dict), defaultdict(Spot)
        self.latest_kind, self.was_clean = [0] * 4, 0
        self.empty()
        for start in range(0, len(reference) * (len(reference) <= capacity // 2), 512):
            end = min(start + 512, len(reference))
            links = [2 * end if end < len(reference) else None, 2 * start - 1 if start else None]
            self.bases += reference[start:end]
            self.piece_at += [Piece(start, end, 0, links)] * (end - start)
            self.pieces += 1

    def empty(self):
        self.bases, self.piece_at, self.pieces, self.jumps, self.before = [], [], 0, {}, []

    def bit(self, *context):
        return self.bits.bit(self.models[context])

    def number(self, kind):
        key = mix(kind, 2 * self.mate + (self.ending != READ_START))
        return self.forest.number(self.bits, self.trusts[kind], key)

    def left(self, place):
        piece = self.piece_at[place // 2]
        return place // 2 + 1 - piece.start if place % 2 else piece.end - place // 2

    def after(self, place):
        return (
            ahead(place, 1) if self.left(place) > 1 else self.piece_at[place // 2].links[place % 2]
        )

    def spot(self, size_bits, index):
        check, slot = divmod(index, 1 << size_bits)
        if self.spots[size_bits, slot].check != check % 256:
            self.spots[size_bits, slot] = Spot(check % 256)
        return self.spots[size_bits, slot]

    def heat_class(self):
        return sum(self.heat >= least for least in (1, 16, 40, 80, 160, 320))

    def join(self, place):
        if self.ending == READ_START:
            return
        for origin, target in ((self.reached, place), (place ^ 1, self.reached ^ 1)):
            if self.after(origin) is None:
                self.piece_at[origin // 2].links[origin % 2] = target
        if self.ending == AFTER_STOP:
            self.jumps[self.reached * 0x9E3779B1 % (1 << 32) >> 16] = place

    def add_new(self):
        left = self.length - len(self.trail)
        count = left if self.bit("to the end", self.mate, self.ending) else self.number(NEW) + 1
        bases, start = [next(self.new_bases) for _ in range(count)], len(self.bases)
        self.piece_at += [Piece(start, start + count)] * count
        self.pieces += 1
        self.bases += bases
        self.output += bases
        self.join(2 * start)
        self.trail += range(2 * start, 2 * (start + count), 2)
        self.ending = AFTER_NEW

    def place(self, kind):
        if kind == ANYWHERE:
            return self.bits.below(2 * len(self.bases))
        if kind == JUMP:
            return self.jumps[self.reached * 0x9E3779B1 % (1 << 32) >> 16]
        number = self.number(kind)
        if kind in (POPULAR, RESUME):
            return number if kind == POPULAR else ahead(self.stopped, signed(number))
        trail = list(self.before)
        while len(trail) <= number:
            trail.append(self.after(trail[-1]))
        return trail[number] ^ (kind == FACING)

    def take(self, place, change=0):
        self.output.append(self.bases[place // 2] ^ 3 * (place % 2) ^ change)
        self.trail.append(place)

    def event(self, piece, spot, place, base, previous):
        heat, latest = self.heat_class(), spot.latest
        stops = 2 if latest == STOP else min(latest, 1)
        if self.bit("stop", stops, heat, self.left(place ^ 1) == 1, bool(self.trail)):
            spot.latest = STOP
            return STOP
        context = "change", latest % 4, base, previous
        spot.latest = 2 if self.bit(*context, 2) else 3 if self.bit(*context, 3) else 1
        if self.bit("correct", wear(piece.passes - 1), latest == spot.latest, heat):
            self.corrections.append((place // 2, spot.latest))
        else:
            self.mismatches.add(len(self.output))
        self.heat += 64
        return spot.latest

    def eventful_tile(self, piece, place, size):
        """Whether the copy goes on after it."""
        latest = None
        for index in range(size):
            spot, base = self.spot(18, place // 2), self.bases[place // 2] ^ 3 * (place % 2)
            previous = self.output[-1] if self.output else 0
            situation = min(size - 1 - index, 4) if latest is None else 4 + min(index - latest, 3)
            context = spot.class_(), self.heat_class(), situation, base == previous
            event = 1 if situation == 0 else self.bit("base", *context)
            spot.count(event)
            if event:
                latest, event = index, self.event(piece, spot, place, base, previous)
            if event == STOP:
                return False
            self.take(place, event)
            place = ahead(place, 1)
        return True

    def run(self, piece, place, count):
        end = len(self.trail) + count
        while (done := len(self.trail)) < end:
            size = min(place // 2 % 8 + 1 if place % 2 else 8 - place // 2 % 8, end - done)
            eventful, part = 0, 12 * done // self.length
            if not self.rest_is_clean:
                spot = self.spot(17, place // 16) if piece.passes >= 16 else Spot()
                context = self.mate > 0, spot.class_(), self.heat_class(), part, size // 4
                spot.count(eventful := self.bit("tile", *context))
                self.heat -= self.heat // 4
            if not eventful:
                for index in range(size):
                    self.take(ahead(place, index))
            elif not self.eventful_tile(piece, place, size):
                return False
            elif self.length - done > 16:
                self.rest_is_clean = self.bit("rest", self.mate > 0, self.heat_class(), part)
            place = ahead(place, size)
        return True

    def copy(self, place):
        self.join(place)
        left, passes = self.length - len(self.trail), self.piece_at[place // 2].passes
        context = self.was_clean, (left > 24) + (left > 64), wear(passes), min(self.ending, 2)
        self.was_clean = self.rest_is_clean = self.bit("clean", *context)
        self.heat, self.ending, self.corrections = 0, AT_OPEN_END, []
        while place is not None and len(self.trail) < self.length and self.ending != AFTER_STOP:
            piece = self.piece_at[place // 2]
            piece.passes += 1
            if not self.run(piece, place, min(self.left(place), self.length - len(self.trail))):
                self.ending = AFTER_STOP
            place = self.after(self.trail[-1])
        self.stopped = place
        for position, change in self.corrections:
            self.bases[position] ^= change

    def chunk(self, length, mate, continued):
        self.length, self.mate, self.trail, self.ending = length, mate, [], AT_CHUNK_END
        if max(len(self.bases), 32 * self.pieces) >= self.capacity:
            self.empty()
            continued = False
        if not continued:
            self.ending, self.stopped = READ_START, None
        while len(self.trail) < length:
            context, kind = ("kind", mate, self.ending, self.latest_kind[mate]), 0
            while kind < 6 and not self.bit(*context, kind):
                kind += 1
            self.latest_kind[mate] = kind
            if kind == NEW:
                self.add_new()
            else:
                self.copy(self.place(kind))
            self.reached = self.trail[-1]
        if length >= 32:
            self.before = self.trail

    def decode(self, payload, reads, new_bases):
        self.bits, self.new_bases = Bits(payload), iter(new_bases)
        self.output, self.mismatches = [], set()
        for letters, _, mate in reads:
            for done in range(0, letters, 512):
                self.chunk(min(letters - done, 512), mate, done > 0)
        return self.output, self.mismatches
