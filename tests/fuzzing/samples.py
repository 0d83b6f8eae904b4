"""Short made-up contents, from which several targets make their seeds."""

from support.sequencer import fastq, interleaved, mate_pairs, shotgun
from support.synthetic import (
    bases,
    fasta,
    genome,
    prose,
)

GENOME = fasta(genome(2500), genome(700, 1).lower() + b"NNNRYUU") + b"; note\r\n>x y\r\nAC GT\nA\n"
READS = (
    fastq(interleaved(*mate_pairs(genome(400), 15, 50)))
    + b"@w\nAC\nGN\n+w\nII\nII\n@c\nT01.\n+x\nIII\n"
)
ARRAYS = [b"", prose(600), bytes(99) + bases(500), bases(200, 0, b"MKVLATWE") * 2]
LONG_READS = fastq(shotgun(genome(3000), 6, range(1, 1400), errors=0.03, indels=0.01))
