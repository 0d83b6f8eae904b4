"""Made-up sequencing runs, and archives of them with contigs although they are small."""

import io
import random
from functools import cache

import dnazip
from support.sequencer import Read, fastq, interleaved, mate_pairs
from support.synthetic import archive_of, bases, mutated, paired_archive_of, reverse_complement

GENOME = bases(20_000, 7)
# Three blocks of contigs, and some twenty of reads.
SMALL = {"block_bytes": 8000, "least_for_contigs": 300_000}
# b is a cycle of the barcode, u one of the UMI, and the others are fixed.
KITS = {
    "one part": "b" * 16 + "u" * 12,
    "three parts": "bbbbbbbbbACTGGCCTGCGAbbbbbbbbbGGTAGCGGTGACAbbbbbbbbbuuuuuuuuTTTTTTTT",
    "UMI first": "uuuuuubbbbbbbbbb",
    "a short barcode": "bbbbbbbbuuuuuuuuuu",
}
CELLS = 32


def sorted_reads(genome, depth, length=100, seed=0):
    """Make reads from both strands of a genome, in the order of their positions."""
    generator, count = random.Random(seed), depth * len(genome) // length
    starts = sorted(generator.randrange(len(genome) - length) for _ in range(count))
    pieces = [genome[start : start + length] for start in starts]
    return [generator.choice([piece, reverse_complement(piece)]) for piece in pieces]


def sorted_pairs(genome, depth, seed=0):
    """Make interleaved pairs in the order of their left mates, which may be first or second."""
    generator, letters = random.Random(seed), []
    for fragment in sorted_reads(genome, 3 * depth // 2, 300, seed):
        size = generator.randrange(250, 300)
        letters += [fragment[:100], reverse_complement(fragment[size - 100 : size])]
    return letters


def as_sorted(content, **options):
    """Make an archive whose reads are coded as sorted, however few they are."""
    return archive_of(content, reads_are_sorted=True, **options)


def with_errors(reads, rate, seed=0):
    generator = random.Random(seed)
    return [
        read._replace(
            letters=mutated(read.letters, 0.01, generator.getrandbits(32))
            if generator.random() < rate * len(read.letters)
            else read.letters,
            qualities=b"I" * len(read.letters),
        )
        for read in reads
    ]


@cache
def deep_pairs(depth=12, length=100, source=GENOME):
    mates = mate_pairs(source, depth * len(source) // (2 * length), length)
    return {
        f"R{number}.fq": fastq(with_errors(reads, 0.004, number))
        for number, reads in enumerate(mates, 1)
    }


@cache
def deep_archive(**options):
    return paired_archive_of(deep_pairs(), **SMALL | options)


def restored_files(archive, count=2, **options):
    files = [io.BytesIO() for _ in range(count)]
    dnazip.decompress_file(io.BytesIO(archive), files, **options)
    return [file.getvalue() for file in files]


def array_size(archive, name):
    return sum(row.size for row in dnazip.info(archive).arrays if row.name == name)


def as_reads(sequences, mate=1):
    return [
        Read(b"M07:1:%d:%d %d:N" % (number % 50 * 9, number // 50, mate), each, b"F" * len(each))
        for number, each in enumerate(sequences)
    ]


def heads(kit, count, seed=0):
    generator = random.Random(seed)
    for _ in range(count):
        barcode = iter(bases(kit.count("b"), generator.randrange(CELLS)))
        yield bytes(
            next(barcode)
            if kind == "b"
            else generator.choice(b"ACGT")
            if kind == "u"
            else ord(kind)
            for kind in kit
        )


def transcripts(count, length=60, genes=30):
    """Yield reads from genes of 100 bases, of which a few get most of the reads."""
    generator, source = random.Random(1), bases(100 * genes, 5)
    weights = [1 / (1 + gene) ** 1.2 for gene in range(genes)]
    for gene in generator.choices(range(genes), weights, k=count):
        start = 100 * gene + generator.randrange(100 - length)
        yield source[start : start + length]


def spoiled(sequences):
    """Spoil six reads in each fifty, one in each way.

    They get substitutions or an N, are cut short, repeat an earlier one, are foreign, or are longer
    and in lower case.
    """
    sequences = list(sequences)
    for at in range(50, len(sequences) - 6, 50):
        one = sequences[at]
        sequences[at : at + 6] = [
            mutated(one, 0.04, at),
            one[:3] + b"N" + one[4:],
            one[:9],
            sequences[at - 20],
            bases(len(one), at),
            one.lower() + b"ACGTTGCA",
        ]
    return sequences


@cache
def cell_files(kit="one part", count=1200):
    first, second = spoiled(heads(KITS[kit], count)), transcripts(count)
    return {"R1.fq": fastq(as_reads(first)), "R2.fq": fastq(as_reads(second, 2))}


def amplicons(count, length=100):
    return fastq(as_reads(mutated(GENOME[:length], 0.01, n) for n in range(count)))


def allele_pairs(count, length=100):
    """Return interleaved pairs of amplicons from five alleles, of which one in ten has errors."""
    rng = random.Random(count)
    alleles = [mutated(GENOME[: 2 * length], 0.02, number) for number in range(5)]
    chosen = [mutated(rng.choice(alleles), 0.01 * (n % 10 == 0), n) for n in range(count)]
    mates = [as_reads((each[m * length :][:length] for each in chosen), m + 1) for m in (0, 1)]
    return fastq(interleaved(*mates))
