"""See that joined shards are all those of one file, in order."""

from collections.abc import Iterable, Iterator

from dnazip.archive.format.layout import Shard
from dnazip.archive.format.sections import FrameStart, Section
from dnazip.errors import ArchiveError, warn


def fault_between(earlier: Shard | None, later: Shard | None) -> str | None:
    """Of two frames in a row. None stands for one that is no shard, and for either end."""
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


class ShardOrder:
    """One shard alone may be meant, so it gets only a warning."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._latest: Shard | None = None
        self._shards: list[Shard] = []
        self._fault: str | None = None

    def note(self, shard: Shard | None) -> None:
        self._fault = self._fault or fault_between(self._latest, shard)
        self._latest = shard
        self._shards += [shard] if shard else []
        if self._fault and len(self._shards) > 1:
            raise ArchiveError(f"{self._name}: {self._fault}; --salvage restores those that it has")

    def finish(self) -> None:
        self.note(None)
        if self._fault:
            [(number, total, _)] = self._shards
            message = f"{self._name}: holds only shard {number}/{total}, and not the whole file"
            warn(message)


def in_shard_order(sections: Iterable[Section], name: str) -> Iterator[Section]:
    order = ShardOrder(name)
    for section in sections:
        if isinstance(section, FrameStart):
            order.note(section.shard)
        yield section
    order.finish()
