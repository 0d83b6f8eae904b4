"""Blocks of contigs, and short reads aligned to them (coders 24 and 33)."""

import xxhash

from .entropy import Rans, Stream, bucket, signed

DISTANT, FACING, BEHIND, SHIFTED, DUPLICATE, NEXT_DUPLICATE, EARLIER, LITERALS, REST = range(9)
PIECE = 65536


def gap_after(bases):
    return [0] * (-bases % 256 + 256 if bases else 0)


def parity_of(bodies, count):
    stripes = [bytearray(PIECE) for _ in range(count)]
    for block, body in enumerate(bodies):
        for at, byte in enumerate(body):
            stripes[(block + at // PIECE) % count][at % PIECE] ^= byte
    return b"".join(stripes)


class Contigs:
    def __init__(self, reference):
        self.window, self.bodies, self.total = reference + gap_after(len(reference)), [], None

    def add(self, arrays, body, add_bases):
        """Take in a block of contigs or of their parity, and return the check that it must have."""
        packed = b""
        if 2 in arrays:
            coder, parity, size = arrays[2]
            assert (len(arrays), coder) == (1, 0)
            assert parity == parity_of(self.bodies, size // PIECE)
        else:
            start, extent = len(self.window), Stream(arrays[1])
            assert extent.varint() == start
            total = extent.varint()
            assert self.total in (None, total)
            add_bases(self.window, total, *arrays[0], 4 * arrays[0][2])
            bases, self.total = self.window[start:], total
            packed = bytes(
                sum(base << 2 * place for place, base in enumerate(bases[at : at + 4]))
                for at in range(0, len(bases), 4)
            )
            self.window += gap_after(len(bases))
            self.bodies.append(body)
        return xxhash.xxh3_64_intdigest(packed)

    def sequence(self):
        assert len(self.window) == self.total
        return self.window[:-256]


class Alignments:
    def __init__(self, payload, sequence, is_ranked=False):
        stream, self.is_ranked = Stream(payload), is_ranked
        self.literal_count, self.tables = stream.varint(), stream.header().tables(96, 1)
        self.rans, self.sequence = Rans(stream.rest(), 1), sequence
        self.latest = self.distance = self.opener = 0
        self.diagonals, self.reads = [], []  # of the finished reads

    def symbol(self, context):
        return self.rans.symbol(self.tables[context])

    def number(self, context):
        least, width = bucket(self.symbol(context), 32)
        return least + self.rans.raw(width)

    def fine(self, symbol):
        if symbol < 8:
            return symbol
        return 8 * (symbol - 7) + self.rans.raw(3) if symbol <= 253 else self.number(39)

    def diagonal(self, operation, context, done):
        both, before = 2 * len(self.sequence), self.diagonals[-1] if self.diagonals else 0
        if operation == DISTANT and self.is_ranked:
            grade, strand = divmod(self.symbol(19), 2)
            width = max(grade // 4 - 1, 0)
            place = (grade - 4 * width << width) + self.rans.raw(width)
            return (both - 1 - place if strand else place) - done
        if operation == DISTANT:
            width = max((both + 1).bit_length() - 1 - 5, 0)
            return (self.symbol(19) << width) + self.rans.raw(width) - done
        if operation == FACING:
            return both - before - self.fine(self.symbol(20))
        if operation == BEHIND:
            return both - before + self.number(context) + 1
        if operation == SHIFTED:
            return self.latest + signed(self.number(context))
        if operation == DUPLICATE:
            self.distance = self.number(context) + 1
        assert self.distance
        return self.diagonals[-self.distance]

    def changes(self, done, letters, mate):
        """Decode a copy's substitutions, as an XOR for each of its bases."""
        changes, substitutions = [], 0
        while (at := done + len(changes)) < letters:
            kind = (0, 1, 2, 2, 2, 3)[min(substitutions, 5)]
            symbol = self.symbol(48 + 6 * kind + 6 * at // letters + 24 * (mate != 0))
            if symbol == 0:
                return changes + [0] * (letters - at)
            gap = self.fine(symbol - 1)
            assert at + gap < letters
            changes += [0] * gap
            event = self.symbol((40 if gap >= 8 else 44) + kind)
            assert event <= 3
            if event == 0:
                break
            changes.append(event)
            substitutions += 1
        assert changes
        return changes

    def stretch(self, start, count):
        size = len(self.sequence)
        if start < size:
            assert start >= 0
            return self.sequence[start : start + count]
        assert start + count <= 2 * size
        return [self.sequence[2 * size - 1 - at] ^ 3 for at in range(start, start + count)]

    def read(self, letters, mate, literals):
        """Decode one read. Return its bases, and the positions of its mismatches."""
        bases, mismatches, own, operation = [], [], None, None
        while (done := len(bases)) < letters:
            placed = own is not None
            if operation is None:
                kind = (0, 0, 0, 0, 1, 1, 2, 2, 3)[self.opener]
                operation = self.opener = self.symbol(4 * mate + kind)
            else:
                operation = self.symbol(17 + placed if operation == LITERALS else 16)
            assert operation <= REST
            context = 21 + 2 * operation + placed
            if operation in (LITERALS, REST):
                bases += literals.take(
                    letters - done if operation == REST else self.number(context) + 1
                )
                continue
            if operation == EARLIER:
                earlier = self.reads[-self.number(context) - 1]
                changes = self.changes(done, letters, mate)
                source = earlier[done : done + len(changes)]
            else:
                self.latest = self.diagonal(operation, context, done)
                own = own if placed else self.latest
                changes = self.changes(done, letters, mate)
                source = self.stretch(self.latest + done, len(changes))
            bases += [base ^ change for base, change in zip(source, changes, strict=True)]
            mismatches += [at for at, change in enumerate(changes, done) if change]
        assert len(bases) == letters
        if own is None:
            own = self.diagonals[-1] if self.diagonals else 0
        self.diagonals.append(own)
        self.reads.append(bases)
        return bases, mismatches

    def decode(self, reads, unaligned):
        """Return the bases of all reads, and the positions of the mismatches among them."""
        bases, mismatches, literals = [], set(), Stream(unaligned)
        for letters, _, mate in reads:
            more, changed = self.read(letters, mate, literals)
            mismatches.update(len(bases) + at for at in changed)
            bases += more
        self.rans.finish()
        assert not literals
        return bases, mismatches
