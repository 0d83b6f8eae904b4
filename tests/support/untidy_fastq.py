"""One tidy FASTQ file, its untidy twins, and oddities."""

import random

from support.sequencer import Read, fastq, named, shotgun
from support.synthetic import bases, wrapped

READS = shotgun(bases(20_000), 600, range(70, 130))
LETTERS = sum(len(read.letters) for read in READS)
TIDY = fastq(READS)
BOM = b"\xef\xbb\xbf"
chance = random.Random(0)


def laid_out(lines_of=lambda text: [text], plus=lambda read: b"", after=lambda: []):
    lines = (
        [b"@" + read.name, *lines_of(read.letters), b"+" + plus(read), *lines_of(read.qualities)]
        for read in READS
    )
    return b"".join(line + b"\n" for record in lines for line in [*record, *after()])


def respelled(letters=None, qualities=None):
    return fastq(
        Read(read.name, read.letters.translate(letters), read.qualities.translate(qualities))
        for read in READS
    )


def ragged(text):
    width = chance.randrange(52, 68)
    return [text[:width], text[width:]]


def in_colours(surplus):
    digits = bytes.maketrans(b"ACGT", b"0123")
    return fastq(
        Read(
            name,
            letters[:1] + letters[1:].translate(digits),
            (b"!!" + qualities[1:])[1 - surplus :],
        )
        for name, letters, qualities in READS
    )


def shifted(offset):
    return bytes((value + offset) % 256 for value in range(256))


# Each twin comes with the bits that its irregularity carries, doubled where that is random.
TWINS = {
    "CRLF": (TIDY.replace(b"\n", b"\r\n"), 0),
    "lone CR": (TIDY.replace(b"\n", b"\r"), 0),
    "mixed line ends": (
        b"".join(line + chance.choice([b"\n", b"\r\n"]) for line in TIDY.splitlines()),
        8 * len(READS),
    ),
    "no final newline": (TIDY[:-1], 0),
    "byte-order mark": (BOM + TIDY, 0),
    "wrapped": (laid_out(wrapped), 0),
    "wrapped, CRLF": (laid_out(lambda text: wrapped(text, 80)).replace(b"\n", b"\r\n"), 0),
    "ragged": (laid_out(ragged), 4 * 10 * len(READS)),
    "blank line after each read": (laid_out(after=lambda: [b""]), 0),
    "blank lines at both ends": (b"\n\n" + TIDY + b"\n \n", 0),
    "trailing spaces": (TIDY.replace(b"\n", b" \t\n"), 0),
    "text before": (b"Reads of run 7, unfiltered\n" + TIDY, 0),
    "comments": (b"# made by hand\n" + laid_out(after=lambda: [b"; checked"]), 0),
    "+ repeats the name": (laid_out(plus=lambda read: read.name), 0),
    "+ repeats the first word": (laid_out(plus=lambda read: read.name.split()[0]), 0),
    "+ holds other text": (laid_out(plus=lambda read: b"length %d" % len(read.letters)), 0),
    "+ adds to the name": (laid_out(plus=lambda read: read.name + b" trimmed"), 0),
    "+ now and then": (laid_out(plus=lambda read: chance.choice([b"", read.name])), 2 * len(READS)),
    "lower case": (respelled(bytes.maketrans(b"ACGT", b"acgt")), 0),
    "RNA": (respelled(bytes.maketrans(b"T", b"U")), 0),
    "offset 64": (respelled(qualities=shifted(31)), 0),
    "up to Q93": (respelled(qualities=shifted(53)), 0),
    "colour space": (in_colours(-1), 12 * len(READS)),
    "colour space, equal lengths": (in_colours(0), 12 * len(READS)),
    "colour space, one more quality": (in_colours(1), 12 * len(READS)),
}

NAMES = [
    *(
        b"",
        b" ",
        b"a\tb",
        "é 读".encode(),
        b"\xff\xfe\x00",
        b"007",
        b"7",
        b"0",
        b"00",
        b"1.50",
        b"1.5",
    ),
    *(
        b"9" * 30,
        b"9" * 18,
        b"1" + b"0" * 18,
        b"x:-1",
        b"@@",
        b"+",
        b"dead-BEEF-0123",
        b"a=1 b=",
        b"x",
    ),
    b"x\tML:B:C," + b",".join(b"%d" % (number * 37 % 256) for number in range(1500)),
    b" ".join(b"k%s=%d" % (bases(6, number), number) for number in range(1200)),
]
ODDITIES = {
    "one read": fastq(READS[:1]),
    "one base": b"@r\nA\n+\n!",
    "empty reads": b"@a\n\n+\n\n@b\nAC\n+\nII\n@c\n+\n@\n\n+",
    "only an empty read": b"@a\n\n+\n\n",
    "duplicate names": b"@same\nACGT\n+\nIIII\n" * 9,
    "odd names": fastq(Read(name, b"ACGTACG", b"IIIIIII") for name in NAMES * 2),
    "qualities like titles": fastq(
        Read(b"r", b"ACGT", first + b"III") for first in (b"@", b"+", b">")
    ),
    "wrapped qualities like titles": b"@r\nACGT\nACGT\nAC\n+\n@r@r\n+III\n@+\n" * 3,
    "every quality": fastq(Read(b"r", bases(94, seed), bytes(range(33, 127))) for seed in range(9)),
    "one quality": fastq(read._replace(qualities=b"I" * len(read.letters)) for read in READS[:200]),
    "N with any quality": fastq(named([bases(80, seed, b"ACGTNN") for seed in range(40)])),
    "only N": fastq(named([b"N" * 50] * 40)),
    "IUPAC, gaps and case": fastq(named([bases(80, n, b"ACGTacgtUuRYn-.*") for n in range(40)])),
    "protein": fastq(named([bases(80, seed, b"ACDEFGHIKLMNPQRSTVWY") for seed in range(40)])),
    "missing colours": b"@r\nT01.23..\n+\n!!!!!!!\n@s\nT...\n+\n!!!\n@t\nG3\n+\n5\n",
    "one base to thousands": fastq(
        named([bases(size, size) for size in (1, 9000, 2, 513, 512, 30)])
    ),
    "two files joined": BOM + fastq(READS[:3]) + BOM + fastq(READS[:3]),
}
