"""Made-up uncompressed BAM: files that pysam writes, and odd ones that are spelled by hand."""

import gzip
import random
import struct
from array import array

import pysam

from dnazip.coders.levels import LEVELS
from dnazip.containers.bam_rebuilding import BamRebuilder
from dnazip.containers.bam_recipes import take_apart

LETTERS = "=ACMGRSVTWYHKDBN"
UUID = "0021a9f6-188a-4832-b078-e7d5aec8fab3"


def apart(bam, level=1, threads=1, **options):
    """Take a BAM apart, and return its FASTQ and the segments of its recipe."""
    parts = list(take_apart([bam], "x.bam", LEVELS[level], threads, **options))
    return b"".join(part.content for part in parts), [part.segment for part in parts]


def rebuilt(fastq, segments, threads=1):
    pieces = []
    with BamRebuilder(pieces.append, threads) as rebuilder:
        rebuilder.add_content(fastq)
        for segment in segments:
            rebuilder.add_segment(segment)
        rebuilder.finish()
    return b"".join(pieces)


def header(text=b"@HD\tVN:1.6\n", references=()):
    listed = (struct.pack("<I", len(name) + 1) + name + b"\0\0\0\0\x10" for name in references)
    return b"BAM\1%b%b%b%b" % (
        struct.pack("<I", len(text)),
        text,
        struct.pack("<I", len(references)),
        b"".join(listed),
    )


