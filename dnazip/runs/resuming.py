"""Tell what a piece of work would write, and whether an earlier run has already done it."""

import os
from collections.abc import Sequence

from xxhash import xxh3_128

from dnazip.api import check_archive
from dnazip.archive.read.outputs import default_outputs
from dnazip.archive.reference import Reference, is_reference, paths_of
from dnazip.errors import Blaming, InputError
from dnazip.files.inputs import open_input, remove_input
from dnazip.files.positional import Positional
from dnazip.files.streams import status_of
from dnazip.files.sum_lists import ListedSums
from dnazip.files.wrappers import content_of
from dnazip.seeking.directory import Directory
from dnazip.seeking.members import Members

# Disks, and ways to copy, may round a time down: NTFS to 100 ns, exFAT to 10 ms, tar to a second.
_TICKS_NS = [10**power for power in range(10)]


def _has_the_time_of(output: str, inputs: Sequence[str]) -> bool:
    """An output gets the latest of its inputs' times, and its name only once it is complete."""
    own, *others = (status and status.st_mtime_ns for status in map(status_of, (output, *inputs)))
    latest = max(filter(None, others), default=0)
    if own is None:
        return False
    earlier, later = sorted((own, latest))
    return any(earlier == later - later % tick for tick in _TICKS_NS)


def _may_have_the_size(files: Sequence[str], directory: Directory) -> bool:
    """That of a wrapped file's content is not known without reading it."""
    sizes = []
    for file in files:
        with open_input(file) as opened:
            content = content_of(opened)
            content.at_end()
            if content.wrappers or not opened.status:
                return True
            sizes.append(opened.status.st_size)
    return sum(sizes) == directory.content_starts[-1]


def _digest_of(path: str, *, is_listed: bool) -> bytes:
    digest = xxh3_128()
    with open_input(path) as opened:
        for chunk in content_of(opened, needs_end_block=not is_listed).chunks():
            digest.update(chunk)
    return digest.digest()


def finish_archive(
    archive: str,
    files: Sequence[str],
    reference: Reference | None,
    threads: int,
    *,
    md5: bool,
    listed: ListedSums | None,
    verify: bool,
    remove: bool,
) -> None:
    """For an archive that is there already. Raises InputError unless it is that of these files."""
    directory, refusal = Directory(Positional(archive)), f"{archive}: already exists, but"
    with Blaming(files[0]):
        statuses = list(map(os.lstat if remove else os.stat, files))
    recorded = [delivery.md5 for delivery in directory.deliveries]
    if (md5 and not recorded) or (listed and recorded != list(map(listed.sum_of, files))):
        raise InputError(f"{refusal} lacks the MD5 sums; use -f (force) to replace it")
    # A time that came from a later reference would say nothing of the files.
    is_known = (
        not (verify or remove)
        and len(directory.digests) == len(files)
        and _has_the_time_of(archive, files)
        and _may_have_the_size(files, directory)
    )
    if not is_known and directory.digests != [
        _digest_of(each, is_listed=bool(listed)) for each in files
    ]:
        raise InputError(f"{refusal} holds other content; use -f (force) to replace it")
    if verify or remove:
        check_archive(archive, threads=threads, reference=reference)
    for file, status in zip(files, statuses, strict=True) if remove else ():
        if os.path.islink(file) or is_reference(reference, file):
            raise InputError(f"{file}: is a link or the reference, so it cannot be removed")
        remove_input(file, status)


def files_restored_from(
    archive: str, folder: str | None, *, bgzf: bool | None, interleave: bool
) -> list[str]:
    """Under their default names."""
    directory = Directory(Positional(archive))
    frame = directory.frames[0]
    outputs = default_outputs(archive, frame, folder, bgzf=bgzf, interleave=interleave)
    if not frame.table:
        return outputs
    return [os.path.join(outputs[0], name) for name in Members(directory).files]


def is_restored(
    archive: str,
    folder: str | None,
    reference: Reference | None,
    *,
    bgzf: bool | None,
    interleave: bool,
) -> bool:
    directory, inputs = Directory(Positional(archive)), [archive, *paths_of(reference)]
    frame = directory.frames[0]
    outputs = default_outputs(archive, frame, folder, bgzf=bgzf, interleave=interleave)
    # Interleaving may add a line end to each file.
    return all(_has_the_time_of(output, inputs) for output in outputs) and (
        interleave or _may_have_the_size(outputs, directory)
    )
