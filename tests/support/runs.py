"""Made-up sequencing runs, and archives of them with contigs although they are small."""

import io
import random
from functools import cache

import dnazip
from support.sequencer import fastq, mate_pairs
from support.synthetic import bases, mutated, paired_archive_of

GENOME = bases(20_000, 7)
# Three blocks of contigs, and some twenty of reads.
SMALL = {"block_bytes": 8000, "least_for_contigs": 300_000}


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
