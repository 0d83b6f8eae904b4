"""The public functions."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from dnazip.algorithms.heuristics import Heuristics
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.loading import reference_at, references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.reference import Reference, References
from dnazip.archive.results import ArchiveInfo, Summary
from dnazip.binary import Bytes
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import OptionError
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.names import (
    archive_name,
    prepared_name,
    refuse_repeats,
)
from dnazip.files.streams import Readable, Source, Writable, read_chunks
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.archive.read.reader import Restorer
    from dnazip.archive.write.settings import Settings
    from dnazip.files.sum_lists import ListedSums

# Each direction is imported on first use, since start-up is most of the time for a small genome.


def _in_memory(data: Bytes) -> Source:
    return Source(iter([memoryview(data)]), "<bytes>")


def _settings_among(arguments: dict[str, Any]) -> "Settings":
    """Those that every compress function takes, under the names that `checked_settings` has."""
    from dnazip.archive.write.settings import checked_settings

    keywords = {name: arguments[name] for name in checked_settings.__kwdefaults__ or ()}
    return checked_settings(arguments["level"], **keywords)


def _with_shard(settings: "Settings", shard: tuple[int, int] | None, *, remove: bool) -> "Settings":
    if shard is None:
        return settings
    from dnazip.archive.write.shards import checked_shard

    settings = settings._replace(shard=checked_shard(shard))
    if remove:
        raise OptionError("a shard is only part of its file, which therefore cannot be removed")
    return settings


def _with_md5(
    settings: "Settings", md5: bool, lists: "Path | Sequence[Path] | ListedSums | None"
) -> "tuple[Settings, ListedSums | None]":
    if not md5 and lists is None:
        return settings, None
    from dnazip.files.sum_lists import ListedSums

    if settings.shard:
        raise OptionError("a shard is only part of its file, and so has no MD5 of it")
    if lists is not None and not isinstance(lists, ListedSums):
        lists = ListedSums([lists] if isinstance(lists, str | os.PathLike) else lists)
    return settings._replace(with_md5=True), lists


def _path_of(source: Path | Readable) -> str:
    if not isinstance(source, str | os.PathLike):
        raise OptionError("a file object has no name to derive the destination from")
    return os.fspath(source)


def compress(
    data: bytes | bytearray | memoryview,
    level: int = DEFAULT_LEVEL,
    *,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
    bwt_stage: str | None = None,
    reference: Path | None = None,
    window: int | None = None,
    memory: int | None = None,
) -> bytes:
    """The archive of `data`, which is taken as it is even if it is gzip.

    Content that is not FASTA or FASTQ gives a DnazipWarning, or an InputError if `strict`.
    """
    from dnazip.archive.write.rereading import Rereading
    from dnazip.archive.write.writer import write_frame

    settings = _settings_among(locals())
    again = Rereading(lambda: [_in_memory(data)], lambda: memoryview(data).nbytes)
    return b"".join(write_frame([_in_memory(data)], settings, again))


def decompress(
    archive: bytes | bytearray | memoryview,
    *,
    threads: int | None = None,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    reference: References | None = None,
    memory: int | None = None,
) -> bytes:
    """The content of `archive`. Raises ArchiveError if it is damaged.

    Paired files need `interleave`, which gives their mates in turn, or else `mate`, which gives
    one of them, counted from 1, or several in turn.
    """
    from dnazip.archive.read.reader import ArchiveReader

    reader = ArchiveReader(
        _in_memory(archive),
        thread_count(threads),
        references_to_restore(reference),
        Allowance(memory),
    )
    blocks = reader.blocks_for(1, interleave=interleave, mate=mate)
    return b"".join(content for (content,) in blocks)


def compress_file(
    source: Path | Readable,
    destination: Path | Writable | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
    bwt_stage: str | None = None,
    reference: Path | None = None,
    window: int | None = None,
    memory: int | None = None,
    shard: tuple[int, int] | None = None,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    md5: bool = False,
    check_md5: "Path | Sequence[Path] | ListedSums | None" = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Compress a path or a binary file, after taking off any gzip, bzip2, xz or zstd wrapper.

    `destination` defaults to the path with `.dnz` in place of a wrapper's suffix, and is replaced
    only if `force`. `verify` decodes the archive before it gets its name. `remove` verifies it,
    then deletes the source. `shard=(i, n)` takes only the i-th of n shares, counted from 1.
    `md5` records the MD5 of the source and of its content. `check_md5` does so too, and names one
    or more lists of sums that the source must match.
    `progress` is called with the size of each piece that is read.
    """
    from dnazip.archive.write.storing import store_files

    settings = _with_shard(_settings_among(locals()), shard, remove=remove)
    settings, listed = _with_md5(settings, md5, check_md5)
    if destination is None:
        destination = archive_name(_path_of(source), shard)
    with open_input(source) as opened:
        return store_files(
            [opened],
            destination,
            settings,
            progress,
            force=force,
            verify=verify,
            remove=remove,
            listed=listed,
        )


