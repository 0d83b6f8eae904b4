"""Store files and folders in one archive, or bring one up to date with them."""

import errno
import os
from _thread import allocate_lock
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

from dnazip.archive.reference import is_reference, originals_of
from dnazip.archive.results import DoneEarlier, Summary
from dnazip.archive.write.protecting import USUAL_PERCENT, Protection
from dnazip.archive.write.settings import Settings
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import InputError, OptionError, already_exists, file_error, warn
from dnazip.files.inputs import Original, Path
from dnazip.files.phases import phase_progress
from dnazip.files.rights import Readers, attributes_of_copy
from dnazip.files.streams import Progress, Writable, name_of
from dnazip.files.trees import first_clash
from dnazip.store.archiving import refuse_misleading_name, write_archive
from dnazip.store.collection.contents import Packed
from dnazip.store.collection.finding import Findings, find_files, refuse_too_many
from dnazip.store.collection.frames import write_collection
from dnazip.store.collection.inventory import take_inventory
from dnazip.store.collection.plan import FramePlan, new_frames
from dnazip.store.collection.settings import collection_settings
from dnazip.store.commit import Commit, IfPresent, folder_of
from dnazip.store.handling import Handling, listed_sums
from dnazip.store.sums import expected_sums

if TYPE_CHECKING:
    from dnazip.store.earlier import Earlier


class Adding(Enum):
    """What may happen to a collection that is there already."""

    NOTHING = auto()
    NEW_FILES = auto()
    NEW_AND_CHANGED_FILES = auto()


