"""The Huffman tables of a gzip recipe, and deflate's symbols and bits (docs/format-gzip.md)."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

ZLIB, LIBDEFLATE, ISAL = range(3)
PRECODE_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
ITEM_BITS = {16: 2, 17: 3, 18: 7}
FIXED_LENGTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8, [5] * 32


class Table(NamedTuple):
    lengths: list
    distances: list
    items: list  # of a symbol and its extra bits
    precode: list  # as the header lists it


def length_symbol(length, is_spelled_long=False):
    """Return a length's symbol, its extra bits and their count."""
    if length == 258 and not is_spelled_long:
        return 285, 0, 0
    count = max((length - 3).bit_length() - 3, 0)
    return 257 + 4 * count + (length - 3 >> count), (length - 3) % (1 << count), count


def distance_symbol(distance):
    count = max((distance - 1).bit_length() - 2, 0)
    return 2 * count + (distance - 1 >> count), (distance - 1) % (1 << count), count


class Output:
    def __init__(self):
        self.data, self.bits, self.count = bytearray(), 0, 0

    def put(self, bits, count):
        self.bits |= bits % (1 << count) << self.count
        self.count += count
        while self.count >= 8:
            self.data.append(self.bits & 255)
            self.bits, self.count = self.bits >> 8, self.count - 8

    def pad(self, padding):
        self.put(padding, -self.count % 8)

    def put_table(self, table):
        self.put(len(table.lengths) - 257, 5)
        self.put(len(table.distances) - 1, 5)
        self.put(len(table.precode) - 4, 4)
        lengths = [0] * 19
        for symbol, length in zip(PRECODE_ORDER, table.precode, strict=False):
            self.put(length, 3)
            lengths[symbol] = length
        codes = canonical_codes(lengths)
        for symbol, extra in table.items:
            self.put(*codes[symbol])
            self.put(extra, ITEM_BITS.get(symbol, 0))

    def put_tokens(self, lengths, distances, tokens, closes=True):
        """Write tokens. Each is a byte, or a length, a distance and whether 258 is spelled long."""
        codes, distance_codes = canonical_codes(lengths), canonical_codes(distances)
        for token in tokens:
            if isinstance(token, int):
                self.put(*codes[token])
                continue
            symbol, *extra = length_symbol(token[0], token[2])
            self.put(*codes[symbol])
            self.put(*extra)
            symbol, *extra = distance_symbol(token[1])
            self.put(*distance_codes[symbol])
            self.put(*extra)
        if closes:
            self.put(*codes[256])


def canonical_codes(lengths):
    codes, code = {}, 0
    for length in range(1, 16):
        for symbol in (symbol for symbol, own in enumerate(lengths) if own == length):
            codes[symbol] = int(f"{code:0{length}b}"[::-1], 2), length
            code += 1
        code *= 2
    return codes


def _sink(heap, place):
    """Sift an entry down a heap that starts at index 1.

    Entries are a weight, a tie-break and a node.
    """
    while (child := 2 * place) < len(heap):
        if child + 1 < len(heap) and heap[child + 1][:2] <= heap[child][:2]:
            child += 1
        if heap[place][:2] <= heap[child][:2]:
            return
        heap[place], heap[child], place = heap[child], heap[place], child


def _tree(builder, counts):
    """Return a Huffman tree's nodes in the order taken, and their depths.

    Joined nodes count from 288.
    """
    leaves = [(count, symbol) for symbol, count in enumerate(counts) if count]
    while len(leaves) < 2:
        last = leaves[-1][1] if leaves else -1
        leaves.append((1, last + 1 if last < (2 if builder == ZLIB else 1) else 0))
    heap = [None, *((count, 0 if builder == ZLIB else symbol, symbol) for count, symbol in leaves)]
    for place in range(len(leaves) // 2, 0, -1):
        _sink(heap, place)
    taken = []
    for joined in range(len(leaves) - 1):
        first, heap[1] = heap[1], heap.pop()
        _sink(heap, 1)
        second = heap[1]
        taken += first[2], second[2]
        tie = [max(first[1], second[1]) + 1, 288 + joined, 576 - joined][builder]
        heap[1] = first[0] + second[0], tie, 288 + joined
        _sink(heap, 1)
    depths = {heap[1][2]: 0}
    for place in reversed(range(len(taken))):
        depths[taken[place]] = depths[288 + place // 2] + 1
    return taken, depths


def code_lengths(builder, counts, longest):
    taken, depths = _tree(builder, counts)
    leaves = [node for node in taken if node < 288]
    too_deep = sum(depths[node] > longest for node in taken)

    def split(deepest):
        depth = max(depth for depth in +tally if depth <= deepest)
        tally.update({depth: -1, depth + 1: 2})

    if builder == LIBDEFLATE:
        tally = Counter({1: 2})
        for node in reversed(range(288, 288 + len(leaves) - 2)):
            split(min(depths[node], longest - 1))
    elif builder == ZLIB:
        tally = Counter(min(depths[leaf], longest) for leaf in leaves)
        for _ in range(too_deep // 2):
            split(longest - 1)
            tally[longest] -= 1
    else:
        tally = Counter(depths[leaf] for leaf in leaves)
        while (deepest := max(+tally)) > longest:
            split(longest - 1)
            tally.update({deepest - 1: 1, deepest: -2})
    if too_deep or builder == LIBDEFLATE:
        depths = dict(zip(leaves, sorted(tally.elements(), reverse=True), strict=True))
    return [depths.get(symbol, 0) for symbol in range(len(counts))]


def greedy_item(listed, place):
    length = listed[place]
    run = len(list(next(groupby(listed[place : place + (6 if length else 138)]))[1]))
    if run < 3 or (length and (not place or listed[place - 1] != length)):
        return length, 0
    return (16, run - 3) if length else (17, run - 3) if run < 11 else (18, run - 11)


def item_run(item):
    return {16: 3, 17: 3, 18: 11}.get(item[0], 1) + item[1]


def spelled(listed):
    items, place = [], 0
    while place < len(listed):
        items.append(greedy_item(listed, place))
        place += item_run(items[-1])
    return items


def precode_for(builder, items):
    counts = Counter(symbol for symbol, _ in items)
    lengths = code_lengths(builder, [counts[symbol] for symbol in range(19)], 7)
    return [lengths[symbol] for symbol in PRECODE_ORDER]


def _trimmed(lengths):
    return list(bytes(lengths).rstrip(b"\0"))


def built_table(builder, counts, distance_counts):
    lengths = _trimmed(code_lengths(builder, counts, 14 if builder == LIBDEFLATE else 15))
    distances = _trimmed(code_lengths(builder, distance_counts, 15))
    apart = spelled(lengths) + spelled(distances)
    items = apart if builder == ZLIB else spelled(lengths + distances)
    return Table(lengths, distances, items, _trimmed(precode_for(builder, items)))
