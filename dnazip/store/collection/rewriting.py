"""Write an archive again: without some of its files, or with another level or reference."""

import os
from collections.abc import Container, Generator, Iterable, Iterator, Sequence
from itertools import groupby

from dnazip.archive.loading import mark_if_reference, reference_at
from dnazip.archive.read.members import Member, members_by_frame
from dnazip.archive.reference import Reference, References, originals_of
from dnazip.archive.results import Summary
from dnazip.archive.write.protecting import USUAL_PERCENT, Protection, checked_percent
from dnazip.archive.write.recipes import LazySteps, Recipe
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings, checked_settings
from dnazip.archive.write.writer import write_frame
from dnazip.coders.levels import DEFAULT_LEVEL, LEVELS
from dnazip.errors import OptionError
from dnazip.files.inputs import Path
from dnazip.files.phases import phase_progress
from dnazip.files.rights import Readers, attributes_of_copy
from dnazip.files.streams import Source, Writable, name_of
from dnazip.store.archiving import refuse_misleading_name, write_archive
from dnazip.store.collection.contents import StoredContents
from dnazip.store.collection.frames import write_collection
from dnazip.store.collection.plan import FramePlan
from dnazip.store.collection.replanning import replanned, settings_for
from dnazip.store.collection.settings import collection_settings
from dnazip.store.commit import Commit, IfPresent, folder_of
from dnazip.store.earlier import Earlier, update
from dnazip.store.handling import Handling
from dnazip.threads.pool import thread_count

_UNKNOWN_NAME = "<stream>"


class Rewriter:
    """Makes a new archive of an earlier one. Frames that need not change are copied."""

    def __init__(
        self,
        earlier: Earlier,
        threads: int,
        memory: int | None,
        *,
        dropped: Container[str] = (),
        level: int | None = None,
        window: int | None = None,
        references: Sequence[Reference | None] = (),
        compresses_all: bool = False,
        parity: float | None = None,
    ) -> None:
        """Set up the rewrite. Without `level` or `references`, the files keep those they have."""
        self._earlier, self._threads, self._memory = earlier, threads, memory
        usual = USUAL_PERCENT * any(frame.start.table for frame in earlier.directory.frames)
        self.protection = Protection(checked_percent(parity)).at_least(earlier.parity or usual)
        self._dropped, self._compresses_all = dropped, compresses_all
        self._level, self._window, self._references = level, window, references

    def _level_of(self, members: Iterable[Member]) -> int:
        levels = (each.details.writer.level for each in members if each.details.writer)
        return self._level or max((n for n in levels if n in LEVELS), default=DEFAULT_LEVEL)

    def _settings_for(self, plan: FramePlan) -> Settings:
        earlier = self._earlier
        level = self._level_of(earlier.members_in(plan.earlier_frame or 0))
        settings = collection_settings(
            level, self._threads, None, self._window, self._memory, len(earlier.members)
        )
        if self._references:
            return settings._replace(reference=self._references[0])
        return settings_for(plan, earlier, settings)

    def _collection(self, frames: range) -> Iterator[bytes]:
        earlier, usual = self._earlier, self._settings_for(FramePlan([], False, frames.start))
        plans = replanned(
            earlier, frames, self._dropped, usual, compresses_all=self._compresses_all
        )
        with_settings = [(plan, self._settings_for(plan)) for plan in plans]
        return write_collection(with_settings, earlier.name, earlier)

    def _whole_streams(
        self, frame: int, members: Sequence[Member], names: Sequence[str]
    ) -> Iterator[bytes]:
        """Write a frame that has no table. `names` are its members' in the whole archive."""
        earlier, start = self._earlier, self._earlier.directory.frames[frame].start
        left = [
            each for each, name in zip(members, names, strict=True) if name not in self._dropped
        ]
        if len(left) == len(members) and not self._compresses_all:
            return earlier.copied_frame(frame, members, [each.delivery for each in members])
        if not left:
            return iter(())
        settings = checked_settings(
            self._level_of(left),
            threads=self._threads,
            reference=self._references[0] if self._references else earlier.reference_of(frame),
            window=self._window,
            memory=self._memory,
        )
        settings = settings._replace(shard=start.shard, with_md5=start.with_md5)

        def contents() -> list[Source]:
            stored = StoredContents(earlier, left, self._threads)
            given = (
                os.fsdecode(start.file_names[each.stream]) if each.streams > 1 else ""
                for each in left
            )
            return [
                stored.of(each, name or _UNKNOWN_NAME)
                for each, name in zip(left, given, strict=True)
            ]

        rereading = Rereading(contents, lambda: earlier.directory.frames[frame].content_size)
        recipes = [
            Recipe(m.container, LazySteps(earlier.steps_of(m))) if m.container else None
            for m in left
        ]
        own = Protection(None if self.protection.percent is None else 0)
        return write_frame(
            contents(), settings, rereading, lambda: [m.delivery for m in left], own, recipes
        )

    def pieces(self) -> Generator[bytes, None, None]:
        earlier, frames = self._earlier, self._earlier.directory.frames
        by_frame = enumerate(members_by_frame(frames, earlier.name, earlier.allowance))
        names: list[str] = []
        for has_table, group in groupby(by_frame, lambda each: bool(frames[each[0]].start.table)):
            numbered = list(group)
            if has_table:
                yield from self._collection(range(numbered[0][0], numbered[-1][0] + 1))
                continue
            for frame, members in numbered:
                names = [each.name for each in earlier.members_in(frame)] or names
                yield from self._whole_streams(frame, members, names)