def _split_progress(progress: Progress, findings: Findings) -> tuple[Progress, Progress]:
    """Split a caller's progress between the two readings. Without one, each is a phase."""
    if not progress:
        total = sum(each.status.st_size for each in findings.found if not each.is_folder)
        return phase_progress("reading", total), phase_progress("compressing", total)
    lock = allocate_lock()

    def report(size: int) -> None:
        with lock:
            progress(size)

    return lambda size: report(size // 4), lambda size: report(size - size // 4)


def _check_names(plans: Sequence[FramePlan], archive: str) -> None:
    entries = [row.entry for plan in plans for row in plan.rows]
    if name := first_clash((os.fsdecode(each.name), each.is_folder) for each in entries):
        raise InputError(f"{archive}: already has a file or a folder named {name}")
    refuse_too_many(len(entries), sum(len(entry.name) + 1 for entry in entries))


class _Packing:
    """One run of `pack`: it inspects the files, writes their collection, and commits it."""

    def __init__(
        self,
        findings: Findings,
        destination: Path | Writable,
        settings: Settings,
        handling: Handling,
        progress: Progress,
    ) -> None:
        refuse_misleading_name(destination)
        self._findings, self._destination, self._name = findings, destination, name_of(destination)
        self._settings, self._handling = settings, handling
        self._first_progress, self._second_progress = _split_progress(progress, findings)
        self._originals = [each.original for each in findings.found if not each.is_folder]
        self._references = originals_of(settings.reference)
        self._commit = Commit(
            self._originals, handling, references=self._references, is_archiving=True
        )
        self._folder = folder_of(destination)
        self._readers = Readers(self._folder)
        self._inventory: list[Packed] | None = None
        if self._folder is not None:
            self._commit.check_output(self._name, IfPresent.REPLACE)
        elif handling.remove:
            raise OptionError("files can be removed only if their archive is a named file")

    def _inspect(self, earlier: "Earlier | None", group: int) -> list[Packed]:
        """Check what can be checked early, and then read all files for the first time."""
        handling, found = self._handling, self._findings.found
        if handling.remove:
            handling.reach.extend([*self._findings.walked, *(f.path for f in found if f.is_folder)])
            reference = earlier.directory.reference if earlier else self._settings.reference
            check = handling.reach.check_removable
            self._commit.allow_removal(
                partial(check, output_folder=self._folder or "", reference=reference)
            )
        if self._inventory is None:
            self._inventory = take_inventory(
                found,
                self._settings,
                self._first_progress,
                expected=expected_sums(handling.listed, self._findings, earlier),
                group=group,
                handling=handling,
                stored=earlier.by_name if earlier else (),
            )
        for file in self._inventory:
            if file.details.wrapping:
                self._commit.note_md5(file.path, file.details.wrapping.md5)
        return self._inventory

    def _summary(self, kind: type[Summary], files: Iterable[Packed], size: int) -> Summary:
        added = [file for file in files if not file.entry.is_folder]
        sizes = (file.details.wrapping or file.entry for file in added)
        return kind(
            destinations=(self._name,),
            content_size=sum(file.entry.size for file in added),
            file_size=sum(each.size for each in sizes),
            archive_size=size,
            lost=(),
        )

    def _tell(
        self, tell: Callable[..., object], plans: Sequence[FramePlan], replaced: set[str]
    ) -> None:
        stored = set()
        for unit in (unit for plan in plans for unit in plan.units):
            if unit[0].is_new and not unit[0].entry.is_folder:
                verb = "replace" if os.fsdecode(unit[0].entry.name) in replaced else "store"
                tell(verb, " + ".join(file.path for file in unit), self._name)
                stored |= {file.path for file in unit}
        for original in self._originals:
            if original.name not in stored:
                tell("keep", original.name, self._name)
        for original in self._originals if self._handling.remove else ():
            tell("remove", original.name)

    def _protection(self, earlier_percent: float) -> Protection:
        return self._handling.protection(self._folder, earlier_percent).at_least(USUAL_PERCENT)

    def _finish(self) -> None:
        self._commit.finish([each.path for each in self._findings.found if each.is_folder])

    def _refuse_missing(self, paths: Sequence[str]) -> None:
        if paths:
            raise file_error(errno.ENOENT, os.strerror(errno.ENOENT), paths[0])

    def create(self, if_present: IfPresent) -> Summary:
        """Write a new collection."""
        self._refuse_missing(self._findings.missing)
        if not self._originals:
            raise InputError("there are no files to pack")
        settings = self._settings
        attributes = attributes_of_copy(self._readers, self._originals, self._references)
        files = self._inspect(None, attributes.rights.group if attributes.rights else -1)
        if own := next(
            (o for o in self._originals if is_reference(settings.reference, o.name)), None
        ):
            warn(f"{own.name}: is the reference itself, so the files are stored without one")
            settings = settings._replace(reference=None)
        plans = new_frames(files, settings.least_for_contigs)
        _check_names(plans, self._name)
        if tell := self._handling.tell_plan:
            self._tell(tell, plans, set())
            return self._summary(Summary, files, 0)
        with_settings = [(plan, settings) for plan in plans]
        pieces = write_collection(with_settings, self._name, progress=self._second_progress)
        pieces = self._protection(0).around(pieces, settings.threads)
        place = self._destination, attributes, if_present
        size = write_archive(self._commit, pieces, *place, settings, verify=self._handling.verify)
        self._finish()
        return self._summary(Summary, files, size)

    def add_to(self, earlier: "Earlier", adding: Adding) -> Summary:
        """Add to a collection, or see that it holds all files already."""
        from dnazip.store.collection import updating

        handling = self._handling
        updating.check_extensible(earlier, self._settings.reference, self._originals)
        self._refuse_missing(updating.unknown_among(earlier, self._findings.missing))
        if not (
            self._originals or self._findings.missing or updating.overlaps(earlier, self._findings)
        ):
            raise InputError("there are no files to pack")
        sources: list[Original] = [earlier.original, *self._originals]
        attributes = attributes_of_copy(self._readers, sources)._replace(times_ns=None)
        files = self._inspect(earlier, attributes.rights.group if attributes.rights else -1)
        change = updating.change_for(
            earlier, files, replaces=adding is Adding.NEW_AND_CHANGED_FILES, removes=handling.remove
        )
        plans = updating.frames_after(earlier, change, self._settings) if change.added else []
        _check_names([plan for plan, _ in plans], self._name)
        size = earlier.file.size
        if handling.tell_plan:
            self._tell(handling.tell_plan, [plan for plan, _ in plans], change.dropped)
            return self._summary(Summary, change.added, size)
        if plans or earlier.lacks(handling.protection(self._folder, earlier.parity)):
            from dnazip.store.mending import without_parity

            pieces = (
                write_collection(plans, self._name, earlier, self._second_progress)
                if plans
                else without_parity(earlier.file)
            )
            pieces = self._protection(earlier.parity).around(pieces, self._settings.threads)
            settings = self._settings._replace(reference=earlier.directory.reference)
            # What is compressed again has no other copy.
            verify = handling.verify or bool(change.dropped)
            place = handling.dependants.behind_link(self._name), attributes, earlier.original
            size = write_archive(self._commit, pieces, *place, settings, verify=verify)
        else:
            if handling.verify:
                earlier.verify()
            self._commit.keep(self._name)
        self._finish()
        return self._summary(Summary if plans else DoneEarlier, change.added, size)

    def _create_over_existing(self) -> Summary:
        """Deal with a file that is in the way of a new collection."""
        from dnazip.store.collection import updating
        from dnazip.store.earlier import open_earlier

        handling, settings = self._handling, self._settings
        with open_earlier(self._name, settings.reference, settings.threads) as earlier:
            lacked = updating.lacked_files(earlier, self._findings) if earlier else []
            if earlier and earlier.is_collection and (lacked or not handling.force):
                may_finish = handling.remove or (handling.resumes and not lacked)
                if may_finish and updating.names_all(earlier, self._findings):
                    return self.add_to(earlier, Adding.NOTHING)
                if handling.force:
                    raise earlier.loss_of(lacked, f"move it away first{updating.advice_to_add()}")
                raise file_error(
                    errno.EEXIST,
                    f"already exists; choose another name{updating.advice_to_add()}",
                    self._name,
                )
            if earlier and lacked:
                raise earlier.loss_of(lacked, "move it away first")
        if not handling.force:
            raise already_exists(self._name)
        return self.create(IfPresent.REPLACE)

    def run(self, adding: Adding) -> Summary:
        if adding is Adding.NOTHING:
            if self._folder is not None and os.path.isfile(self._name):
                return self._create_over_existing()
            return self.create(IfPresent.REPLACE if self._handling.force else IfPresent.REFUSE)
        if self._folder is None:
            raise OptionError("files can be added only to an archive that is named by its path")
        from dnazip.store.earlier import update

        if not os.path.lexists(self._name):
            try:
                return self.create(IfPresent.REFUSE)
            except FileExistsError:
                pass  # another process has begun it meanwhile
        reference, threads = self._settings.reference, self._settings.threads
        return update(self._name, reference, threads, partial(self.add_to, adding=adding))


def pack_found(
    findings: Findings,
    destination: Path | Writable,
    settings: Settings,
    handling: Handling,
    progress: Progress,
    adding: Adding = Adding.NOTHING,
) -> Summary:
    return _Packing(findings, destination, settings, handling, progress).run(adding)


def adding_for(*, append: bool, update: bool) -> Adding:
    return (
        Adding.NEW_AND_CHANGED_FILES if update else Adding.NEW_FILES if append else Adding.NOTHING
    )


def pack(
    sources: Path | Iterable[Path],
    destination: Path | Writable,
    *,
    append: bool = False,
    update: bool = False,
    level: int = DEFAULT_LEVEL,
    threads: int | None = None,
    reference: Path | None = None,
    window: int | None = None,
    memory: int | None = None,
    parity: float | None = None,
    exact: bool | None = None,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    check_md5: "Path | Sequence[Path] | None" = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Store files, and all that is below folders, as a collection in which they share their bases.

    `append` adds them to the collection at `destination`, if there is one, and `update` also
    replaces those that have changed. The other keywords are those of `compress_file`. The sizes
    that `progress` gets add up to those of the files on disk.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise OptionError("the sources of a collection must be paths")
    settings_for = partial(collection_settings, level, threads, reference, window, memory)
    settings_for(0)
    handling = Handling(
        force=force,
        verify=verify,
        remove=remove,
        parity=parity,
        exact=exact,
        listed=listed_sums(check_md5),
    )
    findings = find_files(
        paths, destination, adds=append or update, removes=remove, check_count=settings_for
    )
    adding = adding_for(append=append, update=update)
    settings = settings_for(len(findings.found))
    return pack_found(findings, destination, settings, handling, progress, adding)
