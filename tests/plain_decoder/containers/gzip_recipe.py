"""Rebuild a gzip file from its content and its recipe's segments (docs/format-gzip.md)."""

from binascii import crc32
from itertools import islice

from plain_decoder.containers import deflate_tables as tables
from plain_decoder.containers.deflate_predictor import COVERING, LITERAL, Chains, Predictor, Writer
from plain_decoder.entropy import Bits, Stream, fresh_models, signed

STORED, FIXED, DYNAMIC, HEADER, TRAILER, FILLER, END = range(7)
AFTER_FINAL, AFTER_EMPTY, AFTER_STRETCH, WITHIN_STRETCH = 0, 1, 2, 6


class Fields:
    """A bit stream whose models are found by a name and contexts."""

    def __init__(self, data):
        self.bits, self.models = Bits(data), fresh_models()
        self.below = self.bits.below

    def flag(self, *name):
        return self.bits.bit(self.models[name])

    def gamma(self, *name):
        return self.bits.gamma(self.models, name)

    def tree(self, bits, *name):
        node = 1
        for _ in range(bits):
            node = 2 * node + self.flag(*name, "node", node)
        return node - (1 << bits)


def class_of(length):
    return max(length, 2) - 2 if length <= 8 else min((length - 1).bit_length() + 3, 11)


class Tokens:
    def __init__(self, data, predictor):
        self.fields, self.predictor = Fields(data), predictor
        self.quadruples = Chains(predictor.text, 1, 16)
        self.until_calm, self.misses, self.run = 0, 0, None

    def is_hit(self, predicted):
        if self.until_calm:
            self.until_calm -= 1
            if self.fields.flag("miss", class_of(predicted[0]), self.misses % 8):
                return False
            self.misses = 2 * self.misses % 8
            return True
        if self.run is None:
            self.run = self.fields.gamma("run")
        self.run = self.run - 1 if self.run else None
        return self.run is not None

    def source(self, at, predicted, least, most):
        fields, expected, way = self.fields, class_of(predicted[0]), 0
        while way < 3 and not fields.flag("way", expected, way):
            way += 1
        if way in (0, 3):
            return way, at - (1 + fields.below(32768) if way else predicted[1])
        chains = self.predictor.triples if least == 3 else self.quadruples
        chain = islice(chains.candidates(at, max(at - 32768, 1)), 256)
        matches = [(self.predictor.common(at, source, most), source) for source in chain]
        matches = [match for match in matches if match[0] >= least]
        if way == 2:
            return way, matches[fields.gamma("rank", expected) + 1][1]
        best = 0
        for length, source in matches:
            if length > best:
                best, order = length, (length >= predicted[0]) + (length > predicted[0])
                if at - source != predicted[1] and fields.flag(
                    "record", order, expected, class_of(length)
                ):
                    return way, source
        raise AssertionError("no source")

    def miss(self, at, predicted):
        fields, expected = self.fields, class_of(predicted[0])
        if self.predictor.writer.parse == COVERING and fields.flag("new phase"):
            return *self.predictor.cover_again(at, fields.below(self.predictor.writer.depth)), False
        if predicted != LITERAL and fields.flag("literal", expected, self.misses % 2):
            return *LITERAL, False
        least, most = (3, 3) if fields.flag("triple", expected) else (4, 258)
        way, source = self.source(at, predicted, least, most)
        length = self.predictor.common(at, source, most)
        if length > least and not fields.flag("whole", way, class_of(length)):
            length -= fields.gamma("shortfall", class_of(length)) + 1
        return length, at - source, length == 258 and fields.flag("spelled long")

    def next(self, at):
        predicted = self.predictor.predict(at)
        token = *predicted, False
        if not (is_hit := self.is_hit(predicted)):
            token = self.miss(at, predicted)
            self.until_calm, self.misses = 64, 2 * self.misses % 8 + 1
        self.predictor.follow(at, token[0], is_hit)
        return token


