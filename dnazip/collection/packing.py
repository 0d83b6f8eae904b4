"""Store files and folders in one archive, or add them to one."""

import os
from _thread import allocate_lock
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from xxhash import xxh3_128

from dnazip.archive.format import layout
from dnazip.archive.format.file_table import Entry, table_head
from dnazip.archive.reference import Reference, paths_of, refuse_as_output
from dnazip.archive.results import Summary
from dnazip.archive.write.settings import Settings, within_available_memory
from dnazip.archive.write.storing import check_removable, write_archive
from dnazip.archive.write.writer import Dispatcher, warn_of_little_memory
from dnazip.coders.choice import encode_array
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.collection.contents import Progress
from dnazip.collection.finding import Found, find_files, refuse_too_many
from dnazip.collection.inventory import Inspected, take_inventory
from dnazip.collection.planning import blocks_for, collection_settings, group_bytes_for, in_order
from dnazip.errors import InputError, OptionError, warn
from dnazip.files.inputs import Path, remove_input
from dnazip.files.names import misleading_archive_name
from dnazip.files.outputs import Output, open_output, sync_directory_of
from dnazip.files.streams import Writable, name_of, status_of
from dnazip.files.trees import first_clash

if TYPE_CHECKING:
    from dnazip.collection.appending import Stored


