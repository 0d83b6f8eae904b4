"""The tokens coder."""

from dataclasses import dataclass, field, replace

from .entropy import Bits, Stream, fresh_models
from .trees import ContextTable, log2, mix

(
    SAME,
    ALIGNED,
    BACK_REFERENCE,
    BACK_REFERENCE_ON,
    NEW_BACK_REFERENCE,
    LENGTH,
    SPAN,
    NUMBER,
    UP,
    DOWN,
    BEYOND,
) = range(11)
KNOWN, HEX, SPELLED, PAD = range(11, 15)


@dataclass
class Token:
    delimiter: int = 0
    tag: int = 0
    since_tag: int = 0
    key: int = 0
    operation: int = SAME
    text: bytes = b""
    value: int = 0


@dataclass
class Column:
    key: int
    last: Token = field(default_factory=Token)
    pad: int = 0
    back_distance: int = 0
    next_delimiter: int = 0
    hits: int = 0
    models: dict = field(default_factory=fresh_models)
    probability_map: dict = field(default_factory=dict)


class Names:
    def __init__(self, bits, context_table):
        self.bits, self.context_table, self.models = bits, context_table, fresh_models()
        self.words, self.columns = [b""] * 3, {}
        self.latest, self.shared, self.previous_mate = [[], [], [], []], [0] * 4, 0

    def enter(self, key):
        key = mix(key, self.mate)
        if key not in self.columns and len(self.columns) == 1024:
            key = list(self.columns)[-1]
        self.column = self.columns.get(key) or self.columns.setdefault(key, Column(key))

    def number(self, tree, detail=0):
        key = mix(self.column.key, tree + 256 * detail)
        return self.context_table.number(self.bits, self.column.probability_map, key)

    def nibble(self, tree, detail):
        key = mix(self.column.key, tree + 256 * detail)
        return self.context_table.nibble(self.bits, self.column.probability_map, key)

    def new_word(self, operation):
        size, word, last = self.number(operation), bytearray(), self.column.last.text
        for position in range(size):
            if operation == HEX:
                word += b"%x" % (self.bits.below(16) if position else self.nibble(19, 0))
                continue
            context = 256 + last[position] if len(last) == size else word[-1] if word else 0
            high = self.nibble(19, 1 + 17 * context)
            word.append(16 * high + self.nibble(19, 2 + 17 * context + high))
        self.words.append(bytes(word))
        return len(self.words) - 1

    def delimiter(self):
        column = self.column
        hit = self.bits.bit(column.models["delimiter", column.hits])
        delimiter = column.next_delimiter if hit else self.number(17)
        delimiter = self.new_word(SPELLED) if delimiter == 2 else delimiter
        if column.hits % 2 == 0:
            column.next_delimiter = delimiter
        column.hits = column.hits % 2 * 2 + hit
        return delimiter

    def operation(self, before):
        usual = self.column.last.operation
        if self.bits.bit(self.column.models["operation", usual, before.operation >= NUMBER]):
            return usual
        return self.nibble(16, usual + 16 * before.operation)

    def field(self, token, before, tokens, reference, letters):
        column = self.column
        if (operation := self.operation(before)) == PAD:
            column.pad, operation = self.number(PAD), self.operation(before)
        if operation == NEW_BACK_REFERENCE:
            column.back_distance = self.number(NEW_BACK_REFERENCE)
        if operation in (BACK_REFERENCE, NEW_BACK_REFERENCE):
            self.back_distance = column.back_distance
        if operation <= NEW_BACK_REFERENCE:
            source = tokens[-self.back_distance] if operation >= BACK_REFERENCE else column.last
            source = reference[len(tokens)] if operation == ALIGNED else source
            text, value = source.text, source.value
        elif operation <= BEYOND:
            in_list = tokens and tokens[-1].key == token.key
            detail = 16 + log2(before.value + 1) if in_list else before.operation
            if operation in (LENGTH, SPAN):
                value = letters + before.value * (operation == SPAN)
            else:
                origin = reference[len(tokens) + 1] if operation == BEYOND else column.last
                value = origin.value * (operation != NUMBER)
                value += self.number(operation, detail) * (-1 if operation == DOWN else 1)
            text = b"%0*d" % (column.pad, value)
        else:
            value = self.number(KNOWN) if operation == KNOWN else self.new_word(operation)
            text = self.words[value]
        column.last = replace(token, operation=operation, text=text, value=value)
        return column.last

    def name(self, letters, mate):
        self.mate, self.back_distance, reference = mate, 0, self.latest[self.previous_mate]
        if mate != self.previous_mate and self.bits.bit(self.models["own mate", mate]):
            reference = self.latest[mate]
        self.enter(0)
        if not self.bits.bit(self.models["share", mate]):
            self.shared[mate] = self.number(18, min(self.shared[mate], 255))
        tokens, before = reference[: self.shared[mate]], Token()
        if tokens:
            before = replace(tokens[-1], operation=SAME)
            self.enter(before.key)
        while (delimiter := self.delimiter()) > 2:
            word, token = self.words[delimiter], replace(before, delimiter=delimiter)
            if len(word) >= 3 and word.endswith((b":", b"=")):
                token.tag, token.since_tag = delimiter, 0
            elif not (word.endswith(b",") and delimiter == before.delimiter):
                token.since_tag += 1
            token.key = mix(mix(token.tag, token.since_tag), delimiter)
            self.enter(token.key)
            before = self.field(token, before, tokens, reference, letters)
            tokens.append(before)
        tokens += reference[len(tokens) :] * delimiter
        self.latest[mate], self.previous_mate = tokens, mate
        return b"".join(self.words[token.delimiter] + token.text for token in tokens) + b"\n"


def decode(payload, size, reads):
    stream = Stream(payload)
    count, depth = stream.varint(), stream.fixed(1)
    names = Names(Bits(stream.rest()), ContextTable(min(max(log2(size + 1) - 4, 8), 15), depth))
    reads = ([(0, 0, 0)] * count + reads)[len(reads) :]
    return b"".join(names.name(letters, mate) for letters, _, mate in reads)
