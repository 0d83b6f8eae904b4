"""What users' FASTQ looks like. All of it comes back exactly, and none of it is warned about."""

import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.sequencer import Read, fastq, named, shotgun, unrelated, wandering_qualities
from support.synthetic import archive_of, archive_of_anything, bases, fasta, stored_size, wrapped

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


# Each with the bits that its irregularity carries, and as many again where that is drawn at random.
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


@pytest.fixture(scope="module")
def tidy_size():
    return len(archive_of(TIDY))


@pytest.mark.parametrize("name", TWINS)
def test_an_untidy_file_costs_what_its_tidy_twin_does(name, tidy_size):
    content, carried_bits = TWINS[name]
    archive = archive_of(content, strict=True)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (len(READS), LETTERS)
    assert len(archive) <= 1.02 * tidy_size + carried_bits / 8


@pytest.mark.parametrize("name", TWINS)
def test_twins_follow_the_specification(name):
    content = TWINS[name][0][:9000]
    assert decode_archive(archive_of_anything(content, block_bytes=2000)) == content


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("level", [1, 5])
@pytest.mark.parametrize("name", ODDITIES)
def test_oddities_come_back(name, level):
    archive = archive_of(ODDITIES[name], level, strict=True)
    assert dnazip.decompress(archive) == ODDITIES[name]
    assert decode_archive(archive) == ODDITIES[name]


@pytest.mark.parametrize("block_bytes", range(2, 40))
@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_blocks_may_end_anywhere(block_bytes, ending):
    lines = [
        *(b"@a name with @ inside", bases(70), b"+a name with @ inside", b"@+" * 35, b""),
        *(b"@b", *wrapped(bases(45), 9), b"+", *wrapped(b"@" * 45, 9)),
    ]
    content = b"".join(line + ending for line in lines)
    archive = archive_of(content, level=1, strict=True, block_bytes=block_bytes)
    assert dnazip.decompress(archive) == content
    found = dnazip.info(archive)
    assert (found.records, found.bases) == (2, 115)


@pytest.mark.parametrize("width", [60, 400_000])
def test_a_read_that_spans_many_blocks_costs_little_more(width):
    letters, qualities = bases(400_000), wandering_qualities(400_000)
    lines = [b"@long", *wrapped(letters, width), b"+", *wrapped(qualities, width), b""]
    content = fastq(READS[:2]) + b"\n".join(lines) + fastq(READS[:2])
    archive = archive_of(content, strict=True, block_bytes=100_000)
    assert dnazip.decompress(archive) == content
    assert len(archive) < 1.02 * len(archive_of(content))


def test_a_quality_first_seen_in_a_late_block():
    content = fastq([*READS[:300], Read(b"late", b"ACGT", b"~!~!"), *READS[300:]])
    assert dnazip.decompress(archive_of(content, block_bytes=10_000)) == content


def test_fasta_after_fastq_is_fasta_again():
    content = fastq(unrelated(50)) + fasta(bases(60_000))
    archive = archive_of(content, strict=True, block_bytes=5000)
    assert dnazip.decompress(archive) == content
    assert 16_000 < stored_size(archive, "bases") < 16_400


def test_fastq_after_fasta_is_fastq(tidy_size):
    content = fasta(bases(400)) + TIDY
    archive = archive_of(content, strict=True)
    assert dnazip.decompress(archive) == content
    assert len(archive) < tidy_size + 200


def test_a_remark_with_an_at_sign_does_not_make_fasta_fastq():
    archive = archive_of(b"@author unknown\n" + fasta(bases(4000)), strict=True)
    assert stored_size(archive, "bases") == 1000


@pytest.mark.parametrize("level", range(1, 10))
def test_threads_and_kernels_do_not_change_the_archive(level, force_portable):
    archive = archive_of(TIDY, level, block_bytes=12_000)
    assert archive_of(TIDY, level, threads=3, block_bytes=12_000) == archive
    force_portable(True)
    assert archive_of(TIDY, level, block_bytes=12_000) == archive
    assert dnazip.decompress(archive, threads=3) == TIDY


@pytest.mark.parametrize("seed", range(10))
def test_any_jumble_of_pieces_comes_back(seed):
    generator = random.Random(seed)
    pieces = [
        *(
            b"@",
            b"+",
            b">",
            b";",
            b" ",
            b"\0",
            BOM,
            b"T012.",
            b"II",
            b"ACGT",
            b"NN",
            b"r/1",
            b"r/2",
        ),
        *(b"\n", b"\n", b"\n", b"\r\n", b"\r", b"\n+\n", b"\n@r\nAC\n+\nII\n", fastq(READS[:1])),
    ]
    for _ in range(40):
        content = b"@" + b"".join(generator.choices(pieces, k=generator.randrange(80)))
        size = generator.choice([generator.randrange(4, 200), 1000])
        archive = archive_of_anything(content, level=generator.choice([1, 1, 2]), block_bytes=size)
        assert dnazip.decompress(archive, threads=1) == content
