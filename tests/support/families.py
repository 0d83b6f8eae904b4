"""Alleles and alignments, in which each row descends from an earlier one."""

import random

from support.repeats import RESIDUES
from support.synthetic import bases


def _descendants(root, count, changes, alphabet, seed, indels=0.0):
    generator, rows = random.Random(seed), [root]
    while len(rows) < count:
        row = bytearray(generator.choice(rows))
        for place in generator.sample(range(len(row)), changes):
            row[place] = generator.choice(alphabet)
        if generator.random() < indels:
            at = generator.randrange(len(row))
            row[at : at + generator.randrange(7)] = bases(generator.randrange(7), at, alphabet)
        rows.append(bytes(row))
    return rows


def alleles(count, alphabet=b"ACGT", length=400, seed=0):
    rows = _descendants(bases(length, seed, alphabet), count, 1, alphabet, seed, indels=0.1)
    return [row[30:-20] if number % 11 == 10 else row for number, row in enumerate(rows)]


def alignment(count, residues=150, seed=0):
    """Make an alignment that is mostly gaps, with dots at the ends, as SILVA has them."""
    generator = random.Random(seed)
    gaps = [b"-" * generator.choice([0, 0, 1, 3, 20]) for _ in range(residues)]
    rows = []
    for row in _descendants(bases(residues, seed, b"ACGU"), count, 3, b"ACGUACGUNa--", seed):
        letters = b"".join(gap + row[place : place + 1] for place, gap in enumerate(gaps))
        start, end = generator.choice([0, 7, 20]), generator.choice([1, 9])
        rows.append(b"." * start + letters[start:-end] + b"." * end)
    return rows


def a3m(count, seed=0):
    generator, rows = random.Random(seed), []
    for row in _descendants(bases(90, seed, RESIDUES), count, 6, RESIDUES + b"-" * 9, seed):
        at = generator.choice([5, 40, 41, 90])
        rows.append(row[:at] + bases(generator.randrange(4), at, RESIDUES.lower()) + row[at:])
    return rows
