"""Uncompressed BAM from its FASTQ and its recipe, after docs/format-bam.md."""

import struct
from collections import defaultdict
from itertools import count

from .. import container
from ..dna import log2
from ..entropy import Rans, Stream, signed

LETTERS = b"=ACMGRSVTWYHKDBN"
COMPLEMENTS = bytes.maketrans(LETTERS, b"=TGKCYSBAWRDMHVN")
WIDTHS = dict(zip(b"AcCsSiIf", (1, 1, 1, 2, 2, 4, 4, 4), strict=True))


def other_strand(letters):
    return letters.translate(COMPLEMENTS)[::-1]


def int32(number):
    return (number + (1 << 31)) % (1 << 32) - (1 << 31)


def end_of(position, flag, cigar):
    covered = sum(size for size, operation in cigar if operation in (0, 2, 3, 7, 8))
    return position + (1 if flag & 4 or not covered else covered)


def bin_of(position, end):
    for shift in (14, 17, 20, 23, 26):
        if position >> shift == end - 1 >> shift:
            return (2 ** (29 - shift) // 7 + (position >> shift)) % 65536
    return 0


class Kinetics:
    def __init__(self, payload):
        stream = Stream(payload)
        self.tables = stream.header().tables(256, 1)
        self.rans = Rans(stream.rest(), 1)
        self.paces, self.spreads, self.effects = [65536, 65536], [0, 0], defaultdict(int)

    def symbols(self, kind, letters):
        bases = [0] * 8 + [max(b"ACGT".find(letter), 0) for letter in letters] + [0]
        error = 0
        for place in range(8, 8 + len(letters)):
            keys = [(kind, end, *bases[place + end - 4 : place + end + 1]) for end in (1, -1, -4)]
            expected = self.paces[kind] + sum(self.effects[key] for key in keys)
            step = min(max((expected + (error >> 4) >> 11) - 20, 0), 31)
            width = min(max((self.spreads[kind] >> 11) - 2, 0), 3)
            symbol = self.rans.symbol(self.tables[128 * kind + 32 * width + step])
            error = (log2(symbol + 1) >> 2) - expected
            self.effects[keys[0]] += error + 16 >> 5
            for key in keys[1:]:
                self.effects[key] += error + 64 >> 7
            self.paces[kind] += error + 64 >> 7
            self.spreads[kind] += abs(error) - self.spreads[kind] >> 8
            yield symbol


class Records:
    def __init__(self, columns, kinetics, fastq):
        self.columns = defaultdict(lambda: Stream(b""), enumerate(map(Stream, columns)))
        self.kinetics, self.fastq = kinetics and Kinetics(kinetics), Stream(fastq)
        self.shapes, self.columns_of, self.lists = [], {}, defaultdict(list)
        self.free_columns = count(17)
        self.name, self.reference, self.position = None, 0, 0

    def shape(self):
        if number := self.columns[1].varint():
            return self.shapes[number - 1]
        shapes = self.columns[2]
        self.shapes.append((shapes.fixed(1), [shapes.take(4) for _ in range(shapes.fixed(1))]))
        return self.shapes[-1]

    def placement(self, flag, length):
        cigar = []
        for _ in range(self.columns[10].varint()):
            left = length - sum(size for size, operation in cigar if operation in (0, 1, 4, 7, 8))
            number = self.columns[11].varint()
            cigar.append((number - 1 if number else left, self.columns[10].fixed(1)))

        def field(column, guess):
            return int32(guess + signed(self.columns[column].varint()))

        self.reference, self.position = field(5, self.reference), field(6, self.position)
        mate_reference = field(7, self.reference if flag & 0xC0 else -1)
        mate = field(8, self.position if flag & 0xC0 else -1)
        if mate < 0 or mate_reference != self.reference:
            guess = 0
        elif mate >= self.position:
            guess = mate - self.position + length
        else:
            guess = mate - end_of(self.position, flag, cigar)
        return cigar, self.reference, self.position, mate_reference, mate, field(9, guess)

    def own_columns(self, entry, wanted):
        if entry not in self.columns_of:
            self.columns_of[entry] = [self.columns[next(self.free_columns)] for _ in range(wanted)]
        return self.columns_of[entry]

    def text(self, entry):
        ranks, texts, bases = self.own_columns(entry, 3)
        if (rank := ranks.fixed(1)) == 16:
            size = len(self.lists[entry][0])
            packed = bases.fixed((size + 3) // 4)
            text = bytes(b"ACGT"[packed >> 2 * place & 3] for place in range(size))
        elif rank:
            text = self.lists[entry].pop(rank - 1)
        else:
            text = b"".join(iter(lambda: texts.take(1), b"\0"))
        self.lists[entry] = [text, *self.lists[entry][:14]]
        return text

    def tag(self, entry, flag, letters, in_name, texts):
        """Return the tag without its two letters."""
        form, detail, type_, width = entry[2], entry[3], entry[3:], WIDTHS.get(entry[3])
        if form == 4 or (form == 0 and type_ == b"Z"):
            texts.append((texts[-detail] if form else b"") + self.text(entry))
            return b"Z%b\0" % texts[-1]
        if form == 0 and type_ == b"H":
            return b"H%b\0" % self.text(entry)
        if form == 0:
            return type_ + b"".join(plane.take(1) for plane in self.own_columns(entry, width))
        if form == 5:
            return type_ + len(letters).to_bytes(4, "little")[:width]
        if form == 2 and type_ == b"Z":
            return b"Z%b\0" % in_name.pop(0)[5:]
        if form == 2:
            values = bytes(int(number) % 256 for number in in_name.pop(0).split(b",")[1:])
        elif form == 1:
            counts, *planes = self.own_columns(entry, 1 + width)
            size = number - 1 if (number := counts.varint()) else len(letters)
            values = b"".join(plane.take(1) for _ in range(size) for plane in planes)
        else:
            assert form == 3
            if bool(flag & 0x10) != (entry[:1] == b"r"):
                letters = other_strand(letters)
            symbols = self.kinetics.symbols(int(b"i" not in entry[:2]), letters)
            if type_ == b"S":
                symbols = ((64 + symbol % 64 << symbol // 64) - 64 for symbol in symbols)
            values = b"".join(value.to_bytes(width, "little") for value in symbols)
        return b"B" + type_ + struct.pack("<I", len(values) // width) + values

    def record(self):
        columns, oddities = self.columns, self.columns[16]
        (marks, entries), flag = self.shape(), columns[3].varint()
        is_read, in_name = not flag & 0x900, []
        if is_read:
            title, letters, _, qualities = (self.fastq.line() for _ in range(4))
            name, *in_name = title[1:].split(b"\t")
            if flag & 0x10:
                letters, qualities = other_strand(letters), qualities[::-1]
        length = len(letters) if is_read else columns[13].varint()
        if marks & 1:
            name, flag = name[:-2], flag | (0x40 if name.endswith(b"1") else 0x80)
        if marks & 8:
            self.name = columns[12].take(columns[12].fixed(1)) or self.name
        else:
            self.name = name + b"\0"
        placement = self.placement(flag, length) if marks & 2 else ([], -1, -1, -1, -1, 0)
        cigar, reference, position, *of_mate = placement
        bin_ = oddities.fixed(2) if marks & 4 else bin_of(position, end_of(position, flag, cigar))
        if is_read:
            digits = "".join(f"{LETTERS.index(letter):x}" for letter in letters)
            bases = bytearray.fromhex(digits + "0" * (length % 2))
        else:
            bases = bytearray(columns[14].take((length + 1) // 2))
            letters = bytes(LETTERS[int(digit, 16)] for digit in bases.hex()[:length])
        if marks & 64:
            bases[-1] |= oddities.fixed(1)
        if marks & 16:
            scores = columns[15].take(length)
        else:
            scores = b"\xff" * length if marks & 32 else bytes(each - 33 for each in qualities)
        fields = reference, position, len(self.name), columns[4].fixed(1), bin_, len(cigar), flag
        record = struct.pack("<iiBBHHHIiii", *fields, length, *of_mate) + self.name
        record += b"".join(struct.pack("<I", size << 4 | operation) for size, operation in cigar)
        record += bases + scores
        texts = []
        for entry in entries:
            record += entry[:2] + self.tag(entry, flag, letters, in_name, texts)
        if marks & 128:
            record += oddities.take(oddities.varint())
        return struct.pack("<I", len(record)) + record


def take_column(stream):
    if not (size := stream.varint()):
        return b""
    return container.decode_array(stream.varint(), stream.take(stream.varint()), size)


def rebuild_bam(fastq, segments):
    content, whole = Stream(fastq), b""
    for number, stream in enumerate(map(Stream, segments), start=1):
        expected, (size, is_last) = stream.fixed(4), divmod(stream.varint(), 2)
        assert is_last == (number == len(segments))
        bam_size = stream.varint()
        columns = [take_column(stream) for _ in range(stream.varint())]
        records = Records(columns, stream.rest(), content.take(size))
        bam = records.columns[0].rest()
        while records.columns[1]:
            bam += records.record()
        if records.kinetics:
            records.kinetics.rans.finish()
        assert not any([records.fastq, *records.columns.values()])
        assert (len(bam), container.check(bam)) == (bam_size, expected)
        whole += bam
    assert not content
    return whole
