"""Divide an archive's records into equal shares that keep mates together."""

from dnazip.archive.format.layout import Shard
from dnazip.records.arrays import FASTQ
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.mate_index import MateIndex
from dnazip.seeking.record_index import read_mates

_UNEVENNESS = 16  # a share may start off its place by one part in so many


def _first_mate_from(directory: Directory, record: int) -> int:
    """Return the first record, from this one on, that starts a fragment.

    A block starts with one, and within it they are wherever the mates' numbers stop rising.
    """
    block = block_holding(directory.record_starts, record)
    if block == len(directory.blocks) or not (place := record - directory.record_starts[block]):
        return directory.record_starts[block]
    if directory.head(block).fields.kind == FASTQ:
        mates = read_mates(directory, block)
        while place < len(mates) and mates[place] > mates[place - 1]:
            place += 1
    return directory.record_starts[block] + place


def _start_of_share(directory: Directory, share: int, shares: int) -> int:
    """Return the first record of a share.

    It is even if it can be, in case the file has mates that its names do not show.
    """
    total = directory.record_starts[-1]
    step = 2 if total > 4 * shares else 1
    record = -(-total * share // (step * shares)) * step
    # From the start of a solid group nothing is replayed, which is worth an uneven share.
    groups = {directory.record_starts[block.group_start] for block in directory.blocks}
    nearest = min(groups, key=lambda start: (abs(start - record), start), default=0)
    if share < shares and abs(nearest - record) * _UNEVENNESS * shares <= total:
        return nearest
    return _first_mate_from(directory, record)


def records_of_shard(directory: Directory, shard: Shard, index: MateIndex | None = None) -> range:
    """Return a share's records. With an `index`, they are counted among its chosen mates.

    The shares are those of all records, so that those of each mate hold the same fragments.
    """
    number, shares, _ = shard
    start, stop = (_start_of_share(directory, share, shares) for share in (number - 1, number))
    if not directory.record_starts[-1]:
        return range(int(number == 1))
    if index:
        start, stop = index.chosen_before(start), index.chosen_before(stop)
    return range(start, stop)