def record(name=b"r\0", bases="ACGTA", scores=None, tags=b"", *, flag=4, padding=0, **fields):
    cigar, place = fields.get("cigar", []), fields.get("place", (-1, -1))
    digits = "".join(f"{LETTERS.index(base):x}" for base in bases) + f"{padding:x}"
    fixed = *place, len(name), 7, fields.get("bin", 4680), len(cigar), flag, len(bases)
    body = struct.pack("<iiBBHHHIiii", *fixed, *fields.get("mate", (-1, -1, 0))) + name
    body += array("I", cigar).tobytes() + bytes.fromhex(digits[: len(digits) // 2 * 2])
    body += (bytes(20 + at % 9 for at in range(len(bases))) if scores is None else scores) + tags
    return struct.pack("<I", len(body)) + body


def array_tag(letters, type_, values):
    code = {"c": "b", "C": "B", "s": "h", "S": "H"}.get(type_, type_)
    return struct.pack(
        f"<2scsI{len(values)}{code}", letters, b"B", type_.encode(), len(values), *values
    )


EVERY_TYPE = b"".join(
    [
        b"XAAqXcc\xffXCC\xffXss\1\xffXSS\1\xffXii\1\2\3\xffXII\1\2\3\xffXff\0\0\xc0\x7f",
        b"XZZa b\tc\n\0XEZ\0XHH1AE3\0XZZagain\0",
        *(array_tag(b"Y" + kind.encode(), kind, [1, 2, 3][: ord(kind) % 4]) for kind in "cCsSiIf"),
    ]
)
_CALLS = b"MMZC+m,0;\0" + array_tag(b"ML", "C", [0, 9, 10, 99, 100, 255])
_MOVES = array_tag(b"mv", "c", [5, 1, 0, -1, -128, 127, -10])
_LOW, _HIGH = -(1 << 31), (1 << 31) - 1
ODD_RECORDS = {
    "every type": record(tags=EVERY_TYPE),
    "no bases": record(bases="", tags=array_tag(b"fi", "C", [])),
    "no qualities": record(scores=b"\xff" * 5, flag=20),
    "high qualities": record(scores=bytes([255, 94, 93, 0, 223]), flag=20),
    "every letter": record(bases=LETTERS) + record(bases=LETTERS + "=", flag=16),
    "padding": record(padding=9) + record(padding=15, flag=16) + record(padding=1, flag=256),
    "odd names": b"".join(
        record(name, flag=flag)
        for name in (b"\0", b"x", b"xy", b"a b\n\t\xff\0", b"a\0\0\0", b"r/1\0", b"n" * 254 + b"\0")
        for flag in (4, 77, 141)
    ),
    "odd flags": b"".join(record(flag=flag) for flag in (0x40, 0x80, 0xC1, 0x1, 0xF6FF, 0xFFFF)),
    "not primary": b"".join(
        record(name, bases, scores, _CALLS + array_tag(b"ri", "C", [1, 2, 3]), flag=flag)
        for name, bases, scores, flag in [
            (b"s\0", "ACG", None, 0x841),
            (b"s\0", "", None, 0x100),
            (b"t\0", "ACG", b"\xff" * 3, 0x810),
        ]
    ),
    "odd bin": record(bin=0),
    "far places": b"".join(
        record(place=(one, other), mate=(one, one, other), cigar=[0xFFFFFFF3] * 20, flag=0x41)
        for one in (_LOW, _HIGH, 0)
        for other in (_HIGH, _LOW, -1)
    ),
    "odd operations": record(cigar=[*range(16), 0x50, 0x50, 0, 0xFFFFFFFF], place=(0, 9), flag=0),
    "tags in the name": record(tags=_MOVES + b"XCC\1" + _CALLS * 2 + b"MmZ\0MNC\5MNC\6MNi\5\0\0\0"),
    "tags not fit for it": record(tags=b"MMZa b\0MMZa\n\0MMC\1" + array_tag(b"ML", "S", [1])),
    "empty arrays in it": record(tags=array_tag(b"ML", "C", []) + array_tag(b"mv", "c", [])),
    "flow cell": record(UUID.encode() + b"\0", tags=b"PUZPAO12345\0fnZa.pod5\0"),
    "odd kinetics": b"".join(
        record(bases="ANGTC", tags=array_tag(letters, kind, values), flag=flag)
        for letters in (b"fi", b"rp", b"ip", b"pw")
        for flag in (4, 16)
        for kind, values in [
            ("C", [0, 255, 0, 255, 7]),
            ("S", [0, 66, 196, 456, 952]),
            ("S", [0, 65, 1, 1, 1]),
            ("S", [0, 960, 1, 1, 1]),
            ("C", [1, 2]),
            ("I", [1, 2, 3, 4, 5]),
        ]
    ),
    "texts that extend others": record(tags=b"CRZACGT\0XXHACGT\0CBZACGT-1\0CCZACGT-1\0CDZACG\0")
    * 2,
    "recurring texts": b"".join(record(tags=b"RGZ%d\0" % (at * at % 41)) for at in range(60)),
    "barcodes": b"".join(
        record(tags=b"RXZ%b\0" % text)
        for text in (b"ACGTA", b"TTGCC", b"ACNTA", b"GGGGT", b"TTGCC", b"CAGTCAGT", b"TGACTGAC")
    ),
    "malformed tags": b"".join(
        record(tags=b"XCC\1" + rest)
        for rest in (b"X", b"XYZ", b"XYZopen", b"XYq12", b"XYi12", b"XYBC", b"XYBZ\0\0\0\0")
    )
    + record(tags=b"XYBI\xff\xff\xff\xff1234"),
    "many tags": record(tags=b"XXZabcd\0" * 300 + _CALLS),
    "many columns": b"".join(
        record(tags=b"".join(b"%c%ci1234" % (row, at) for at in range(100)) + _CALLS)
        for row in range(4)
    ),
}


def _read(generator, name, flag, length, tags=()):
    read = pysam.AlignedSegment()
    read.query_name, read.flag, read.reference_start = name, flag, -1  # which sets the bin
    read.query_sequence = "".join(generator.choices("ACGTN", [30, 30, 30, 30, 1], k=length))
    read.query_qualities = array("B", generator.choices([2, 12, 23, 37], k=length))
    read.set_tags(list(tags))
    return read


def illumina(generator, count):
    for number in range(count):
        for flag in (77, 141):
            yield _read(generator, f"A1:7:HXXXXDSXY:1:1101:{number}:9", flag, 75, [("RG", "g")])


def pacbio(generator, count, length=400):
    """Yield PacBio reads in which a base's pulse is twice as wide for each step from A to T."""
    for number in range(count):
        read = _read(generator, f"m84081_231207_200206_s1/{number}/ccs", 4, length + number)
        forward = read.query_sequence
        reverse = forward.translate(str.maketrans("ACGT", "TGCA"))[::-1]
        for strand, bases in (("f", forward), ("r", reverse)):
            widths = ((8 << max("ACGT".find(base), 0)) + generator.randrange(4) for base in bases)
            read.set_tag(strand + "p", array("B", widths))
        read.set_tag("sn", array("f", [generator.random() for _ in range(4)]))
        read.set_tag("zm", number * 999)
        yield read


def nanopore(generator, count):
    for number in range(count):
        read = _read(generator, f"{number:08x}{UUID[8:]}", 4, generator.randrange(50, 400))
        calls = read.query_sequence.count("C")
        moves = [step for _ in read.query_sequence for step in [1, 0, 0][: generator.randint(1, 3)]]
        read.set_tags([("qs", generator.random()), ("PU", "PAO12345"), ("MN", read.query_length)])
        read.set_tag("mv", array("b", [5, *moves]))
        read.set_tag("MM", "C+m?" + ",0" * calls + ";")
        read.set_tag("ML", array("B", generator.choices([0, 3, 250, 255], k=calls)))
        yield read


def aligned(generator, count):
    for number in range(count):
        flag = generator.choice([0, 16, 99, 147, 83, 163, 256, 2064, 69])
        read = _read(generator, f"q{number}", flag, 51, [("NM", generator.randrange(-300, 300))])
        read.reference_id, read.reference_start = 2 * number // count, number**2 * 997
        read.cigarstring = generator.choice(["51M", "5S40M2I4M", "20M99999N31=", "3H50M9D1X"])
        if flag & 1:
            read.next_reference_id, read.template_length = 0, generator.randrange(-500, 500)
            read.next_reference_start = max(read.reference_start + read.template_length, 0)
        yield read


def long_cigar(generator, _):
    read = _read(generator, "long", 0, 66_000)
    read.reference_id, read.reference_start, read.cigarstring = 0, 5, "1M1I" * 33_000
    yield read


def by_pysam(path, make, count):
    """Write a BAM at `path` with pysam, and return it uncompressed."""
    names = ["one", "two"] if make in (aligned, long_cigar) else []
    text = {"HD": {"VN": "1.6"}, "SQ": [{"SN": name, "LN": 1 << 28} for name in names]}
    with pysam.AlignmentFile(str(path), "wb", header=text) as file:
        for read in make(random.Random(0), count):
            file.write(read)
    return gzip.decompress(path.read_bytes())
