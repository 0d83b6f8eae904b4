"""Genomes, proteins and reads whose repeats are hard to follow."""

import random

from support.sequencer import fragments, interleaved, named
from support.synthetic import bases, genome, mutated, reverse_complement

RESIDUES = b"ACDEFGHIKLMNPQRSTVWY"
ADAPTER = bases(60, 99)
FAMILY = bases(300, 5)
REPETITIVE = genome(3000) + b"".join(
    bases(20, seed) + (reverse_complement if seed % 3 else bytes)(mutated(FAMILY, 0.15, seed, 0.02))
    for seed in range(25)
)


def homologue(protein, seed, rate=0.3):
    generator, copy = random.Random(seed), bytearray(protein)
    for _ in range(int(rate * len(copy))):
        copy[generator.randrange(len(copy))] = generator.choice(RESIDUES)
    at = generator.randrange(len(copy))
    copy[at : at + generator.randrange(6)] = bases(generator.randrange(6), seed, RESIDUES)
    return bytes(copy)


def knotted_reads(seed):
    """Make reads of tandem repeats and hairpins, in which a walk meets a position again."""
    generator, source = random.Random(seed), genome(1500, seed)
    for number in range(8):
        unit = bases(generator.randrange(1, 40), seed + number)
        source += mutated(unit * generator.randrange(2, 20), 0.02, number)
        source += reverse_complement(source[-generator.randrange(20, 200) :])
    pieces = fragments(source, 500, [1, 13, 14, 20, 31, 32, *range(40, 200, 9), 700], seed)
    noisy = [
        mutated(piece, 0.03, n, 0.008) + ADAPTER[: n % 3 * 20] for n, piece in enumerate(pieces)
    ]
    return interleaved(named(noisy[::2]), named(noisy[1::2], mate=2))
