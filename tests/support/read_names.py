"""Names of reads, as each instrument and archive makes them."""

import math
import random
import uuid

from support.sequencer import Read
from support.synthetic import bases

COUNT = 2000
chance = random.Random(0)
LENGTHS = [chance.randrange(20, 84) for _ in range(COUNT)]


def bits(*choices):
    return sum(map(math.log2, choices))


def pick(count):
    return chance.randrange(count)


def nanopore(number, length):
    time = b"2024-05-%02dT%02d:%02d:%02dZ" % (9 + pick(2), pick(24), pick(60), pick(60))
    name = str(uuid.UUID(int=chance.getrandbits(128), version=4)).encode()
    return b"%s runid=%s ch=%d start_time=%s" % (name, b"0f1e2d3c4b" * 4, pick(512), time)


def sam_tags(number, length):
    skips = b",".join(b"%d" % pick(16) for _ in range(12))
    optional = b"\tpi:i:%d" % pick(256) if pick(2) else b""
    return b"r%d\tqs:i:%d%s\tMN:i:%d\tMM:Z:C+h?,%s;C+m?,%s;" % (
        *(number, pick(32), optional, length, skips, skips),
    )


def subread(number, length):
    start = pick(4096)
    return b"m54006_160504_020705/%d/%d_%d" % (number, start, start + length)


def subsampled(number, length):
    spot = 16 * number + pick(16)
    return b"ERR7.%d %d/1" % (spot, spot)


# How the name of a read is made from its number and length, and the bits that are drawn for it.
STYLES = {
    "Illumina": (
        lambda n, _: (
            b"A01:7:HXYZ:1:1101:%d:%d 1:N:0:ACGT+TTGA" % (1000 + pick(2048), 1000 + n // 9)
        ),
        bits(2048) + 0.5,
    ),
    "Illumina, shuffled": (
        lambda *_: (
            b"A01:7:HXYZ:1:%d:%d:%d" % (1101 + 100 * pick(4) + pick(4), pick(9999), pick(9999))
        ),
        bits(16, 9999, 9999),
    ),
    "a UMI": (lambda n, _: b"read%d_%s" % (n, bases(10, n)), 20),
    "SRA, with the length": (lambda n, length: b"SRR12.%d %d length=%d" % (n, n, length), 0),
    "ENA, subsampled": (subsampled, 4.7),
    "MGI": (lambda n, _: b"V350012345L2C001R003%07d/1" % (n + 990), 0),
    "a countdown": (lambda n, _: b"chr1-%d" % (10**12 - 2 * n), 0),
    "PacBio": (subread, 12),
    "Nanopore": (nanopore, 122 + bits(512, 2, 24, 60, 60)),
    # A list does not know its length, so its end costs 5 bits.
    "SAM tags": (sam_tags, 5 + 1 + 4 + 48 + 2 * 5),
}


def reads_named(style):
    return [
        Read(STYLES[style][0](number, length), b"A" * length, b"I" * length)
        for number, length in enumerate(LENGTHS)
    ]


def of_every_mode(count=400):
    """Make pairs whose names need each kind and mode of hole, and the escape for large numbers."""
    generator, reads, height = random.Random(1), [], 5000
    for number, length in enumerate(LENGTHS[:count]):
        version = generator.choice([4, 4, 1])
        name = str(uuid.UUID(int=generator.getrandbits(128), version=version)).encode()
        height += generator.randrange(-3, 4)
        fields = (
            *(name, generator.randrange(40) * 19, number * 7 % 60, height, length, height),
            *(generator.choice([number % 3] * 20 + [10**15 - 1]), bases(4, number % 90), name),
        )
        for mate in (1, 2):
            text = b"%s %d:%02d:%d length=%d:%d:%d %s parent=%s" % fields
            text += b" %d/%d" % (1000 * (number * number % 997) + mate * number % 3, mate)
            reads.append(Read(text + b"!" * mate, b"A" * length, b"I" * length))
    return reads
