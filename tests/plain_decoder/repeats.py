"""Approximate repeats in any alphabet (coder 20)."""

from .dna import read_gap
from .entropy import Rans, signed


class PagedRans(Rans):
    symbols = 0

    def symbol(self, starts):
        if self.symbols and self.symbols % 65536 == 0:
            assert self.states == [65536]
            self.states = [self.stream.fixed(4)]
        self.symbols += 1
        return super().symbol(starts)


def decode(stream, size):
    tables = stream.header().tables(85, 1)
    rans, text, distance, level = PagedRans(stream.rest(), 1), bytearray(), 0, 1280
    while True:
        literals = rans.number(tables[16])
        for _ in range(literals):
            text.append(rans.symbol(tables[21 + (text[-1] if text else 0) % 32]))
        if len(text) == size:
            rans.finish()
            return bytes(text)
        if pointer := rans.number(tables[17 + (literals > 0) + (literals >= 32)]):
            distance -= signed(pointer - 1)
        else:
            distance, level = rans.number(tables[20]), 1280
        while True:
            gap, level = read_gap(rans, tables, level)
            for _ in range(gap):
                text.append(text[-distance])
            letter = rans.symbol(tables[53 + text[-distance] % 32])
            if letter == text[-distance]:
                break
            text.append(letter)
