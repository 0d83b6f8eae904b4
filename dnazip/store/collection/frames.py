"""Write the planned frames of a collection, and their catalogue."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from dnazip.archive.format.catalogue import Listing
from dnazip.archive.format.file_table import table_head
from dnazip.archive.format.layout import ReferenceMark
from dnazip.archive.format.recipes import containers_head
from dnazip.archive.write.describing import writer_for
from dnazip.archive.write.dispatch import Dispatcher, Written, warn_of_little_memory
from dnazip.archive.write.recipes import Schedule
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings, within_available_memory
from dnazip.archive.write.writer import FrameWriter, catalogue_of
from dnazip.coders.choice import encode_array
from dnazip.files.streams import Progress
from dnazip.store.collection.contents import Reading
from dnazip.store.collection.cutting import blocks_of_files, blocks_of_run, streams_of
from dnazip.store.collection.plan import FramePlan, roles_of, size_of
from dnazip.store.collection.settings import group_bytes_for, settings_for_reads

if TYPE_CHECKING:
    from dnazip.store.earlier import Earlier


def _schedule_for(plan: FramePlan, reading: Reading) -> Schedule:
    ends = [sum(unit[stream].padded_size for unit in plan.kept) for stream in range(plan.streams)]
    schedule = Schedule(plan.streams, ends)
    for unit in plan.units:
        for stream, file in enumerate(unit):
            if file.container and file.entry.size:
                schedule.add(stream, ends[stream], file.entry.size, reading.steps_of(file))
            ends[stream] += file.padded_size
    return schedule


class _CollectionWriter:
    def __init__(self, name: str, earlier: "Earlier | None", progress: Progress) -> None:
        self._name, self._earlier, self._progress = name, earlier, progress
        self._has_warned = False
        self.listings: list[Listing] = []

    def _encoded(
        self, plan: FramePlan, settings: Settings, dispatcher: Dispatcher, reading: Reading
    ) -> Generator[Written, None, None]:
        units = plan.units
        if not plan.of_reads:
            yield from dispatcher.write_items(blocks_of_files(units, reading, settings))
            return
        rereading = Rereading(
            lambda: streams_of(
                units, Reading(units, self._earlier, settings.threads, None), settings
            ),
            partial(size_of, units),
            is_run=True,
        )
        yield from dispatcher.write(
            blocks_of_run(units, reading, settings), units[0][0].path, rereading
        )

    def _assembled(
        self,
        plan: FramePlan,
        settings: Settings,
        mark: ReferenceMark | None,
        dispatcher: Dispatcher | None = None,
    ) -> Generator[bytes, None, int]:
        """Yield a frame: any copied blocks, then the dispatcher's. Return the number of blocks."""
        rows, streams, writer = plan.rows, plan.streams, writer_for(settings)
        encode = partial(encode_array, level=settings.level)
        roles = roles_of([*plan.kept, *plan.units][0]) if streams > 1 else ()
        table = table_head([row.entry for row in rows], encode)
        containers = containers_head([row.container for row in rows], encode)
        frame = FrameWriter(settings.window_bits, roles, mark, table=table, containers=containers)
        if self._earlier and plan.copies_blocks and plan.earlier_frame is not None:
            yield from self._earlier.copied_blocks(plan.earlier_frame, frame)
        if dispatcher:
            reading = Reading(
                plan.units, self._earlier, settings.threads, self._progress, settings.level
            )
            schedule = _schedule_for(plan, reading) if containers else None
            with closing(self._encoded(plan, settings, dispatcher, reading)) as blocks:
                for written in blocks:
                    yield from frame.add_due(schedule, written)
                    yield frame.add(written, streams)
        yield frame.end()
        kept = {file.entry.name for unit in plan.kept for file in unit}
        details = [
            row.details._replace(writer=writer) if row.entry.name not in kept else row.details
            for row in rows
        ]
        self.listings.append(frame.listing(details))
        return frame.blocks

    def write(self, plan: FramePlan, settings: Settings) -> Iterator[bytes]:
        earlier, size = self._earlier, size_of(plan.units)
        start = None
        if earlier and plan.copies_blocks and plan.earlier_frame is not None:
            start = earlier.directory.frames[plan.earlier_frame].start
        if start and not size:
            settings = settings._replace(window_bits=start.window_bits)
            yield from self._assembled(plan, settings, start.reference)
            return
        settings = settings_for_reads(settings) if plan.of_reads else settings
        settings, wanted_memory = within_available_memory(
            settings, lambda: size + size_of(plan.kept)
        )
        if not plan.of_reads:
            largest = max((row.entry.size for row in plan.rows), default=0)
            settings = settings._replace(group_bytes=group_bytes_for(largest))
        if earlier and start:
            from dnazip.store.collection.appending import fitted_to_frame, resume_in

            settings = fitted_to_frame(earlier.directory, settings, size)
            resume_in(dispatcher := Dispatcher(settings), earlier.directory, settings.threads)
        else:
            dispatcher = Dispatcher(settings)
        mark = start.reference if start else dispatcher.mark
        blocks = yield from self._assembled(plan, settings, mark, dispatcher)
        if wanted_memory and blocks > 1 and not self._has_warned:
            warn_of_little_memory(self._name, settings, wanted_memory)
            self._has_warned = True


def write_collection(
    plans: Sequence[tuple[FramePlan, Settings]],
    name: str,
    earlier: "Earlier | None" = None,
    progress: Progress = None,
) -> Generator[bytes, None, None]:
    """Make a collection, in pieces as they become ready. Each plan comes with its settings."""
    writer = _CollectionWriter(name, earlier, progress)
    for plan, settings in plans:
        yield from writer.write(plan, settings)
        if settings.reference:
            settings.reference.check_unchanged()
    yield catalogue_of(writer.listings, plans[0][1], is_collection=True)
