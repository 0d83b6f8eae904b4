"""Draw a seeded sample of records that keeps mates together."""

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import NamedTuple

from dnazip._core.fastx.sampler import Sampler, has_damaged_read
from dnazip.archive.read.mates import MOST_MATES, TELLING_TITLES, interleaved_mates
from dnazip.errors import OptionError, invalid_record
from dnazip.records.join import Joined

_OPENING_BYTES = 1 << 20  # titles beyond these are not looked at, so no chromosome is held
_TITLE = re.compile(rb"([@>])([^\s]*)\s")


class Sample(NamedTuple):
    fraction: float
    seed: int  # below 2**64


class Numbered(NamedTuple):
    """A piece of the chosen records' text."""

    content: memoryview
    starts: memoryview  # of its records
    before: int  # the number of chosen records before those
    mates: int  # chosen in each fragment, or 0 for a file that is taken as it is


class _Grouping(NamedTuple):
    """How the records of a file that is taken as it is form fragments."""

    mates: int
    heeds_names: bool  # since pairs may be mixed with single reads


def check_in_step(joined: Joined, archive: str) -> Joined:
    """Refuse paired files with a damaged read, after which their numbers would differ."""
    is_paired = joined.reads and joined.contents[1:]
    if joined.reads and is_paired and has_damaged_read(joined.contents, *joined.reads[:2]):
        raise invalid_record(archive, "a read", "a sample could not keep the mates in step")
    return joined


def _grouping(pieces: Iterator[Numbered], taken: list[Numbered]) -> _Grouping:
    """Tell from the first titles how records form fragments. `taken` gets the pieces read."""
    text, starts = b"", []
    for piece in pieces:
        taken.append(piece)
        starts += [len(text) + start for start in piece.starts[: TELLING_TITLES + 1]]
        text += piece.content[: _OPENING_BYTES - len(text)]
        if len(starts) > TELLING_TITLES or len(text) == _OPENING_BYTES:
            break
    titles = [title for start in starts[:TELLING_TITLES] if (title := _TITLE.search(text, start))]
    names = [title[2] for title in titles]
    try:
        mates = interleaved_mates(names, "", (1,))
    except OptionError:
        mates = 1
    # Titles of FASTA often share their first word, and some programs give all reads one name.
    are_reads = all(title[1] == b"@" for title in titles)
    return _Grouping(mates, are_reads and len(set(names[: MOST_MATES + 1])) > 1)


def sampled(
    pieces_for: Callable[[range], Generator[Numbered, None, None]],
    wanted: range,
    sample: Sample,
    *,
    can_seek: bool,
) -> Iterator[memoryview]:
    """Yield those of the wanted records that a sample of all records has.

    `pieces_for` gives pieces that hold a range of records, and the start of the one after it.
    """
    first, taken = wanted.start * can_seek, list[Numbered]()
    sampler, grouping = Sampler(*sample, wanted.start, wanted.stop), None
    with closing(pieces_for(range(first, max(wanted.stop, TELLING_TITLES)))) as pieces:
        if not first:
            grouping = _grouping(pieces, taken)
        for content, starts, before, mates in chain(
            (taken.pop(0) for _ in range(len(taken))), pieces
        ):
            if mates:
                yield memoryview(sampler.take(content, starts, before, mates, True, False))
            else:
                if not grouping:
                    with closing(pieces_for(range(TELLING_TITLES))) as opening:
                        grouping = _grouping(opening, [])
                mates, heeds_names = grouping
                yield memoryview(sampler.take(content, starts, before, mates, False, heeds_names))
            if before + len(starts) > wanted.stop:
                return
            del content, starts  # so that the next block can have their memory