def _shares_of(progress: Progress) -> tuple[Progress, Progress]:
    """For the first reading and the second, on any thread. They add up to the sizes on disk."""
    if not progress:
        return None, None
    lock = allocate_lock()

    def report(size: int) -> None:
        with lock:
            progress(size)

    return lambda size: report(size // 4), lambda size: report(size - size // 4)


def _refuse_clash(names: Iterable[tuple[str, bool]], archive: str) -> None:
    if name := first_clash(names):
        raise InputError(f"{archive}: already has a file or a folder named {name}")


def _entries(stored: Sequence[Entry], files: Sequence[Inspected], archive: str) -> list[Entry]:
    folders = {entry.name for entry in stored if entry.is_folder}
    added = (file.entry for file in files)
    entries = [*stored, *(each for each in added if not (each.is_folder and each.name in folders))]
    _refuse_clash(((os.fsdecode(each.name), each.is_folder) for each in entries), archive)
    refuse_too_many(len(entries), sum(len(entry.name) + 1 for entry in entries))
    return entries


def _write_frame(
    files: Sequence[Inspected],
    stored: "Stored | None",
    settings: Settings,
    progress: Progress,
    name: str,
) -> Generator[bytes, None, None]:
    entries = _entries(stored.entries if stored else [], files, name)
    sizes = [entry.size for entry in entries]
    settings, wanted_memory = within_available_memory(settings, lambda: sum(sizes))
    settings = settings._replace(group_bytes=group_bytes_for(max(sizes)))
    if stored:
        settings = stored.fit(settings, sum(file.padded_size for file in files))
    dispatcher = Dispatcher(settings)
    if stored:
        stored.resume_in(dispatcher, settings.threads)
    table = table_head(entries, partial(encode_array, level=settings.level))
    mark = stored.mark if stored else dispatcher.mark
    yield (opening := layout.write_opening(settings.window_bits, [], mark, table=table))
    index, digest = [], xxh3_128()
    with closing(dispatcher.write(blocks_for(files, settings, progress))) as added:
        for written in chain(stored.copied_blocks() if stored else (), added):
            index.append(written.entry)
            digest.update(written.fingerprint.check)
            yield written.section
    if wanted_memory and len(index) > 1:
        warn_of_little_memory(name, settings, wanted_memory)
    end = layout.end_head([digest.digest()], len(opening), index)
    yield layout.write_section(layout.END, end, len(index))


def _reference_among(files: Sequence[Found], reference: Reference | None) -> str | None:
    statuses = list(filter(None, map(status_of, paths_of(reference))))
    same = (file.path for each in statuses for file in files if os.path.samestat(each, file.status))
    return next(same, None)


def _open_archive(
    stack: ExitStack,
    found: Sequence[Found],
    destination: Path | Writable,
    settings: Settings,
    *,
    append: bool,
    force: bool,
) -> tuple[Output, "Stored | None", Settings]:
    refuse_as_output(settings.reference, destination)
    if fault := misleading_archive_name(destination):
        warn(fault)
    if append and not isinstance(destination, str | os.PathLike):
        raise OptionError("files can be appended only to an archive that is named by its path")
    statuses = [file.status for file in found if not file.is_folder]
    if not (append and os.path.lexists(name := name_of(destination))):
        references, replaces = paths_of(settings.reference), force and not append
        output = open_output(destination, statuses, force=replaces, durable=True, others=references)
        return stack.enter_context(output), None, settings
    from dnazip.collection.appending import open_stored

    stored = stack.enter_context(open_stored(name))
    old = ((os.fsdecode(entry.name), entry.is_folder) for entry in stored.entries)
    _refuse_clash(chain(old, ((file.name, file.is_folder) for file in found)), name)
    settings = settings._replace(reference=stored.reference_among(settings.reference))
    return stack.enter_context(stored.replacement(statuses)), stored, settings


def _remove(found: Sequence[Found]) -> None:
    """A folder goes only if that leaves it empty."""
    for file in reversed(found):
        if file.is_folder:
            with suppress(OSError):
                os.rmdir(file.path)
        else:
            with suppress(FileNotFoundError):  # it was given by two paths
                remove_input(file.path, file.status)


def _pack_once(
    found: Sequence[Found],
    destination: Path | Writable,
    settings: Settings,
    progress: Progress,
    *,
    append: bool,
    force: bool,
    verify: bool,
    remove: bool,
) -> Summary:
    files = [file for file in found if not file.is_folder]
    if not files:
        raise InputError("there are no files to pack")
    with ExitStack() as stack:
        output, stored, settings = _open_archive(
            stack, found, destination, settings, append=append, force=force
        )
        if path := _reference_among(files, settings.reference):
            if remove or stored:
                raise OptionError(f"{path}: is the reference, so it cannot be appended or removed")
            warn(f"{path}: is the reference itself, so the files are stored without one")
            settings = settings._replace(reference=None)
        for file in files if remove else ():
            check_removable(file.path, not os.path.islink(file.path), output, settings.reference)
        first, second = _shares_of(progress)
        inspected = in_order(take_inventory(found, settings, first))
        frame = _write_frame(inspected, stored, settings, second, name_of(destination))
        write_archive(stack.enter_context(closing(frame)), output, settings, verify or remove)
    if remove:
        sync_directory_of(output.sink.name)
        _remove(found)
    return Summary(
        destinations=(name_of(destination),),
        content_size=sum(file.entry.size for file in inspected),
        file_size=sum(file.status.st_size for file in files),
        archive_size=output.sink.position,
        lost=(),
    )


def pack_found(
    found: Sequence[Found],
    destination: Path | Writable,
    settings: Settings,
    progress: Progress,
    **options: bool,
) -> Summary:
    """Of two appends that both began a new archive, the later is done again as an append."""
    try:
        return _pack_once(found, destination, settings, progress, **options)
    except FileExistsError:
        if not options["append"]:
            raise
    return _pack_once(found, destination, settings, progress, **options)


def pack(
    sources: Path | Iterable[Path],
    destination: Path | Writable,
    *,
    append: bool = False,
    level: int = DEFAULT_LEVEL,
    threads: int | None = None,
    reference: Path | None = None,
    window: int | None = None,
    memory: int | None = None,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Store files, and all that is below folders, as a collection in which they share their bases.

    `append` adds them to the collection at `destination`, if there is one. The other keywords are
    those of `compress_file`. The sizes that `progress` gets add up to those of the files on disk.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise OptionError("the sources of a collection must be paths")
    found = find_files(paths, destination, append=append)
    return pack_found(
        found,
        destination,
        collection_settings(level, threads, reference, window, memory, len(found)),
        progress,
        append=append,
        force=force,
        verify=verify,
        remove=remove,
    )
