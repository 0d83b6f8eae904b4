"""Store one unit, which is a file or the mates of one run, in an archive of its own."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import IO, TYPE_CHECKING, cast

from dnazip.archive.format.layout import MAGIC, PAIRED_FILES, Delivery
from dnazip.archive.reference import is_reference, originals_of
from dnazip.archive.results import DoneEarlier, Summary
from dnazip.archive.write.settings import Settings
from dnazip.archive.write.writer import write_frame
from dnazip.errors import InputError, OptionError, advice, already_exists, warn
from dnazip.files.inputs import Input, Original, Path, open_input
from dnazip.files.names import refuse_repeats
from dnazip.files.phases import phase_progress
from dnazip.files.positional import Positional
from dnazip.files.rights import Readers, attributes_of_copy
from dnazip.files.streams import Progress, Readable, Source, Writable, name_of
from dnazip.store.archiving import refuse_misleading_name, write_archive
from dnazip.store.commit import Commit, IfPresent, folder_of, is_stream
from dnazip.store.exactness import content_only
from dnazip.store.handling import Handling
from dnazip.store.unit import Unit

if TYPE_CHECKING:
    from dnazip.store.earlier import Earlier


class _Job:
    """Takes one unit from its inputs to its archive."""

    def __init__(
        self, unit: Unit, destination: Path | Writable, settings: Settings, handling: Handling
    ) -> None:
        refuse_misleading_name(destination)
        self._unit, self._destination, self._handling = unit, destination, handling
        self._settings, self._name = settings, name_of(destination)
        self._originals = list(filter(None, (opened.original for opened in unit.inputs)))
        self._references = originals_of(settings.reference)
        self._commit = Commit(
            self._originals, handling, references=self._references, is_archiving=True
        )
        self._folder = folder_of(destination)
        if self._folder is not None:
            self._commit.check_output(self._name, IfPresent.REPLACE)
        if handling.remove:
            self._allow_removal()

    def _allow_removal(self) -> None:
        if self._folder is None or len(self._originals) < len(self._unit.inputs):
            raise OptionError(
                f"{self._unit.inputs[0].name}: can be removed only if it and its archive are "
                "named files, not links, pipes or devices"
            )
        reach, reference = self._handling.reach, self._settings.reference
        check = partial(reach.check_removable, output_folder=self._folder, reference=reference)
        self._commit.allow_removal(check)

    def _after_reading(self, files: Sequence[Source]) -> list[Delivery | None]:
        """Check that the inputs are still what was read, and return their sums as delivered."""
        deliveries = self._unit.deliveries(files)
        for opened, delivery in zip(self._unit.inputs, deliveries, strict=False):
            if delivery:
                self._commit.note_md5(opened.name, delivery.md5)
        self._commit.check_inputs()
        return deliveries

    def _summary(self, kind: type[Summary], files: Sequence[Source], size: int) -> Summary:
        return kind(
            destinations=(self._name,),
            content_size=sum(file.position for file in files),
            file_size=self._unit.size_on_disk(files),
            archive_size=size,
            lost=(),
        )

    def _tell(self, verb: str) -> Summary | None:
        """Report the planned step and return its summary, in a dry run. Otherwise return None."""
        if not (tell := self._handling.tell_plan):
            return None
        tell(verb, " + ".join(each.name for each in self._unit.inputs), self._name)
        for original in self._originals if self._handling.remove else ():
            tell("remove", original.name)
        return self._summary(DoneEarlier if verb == "keep" else Summary, [], 0)

    def write(self, if_present: IfPresent | Original, earlier_parity: float = 0) -> Summary:
        """Write a new archive, and then remove the inputs if that was asked for."""
        if planned := self._tell("replace" if os.path.isfile(self._name) else "store"):
            return planned
        settings, unit = self._settings, self._unit
        for opened in unit.inputs:
            if is_reference(settings.reference, opened.file):
                warn(f"{opened.name}: is the reference itself, so it is stored without one")
                settings = settings._replace(reference=None)
        settings, rereading = unit.prepared(settings)
        files: list[Source] = []

        def pieces() -> Generator[bytes, None, None]:
            files.extend(unit.contents())
            for file in files:
                _refuse_archive(file)
            after_reading = partial(self._after_reading, files)
            protection = self._handling.protection(self._folder, earlier_parity)
            yield from write_frame(
                files, settings, rereading, after_reading, protection, unit.recipes(files)
            )

        attributes = attributes_of_copy(Readers(self._folder), self._originals, self._references)
        size = write_archive(
            self._commit,
            pieces(),
            self._destination,
            attributes,
            if_present,
            settings,
            verify=self._handling.verify,
        )
        self._commit.finish()
        return self._summary(Summary, files, size)

    def resume(self, earlier: "Earlier") -> Summary | None:
        """Finish the job with the archive that is there already, if that holds the inputs.

        It gains any sums, recipes or parity that it lacks. Return None if it may simply be
        replaced.
        """
        from dnazip.archive.read.members import are_shards
        from dnazip.store.resuming import lacked_mates, lacks_recipe, members_holding, with_sums

        handling, unit, settings = self._handling, self._unit, self._settings
        lacked = lacked_mates(earlier, unit)
        if handling.force and not lacked:
            return None
        loss = lacked and earlier.loss_of(lacked, "move it away first, or restore its files")
        if loss and handling.force and not handling.remove:
            raise loss
        if len(self._originals) < len(unit.inputs):
            raise already_exists(self._name)
        files = unit.contents(makes_recipes=False)
        recipes = unit.recipes(files)
        if not (members := members_holding(earlier, unit, files)):
            raise loss or already_exists(self._name, " with other content")
        deliveries = self._after_reading(files)
        if any(lacks_recipe(*each) for each in zip(members, recipes, deliveries, strict=True)):
            if len(members) < len(earlier.files) or (
                earlier.directory.frames[1:] and not are_shards(earlier.directory.frames)
            ):
                raise InputError(
                    f"{self._name}: has only the content of {members[0].name}, and other files "
                    f"besides, so it is not made anew{advice(content_only())}"
                )
            for opened in unit.inputs:
                cast("IO[bytes]", opened.file).seek(0)
            return self.write(earlier.original, earlier.parity)
        if planned := self._tell("keep"):
            return planned
        size = earlier.file.size
        protection = handling.protection(self._folder, earlier.parity)
        pieces = with_sums(earlier, members, deliveries, settings, handling)
        if pieces or earlier.lacks(protection):
            from dnazip.store.mending import without_parity

            pieces = protection.around(pieces or without_parity(earlier.file), settings.threads)
            originals = [earlier.original, *self._originals]
            attributes = attributes_of_copy(Readers(self._folder), originals)
            settings = settings._replace(reference=earlier.directory.reference)
            place = self._destination, attributes, earlier.original
            progress = phase_progress("writing", size)
            size = write_archive(
                self._commit, pieces, *place, settings, verify=handling.verify, progress=progress
            )
        else:
            if handling.verify:
                earlier.verify()
            self._commit.keep(self._name)
        self._commit.finish()
        return self._summary(DoneEarlier, files, size)

    def run(self) -> Summary:
        """Write the archive, or finish with the one that is there, or refuse to replace that."""
        handling = self._handling
        if self._folder is None or not os.path.lexists(self._name):
            return self.write(IfPresent.REPLACE if handling.force else IfPresent.REFUSE)
        is_comparable = os.path.isfile(self._name) and not self._unit.is_converted
        if is_comparable and (_may_hold_others(self._name) if handling.force else handling.resumes):
            from dnazip.store.earlier import open_earlier

            settings = self._settings
            with open_earlier(self._name, settings.reference, settings.threads) as earlier:
                if earlier and (summary := self.resume(earlier)):
                    return summary
        if not handling.force:
            raise already_exists(self._name)
        return self.write(IfPresent.REPLACE)


def _may_hold_others(archive: str) -> bool:
    """Tell whether an archive may have more than one file, so that replacing it could lose some."""
    from dnazip.seeking.frames import holds_one_file

    with open_input(archive) as opened:
        return not holds_one_file(Positional(opened.file))


def _refuse_archive(file: Source) -> None:
    if file.starts_with(MAGIC):
        raise InputError(
            f"{file.name}: is an archive already, and would be buried in another; "
            "`dnazip recompress` changes its level or its reference"
        )


def _open_all(sources: Sequence[Path | Readable], stack: ExitStack) -> list[Input]:
    if not sources[1:]:
        return [stack.enter_context(open_input(source)) for source in sources]
    from dnazip.files.relays import open_inputs

    return stack.enter_context(open_inputs(sources))


def store_files(
    sources: Sequence[Path | Readable],
    destination: Path | Writable,
    settings: Settings,
    handling: Handling,
    progress: Progress,
    kind_of_unit: Callable[[list[Input], Settings, Handling, Progress], Unit] = Unit,
) -> Summary:
    """Store a file or the mates of a run in one archive.

    Inputs that an interrupted command has stored and removed already may be missing.
    """
    if handling.remove and not is_stream(destination) and os.path.isfile(name_of(destination)):
        from dnazip.store.resuming import without_removed

        sources = without_removed(sources, name_of(destination), settings)
        if not sources:
            size = os.path.getsize(name := name_of(destination))
            return DoneEarlier(
                destinations=(name,), content_size=0, file_size=0, archive_size=size, lost=()
            )
    with ExitStack() as stack:
        unit = kind_of_unit(_open_all(sources, stack), settings, handling, progress)
        stack.callback(unit.close)
        return _Job(unit, destination, settings, handling).run()


def store_mates(
    sources: Sequence[Path | Readable],
    destination: Path | Writable,
    settings: Settings,
    handling: Handling,
    progress: Progress,
) -> Summary:
    """Store the files of one run, or one file in which the mates take turns."""
    if not isinstance(sources, list | tuple) or not 0 < len(sources) <= max(PAIRED_FILES):
        raise OptionError(
            "paired sources must be a list of two to four files, or of one interleaved"
        )
    if sources[1:]:
        refuse_repeats(sources, "an input")
        return store_files(sources, destination, settings, handling, progress)
    from dnazip.store.converted import Interleaved

    return store_files(sources, destination, settings, handling, progress, Interleaved)
