"""Place the steps of the files' recipes among a frame's blocks."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from dnazip.archive.format.recipes import Container, PlacedStep, Step

_SECTION_BYTES = 1 << 24


class Steps(Protocol):
    """A queue of a recipe's steps. Each is there once the content at its position has been read."""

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
        """Return 1 if another step follows and 0 if not, without reading any further."""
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
        """Start the schedule. `ends` has the bytes of content that each stream holds already."""
        self._files: list[deque[tuple[int, int | None, Steps]]] = [deque() for _ in range(streams)]
        self._ends = list(ends) or [0] * streams

    def add(self, stream: int, start: int, size: int | None, steps: Steps) -> None:
        """Queue the steps of a stream's next file. A file without a `size` is the whole stream."""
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
        """Yield the sections of steps that must precede the next block.

        `shares` has that block's bytes of each stream. None stands for the end of the frame, which
        all remaining steps precede.
        """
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
