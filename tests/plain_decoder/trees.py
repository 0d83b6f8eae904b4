"""Numbers in adaptive trees."""

from collections import defaultdict

from .entropy import fresh_models


def mix(key, detail):
    key = (key + detail + 1) * 0x9E3779B1 % (1 << 32)
    return key ^ key >> 15


def log2(number):
    return number.bit_length() - 1


class ContextTable:
    def __init__(self, size_bits, depth):
        self.size_bits, self.depth = size_bits, depth
        self.slots = defaultdict(lambda: (0, fresh_models()))

    def _from_slot(self, bits, apm, row, key, count):
        """Decode the next `count` bits, and tell whether the hash slot was new."""
        slot = key >> 32 - self.size_bits
        fresh = self.slots[slot][0] != key
        if fresh:
            self.slots[slot] = key, fresh_models()
        path = 1
        for _ in range(count):
            probability, visits = node = self.slots[slot][1][path]
            if 0 < visits < 64:
                bit = bits.bit(
                    apm.setdefault((row, log2(visits), probability >> 19), [probability, 6])
                )
                bits.learn(node, bit)
            else:
                bit = bits.bit(node)
            path = 2 * path + bit
        return path - (1 << count), fresh

    def nibble(self, bits, apm, key):
        return self._from_slot(bits, apm, 0, key, 4)[0]

    def number(self, bits, apm, key):
        length, part = 0, 15
        while part == 15 and length < 60:
            part = self.nibble(bits, apm, key)
            key, length = mix(key, part), length + part
        number, used, fresh = 1, 0, False
        while length and used < self.depth and not fresh:
            count, used = min(length, 4), used + 1
            part, fresh = self._from_slot(bits, apm, min(used, 7), key, count)
            key, length, number = mix(key, part), length - count, (number << count) + part
        return (number << length) + bits.below(1 << length) - 1