class Segment:
    def __init__(self, history, content, pieces, tokens):
        self.text, self.first = history + content, len(history)
        self.at = self.stretch_end = self.member_start = self.first
        self.fields, self.predictor = Fields(pieces), Predictor(self.text)
        self.tokens, self.output = Tokens(tokens, self.predictor), tables.Output()
        self.context, self.header, self.size_field = WITHIN_STRETCH, b"", None
        self.way = self.stretch_bytes = self.stretch_lines = self.builder = self.source = 0
        self.block_sizes, self.table = [0, 0], tables.Table([], [], [], [])

    def rebuilt(self):
        lead = self.fields.below(256)
        self.output.put(lead, lead.bit_length() - 1)
        while (kind := self.fields.tree(3, "kind", self.context)) != END:
            if kind <= DYNAMIC:
                self.block(kind)
                continue
            self.trailer() if kind == TRAILER else self.plain(kind == HEADER)
            self.context = kind
        assert self.at == len(self.text)
        return bytes(self.output.data)

    def plain(self, is_header):
        fields, data = self.fields, self.output.data
        known = self.header[:64] if is_header else b""
        plain = bytearray(known)
        if not (known and known == self.header and fields.flag("same header")):
            plain, byte, was_expected = bytearray(), 0, 1
            for place in range(fields.gamma("plain size")):
                byte = known[place] if place < len(known) else byte
                if not (was_expected := fields.flag("expected", is_header, was_expected)):
                    byte = fields.tree(8, "plain")
                plain.append(byte)
        if is_header:
            self.header, self.member_start = bytes(plain), self.at
            self.size_field = len(data) + 16 if len(plain) >= 18 and fields.flag("sized") else None
        data += plain

    def padding(self):
        return self.fields.below(128) if self.fields.flag("padded") else 0

    def trailer(self):
        data, member = self.output.data, self.text[self.member_start : self.at]
        self.output.pad(self.padding())
        if self.fields.flag("summed"):
            self.output.put(len(member) << 32 | crc32(member), 64)
        if field := self.size_field:
            data[field : field + 2] = (len(data) - field + 15).to_bytes(2, "little")
        self.member_start, self.size_field = self.at, None

    def stretch(self):
        fields, at = self.fields, self.at
        self.way = fields.tree(3, "stretch", self.way)
        if self.way == 3:
            self.stretch_lines += signed(fields.gamma("lines"))
        if self.way in (1, 3):
            end = at
            for _ in range(self.stretch_lines):
                end = self.text.index(b"\n", end) + 1
            self.stretch_bytes = end - at
        elif self.way == 2:
            self.stretch_bytes = len(self.text) - at
        elif self.way == 4:
            self.stretch_bytes += signed(fields.gamma("bytes"))
        is_fresh = fields.flag("fresh", self.context)
        self.predictor.start_stretch(at, self.stretch_bytes, is_fresh)
        self.stretch_end = at + self.stretch_bytes

    def change_writer(self):
        if self.at == self.first or (self.at >= self.next_change and self.fields.flag("writer")):
            writer = Writer(*(self.fields.gamma("setting") for _ in Writer._fields))
            self.predictor.set_writer(writer, self.at)
            self.next_change = self.at + 65536

    def block_size(self, is_stored):
        if not self.fields.flag("same block", is_stored):
            if self.fields.flag("round block", is_stored):
                return 4096 * self.fields.gamma("block 4096s", is_stored)
            self.block_sizes[is_stored] = self.fields.gamma("block size", is_stored)
        return self.block_sizes[is_stored]

    def block(self, kind):
        fields, output, size, outcome = self.fields, self.output, 0, AFTER_EMPTY
        if not fields.flag("empty", self.context, kind):
            if self.at == self.stretch_end:
                self.stretch()
            self.change_writer()
            size, outcome = self.stretch_end - self.at, AFTER_STRETCH
            if not fields.flag("ends stretch", self.context):
                size, outcome = self.block_size(kind == STORED), WITHIN_STRETCH
        is_final = fields.flag("final", outcome, self.context == HEADER)
        self.context = AFTER_FINAL if is_final else outcome
        if kind == STORED:
            output.put(is_final, 3)
            output.pad(self.padding())
            output.put((size ^ 0xFFFF) << 16 | size, 32)
            output.data += self.text[self.at : self.at + size]
            if size:
                self.predictor.rehearse(self.at, self.at + size)
            self.at += size
            return
        opens, closes = (fields.below(2), fields.below(2)) if fields.flag("split") else (1, 1)
        tokens = []
        if size:
            self.predictor.start_block(self.at)
        while len(tokens) < size and self.at < self.stretch_end:
            token = self.tokens.next(self.at)
            tokens.append(self.text[self.at] if token[0] == 1 else token)
            self.at += token[0]
        if opens:
            output.put(kind << 1 | is_final, 3)
        if kind == DYNAMIC:
            self.read_table(tokens)
            if opens:
                output.put_table(self.table)
        lengths = tables.FIXED_LENGTHS if kind == FIXED else self.table[:2]
        output.put_tokens(*lengths, tokens, closes)

    def read_table(self, tokens):
        counts = [0] * 256 + [1] + [0] * 29, [0] * 30
        for token in tokens:
            if isinstance(token, int):
                counts[0][token] += 1
            else:
                counts[0][tables.length_symbol(token[0], token[2])[0]] += 1
                counts[1][tables.distance_symbol(token[1])[0]] += 1
        self.source = self.fields.tree(3, "source", self.source)
        if self.source < 3:
            self.builder, self.table = self.source, tables.built_table(self.source, *counts)
        elif self.source == 4:
            self.table = self.spelled_out(counts)

    def spelled_out(self, counts):
        fields, built = self.fields, tables.built_table(self.builder, *counts)
        sizes = [
            257 + (len(built.lengths) - 257 + fields.tree(5, "length count")) % 32,
            (len(built.distances) + fields.tree(5, "distance count")) % 32,
        ]
        codes = [], []
        for part, size in enumerate(sizes):
            before = self.table[part] + [0] * size
            for symbol in range(size):
                context = built[part][symbol] if counts[part][symbol] else 16 + before[symbol]
                codes[part].append(fields.tree(4, "code length", context))
        listed, items, place = codes[0] + codes[1], [], 0
        while place < len(listed):
            item = tables.greedy_item(listed, place)
            if not fields.flag("greedy", item[0]):
                symbol = fields.tree(5, "item", item[0])
                item = symbol, fields.below(1 << tables.ITEM_BITS.get(symbol, 0))
            items.append(item)
            place += tables.item_run(item)
        expected = tables.precode_for(self.builder, items)[: 4 + fields.tree(4, "precode count")]
        return tables.Table(*codes, items, [fields.tree(3, "precode", own) for own in expected])


def rebuilt(content, segments):
    parts, at, is_last = [], 0, False
    for stream in map(Stream, segments):
        assert not is_last
        is_last, size = divmod(stream.fixed(4), 1 << 31)
        check, pieces = stream.fixed(4), stream.take(stream.fixed(4))
        history = content[max(at - 65536, 0) : at]
        parts.append(Segment(history, content[at : at + size], pieces, stream.rest()).rebuilt())
        assert crc32(parts[-1]) == check
        at += size
    assert is_last
    assert at == len(content)
    return b"".join(parts)
