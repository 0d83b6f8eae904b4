"""See that joined shards are all those of one file, in order."""

from collections.abc import Iterable, Iterator
from os.path import basename

from dnazip.archive.format.layout import Shard
from dnazip.archive.format.sections import FrameStart, Section
from dnazip.errors import ArchiveError, advice, remedy


def fault_between(earlier: Shard | None, later: Shard | None) -> str | None:
    """Say what is wrong with the order of two frames in a row, or return None.

    An argument is None for a frame that is no shard, and at either end of the archive.
    """
    if earlier and earlier.number < earlier.total:
        expected = earlier._replace(number=earlier.number + 1)
    elif later:
        expected = later._replace(number=1)
    else:
        return None
    if later == expected:
        return None
    of_another_file = later and (later.number, later.total) == (expected.number, expected.total)
    fault = "is of another file" if of_another_file else "is missing or out of order"
    return f"shard {expected.number}/{expected.total} {fault}"


def is_named_as_shard(archive: str, shard: Shard) -> bool:
    """Tell whether the name says which shard it is, as reads.fq.1of2.dnz does."""
    import re

    return bool(re.search(rf"(?<!\d)0*{shard.number}of{shard.total}(?!\d)", basename(archive)))


class ShardOrder:
    """Refuses an archive that lacks a shard. One shard alone passes if its name says what it is."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._latest: Shard | None = None
        self._is_at_start, self._is_lone_shard = True, False

    def note(self, shard: Shard | None) -> None:
        is_lone = bool(self._is_at_start and shard and is_named_as_shard(self._name, shard))
        if not is_lone and (fault := fault_between(self._latest, shard)):
            salvage = remedy("{} restores those that it has", of="decompress", salvage=True)
            raise ArchiveError(f"{self._name}: {fault}{advice(salvage)}")
        self._latest, self._is_at_start, self._is_lone_shard = shard, False, is_lone

    def finish(self) -> None:
        if not self._is_lone_shard:
            self.note(None)


def in_shard_order(sections: Iterable[Section], name: str) -> Iterator[Section]:
    order = ShardOrder(name)
    for section in sections:
        if isinstance(section, FrameStart):
            order.note(section.shard)
        yield section
    order.finish()
