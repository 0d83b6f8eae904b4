"""Numbers in adaptive trees."""

from collections import defaultdict

from .entropy import fresh_models


def mix(key, detail):
    key = (key + detail + 1) * 0x9E3779B1 % (1 << 32)
    return key ^ key >> 15


def log2(number):
    return number.bit_length() - 1


class Forest:
    def __init__(self, size_bits, depth):
        self.size_bits, self.depth = size_bits, depth
        self.twigs = defaultdict(lambda: (0, fresh_models()))

    def _twig(self, bits, trust, row, key, count):
        """The next `count` bits, and whether the twig was new."""
        slot = key >> 32 - self.size_bits
        fresh = self.twigs[slot][0] != key
        if fresh:
            self.twigs[slot] = key, fresh_models()
        path = 1
        for _ in range(count):
            chance, visits = node = self.twigs[slot][1][path]
            if 0 < visits < 64:
                bit = bits.bit(trust.setdefault((row, log2(visits), chance >> 19), [chance, 6]))
                bits.learn(node, bit)
            else:
                bit = bits.bit(node)
            path = 2 * path + bit
        return path - (1 << count), fresh

    def nibble(self, bits, trust, key):
        return self._twig(bits, trust, 0, key, 4)[0]

    def number(self, bits, trust, key):
        length, part = 0, 15
        while part == 15 and length < 60:
            part = self.nibble(bits, trust, key)
            key, length = mix(key, part), length + part
        number, twigs, fresh = 1, 0, False
        while length and twigs < self.depth and not fresh:
            count, twigs = min(length, 4), twigs + 1
            part, fresh = self._twig(bits, trust, min(twigs, 7), key, count)
            key, length, number = mix(key, part), length - count, (number << count) + part
        return (number << length) + bits.below(1 << length) - 1