def _commit(
    earlier: Earlier,
    rewriter: Rewriter,
    destination: Path | Writable | None,
    verifying: Reference | None,
    handling: Handling,
    *,
    keeps_time: bool,
) -> Summary:
    """Write the new archive, and verify it. Without a destination it replaces the earlier one."""
    place = handling.dependants.behind_link(earlier.name) if destination is None else destination
    references = [*originals_of(verifying), *originals_of(earlier.directory.reference)]
    sources = [] if destination is None else [earlier.original]
    commit = Commit(sources, handling, references=references, is_archiving=True)
    attributes = attributes_of_copy(Readers(folder_of(place)), [earlier.original])
    if_present = IfPresent.REPLACE if handling.force else IfPresent.REFUSE
    folder = folder_of(place)
    protection = rewriter.protection._replace(folder=None if folder is None else folder or ".")
    size = write_archive(
        commit,
        protection.around(rewriter.pieces(), earlier.threads),
        place,
        attributes if keeps_time else attributes._replace(times_ns=None),
        earlier.original if destination is None else if_present,
        checked_settings(DEFAULT_LEVEL, threads=earlier.threads)._replace(reference=verifying),
        verify=True,
        progress=phase_progress("compressing", earlier.file.size),  # an estimate
    )
    commit.finish()
    return Summary(
        destinations=(earlier.name if destination is None else name_of(destination),),
        content_size=earlier.directory.content_starts[-1],
        file_size=earlier.file.size,
        archive_size=size,
        lost=(),
    )


def _refuse_own_bases(earlier: Earlier, reference: Reference) -> None:
    """Refuse a new reference with the archive's own bases, which would then be stored nowhere."""
    sequences = (each for each in earlier.files if each.letters or not each.is_in_table)
    if all(each.details.statistics.q30 is not None for each in sequences):
        return  # reads are no reference
    own = mark_if_reference(earlier.name)
    if own and own[1:] == reference.load(earlier.threads).mark[1:]:
        raise OptionError(
            f"{earlier.name}: has the bases of that reference, so it cannot be stored against it"
        )


def remove(
    archive: Path,
    names: Path | Iterable[Path],
    *,
    threads: int | None = None,
    reference: References | None = None,
    memory: int | None = None,
) -> Summary:
    """Take files out of an archive, so that nothing of them is left in it.

    `names` are files, folders or patterns. The files that shared with them are compressed again,
    and the archive is replaced once the new one is verified.
    """
    listed = [
        os.fspath(each) for each in ([names] if isinstance(names, str | os.PathLike) else names)
    ]

    def without(earlier: Earlier) -> Summary:
        dropped = {member.name for member in earlier.select(listed)}
        if dropped.issuperset(earlier.by_name):
            raise OptionError(
                f"{earlier.name}: would have no file left; delete the archive instead"
            )
        rewriter = Rewriter(earlier, earlier.threads, memory, dropped=dropped)
        found = earlier.directory.reference
        return _commit(earlier, rewriter, None, found, Handling(verify=True), keeps_time=False)

    return update(os.fspath(archive), reference_at(reference), thread_count(threads), without)


def recompress(
    archive: Path,
    destination: Path | Writable | None = None,
    *,
    level: int | None = None,
    threads: int | None = None,
    reference: References | None = None,
    new_reference: Path | None = None,
    drop_reference: bool = False,
    window: int | None = None,
    memory: int | None = None,
    parity: float | None = None,
    force: bool = False,
) -> Summary:
    """Compress an archive's files again, and keep their names, mates and sums.

    Without a `destination`, the archive is replaced once the new one is verified. It keeps its
    level and its reference, unless `level`, `new_reference` or `drop_reference` says otherwise.
    `reference` is the one that it needs now; if it needs none, that is taken as the new one.
    """
    if new_reference is not None and drop_reference:
        raise OptionError("a reference cannot be both given and dropped")
    refuse_misleading_name(destination)
    given, handling = reference_at(reference), Handling(force=force, verify=True)

    def rewrite(earlier: Earlier) -> Summary:
        needs_one = any(frame.start.reference for frame in earlier.directory.frames)
        new = reference_at(new_reference) or (None if needs_one or drop_reference else given)
        changes = bool(new) or drop_reference
        if new and destination is None:
            _refuse_own_bases(earlier, new)
        rewriter = Rewriter(
            earlier,
            earlier.threads,
            memory,
            level=level,
            window=window,
            references=[new] * changes,
            compresses_all=True,
            parity=parity,
        )
        verifying = new if changes else earlier.directory.reference
        return _commit(earlier, rewriter, destination, verifying, handling, keeps_time=True)

    return update(os.fspath(archive), given, thread_count(threads), rewrite)
