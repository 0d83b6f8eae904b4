"""Names as templates with holes (coder 30)."""

from collections import defaultdict
from itertools import accumulate
from types import SimpleNamespace

from .entropy import Graded, Stream

END, NUMBER, PADDED, WORD, UUID = range(5)
SAME, LENGTH, COPY, FOLLOW, INDEX, CYCLE, STEP = range(7)


def read_templates(stream):
    """Return the templates, each as a list of holes, and the number of contexts that they use."""
    templates, context = [], 10
    for _ in range(stream.varint()):
        holes = []
        while not holes or holes[-1].kind != END:
            hole = SimpleNamespace(text=stream.take(stream.varint()), kind=stream.varint())
            holes.append(hole)
            hole.index = hole.value = hole.movement = hole.listed = hole.mode = 0
            hole.word = b""
            if hole.kind != END:
                hole.slot, hole.mode, hole.guide = (stream.varint() for _ in range(3))
            if hole.mode >= FOLLOW:
                hole.precision, hole.least, hole.span, hole.listed = (
                    stream.varint() for _ in range(4)
                )
                hole.context, hole.later = context, context + (8 if hole.guide else 1)
                context = hole.later + (5 if hole.kind == WORD else hole.listed)
        templates.append(holes)
    return templates, context


class Filler:
    def __init__(self, coded):
        self.coded, self.slots, self.words, self.uuid = coded, defaultdict(int), [], None

    def value(self, hole, guide, length):
        if hole.mode <= COPY:
            return (self.slots[hole.slot], length, guide.value if guide else 0)[hole.mode]
        field = hole.context + (guide.movement if guide else 0), hole.precision
        if hole.mode == FOLLOW:
            return self.slots[hole.slot] + self.coded.change(*field)
        if hole.kind == WORD:
            return number - 1 if (number := self.coded.number(*field)) else len(self.words)
        if hole.mode == STEP:
            hole.index += self.coded.change(*field)
        else:
            hole.index = (hole.index * (hole.mode == CYCLE) + self.coded.number(*field)) % hole.span
        return hole.least + (hole.list[hole.index] if hole.listed else hole.index)

    def word(self, hole):
        if hole.value == len(self.words):
            size = self.coded.number(hole.later, 6) + 1
            above = hole.word[:size].ljust(size, b"\0")
            self.words.append(bytes(self.coded.symbol(hole.later + 1 + a // 2 % 4) for a in above))
        hole.word = self.words[hole.value]
        return hole.word

    def next_uuid(self, hole):
        if form := self.coded.symbol(hole.context):
            widths = (32, 28, 30, 32) if form == 1 else (32,) * 4
            a, b, c, d = map(self.coded.raw, widths)
            b, c = (b + (4 << 28), c + (2 << 30)) if form == 1 else (b, c)
            self.uuid = b"%08x-%04x-%04x-%04x-%04x%08x" % (
                *(a, b % 65536, b >> 16, c >> 16, c % 65536, d),
            )
        return self.uuid

    def fill(self, hole, holes, length):
        if hole.kind in (END, UUID):
            return b"" if hole.kind == END else self.next_uuid(hole)
        hole.value = self.value(hole, holes[hole.guide - 1] if hole.guide else None, length)
        rise, self.slots[hole.slot] = hole.value - self.slots[hole.slot], hole.value
        hole.movement = min(2 + (rise.bit_length() - 1) // 2, 7) if rise > 0 else int(rise < 0)
        return self.word(hole) if hole.kind == WORD else (b"%d" % hole.value)[hole.kind == PADDED :]


def decode(payload, size, reads):
    stream = Stream(payload)
    count = stream.varint()
    templates, contexts = read_templates(stream)
    coded = Graded(stream, contexts)
    for hole in (hole for holes in templates for hole in holes if hole.listed):
        gaps = [coded.number(hole.later, 5) + 1 for _ in range(hole.span)]
        hole.list = [each - 1 for each in accumulate(gaps)]
    lengths = [0] * count + [letters for letters, _, _ in reads]
    filler, names, choice = Filler(coded), b"", 0
    for length in lengths[len(lengths) - count :]:
        choice = coded.symbol(2 + min(choice, 7))
        for hole in templates[choice]:
            names += hole.text + filler.fill(hole, templates[choice], length)
    coded.rans.finish()
    assert len(names) == size
    return names
