"""Lay out a frame's contigs in blocks, and encode those."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span, Window, room_for
from dnazip.archive.format import layout
from dnazip.archive.write.encoding import BlockEncoder, Encoded, Fingerprint, Job
from dnazip.archive.write.indexed_reference import IndexedReference
from dnazip.archive.write.settings import Settings
from dnazip.binary import varints
from dnazip.coders.ids import PLAIN, Coded
from dnazip.coders.levels import MIB
from dnazip.errors import warn
from dnazip.records.arrays import CONTIGS, BlockCounts
from dnazip.threads.pool import Turn


def position_after(reference: Span | None) -> int:
    """Return where the contigs start in their window: after the reference, if there is one."""
    return room_for(reference.count) if reference else 0


def warn_of_memory(name: str, genome: int, needed: int, limit: int) -> None:
    if needed > limit:
        warn(
            f"{name}: these reads cover about {genome / 1e6:,.0f} Mb, and {limit // MIB:,} MiB of "
            f"memory are too little to find all their overlaps; with {-(-needed // MIB):,} MiB "
            "their bases could take as little as a third of the room"
        )


def crowds_out_window(bases: int, settings: Settings) -> bool:
    """Tell whether contigs of so many bases, with their index, leave no memory for a window."""
    shared, each = settings.memory
    return shared + 2 * each + bases > settings.memory_limit


def lay_out(
    packed: Buffer, settings: Settings, reference: Span | None = None, lists: Span | None = None
) -> tuple[Span, list[Span]]:
    """Return the frozen sequence as a reader will have it, and the part that each block holds.

    Any lists of barcodes get the last block.
    """
    size = settings.block_bytes // 4
    parts = [memoryview(packed)[start : start + size] for start in range(0, len(packed), size)]
    parts += [memoryview(lists.packed())] if lists else []
    window = Window.holding(
        position_after(reference) + sum(room_for(4 * len(part)) for part in parts)
    )
    if reference:
        window.append(reference.packed(), reference.count)
    spans = [window.append(Buffer(part), 4 * len(part)) for part in parts]
    return window.whole(), spans


def _encode(encoder: BlockEncoder | None, bases: Span, extent: bytes, turn: Turn) -> Encoded:
    packed = bases.packed()
    coded = Coded(PLAIN, len(packed), packed)
    if encoder:
        coded = encoder.encode_bases(encoder.take_in(packed, bases.count, turn))
    arrays = {"contigs": coded, "extent": Coded(PLAIN, len(extent), extent)}
    return Encoded(
        CONTIGS, BlockCounts(), arrays, Fingerprint(layout.content_check([packed]), 0, [])
    )


def contig_jobs(
    spans: list[Span],
    settings: Settings,
    *,
    most_coded: float,
    reference: IndexedReference | None = None,
) -> Iterator[Job]:
    """Yield a job for each block of contigs.

    Every fetch has to decode all of them. So they never get the slow coder of level 9, and those
    beyond the first `most_coded` bases are left packed.
    """
    first = position_after(reference.bases if reference else None)
    *starts, total = accumulate((room_for(span.count) for span in spans), initial=first)
    unmixed = settings._replace(level=settings.level._replace(mixes=False))
    encoder = BlockEncoder(unmixed, reference) if most_coded else None
    for start, span in zip(starts, spans, strict=True):
        encoder = encoder if start - first < most_coded else None
        yield partial(_encode, encoder, span, varints([start, total]))
