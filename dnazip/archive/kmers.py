"""Index the k-mers of a sequence on several threads."""

from collections import deque

from dnazip._core.mapping.kmer_index import PART_COUNT, KmerIndex, size_for
from dnazip._core.sequence.window import Span
from dnazip.threads.pool import Turn, map_in_order

# From the densest, at which even a read of 50 bases has a few seeds, to the sparsest.
_REFERENCE_SAMPLING_BITS = (3, 4, 5, 6)
_JOB_BASES = 1 << 21


def empty_index(bases: int, sampling_bits: int, threads: int, trim: int = 0) -> KmerIndex:
    index = KmerIndex(bases, sampling_bits, trim=trim)
    deque(map_in_order(lambda part, _: index.clear(part), range(PART_COUNT), threads), maxlen=0)
    return index


def add_kmers(index: KmerIndex, sequence: Span, first: int, threads: int) -> None:
    """Index the k-mers from position `first` on.

    Threads take turns to insert, so that the index is the same every time.
    """

    def add(start: int, turn: Turn) -> None:
        for part in index.sample(sequence, start, start + _JOB_BASES):
            with turn:
                index.insert(part)

    deque(map_in_order(add, range(first, sequence.count, _JOB_BASES), threads), maxlen=0)


def index_kmers(
    sequence: Span, sampling_bits: int, threads: int, spare: int = 0, trim: int = 0
) -> KmerIndex:
    """Index a sequence's k-mers, leaving room for those of `spare` more bases."""
    index = empty_index(sequence.count + spare, sampling_bits, threads, trim)
    add_kmers(index, sequence, 0, threads)
    return index


def index_reference(bases: Span, threads: int, memory: int) -> KmerIndex:
    """Index a reference's k-mers, as densely as three quarters of `memory` allow."""
    *usual, sparsest = _REFERENCE_SAMPLING_BITS
    fitting = (
        bits for bits in usual if size_for(bases.count, bits) + bases.count // 4 < memory * 3 // 4
    )
    return index_kmers(bases, next(fitting, sparsest), threads)
