"""Qualities (coders 22 and 34) and text (coder 23) by context mixing."""

from collections import defaultdict
from itertools import pairwise

from ..entropy import Bits, fresh_models
from ..trees import mix
from .network import Symbols, TreeSymbols, top


def coarse(value):
    return 2 * top(value + 2) + (value + 2 >> top(value + 2) - 1) % 2 - 2


def joined(a, b=0, c=0, d=0):
    return (((a * 0x2F0B4A27 + b) * 0x2F0B4A27 + c) * 0x2F0B4A27 + d) % 2**32


def read_tree(bits, size):
    """Read the tree of symbols. Map each node, in order, to the bounds of its four branches."""
    ranges, tree = [(0, size)], {}
    for low, high in ranges:
        bounds = [high]
        for branch in (3, 2, 1):
            cut = low + branch
            bounds.insert(
                0, min(cut, high) if high - low <= 4 else cut + bits.below(bounds[0] - cut)
            )
        tree[low, high] = list(pairwise([low, *bounds]))
        ranges += [(start, end) for start, end in tree[low, high] if end - start > 1]
    return tree


def decode_qualities(payload, side_info, has_tree):
    bits, models, used = Bits(payload), fresh_models(), [0]
    for _ in range(128):
        used.append(bits.bit(models[used[-1]]))
    alphabet = [value for value in range(128) if used[value + 1]]
    size, qualities, slow = len(alphabet), bytearray(), 0
    if has_tree:
        symbols = TreeSymbols(bits, len(side_info), read_tree(bits, size))
    else:
        symbols = Symbols(bits, len(side_info), top(size - 1 | 1) // 2 + 1, is_text=False)
    all_bases = [side[0] for side in side_info] + [0, 0]

    def height(rank):
        return 1024 * rank // size

    def level(value):
        return value >> 5 if size > 8 else coarse(max(1024 - value, 0) >> 1)

    for index, (base, wrong, cycle, mate) in enumerate(side_info):
        if cycle == 0:
            quick = mean = slow
            ranks = bases = total = jitter = peak = streak = run = 0
        last, second, third = ranks % 256, (ranks >> 8) % 256, (ranks >> 16) % 256
        whole, capped = total // cycle if cycle else slow >> 4, min(cycle, 320)
        rough, usual = height(last) >> 7, level(mean >> 4)
        around = bases % 64 << 6 | base << 3 | all_bases[index + 1]
        contexts = [
            joined(last, wrong, base >> 2),
            ranks % 2**24 if size > 8 else joined(ranks, coarse(streak), usual),
            joined(capped, mate, rough),
            joined(usual, coarse(jitter >> 6), last, wrong),
            joined(around, rough, wrong),
            joined(level(whole), capped >> 4, level(quick >> 4), 4 * peak + mate),
            joined(last, max(second, third), run, around % 64 << 3 | all_bases[index + 2]),
            joined(bases % 512, base, last, 0 if size > 8 else second),
        ]
        choices = [joined(wrong, base >> 2, mate), last, joined(coarse(cycle), mate)]
        heights = [1024, height(last), height(second), height(peak), quick >> 4, mean >> 4, whole]
        features = [each - 512 for each in (*heights, jitter >> 3)]
        rank = 1 + symbols.symbol(contexts, [*choices, joined(around % 512, run)], features)
        qualities.append(alphabet[rank - 1])
        jitter += abs(height(rank) - height(last)) - (jitter >> 4) if last else 0
        quick += 4 * height(rank) - (quick >> 2)
        mean += height(rank) - (mean >> 4)
        slow += 16 * height(rank) - slow >> 8
        peak, streak = max(peak, rank), (streak + 1) * (rank == last)
        run = min(run + 1, 7) * (base == all_bases[index + 1])
        ranks, bases = (ranks << 8 | rank) % 2**32, (bases << 3 | base) % 512
        total += height(rank)
    return qualities


def decode_text(payload, size):
    symbols, text = Symbols(Bits(payload), size, 4, is_text=True), bytearray()
    starts, slots = defaultdict(int), defaultdict(int)
    match = matched = above_at = agreed = differed = field = offset = word = previous = 0

    def before(end, count):
        return bytes(text[max(end - count, 0) : end]).rjust(count, b"\0")

    def last(count):
        return int.from_bytes(before(len(text), count), "little")

    for position in range(size):
        above = text[above_at] if above_at < position else 0
        expected, length = (text[match], top(matched + 1) + 1) if match else (0, 0)
        column = 2 * (32 * field + min(offset, 31)) + differed
        by_match = bool(match and (matched >= 16 or differed))
        guess = expected if by_match else above
        contexts = [last(1), last(2), last(3), mix(last(4), last(5) % 256), mix(word, field)]
        contexts += [mix(word, previous), mix(column, above), mix(length, expected)]
        choices = [
            4 * length + 2 * (expected == above) + differed,
            column,
            last(1),
            2 * guess + by_match,
        ]
        text.append(
            byte := symbols.symbol(contexts, choices, [512, 32 * matched, 32 * agreed], guess)
        )
        if match:
            match, matched = match + 1, min(matched + 1, 31) if byte == expected else matched // 4
        slot = last(6) * 0x9E3779B97F4A7C15 % 2**64 >> 44
        if slots[slot] not in (0, match) and matched < 16:
            equal = max(n for n in range(32) if before(slots[slot], n) == before(len(text), n))
            match, matched = (slots[slot], equal) if equal > matched else (match, matched)
        slots[slot] = len(text)
        same = above_at < position and byte == above
        agreed, differed = min(agreed + 1, 31) * same, differed | (not same)
        word, above_at, offset = mix(word, byte), above_at + 1, offset + 1
        if not bytes([byte]).isalnum():
            field = 0 if byte == 10 else min(field + 1, 63)
            above_at, starts[field] = starts[field], len(text)
            previous, word, offset, differed = word, 0, 0, 0
    return bytes(text)
