"""Decide which archives get parity, and add it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import NamedTuple

USUAL_PERCENT = 1.0


class Protection(NamedTuple):
    """How much parity an archive gets. Without a `percent`, only a frame with contigs gets any."""

    percent: float | None = None
    folder: str | None = None  # for a scratch file

    def at_least(self, percent: float) -> "Protection":
        """Return this protection with `percent` as its default. One that was asked for stays."""
        return self if self.percent is not None or not percent else self._replace(percent=percent)

    def around(
        self, pieces: Generator[bytes, None, None], threads: int
    ) -> Generator[bytes, None, None]:
        """Yield the pieces of an archive, and then their parity if `percent` is above 0."""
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
    """Yield the pieces, and then their parity if `is_due` holds at the end.

    Parity covers the pieces from the first at which it was due, or might have become so.
    """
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
