"""Made-up runs of long reads."""

from math import log10
from unittest.mock import patch

from dnazip.archive.write.contigs import long_assembly
from support.sequencer import Read, fragments
from support.synthetic import archive_of, bases, mutated, reverse_complement


def rated(sequences, rate):
    """Make reads of sequences, with qualities that promise about this rate of errors."""
    quality = 33 + round(-10 * log10(rate))
    pair = bytes([quality, quality + 1])
    return [
        Read(b"%d" % number, letters, (pair * len(letters))[: len(letters)])
        for number, letters in enumerate(sequences)
    ]


def noisy_reads(source, depth, rate, lengths=range(2000, 4000)):
    count = int(depth * len(source)) // lengths[len(lengths) // 2]
    pieces = enumerate(fragments(source, count, lengths))
    # A quarter of the substitutions change nothing, and an indel has 2.8 bases on average.
    return rated([mutated(piece, rate / 1.5, n, rate / 5.6) for n, piece in pieces], rate)


def with_every_edit(source):
    """Make reads with every edit and operation, both strands, other letters and no letters."""
    edited = mutated(source[100:1500], 0.03, 1, 0.03)
    sequences = [
        source[:900],
        bases(50, 1) + edited + bases(70, 2),
        source[200:700] + bases(90, 3) + source[795:1300],
        source[-800:] + source[300:600] + b"NNNNnRy" + source[607:900].lower(),
        source[:400] + b"GATTACA" + source[400:700] + source[706:1100],
        b"",
        bases(700, 4),
        source[5:30],
    ]
    return rated(sequences + [reverse_complement(each.upper()) for each in sequences], 0.03)


def with_small_rounds(content, **options):
    """Make an archive with rounds that are small enough for a tiny genome."""
    with patch.object(long_assembly, "_LEAST_ROUND", 500):
        return archive_of(content, **options)
