"""The tokens coder."""

from dataclasses import dataclass, field, replace

from .entropy import Bits, Stream, fresh_models
from .trees import Forest, log2, mix

SAME, ALIGNED, ECHO, ECHO_ON, NEW_ECHO, LENGTH, SPAN, NUMBER, UP, DOWN, BEYOND = range(11)
KNOWN, HEX, SPELLED, PAD = range(11, 15)


@dataclass
class Token:
    lead: int = 0
    tag: int = 0
    since_tag: int = 0
    key: int = 0
    way: int = SAME
    text: bytes = b""
    value: int = 0


@dataclass
class Column:
    key: int
    last: Token = field(default_factory=Token)
    pad: int = 0
    echo: int = 0
    next_lead: int = 0
    hits: int = 0
    models: dict = field(default_factory=fresh_models)
    trust: dict = field(default_factory=dict)


class Names:
    def __init__(self, bits, forest):
        self.bits, self.forest, self.models = bits, forest, fresh_models()
        self.words, self.columns = [b""] * 3, {}
        self.latest, self.shared, self.previous_mate = [[], [], [], []], [0] * 4, 0

    def enter(self, key):
        key = mix(key, self.mate)
        if key not in self.columns and len(self.columns) == 1024:
            key = list(self.columns)[-1]
        self.column = self.columns.get(key) or self.columns.setdefault(key, Column(key))

    def number(self, tree, detail=0):
        key = mix(self.column.key, tree + 256 * detail)
        return self.forest.number(self.bits, self.column.trust, key)

    def nibble(self, tree, detail):
        key = mix(self.column.key, tree + 256 * detail)
        return self.forest.nibble(self.bits, self.column.trust, key)

    def new_word(self, way):
        size, word, last = self.number(way), bytearray(), self.column.last.text
        for place in range(size):
            if way == HEX:
                word += b"%x" % (self.bits.below(16) if place else self.nibble(19, 0))
                continue
            context = 256 + last[place] if len(last) == size else word[-1] if word else 0
            high = self.nibble(19, 1 + 17 * context)
            word.append(16 * high + self.nibble(19, 2 + 17 * context + high))
        self.words.append(bytes(word))
        return len(self.words) - 1

    def lead(self):
        column = self.column
        hit = self.bits.bit(column.models["lead", column.hits])
        lead = column.next_lead if hit else self.number(17)
        lead = self.new_word(SPELLED) if lead == 2 else lead
        if column.hits % 2 == 0:
            column.next_lead = lead
        column.hits = column.hits % 2 * 2 + hit
        return lead

    def way(self, before):
        usual = self.column.last.way
        if self.bits.bit(self.column.models["way", usual, before.way >= NUMBER]):
            return usual
        return self.nibble(16, usual + 16 * before.way)

    def field(self, token, before, tokens, reference, letters):
        column = self.column
        if (way := self.way(before)) == PAD:
            column.pad, way = self.number(PAD), self.way(before)
        if way == NEW_ECHO:
            column.echo = self.number(NEW_ECHO)
        if way in (ECHO, NEW_ECHO):
            self.echo = column.echo
        if way <= NEW_ECHO:
            source = tokens[-self.echo] if way >= ECHO else column.last
            source = reference[len(tokens)] if way == ALIGNED else source
            text, value = source.text, source.value
        elif way <= BEYOND:
            in_list = tokens and tokens[-1].key == token.key
            detail = 16 + log2(before.value + 1) if in_list else before.way
            if way in (LENGTH, SPAN):
                value = letters + before.value * (way == SPAN)
            else:
                origin = reference[len(tokens) + 1] if way == BEYOND else column.last
                value = origin.value * (way != NUMBER)
                value += self.number(way, detail) * (-1 if way == DOWN else 1)
            text = b"%0*d" % (column.pad, value)
        else:
            value = self.number(KNOWN) if way == KNOWN else self.new_word(way)
            text = self.words[value]
        column.last = replace(token, way=way, text=text, value=value)
        return column.last

    def name(self, letters, mate):
        self.mate, self.echo, reference = mate, 0, self.latest[self.previous_mate]
        if mate != self.previous_mate and self.bits.bit(self.models["own mate", mate]):
            reference = self.latest[mate]
        self.enter(0)
        if not self.bits.bit(self.models["share", mate]):
            self.shared[mate] = self.number(18, min(self.shared[mate], 255))
        tokens, before = reference[: self.shared[mate]], Token()
        if tokens:
            before = replace(tokens[-1], way=SAME)
            self.enter(before.key)
        while (lead := self.lead()) > 2:
            word, token = self.words[lead], replace(before, lead=lead)
            if len(word) >= 3 and word.endswith((b":", b"=")):
                token.tag, token.since_tag = lead, 0
            elif not (word.endswith(b",") and lead == before.lead):
                token.since_tag += 1
            token.key = mix(mix(token.tag, token.since_tag), lead)
            self.enter(token.key)
            before = self.field(token, before, tokens, reference, letters)
            tokens.append(before)
        tokens += reference[len(tokens) :] * lead
        self.latest[mate], self.previous_mate = tokens, mate
        return b"".join(self.words[token.lead] + token.text for token in tokens) + b"\n"


def decode(payload, size, reads):
    stream = Stream(payload)
    count, depth = stream.varint(), stream.fixed(1)
    names = Names(Bits(stream.rest()), Forest(min(max(log2(size + 1) - 4, 8), 15), depth))
    reads = ([(0, 0, 0)] * count + reads)[len(reads) :]
    return b"".join(names.name(letters, mate) for letters, _, mate in reads)
