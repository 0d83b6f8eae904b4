"""Turn the content of members into the files that were delivered."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, groupby, repeat
from typing import TYPE_CHECKING, TypeAlias, cast

from dnazip.archive.format.sections import FrameStart, reading
from dnazip.archive.read.dealing import Piece
from dnazip.archive.read.members import Member, members_in_opening
from dnazip.archive.read.reader import Restorer
from dnazip.binary import Bytes
from dnazip.errors import OptionError
from dnazip.threads.pool import map_in_order

if TYPE_CHECKING:
    from dnazip.archive.format.recipes import PlacedStep, Step
    from dnazip.containers.rebuilding import Rebuilder

_NOTHING = memoryview(b"")


class FrameBorder:
    """An event between two frames. Where members go on, each frame has a whole container."""


Event: TypeAlias = "Piece | PlacedStep | FrameBorder"


def _whole(member: Member, steps: Iterable["Step"], content: memoryview, place: str) -> list[Piece]:
    from dnazip.containers.rebuilding import Rebuilder

    assert member.container
    with reading(place), closing(Rebuilder(member.container.kind, 1)) as rebuilder:
        rebuilder.steps += steps
        made = list(rebuilder.add(content, is_last=True))
    last = made.pop() if made else _NOTHING
    return [*(Piece(member, part, False) for part in made), Piece(member, last, True)]


class _Deliverer:
    def __init__(
        self, archive: str, is_wanted: Callable[[Member], bool], threads: int, inflated: bool
    ) -> None:
        self._archive, self._is_wanted = archive, is_wanted
        self._threads, self._inflated = threads, inflated
        self._steps: dict[tuple[int, int], deque[Step]] = defaultdict(deque)
        self._begun: dict[int, tuple[Member, Rebuilder]] = {}  # by stream

    def _place(self, member: Member) -> str:
        return f"{self._archive}: the recipe of {member.name}"

    def _steps_of(self, member: Member) -> Iterable["Step"]:
        """Take the steps that have arrived for a member, and drop those of earlier members."""
        assert member.container
        for key in [
            key for key in self._steps if key[0] == member.stream and key[1] < member.start
        ]:
            del self._steps[key]
        is_in_opening = member.is_in_table and not member.size
        return (
            member.container.steps
            if is_in_opening
            else self._steps.pop((member.stream, member.start), ())
        )

    def _streamed(self, member: Member, data: memoryview, *, is_last: bool) -> Iterator[Piece]:
        from dnazip.containers.rebuilding import Rebuilder

        assert member.container
        if member.stream not in self._begun:
            rebuilder = Rebuilder(member.container.kind, self._threads, inflated=self._inflated)
            self._begun[member.stream] = member, rebuilder
        _, rebuilder = self._begun[member.stream]
        rebuilder.steps += self._steps_of(member)
        with reading(self._place(member)):
            yield from (Piece(member, part, False) for part in rebuilder.add(data, is_last=is_last))
        if is_last:
            self._begun.pop(member.stream)[1].close()

    def jobs(self, events: Iterable[Event]) -> Iterator[Piece | Callable[[], list[Piece]]]:
        for event in events:
            if isinstance(event, FrameBorder):
                for member, _ in list(self._begun.values()):
                    yield from self._streamed(member, _NOTHING, is_last=True)
                self._steps.clear()
            elif not isinstance(event, Piece):
                self._steps[event.stream, event.start].append(event.step)
            elif (
                not (event.member.container and self._is_wanted(event.member)) or event.data is None
            ):
                yield event
            elif (
                event.is_last
                and event.member.is_in_table
                and not (event.member.stream in self._begun or self._inflated)
            ):
                steps = self._steps_of(event.member)
                yield partial(_whole, event.member, steps, event.data, self._place(event.member))
            else:
                yield from self._streamed(event.member, event.data, is_last=event.is_last)
                yield from [event._replace(data=_NOTHING)] * event.is_last
            del event  # so that the next block can have its memory

    def close(self) -> None:
        for _, rebuilder in self._begun.values():
            rebuilder.close()


def delivered(
    events: Iterable[Event],
    archive: str,
    is_wanted: Callable[[Member], bool],
    threads: int,
    *,
    inflated: bool = False,
) -> Generator[Piece, None, None]:
    """Pass pieces on, but rebuild the wanted containers. Small files are rebuilt side by side."""
    with closing(_Deliverer(archive, is_wanted, threads, inflated)) as deliverer:
        for is_ready, alike in groupby(deliverer.jobs(events), lambda job: isinstance(job, Piece)):
            if is_ready:
                yield from cast("Iterator[Piece]", alike)
                continue
            jobs = cast("Iterator[Callable[[], list[Piece]]]", alike)
            with closing(map_in_order(lambda job, _: job(), jobs, threads)) as results:
                yield from chain.from_iterable(results)


def delivered_streams(
    reader: Restorer, wanted: Sequence[bool], *, inflated: bool = False
) -> Generator[list[Bytes], None, None]:
    """Yield each output's bytes, for an archive whose frames have no table.

    The wanted streams come in their containers, which each of their frames must have.
    """
    from dnazip.archive.read.mates import mixture_refusal

    def events() -> Iterator[Event]:
        members: list[Member] = []
        for result in reader.results(with_recipes=True):
            if isinstance(result, FrameStart):
                if result.table or result.files != len(wanted):
                    raise mixture_refusal(result)
                yield from (Piece(member, _NOTHING, True) for member in members)
                before = members
                members = members_in_opening(result, 0, reader.name, reader.allowance)
                if before and any(each.is_bam for each in before + members):
                    raise OptionError(
                        f"{reader.name}: holds several files, and BAM cannot be joined to another; "
                        "unpack it instead"
                    )
                if any(
                    wants and not each.container
                    for wants, each in zip(wanted, members, strict=True)
                ):
                    raise OptionError(f"{result.place} has only content, unlike the first")
            else:
                yield from result.steps
                contents = (memoryview(each) for each in result.contents)
                yield from map(Piece, members, contents, repeat(False)) if not result.steps else ()
            del result
        yield from (Piece(member, _NOTHING, True) for member in members)

    pieces = delivered(
        events(), reader.name, lambda m: wanted[m.stream], reader.threads, inflated=inflated
    )
    with closing(pieces):
        for member, data, _ in pieces:
            yield [data or b"" if member.stream == n else b"" for n in range(len(wanted))]
            del data
