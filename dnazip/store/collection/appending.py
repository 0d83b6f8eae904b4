"""Add blocks to the first frame of a collection, so that they can copy from those that it has."""

from collections import deque

from dnazip.archive.format.layout import WINDOW_BITS
from dnazip.archive.format.sections import reading
from dnazip.archive.write.dispatch import Dispatcher
from dnazip.archive.write.settings import Settings, fitted
from dnazip.coders.mosaic import MosaicEncoder
from dnazip.records.arrays import FASTQ
from dnazip.seeking.directory import Directory
from dnazip.threads.pool import Turn, map_in_order

_MEMORY_PER_ENTRY = 2000


def fitted_to_frame(directory: Directory, settings: Settings, added_size: int) -> Settings:
    """Return settings with the frame's own window, for which its blocks were written."""
    start = directory.frames[0].start
    filled = directory.window_starts[directory.frame_starts[1]] + added_size
    if settings.given_memory and start.table:
        # The window takes a quarter of a byte for a base, twice while it moves.
        reserved = settings.reserved_memory + min(filled, 1 << start.window_bits) // 2
        reserved += _MEMORY_PER_ENTRY * start.table.length
        settings = settings._replace(reserved_memory=reserved, window_bits=min(WINDOW_BITS))
        settings = fitted(settings, settings.memory_limit, strictly=True)
    return settings._replace(window_bits=start.window_bits)


def resume_in(dispatcher: Dispatcher, directory: Directory, threads: int) -> None:
    """Fill the encoder's window and indexes from the frame's last solid group."""
    if not (blocks := directory.blocks[: directory.frame_starts[1]]):
        return
    group, numbers = dispatcher.resume(len(blocks)), range(blocks[-1].group_start, len(blocks))
    group.takes(sum(blocks[each].entry.content_size for each in numbers), of_reads=False)
    # More reads would need the consensus of these.
    if any(directory.head(each).fields.kind == FASTQ for each in numbers):
        group.take_no_reads()
    horizon = directory.window_starts[len(blocks)] - blocks[-1].window_size

    def replay(number: int, turn: Turn) -> None:
        block, encoder = directory.block(number, ["bases"]), group.blocks.dna
        assert isinstance(encoder, MosaicEncoder)
        in_reach = directory.window_starts[number + 1] > horizon
        with reading(block.place):
            encoder.replay(block.arrays["bases"], block.head.counts.bases, turn, in_reach=in_reach)

    with_bases = (each for each in numbers if "bases" in directory.head(each).payloads)
    deque(map_in_order(replay, with_bases, threads), maxlen=0)
