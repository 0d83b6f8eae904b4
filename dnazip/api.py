"""The public functions."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from dnazip.algorithms.heuristics import Heuristics
from dnazip.archive.loading import reference_at, references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.reference import References
from dnazip.archive.results import ArchiveInfo, Summary
from dnazip.binary import Bytes
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import OptionError
from dnazip.files.inputs import Path, open_input, path_of
from dnazip.files.names import archive_name, prepared_name
from dnazip.files.streams import Readable, Source, Writable, read_chunks
from dnazip.store.handling import Handling, listed_sums
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.archive.write.settings import Settings

# Each direction is imported on first use, since start-up is most of the time for a small genome.


def _in_memory(data: Bytes) -> Source:
    return Source(iter([memoryview(data)]), "<bytes>")


def _settings_among(arguments: dict[str, Any]) -> "Settings":
    """Check the arguments that every compress function takes, and make settings of them."""
    from dnazip.archive.write.settings import checked_settings

    keywords = {name: arguments[name] for name in checked_settings.__kwdefaults__ or ()}
    return checked_settings(arguments["level"], **keywords)


def _settings_for_files(arguments: dict[str, Any]) -> "tuple[Settings, Handling]":
    from dnazip.archive.write.settings import for_files

    remove, listed = arguments["remove"], listed_sums(arguments["check_md5"])
    settings = for_files(
        _settings_among(arguments),
        arguments["shard"],
        md5=bool(arguments["md5"] or listed),
        remove=remove,
    )
    options = {
        "force": arguments["force"],
        "verify": arguments["verify"],
        "parity": arguments["parity"],
        "exact": arguments["exact"],
    }
    return settings, Handling(**options, remove=remove, listed=listed)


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
    parity: float | None = None,
) -> bytes:
    """Return the archive of `data`, which is taken as it is even if it is gzip.

    Content that is not FASTA or FASTQ gives a DnazipWarning, or an InputError if `strict`.
    """
    from dnazip.archive.write.rereading import Rereading
    from dnazip.archive.write.writer import write_frame

    settings = _settings_among(locals())
    rereading = Rereading(lambda: [_in_memory(data)], lambda: memoryview(data).nbytes)
    protection = Handling(parity=parity).protection(None)
    return b"".join(write_frame([_in_memory(data)], settings, rereading, None, protection))


def decompress(
    archive: bytes | bytearray | memoryview,
    *,
    threads: int | None = None,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    reference: References | None = None,
    memory: int | None = None,
) -> bytes:
    """Return the content of `archive`. Raises ArchiveError if it is damaged.

    Paired files need `interleave`, which gives their mates in turn, or else `mate`, which gives
    one of them, counted from 1, or several in turn.
    """
    from dnazip.archive.read.reader import ArchiveReader
    from dnazip.store.forms import Form, blocks_to_restore, first_members

    reader = ArchiveReader(
        _in_memory(archive),
        thread_count(threads),
        references_to_restore(reference),
        Allowance(memory),
        reopen_at=lambda position: _in_memory(memoryview(archive).cast("B")[position:]),
    )
    rebuilt = [each.is_bam and not (interleave or mate) for each in first_members(reader)]
    blocks = blocks_to_restore(reader, rebuilt, 1, Form(), interleave=interleave, mate=mate)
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
    exact: bool | None = None,
    parity: float | None = None,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    md5: bool = False,
    check_md5: Path | Sequence[Path] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Compress a path or a binary file, after taking off any gzip, bzip2, xz or zstd wrapper.

    `destination` defaults to the path with `.dnz` in place of a wrapper's suffix, and is replaced
    only if `force`. `verify` decodes the archive before it gets its name. `remove` verifies it,
    then deletes the source. `shard=(i, n)` takes only the i-th of n shares, counted from 1.
    `exact` keeps what rebuilds a gzip file, as `remove` does unless it is False.
    `parity` is a percentage; by default it is 1 with `remove` or contigs, and else 0.
    `md5` records the MD5 of the source and of its content. `check_md5` does so too, and names one
    or more lists of sums that the source must match.
    `progress` is called with the size of each piece that is read.
    """
    from dnazip.store.write import store_files

    settings, handling = _settings_for_files(locals())
    if destination is None:
        destination = archive_name(path_of(source), shard, exact=bool(exact))
    return store_files([source], destination, settings, handling, progress)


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
    exact: bool | None = None,
    parity: float | None = None,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    md5: bool = False,
    check_md5: Path | Sequence[Path] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Store the two to four files of one run in one archive, with their names.

    A list of one source is taken as interleaved mates, which become paired files. The keywords are
    those of `compress_file`.
    """
    from dnazip.store.write import store_mates

    settings, handling = _settings_for_files(locals())
    return store_mates(sources, destination, settings, handling, progress)


def decompress_file(
    source: Path | Readable,
    destination: Path | Writable | Sequence[Path | Writable] | None = None,
    *,
    threads: int | None = None,
    force: bool = False,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    exact: bool | None = None,
    bgzf: bool | None = None,
    gzip_level: int | None = None,
    md5_list: Path | None = None,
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
    `exact` says whether to write the gzip or BAM that was delivered, or only its content.
    `gzip_level` is that of new gzip, and `md5_list` names a list of the sums of what is written.
    `salvage` leaves out the blocks that are damaged, and lists them in the result's `lost`.
    `mate` restores only that mate or those, and several destinations part an interleaved file.
    `check_md5` also checks any MD5 that was recorded of the content. `remove` deletes the archive
    once its files are synced. `directory` takes the place of the archive's folder in default names.
    `progress` is called with the size of each piece that is read.
    """
    from dnazip.store.forms import Form
    from dnazip.store.reading import Decoding
    from dnazip.store.restore import restore_archive
    from dnazip.store.sum_writing import listing_sums

    if check_md5 not in (True, False):
        raise OptionError(
            "to restore, check_md5 is True or False; a list of sums is checked when compressing"
        )
    handling = Handling(force=force, remove=remove)
    with listing_sums(md5_list, handling):
        return restore_archive(
            source,
            destination,
            Decoding(threads, reference, memory, salvage, check_md5),
            handling,
            progress,
            directory=directory,
            form=Form(exact, bgzf, gzip_level),
            interleave=interleave,
            mate=mate,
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
    from dnazip.store.preparing import write_prepared

    source = reference_at([reference])
    assert source
    destination = prepared_name(os.fspath(reference)) if destination is None else destination
    return write_prepared(source, destination, thread_count(threads), Handling(force=force))
