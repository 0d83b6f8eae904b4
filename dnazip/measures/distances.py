"""The normalised compression distance, as in section 4.1 of Giancarlo, Restivo and Sciortino's
"From First Principles to the Burrows and Wheeler Transform and Beyond"."""

from collections.abc import Sequence
from contextlib import closing
from itertools import combinations

from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.write.settings import Settings
from dnazip.archive.write.writer import write_frame
from dnazip.files.streams import Source
from dnazip.threads.pool import map_in_order

_UPPER = bytes.maketrans(bytes(range(97, 123)), bytes(range(65, 91)))


def _size_of(sequences: Sequence[bytes], settings: Settings) -> int:
    """Return the sequences' coded size, without the headers that would swamp short ones."""
    content = (part for letters in sequences for part in (b">\n", letters, b"\n"))
    frame = write_frame([Source(content, "<sequences>")], settings._replace(threads=1))
    return sum(
        len(array.payload)
        for section in walk(Source(frame, "<sequences>"))
        if isinstance(section, StoredBlock)
        for name, array in section.arrays.items()
        if name == "bases" or name.startswith("other_")
    )


def distance_matrix(sequences: Sequence[bytes], settings: Settings) -> list[list[float]]:
    """Return the distance between each two sequences, ignoring case.

    It is (C(xy) - min(C(x), C(y))) / max(C(x), C(y)), where x is the longer.
    """
    texts = [letters.translate(_UPPER) for letters in sequences]
    order = sorted(range(len(texts)), key=lambda each: (-len(texts[each]), texts[each]))
    groups = [*combinations(order, 1), *combinations(order, 2)]
    found = map_in_order(
        lambda group, _: _size_of([texts[each] for each in group], settings),
        groups,
        settings.threads,
    )
    with closing(found):
        sizes = dict(zip(groups, found, strict=True))
    matrix = [[0.0] * len(texts) for _ in texts]
    for one, other in combinations(order, 2):
        low, high = sorted([sizes[one,], sizes[other,]])
        matrix[one][other] = matrix[other][one] = max(sizes[one, other] - low, 0) / max(high, 1)
    return matrix


def greedy_order(matrix: Sequence[Sequence[float]]) -> list[int]:
    """Join chains end to end, the nearest ends first. The best order is NP-hard to find."""
    chains = {each: [each] for each in range(len(matrix))}  # by either end
    for one, other in sorted(combinations(chains, 2), key=lambda pair: matrix[pair[0]][pair[1]]):
        if one in chains and other in chains and chains[one] is not chains[other]:
            left, right = chains.pop(one), chains.pop(other)
            joined = (
                left[:: 1 if left[-1] == one else -1] + right[:: 1 if right[0] == other else -1]
            )
            chains[joined[0]] = chains[joined[-1]] = joined
    return chains[min(chains)]
