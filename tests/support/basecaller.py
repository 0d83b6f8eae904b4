"""Made-up reads with the tags of a basecaller."""

import random
import re

from support.sequencer import Read, wandering_qualities
from support.synthetic import bases


def listed(numbers):
    return b"".join(b",%d" % number for number in numbers)


def group(head, letters, motif):
    """Return a group of an MM tag that lists where the motif starts, and how many it lists."""
    first = b"." if head[:1] == b"N" else head[:1]
    chosen = {found.start() for found in re.finditer(b"(?=%b)" % motif, letters)}
    flags = "".join("01"[found.start() in chosen] for found in re.finditer(first, letters))
    return head + listed(map(len, flags.split("1")[:-1])) + b";", flags.count("1")


def moves_of(letters, generator):
    """Return a table of moves in which each base draws one bit, and stays longer before a G."""
    dwells = (generator.randrange(2) + 2 * (after == ord("G")) for after in letters[1:] + b"A")
    return b",5" + b"".join(b",1" + b",0" * dwell for dwell in dwells)


def tagged_read(number, length=600, separator=b"\t"):
    """Make a read with tags, in which each CG has two calls.

    The first draws three bits, and the second one bit.
    """
    generator, letters = random.Random(number), bases(length, number)
    hydroxy, count = group(b"C+h?", letters, b"CG")
    firsts = [generator.randrange(8) for _ in range(count)]
    seconds = [generator.choice([0, 254 - first]) for first in firsts]
    fields = [
        b"read%d" % number,
        b"MM:Z:" + hydroxy + group(b"C+m?", letters, b"CG")[0],
        b"ML:B:C" + listed(firsts + seconds),
        b"mv:B:c" + moves_of(letters, generator),
        b"ch:i:7",
    ]
    return Read(separator.join(fields), letters, wandering_qualities(length, number))


def with_odd_tags():
    """Make reads whose tags take every path of their coder, or must stay text."""
    letters = bases(300, 1) + b"acgunNRY"
    many = [group(b"%c+%c" % (b"ACGT"[n % 4], 97 + n), letters, b".G")[0] for n in range(17)]
    two_codes, count = group(b"C+hm.", letters, b"C[AG]")
    values = [
        b"ML:B:C%b\tMM:Z:%b" % (listed(n * 37 % 256 for n in range(2 * count)), two_codes),
        b"Mm:Z:%b Ml:B:C,1,2,3" % group(b"N+17802", letters, b"GA")[0],
        b"MM:Z:%b\tML:B:C%b" % (b"".join(many[:16]), b",9" * b"".join(many[:16]).count(b",")),
        b"MM:Z:" + b"".join(many),
        b"MM:Z:U-b,0,3;T-b,0,3;A+a;\tMM:Z:\tML:B:C,255,255,255,0",
        b"MM:Z:\tML:B:C\tmv:B:c",
        b"ML:B:C,0,255,17",
        b"mv:B:c,6,0,0,1%b,1,1\tmv:B:c,5,1" % (b",0" * 700),
        b"mv:B:c,0%b" % (b",1" * 400),
        b"mv:B:c,999999999",
        b"MM:Z:C+m,9999;\tML:B:C,7",
        *(
            b"MM:Z:" + each
            for each in [b"C+m,1", b"C+m,01;", b"C+m,;", b";", b"C+m,1;;", b"C+m,-1;"]
        ),
        b"MM:Z:C+abcdefghijklm,1;\tx",
        b"MM:Z:C+abcdefghijklmn,1;",
        b"MM:Z:C+m,99999999999999999999999;",
        *(b"ML:B:C" + each for each in [b",256", b",1,", b",00", b"1", b",1.5", b",+1"]),
        *(b"mv:B:c" + each for each in [b",5,2", b",5,1,", b",5,10,1", b",05,1", b",1000000000"]),
        b"XMM:Z:C+m,1; ML:B:S,1 mv:B:C,5,1 MM:Z",
    ]
    qualities = wandering_qualities(len(letters), highest=90)
    reads = [Read(b"odd\t" + value, letters, qualities) for value in values]
    return [
        *reads,
        Read(b"MM:Z:", letters, qualities),
        Read(b"e MM:Z:C+m; ML:B:C,4 mv:B:c,5,1", b"", b""),
    ]
