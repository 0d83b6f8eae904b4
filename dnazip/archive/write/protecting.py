"""Decide which archives get parity, and add it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import NamedTuple

USUAL_PERCENT = 1.0


class Protection(NamedTuple):
    """Without a `percent`, only a frame with contigs gets parity."""

    percent: float | None = None
    folder: str | None = None  # for a scratch file

    def at_least(self, percent: float) -> "Protection":
        """Return the one that has this percentage, unless another was asked for."""
        return self if self.percent is not None or not percent else self._replace(percent=percent)

    def around(
        self, pieces: Generator[bytes, None, None], threads: int
    ) -> Generator[bytes, None, None]:
        """Give the pieces of an archive, and then any parity that is certain."""
        with closing(pieces):
            if not self.percent:
                yield from pieces
                return
            from dnazip.parity.making import with_parity

            yield from with_parity(pieces, self.percent, threads, self.folder)


def checked_percent(percent: float | None) -> float | None:
    if percent:
        from dnazip.parity.layout import rate_of

        rate_of(percent)
    return percent


def protected_if(
    is_due: Callable[[], bool],
    may_become_due: Callable[[], bool],
    pieces: Iterator[bytes],
    threads: int,
    folder: str | None,
) -> Iterator[bytes]:
    """Sum the pieces from the first for which parity may be due, and add it if in the end it is."""
    has_ended = False

    def noting_the_end(waiting: list[bytes]) -> Iterator[bytes]:
        nonlocal has_ended
        yield from chain(map(list.pop, [waiting]), pieces)
        has_ended = True

    for piece in pieces:
        if not (is_due() or may_become_due()):
            yield piece
            del piece  # so that the next block can have its memory
            continue
        from dnazip.parity.making import with_parity

        summed = with_parity(noting_the_end([piece]), USUAL_PERCENT, threads, folder)
        del piece
        with closing(summed):
            for piece in summed:
                if has_ended and not is_due():
                    return
                yield piece
                del piece
