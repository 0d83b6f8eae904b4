"""Made-up reads."""

import random
from typing import NamedTuple

from support.synthetic import bases, mutated, reverse_complement


class Read(NamedTuple):
    name: bytes
    letters: bytes
    qualities: bytes


def wandering_qualities(count, seed=0, lowest=35, highest=73):
    generator, quality, qualities = random.Random(seed), highest, bytearray()
    for _ in range(count):
        quality = min(max(quality + generator.choice([-4, -1, 0, 0, 0, 1, 3]), lowest), highest)
        qualities.append(quality)
    return bytes(qualities)


def named(sequences, mate=1):
    """Make reads of sequences, with Illumina's names."""
    generator, reads = random.Random(0), []
    for number, letters in enumerate(sequences):
        name = b"M07:12:FLOW3:1:1101:%d:%d %d:N:0:ACGTAC" % (
            generator.randrange(1000, 30000),
            1000 + number // 3,
            mate,
        )
        reads.append(Read(name, letters, wandering_qualities(len(letters), 4 * number + mate)))
    return reads


def fragments(source, count, length, seed=0):
    generator = random.Random(seed)
    for _ in range(count):
        size = length if isinstance(length, int) else generator.choice(length)
        start = generator.randrange(len(source) - size + 1)
        fragment = source[start : start + size]
        yield fragment if generator.random() < 0.5 else reverse_complement(fragment)


def shotgun(source, count, length=100, errors=0.0, indels=0.0, seed=0):
    pieces = enumerate(fragments(source, count, length, seed))
    return named([mutated(piece, errors, number, indels) for number, piece in pieces])


def mate_pairs(source, count, length=100, inserts=range(250, 314)):
    both = list(fragments(source, count, inserts))
    return (
        named([fragment[:length] for fragment in both]),
        named([reverse_complement(fragment)[:length] for fragment in both], mate=2),
    )


def unrelated(count, length=100):
    return named([bases(length, number) for number in range(count)])


def fastq(reads):
    return b"".join(b"@%s\n%s\n+\n%s\n" % read for read in reads)


def interleaved(*files):
    return [read for mates in zip(*files, strict=True) for read in mates]
