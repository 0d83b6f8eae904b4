"""Tell from the first reads whether they cover a genome evenly, and how large it is."""

from collections.abc import Iterator
from itertools import accumulate, chain
from typing import NamedTuple

from dnazip._core.assembly.depth_sketch import SAMPLING_RATE, DepthSketch
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip.records.read_blocks import LONGEST_SHORT_READ

_SHORTEST_READ = 36
_SEED_BASES = 22
_FEWEST_RECURRENCES = 12
_AMPLE_RECURRENCES = 20_000
_READS_PER_DUPLICATE = 5
_RECURRENCES_PER_NEARBY = 10
# The share of k-mers that may be far more abundant than the rest. No transcriptome is as large as a
# large genome, in which they are satellites and organelles.
_MOST_ABUNDANT = 0.08
_MOST_ABUNDANT_IF_LARGE = 0.3
_LARGE_GENOME = 100_000_000


class Cover(NamedTuple):
    """What the first reads show of how a run covers its source."""

    genome: int | None  # in bases, if cover is even and enough reads overlap to tell
    read_length: int
    is_sparse: bool  # whether reads have few duplicates, and overlap only as even cover explains
    is_clustered: bool = False  # whether reads overlap their neighbours, as in a sorted file


def _usual_length(reads: Reads) -> int:
    """Return the reads' N50, or one more than the longest short read if it is greater."""
    table, low, high = reads.table, 0, LONGEST_SHORT_READ + 1
    while low < high:
        middle = (low + high) // 2
        if 2 * table.letters_in_reads_over(middle) > table.letters:
            low = middle + 1
        else:
            high = middle
    return low


def _quantile(spectrum: dict[int, int], share: float) -> int:
    """Return a quantile of how many other times a k-mer occurs, taken over all occurrences."""
    sums = list(accumulate(count * kmers for count, kmers in spectrum.items()))
    return next(n - 1 for n, sum in zip(spectrum, sums, strict=True) if sum >= share * sums[-1])


def _genome_size(spectrum: dict[int, int]) -> int | None:
    """Estimate the genome's size, or return None if cover is uneven, as of RNA or amplicons."""
    # Under even cover, a k-mer's other occurrences follow Poisson's law, and hardly exceed this.
    most = 3 * _quantile(spectrum, 1 / 3) + 4
    usual = {count: kmers for count, kmers in spectrum.items() if count <= most}
    occurrences = sum(count * kmers for count, kmers in usual.items())
    others = sum(count * (count - 1) * kmers for count, kmers in usual.items())
    if not others:
        return None
    bases = SAMPLING_RATE * occurrences**2 // others
    abundant = 1 - occurrences / sum(count * kmers for count, kmers in spectrum.items())
    if bases >= _LARGE_GENOME:
        return bases if abundant <= _MOST_ABUNDANT_IF_LARGE else None
    # While most k-mers are single, the share of double ones gives the same mean, if cover is even.
    singles, doubles = spectrum.get(1, 0), spectrum.get(2, 0)
    is_skewed = 2 * singles > occurrences and others * singles > 4 * doubles * occurrences
    return None if is_skewed or abundant > _MOST_ABUNDANT else bases


def cover_of(blocks: Iterator[Reads]) -> Cover | None:
    """Estimate the cover from as few blocks as will tell.

    Return None if the reads are too short or too long to assemble.
    """
    length = _usual_length(first := next(blocks))
    if not _SHORTEST_READ <= length <= LONGEST_SHORT_READ:
        return None
    sketch = DepthSketch((length // 2 - _SEED_BASES) // 2)
    for reads in chain([first], blocks):
        sketch.add(PackedReads(reads.table, reads.letters, reads.qualities))
        # Reads that are mostly duplicates, as amplicons are, would only bring more of the same.
        if sketch.recurrences >= _AMPLE_RECURRENCES or 2 * sketch.duplicates > sketch.reads:
            break
    are_unlike = _READS_PER_DUPLICATE * sketch.duplicates < sketch.reads
    if sketch.recurrences < _FEWEST_RECURRENCES:
        return Cover(None, length, are_unlike)
    if sketch.recurrences < 2 * sketch.nearby:
        return Cover(None, length, is_sparse=False, is_clustered=True)
    genome = _genome_size(sketch.spectrum())
    is_clustered = sketch.recurrences < _RECURRENCES_PER_NEARBY * sketch.nearby
    return Cover(genome, length, are_unlike and genome is not None, is_clustered)
