"""What users' FASTA looks like. All of it comes back exactly, and none of it is warned about."""

import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.synthetic import archive_of, archive_of_anything, bases, fasta, stored_size, wrapped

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
# Each with the bits that its irregularity itself carries.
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


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", TWINS)
def test_an_untidy_file_costs_what_its_tidy_twin_does(name):
    content, carried_bits = TWINS[name]
    archive = archive_of(content)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (len(SEQUENCES), LETTERS)
    assert len(archive) <= 1.02 * len(archive_of(TIDY)) + carried_bits / 8


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", ODDITIES)
def test_oddities_come_back(name):
    archive = archive_of(ODDITIES[name])
    assert dnazip.decompress(archive) == ODDITIES[name]
    assert decode_archive(archive) == ODDITIES[name]


@pytest.mark.parametrize("name", TWINS)
def test_twins_follow_the_specification(name):
    content = TWINS[name][0][:7000]
    assert decode_archive(archive_of(content, block_bytes=2000)) == content


@pytest.mark.parametrize("block_bytes", range(4, 40))
@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_blocks_may_end_anywhere(block_bytes, ending):
    lines = [
        b">a name with > inside",
        bases(70),
        b";a comment > too",
        b">b",
        *wrapped(bases(45), 9),
    ]
    content = b"".join(line + ending for line in lines)
    archive = archive_of(content, level=1, block_bytes=block_bytes)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (2, 115)


def test_a_line_that_spans_many_blocks_is_still_sequence():
    content = b">a\n" + bases(100_000) + b"\n"
    archive = archive_of(content, block_bytes=10_000)
    assert stored_size(archive, "bases") <= 25_010
    assert dnazip.decompress(archive) == content


def test_dna_after_protein_is_still_packed():
    archive = archive_of(fasta(bases(5000, 1, PROTEIN), bases(40_000)))
    assert stored_size(archive, "other_letters") < 3000
    assert stored_size(archive, "bases") < 10_100


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("seed", range(10))
def test_any_jumble_of_pieces_comes_back(seed):
    generator = random.Random(seed)
    pieces = [
        b">",
        b">n",
        b"\n",
        b"\n",
        b"\r",
        b"\r\n",
        b" ",
        b"\t",
        b";",
        b"\0",
        BOM,
        b"\xff",
        b"@",
    ]
    pieces += [b"+", b"N", b"n" * 9, b"U", b"t", b"MKLE", b"-", b"ACGT", bases(31), bases(70)]
    for _ in range(40):
        content = b"".join(generator.choices(pieces, k=generator.randrange(60)))
        archive = archive_of_anything(content, level=1, block_bytes=generator.choice([50, 9999]))
        assert dnazip.decompress(archive, threads=1) == content


def test_protein_with_spaces_is_sequence():
    assert dnazip.info(dnazip.compress(b">r\nMKVLL AQQEW*\nas was said\n")).bases == 11
