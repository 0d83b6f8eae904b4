"""Units whose content is made from their input, which therefore cannot be restored."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain

from dnazip.archive.format.layout import Delivery
from dnazip.archive.format.sections import FrameStart
from dnazip.archive.read.mates import MateChoice, first_titles_of, interleaved_mates, pick_mates
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.binary import Bytes
from dnazip.errors import InputError, OptionError
from dnazip.files.inputs import Input
from dnazip.files.names import is_nameless, unwrapped_name
from dnazip.files.streams import Progress, Source
from dnazip.records.blocks import cut_blocks
from dnazip.records.join import Joined, as_joined
from dnazip.records.read_blocks import ReadBlock
from dnazip.store.handling import Handling
from dnazip.store.unit import Unit

_PIECE_BYTES = 1 << 20


def apart(pieces: Iterator[Sequence[Bytes]], names: Sequence[str]) -> list[Source]:
    """Return a source for each column of the pieces. What is not yet read waits in memory."""
    waiting: list[deque[Bytes]] = [deque() for _ in names]

    def chunks(own: deque[Bytes]) -> Iterator[Bytes]:
        while own or (piece := next(pieces, None)):
            if not own:
                for queue, part in zip(waiting, piece or (), strict=True):
                    queue.append(part)
            yield own.popleft()

    return [Source(chunks(own), name) for own, name in zip(waiting, names, strict=True)]


class Converted(Unit):
    is_converted = True

    def __init__(
        self, inputs: list[Input], settings: Settings, handling: Handling, progress: Progress
    ) -> None:
        if handling.remove or handling.exact or settings.with_md5 or settings.shard:
            raise OptionError(
                f"{inputs[0].name}: is converted and not stored as it is, so it cannot be removed, "
                "sharded, given back exactly or have its MD5 recorded"
            )
        super().__init__(inputs, settings, handling, progress)

    def prepared(self, settings: Settings) -> tuple[Settings, Rereading | None]:
        return settings, None

    def deliveries(self, files: Sequence[Source]) -> list[Delivery | None]:
        return [None] * len(files)


def _blocks_of_reads(content: Source) -> Iterator[Joined]:
    for block in cut_blocks(content.read_after, _PIECE_BYTES):
        if not isinstance(block, ReadBlock):
            raise InputError(f"{content.name}: is not FASTQ, so it has no interleaved mates")
        yield as_joined(block)


class Interleaved(Converted):
    """One file in which the mates take turns. They are stored as paired files."""

    def contents(self, *, makes_recipes: bool = True) -> list[Source]:
        [content] = super().contents()
        blocks = _blocks_of_reads(content)
        first = [block] if (block := next(blocks, None)) else []
        count = interleaved_mates(first_titles_of(block) if block else [], content.name, (1, 2))
        mates, frame = tuple(range(1, count + 1)), FrameStart(content.name, 0, [], None)
        results: Iterator[FrameStart | Joined] = chain(
            [frame], (first.pop() for _ in range(len(first))), blocks
        )
        picked = pick_mates(results, content.name, MateChoice(mates), apart=True, takes_all=True)
        stem, suffix = os.path.splitext(unwrapped_name(content.name))
        names = [content.name if is_nameless(stem) else f"{stem}_{n}{suffix}" for n in mates]
        return apart((each.contents for each in picked), names)
