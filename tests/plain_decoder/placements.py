"""The placements coder, and its forms for sorted reads and with duplicates."""

from collections import defaultdict
from dataclasses import dataclass, field

from .entropy import Bits, fresh_models, signed
from .trees import ContextTable, log2, mix

ANYWHERE, NEW, POPULAR, FACING, ALONG, JUMP, RESUME = range(7)
READ_START, AFTER_NEW, AFTER_STOP, AT_OPEN_END, AT_CHUNK_END = range(5)
PLACED, ORIGINAL, DUPLICATE = range(3)
STOP = 4


@dataclass
class Contig:
    start: int
    end: int
    coverage: int = 0
    links: list = field(default_factory=lambda: [None, None])


@dataclass
class SiteCounts:
    check: int = 0
    coverage: int = 0
    events: int = 0
    latest: int = 0

    def class_(self):
        if not self.events:
            return (log2(self.coverage + 1) + 1) // 2
        return 5 + min(log2((self.coverage + 1) * 3 // (2 * self.events)), 6)

    def count(self, event):
        if self.coverage == 254:
            self.coverage, self.events = 127, self.events // 2
        self.coverage, self.events = self.coverage + 1, self.events + event


def ahead(oriented, count):
    return oriented + 2 * count * (-1 if oriented % 2 else 1)


def coverage_bucket(coverage):
    return min(log2(coverage + 1), 3)


class Placements:
    def __init__(self, capacity, reference, is_sorted=False, has_duplicates=False):
        self.has_duplicates, self.standing = has_duplicates, PLACED
        self.is_sorted, self.is_turned, self.mate = is_sorted, 0, 0
        self.capacity, self.models, self.context_table = (
            capacity,
            fresh_models(),
            ContextTable(16, 8),
        )
        self.probability_maps, self.sites = defaultdict(dict), defaultdict(SiteCounts)
        self.latest_kind, self.was_clean = [0] * 4, 0
        self.empty()
        for start in range(0, len(reference) * (len(reference) <= capacity // 2), 512):
            end = min(start + 512, len(reference))
            links = [2 * end if end < len(reference) else None, 2 * start - 1 if start else None]
            self.bases += reference[start:end]
            self.contig_at += [Contig(start, end, 0, links)] * (end - start)
            self.contigs += 1

    def empty(self):
        self.bases, self.contig_at, self.contigs, self.jumps, self.before = [], [], 0, {}, []
        self.originals = []

    def bit(self, *context):
        return self.bits.bit(self.models[context])

    def number(self, kind):
        key = mix(kind, 2 * self.role + (self.ending != READ_START))
        return self.context_table.number(self.bits, self.probability_maps[kind], key)

    def left(self, oriented):
        contig = self.contig_at[oriented // 2]
        return oriented // 2 + 1 - contig.start if oriented % 2 else contig.end - oriented // 2

    def after(self, oriented):
        return (
            ahead(oriented, 1)
            if self.left(oriented) > 1
            else self.contig_at[oriented // 2].links[oriented % 2]
        )

    def site(self, size_bits, index):
        check, slot = divmod(index, 1 << size_bits)
        if self.sites[size_bits, slot].check != check % 256:
            self.sites[size_bits, slot] = SiteCounts(check % 256)
        return self.sites[size_bits, slot]

    def rate_class(self):
        return sum(self.mismatch_rate >= least for least in (1, 16, 40, 80, 160, 320))

    def join(self, oriented):
        if self.ending == READ_START:
            return
        for origin, target in ((self.reached, oriented), (oriented ^ 1, self.reached ^ 1)):
            if self.after(origin) is None:
                self.contig_at[origin // 2].links[origin % 2] = target
        if self.ending == AFTER_STOP:
            self.jumps[self.reached * 0x9E3779B1 % (1 << 32) >> 16] = oriented

    def lengthens_last_contig(self):
        return (
            self.is_sorted
            and self.ending != READ_START
            and self.reached == 2 * len(self.bases) - 2
            and self.last.links[0] is None
            and self.last.end - self.last.start < 32
        )

    def add_new(self):
        left = self.length - len(self.path)
        count = left if self.bit("to the end", self.role, self.ending) else self.number(NEW) + 1
        bases, start = [next(self.new_bases) for _ in range(count)], len(self.bases)
        if not self.lengthens_last_contig():
            self.contigs, self.last = self.contigs + 1, Contig(start, start)
        self.last.end += count
        self.contig_at += [self.last] * count
        self.bases += bases
        self.output += bases
        self.join(2 * start)
        self.path += range(2 * start, 2 * (start + count), 2)
        self.ending = AFTER_NEW

    def oriented(self, kind):
        if kind == ANYWHERE:
            return self.bits.below(2 * len(self.bases))
        if kind == JUMP:
            return self.jumps[self.reached * 0x9E3779B1 % (1 << 32) >> 16]
        number = self.number(kind)
        if kind == POPULAR and self.is_sorted:
            return 2 * len(self.bases) - 1 - number
        if kind in (POPULAR, RESUME):
            return number if kind == POPULAR else ahead(self.stopped, signed(number))
        path = list(self.before)
        while len(path) <= number:
            path.append(self.after(path[-1]))
        return path[number] ^ (kind == FACING)

    def take(self, oriented, change=0):
        self.output.append(self.bases[oriented // 2] ^ 3 * (oriented % 2) ^ change)
        self.path.append(oriented)

    def event(self, contig, site, oriented, base, previous):
        rate, latest = self.rate_class(), site.latest
        stops = 2 if latest == STOP else min(latest, 1)
        if self.bit("stop", stops, rate, self.left(oriented ^ 1) == 1, bool(self.path)):
            site.latest = STOP
            return STOP
        context = "change", latest % 4, base, previous
        site.latest = 2 if self.bit(*context, 2) else 3 if self.bit(*context, 3) else 1
        if self.bit("correct", coverage_bucket(contig.coverage - 1), latest == site.latest, rate):
            self.corrections.append((oriented // 2, site.latest))
        else:
            self.mismatches.add(len(self.output))
        self.mismatch_rate += 64
        return site.latest

    def eventful_bin(self, contig, oriented, size):
        """Decode a bin that has an event, and tell whether the copy goes on after it."""
        latest = None
        for index in range(size):
            site, base = (
                self.site(18, oriented // 2),
                self.bases[oriented // 2] ^ 3 * (oriented % 2),
            )
            previous = self.output[-1] if self.output else 0
            situation = min(size - 1 - index, 4) if latest is None else 4 + min(index - latest, 3)
            context = site.class_(), self.rate_class(), situation, base == previous
            event = 1 if situation == 0 else self.bit("base", *context)
            site.count(event)
            if event:
                latest, event = index, self.event(contig, site, oriented, base, previous)
            if event == STOP:
                return False
            self.take(oriented, event)
            oriented = ahead(oriented, 1)
        return True

    def copy_in_contig(self, contig, oriented, count):
        end = len(self.path) + count
        while (done := len(self.path)) < end:
            size = min(oriented // 2 % 8 + 1 if oriented % 2 else 8 - oriented // 2 % 8, end - done)
            eventful, part = 0, 12 * done // self.length
            part = 11 - part if self.is_turned else part
            if not self.rest_is_clean:
                site = self.site(17, oriented // 16) if contig.coverage >= 16 else SiteCounts()
                context = self.mate > 0, site.class_(), self.rate_class(), part, size // 4
                site.count(eventful := self.bit("bin", *context))
                self.mismatch_rate -= self.mismatch_rate // 4
            if not eventful:
                for index in range(size):
                    self.take(ahead(oriented, index))
            elif not self.eventful_bin(contig, oriented, size):
                return False
            elif self.length - done > 16:
                self.rest_is_clean = self.bit("rest", self.mate > 0, self.rate_class(), part)
            oriented = ahead(oriented, size)
        return True

    def copy(self, oriented):
        self.join(oriented)
        left, coverage = self.length - len(self.path), self.contig_at[oriented // 2].coverage
        context = (
            self.was_clean,
            (left > 24) + (left > 64),
            coverage_bucket(coverage),
            min(self.ending, 2),
        )
        self.was_clean = self.rest_is_clean = self.bit("clean", *context)
        self.mismatch_rate, self.ending, self.corrections = 0, AT_OPEN_END, []
        while oriented is not None and len(self.path) < self.length and self.ending != AFTER_STOP:
            contig = self.contig_at[oriented // 2]
            contig.coverage += 1
            if not self.copy_in_contig(
                contig, oriented, min(self.left(oriented), self.length - len(self.path))
            ):
                self.ending = AFTER_STOP
            oriented = self.after(self.path[-1])
        self.stopped = oriented
        for position, change in self.corrections:
            self.bases[position] ^= change

    def turn_back(self, start):
        self.output[start:] = [base ^ 3 for base in reversed(self.output[start:])]
        marked = self.mismatches & set(range(start, len(self.output)))
        self.mismatches -= marked
        self.mismatches |= {start + len(self.output) - 1 - position for position in marked}

    def duplicate(self):
        key = mix(mix(7, self.mate), self.length)
        key = mix(key, self.before[0]) if self.mate and self.before else key
        number = self.context_table.number(self.bits, self.probability_maps[7], key)
        bases, oriented = self.originals[number]
        assert len(bases) == self.length
        self.output += bases
        self.path, self.reached = [oriented], oriented

    def chunk(self, length, mate, continued):
        is_sorted_mate = self.is_sorted and (mate > 0 or self.mate > 0)
        if self.is_sorted:
            self.is_turned = self.bit("turned", mate, self.is_turned)
        self.role = self.is_turned if is_sorted_mate else mate
        self.length, self.mate, self.path, self.ending = length, mate, [], AT_CHUNK_END
        if max(len(self.bases), 32 * self.contigs) >= self.capacity:
            self.empty()
            continued = False
        if not continued:
            self.ending, self.stopped = READ_START, None
        if self.has_duplicates and self.bit("duplicate", mate, self.standing):
            self.standing = DUPLICATE
            self.duplicate()
        elif self.has_duplicates:
            self.standing = ORIGINAL if self.bit("original", mate) else PLACED
        while self.standing != DUPLICATE and len(self.path) < length:
            context, kind = ("kind", self.role, self.ending, self.latest_kind[mate]), 0
            while kind < 6 and not self.bit(*context, kind):
                kind += 1
            self.latest_kind[mate] = kind
            if kind == NEW:
                self.add_new()
            else:
                self.copy(self.oriented(kind))
            self.reached = self.path[-1]
        if self.standing == ORIGINAL:
            self.originals.append((self.output[-length:], self.path[0]))
        if self.is_turned:
            self.turn_back(len(self.output) - length)
        if length >= 32 and not (is_sorted_mate and self.is_turned):
            self.before = self.path

    def decode(self, payload, reads, new_bases):
        self.bits, self.new_bases = Bits(payload), iter(new_bases)
        self.output, self.mismatches = [], set()
        for letters, _, mate in reads:
            for done in range(0, letters, 512):
                self.chunk(min(letters - done, 512), mate, done > 0)
        return self.output, self.mismatches