def compress_paired(
    sources: Sequence[Path | Readable],
    destination: Path | Writable,
    *,
    level: int = DEFAULT_LEVEL,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
    bwt_stage: str | None = None,
    reference: Path | None = None,
    window: int | None = None,
    memory: int | None = None,
    shard: tuple[int, int] | None = None,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    md5: bool = False,
    check_md5: "Path | Sequence[Path] | ListedSums | None" = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Store the two to four files of one run in one archive, with their names.

    The keywords are those of `compress_file`.
    """
    from dnazip.archive.write.storing import store_files
    from dnazip.files.relays import open_inputs

    settings = _with_shard(_settings_among(locals()), shard, remove=remove)
    settings, listed = _with_md5(settings, md5, check_md5)
    if not isinstance(sources, list | tuple) or len(sources) not in PAIRED_FILES:
        raise OptionError("paired sources must be a list of two to four files")
    refuse_repeats(sources, "an input")
    with open_inputs(sources) as inputs:
        return store_files(
            inputs,
            destination,
            settings,
            progress,
            force=force,
            verify=verify,
            remove=remove,
            listed=listed,
        )


def _listed(destination: Any) -> Sequence[Path | Writable]:
    is_one = isinstance(destination, str | os.PathLike) or hasattr(destination, "write")
    return [destination] if is_one else list(destination)


def _restorer(
    opened: Input,
    archive: Source,
    threads: int,
    reference: Reference | None,
    memory: int | None,
    salvage: bool,
) -> "Restorer":
    from dnazip.archive.read.reader import ArchiveReader

    allowance = Allowance(memory)
    if salvage or (memory is not None and opened.status):
        from dnazip.files.positional import Positional
        from dnazip.seeking.directory import foresee
        from dnazip.seeking.salvage import Salvager

        file = Positional(opened.file)
        if salvage:
            return Salvager(file, reference, allowance)
        foresee(file, allowance)
        file.rewind()
    return ArchiveReader(archive, threads, reference, allowance)


def decompress_file(
    source: Path | Readable,
    destination: Path | Writable | Sequence[Path | Writable] | None = None,
    *,
    threads: int | None = None,
    force: bool = False,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    bgzf: bool | None = None,
    reference: References | None = None,
    memory: int | None = None,
    salvage: bool = False,
    check_md5: bool = False,
    remove: bool = False,
    directory: Path | None = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Restore an archive, given as a path or a binary file.

    `destination` defaults to the path without `.dnz`, and is replaced only if `force`. Paired
    files take a list of destinations, by default their own names beside the archive; or one, with
    `interleave`. A path that ends in `.gz`, `.bz2`, `.xz` or `.zst` gets that wrapper, unless
    `bgzf` says whether to write BGZF or plain content. A collection is unpacked beside the archive
    or below that path; a file object gets its files joined.
    `salvage` leaves out the blocks that are damaged, and lists them in the result's `lost`.
    `mate` restores only that mate or those, and several destinations part an interleaved file.
    `check_md5` also checks any MD5 that was recorded of the content. `remove` deletes the archive
    once its files are synced. `directory` takes the place of the archive's folder in default names.
    `progress` is called with the size of each piece that is read.
    """
    from dnazip.archive.read.outputs import (
        check_removable,
        default_outputs,
        folder_among,
        remove_archive,
    )
    from dnazip.archive.read.restoring import restore

    threads = thread_count(threads)
    with open_input(source) as opened:
        archive = Source(read_chunks(opened.file, opened.name, progress), opened.name)
        reader = _restorer(
            opened, archive, threads, references_to_restore(reference), memory, salvage
        )
        reader.checks_md5 = check_md5
        if destination is None:
            destination = default_outputs(
                _path_of(source),
                reader.first_frame,
                directory,
                bgzf=bgzf,
                interleave=interleave,
                mate=mate,
            )
        outputs = _listed(destination)
        if remove:
            check_removable(opened, outputs, partly=salvage or mate is not None)
        unpacks = reader.first_frame.table and mate is None
        if unpacks and (folder := folder_among(outputs, opened.name, bgzf)):
            from dnazip.collection.unpacking import unpack_all

            summary = unpack_all(reader, opened, folder, force=force, before_removal=remove)
        else:
            summary = restore(
                reader,
                opened,
                outputs,
                bgzf=bgzf,
                force=force,
                interleave=interleave,
                mate=mate,
                durable=remove,
            )
    if remove:
        remove_archive(opened, summary.destinations)
    return summary


def check_archive(
    source: Path | Readable,
    *,
    threads: int | None = None,
    reference: References | None = None,
    memory: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Decode an archive and check all of its checksums and any MD5, without writing anything."""
    with open_input(source) as opened:
        archive = Source(read_chunks(opened.file, opened.name, progress), opened.name)
        reader = _restorer(
            opened, archive, thread_count(threads), references_to_restore(reference), memory, False
        )
        reader.checks_md5 = True
        reader.check()
    size = reader.content_size
    return Summary(
        destinations=(), content_size=size, file_size=size, archive_size=reader.archive_size
    )


def info(source: Path | Readable | bytes | bytearray | memoryview) -> ArchiveInfo:
    """Describe an archive, given as a path, a binary file or its bytes. Nothing is decoded."""
    from dnazip.archive.read.report import describe

    if isinstance(source, bytes | bytearray | memoryview):
        return describe(_in_memory(source))
    with open_input(source) as opened:
        return describe(Source(read_chunks(opened.file, opened.name), opened.name))


def prepare(
    reference: Path,
    destination: Path | Writable | None = None,
    *,
    threads: int | None = None,
    force: bool = False,
) -> str:
    """Write a copy of a reference that opens at once, with its index, and return its name.

    `destination` defaults to the path with `.dnzref` in place of a wrapper's suffix or `.dnz`.
    """
    from dnazip.archive.write.preparing import write_prepared

    source = reference_at([reference])
    assert source
    destination = prepared_name(os.fspath(reference)) if destination is None else destination
    return write_prepared(source, destination, thread_count(threads), force=force)
