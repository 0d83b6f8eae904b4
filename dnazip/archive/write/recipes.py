"""Place the steps of the files' recipes among a frame's blocks."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from dnazip.archive.format.recipes import Container, PlacedStep, Step

_SECTION_BYTES = 1 << 24


class Steps(Protocol):
    """A queue, which has a step by the time that the content at its position has been read."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Step: ...
    def popleft(self) -> Step: ...


class Recipe(NamedTuple):
    container: Container
    steps: Steps


class LazySteps:
    """Steps that are read as they are needed, as from another archive."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self._steps, self._next = iter(steps), deque[Step]()

    def __len__(self) -> int:
        """Count only the next one, if there is any."""
        if not self._next and (step := next(self._steps, None)):
            self._next.append(step)
        return len(self._next)

    def __getitem__(self, index: int, /) -> Step:
        return self._next[index]

    def popleft(self) -> Step:
        return self._next.popleft()


class Schedule:
    """Gives each step before the first block that reaches its position."""

    def __init__(self, streams: int, ends: Sequence[int] = ()) -> None:
        """`ends` has the content that each stream has already."""
        self._files: list[deque[tuple[int, int | None, Steps]]] = [deque() for _ in range(streams)]
        self._ends = list(ends) or [0] * streams

    def add(self, stream: int, start: int, size: int | None, steps: Steps) -> None:
        """Take the next file of a stream. One without a `size` is all of it."""
        self._files[stream].append((start, size, steps))

    def _due(self, *, are_all: bool) -> Iterator[PlacedStep]:
        for stream, (files, end) in enumerate(zip(self._files, self._ends, strict=True)):
            while files and (are_all or files[0][0] < end):
                start, size, steps = files[0]
                while steps and (are_all or start + steps[0].position <= end):
                    yield PlacedStep(stream, start, steps.popleft())
                if not are_all and (size is None or start + size > end):
                    break
                files.popleft()

    def before(self, shares: Sequence[int] | None) -> Iterator[list[PlacedStep]]:
        """Give the sections that precede a block with so much of each stream, or else the end."""
        self._ends = [
            end + share for end, share in zip(self._ends, shares or (), strict=False)
        ] or self._ends
        section: list[PlacedStep] = []
        size = 0
        for placed in self._due(are_all=shares is None):
            if section and size + len(placed.step.segment) > _SECTION_BYTES:
                yield section
                section, size = [], 0
            section.append(placed)
            size += len(placed.step.segment)
        yield from filter(None, [section])
