"""One tidy FASTA file, its untidy twins, and oddities."""

import random

from support.synthetic import bases, fasta, wrapped

SEQUENCES = [bases(3000 + 7 * number, number) for number in range(20)]
LETTERS = sum(map(len, SEQUENCES))
TIDY = fasta(*SEQUENCES)
BOM = b"\xef\xbb\xbf"
PROTEIN = b"ACDEFGHIKLMNPQRSTVWY"
chance = random.Random(0)


def laid_out(lines_of):
    return b"".join(
        line + b"\n"
        for number, sequence in enumerate(SEQUENCES)
        for line in [b">seq%d" % number, *lines_of(sequence)]
    )


def ragged(sequence):
    while sequence:
        width = chance.randrange(52, 68)
        yield sequence[:width]
        sequence = sequence[width:]


def with_endings(*endings):
    return b"".join(line + chance.choice(endings) for line in TIDY.splitlines())


LINES = TIDY.count(b"\n")
# Each twin comes with the bits that its irregularity itself carries.
TWINS = {
    "CRLF": (with_endings(b"\r\n"), 0),
    "lone CR": (with_endings(b"\r"), 0),
    "mixed line ends": (with_endings(b"\n", b"\r\n"), LINES),
    "no final newline": (TIDY[:-1], 0),
    "byte-order mark": (BOM + TIDY, 0),
    "ragged": (laid_out(ragged), 4 * LINES),
    "a width for each record": (laid_out(lambda s: wrapped(s, chance.randrange(50, 90))), 0),
    "blank line after each record": (laid_out(lambda s: [*wrapped(s), b""]), 0),
    "blank line after each line": (with_endings(b"\n\n"), 0),
    "trailing spaces": (laid_out(lambda s: [line + b"  " for line in wrapped(s)]), 0),
    "some trailing spaces": (with_endings(b"\n", b" \n"), LINES),
    "indented": (laid_out(lambda s: [b"\t" + line for line in wrapped(s)]), 0),
    "groups of ten": (laid_out(lambda s: [b" ".join(wrapped(w, 10)) for w in wrapped(s)]), 0),
    "unwrapped": (laid_out(lambda s: [s]), 0),
    "text before": (b"Made on Tuesday.\n@author me\n+ notes\nversion2\n\n" + TIDY, 0),
    "text between": (laid_out(lambda s: [*wrapped(s), "end of the récord".encode()]), 0),
    "a note like a group": (laid_out(lambda s: [*wrapped(s), b"Chromosome 2 -> next"]), 0),
    "comments": (b";first\n" + laid_out(lambda s: [b"; note", *wrapped(s), b"#done"]), 0),
    "lower case": (laid_out(lambda s: wrapped(s.lower())), 0),
    "soft-masked": (laid_out(lambda s: wrapped(s[:700] + s[700:999].lower() + s[999:])), 0),
    "RNA": (laid_out(lambda s: wrapped(s.replace(b"T", b"U"))), 0),
    "DNA, then RNA": (laid_out(lambda s: wrapped(s[:999] + s[999:].replace(b"T", b"U"))), 0),
    "runs of N": (laid_out(lambda s: wrapped(s[:500] + b"N" * 100 + s[600:])), 0),
    "IUPAC and gaps": (laid_out(lambda s: wrapped(s[:9] + b"RyKm-.*" + s[16:])), 0),
}

ODDITIES = {
    "empty": b"",
    "bare marker": b">",
    "bare markers": b">\n>\n>\r\n",
    "no sequence": b">a\n>b\n\n>c",
    "one base": b">a\nA",
    "duplicate names": b">a\nACGT\n>a\nACGA\n",
    "names": b">a\tb  \n>caf\xc3\xa9\n>\xff\xfe\x80\nAC\n>007\n>1.50\n>"
    + b"9" * 30
    + b"\n>>\x01>\n",
    "long name": b">r " + b"\tMM:Z:C+m,1,20" * 900 + b"\nACGT\n",
    "protein": fasta(bases(900, 1, PROTEIN) + b"*", bases(200, 2, PROTEIN).lower()),
    "protein among DNA": fasta(bases(300), bases(500, 1, PROTEIN), bases(300, 2), b"MKV", b"ACGT"),
    "every letter": fasta(bytes(range(63, 127)) + bytes(range(36, 59)), width=200),
    "random case and U": fasta(bases(2000, 0, b"ACGTUacgtuNn")),
    "only N": fasta(b"N" * 9000),
    "alignment": fasta(
        *(b"-" * 70 + bases(40, n) + b"--" + bases(9) + b"." * 30 for n in range(9))
    ),
    "short line first": b">a\nAC\nACGT\nACGT\nA\n\nACGT\nAC\n;x\nACGTA\nAC\nAC\nA\nA\n",
    "two files joined": BOM + b">a\nACGT\n" + BOM + b">b\nACGT\n",
}
