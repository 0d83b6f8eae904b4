"""Long reads as edits to a frozen sequence (coder 26)."""

from .entropy import Rans, Stream, signed
from .trees import log2

DISTANT, SHIFTED, LITERALS, REST = range(4)


class Edits:
    def __init__(self, payload, sequence):
        stream = Stream(payload)
        self.literal_count, self.tables = stream.varint(), stream.header().tables(192, 1)
        self.rans, self.size = Rans(stream.rest(), 1), len(sequence)
        self.strands = sequence + [base ^ 3 for base in reversed(sequence)]
        self.bases, self.mismatches = [], set()
        self.expected, self.level, self.kind = 0, 320, 0

    def symbol(self, context):
        return self.rans.symbol(self.tables[context])

    def number(self, context):
        return self.rans.number(self.tables[context])

    def copy(self, at):
        assert 0 <= at < 2 * self.size
        end, event = self.size * (1 + (at >= self.size)), None
        while event != 0:
            gap = self.number(8 + 24 * self.kind + self.level // 32)
            assert at + gap <= end
            self.bases += self.strands[at : at + gap]
            at += gap
            t, u, *_ = [*self.strands[at : min(at + 2, end)], 0, 0]
            near = 4 * ((self.bases[-1] if self.bases else 0) ^ t) + (u ^ t)
            event = self.symbol(80 + 4 * near + t if gap else 144 + 16 * self.kind + near)
            self.kind = (event >= 4) + (event > 4)
            self.level += 32 * min(2 * log2(gap + 1), 23) - self.level >> 3
            if event:
                self.mismatches.add(len(self.bases))
                self.bases += [] if event == 4 else [t ^ event % 4]
                at += event <= 4
        self.expected = at

    def decode(self, reads, unaligned):
        literals, width = iter(unaligned), max(log2(2 * self.size + 1) - 5, 0)
        for letters, _, _ in reads:
            end, placed, after_literals = len(self.bases) + letters, False, False
            while len(self.bases) < end:
                operation = self.symbol(2 * placed + after_literals)
                if operation == DISTANT:
                    self.copy((self.symbol(4) << width) + self.rans.raw(width))
                elif operation == SHIFTED:
                    self.copy(self.expected + signed(self.number(5)))
                else:
                    count = end - len(self.bases)
                    count = self.number(6 + placed) + 1 if operation == LITERALS else count
                    self.bases += [next(literals) for _ in range(count)]
                    self.expected += count
                after_literals = operation >= LITERALS
                placed |= not after_literals
            assert len(self.bases) == end
        self.rans.finish()
        assert next(literals, None) is None
        return self.bases, self.mismatches
