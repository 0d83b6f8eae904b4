"""Find the files below some paths, and the names that they are to be stored under."""

import errno
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from dnazip.archive.format.file_table import MOST_ENTRIES, MOST_NAME_BYTES
from dnazip.archive.format.layout import MAGIC
from dnazip.errors import InputError, NamedErrors, OptionError, file_error, warn
from dnazip.files.inputs import Path
from dnazip.files.names import is_archive_name
from dnazip.files.scan import Found, Walk, raise_error
from dnazip.files.streams import any_status_of
from dnazip.files.trees import name_inside

_FILES_PER_CHECK = 1024


class Findings(NamedTuple):
    found: list[Found]  # files and folders, by name
    missing: list[str]  # paths that an interrupted removal may have taken
    walked: list[str]  # the folders that were named


def refuse_too_many(entries: int, name_bytes: int) -> None:
    if entries > MOST_ENTRIES or name_bytes > MOST_NAME_BYTES:
        raise InputError(
            f"a collection holds at most {MOST_ENTRIES:,} files and folders, whose names take at "
            f"most {MOST_NAME_BYTES >> 20} MiB"
        )


def _is_archive(path: str) -> bool:
    with NamedErrors(path), open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def _warn_of_left_out(path: str) -> None:
    what = "leads to a folder that holds it or is stored anyway" if os.path.isdir(path) else ""
    warn(f"{path}: {what or 'is no file, folder or link to one'}, so it is left out")


def _below(top: str) -> Iterator[Found]:
    prefix = name_inside(top)
    for found in Walk(top, raise_error, _warn_of_left_out):
        if not (found.is_folder or stat.S_ISREG(found.status.st_mode)):
            raise file_error(errno.ESPIPE, "is no file or folder, and packing reads it twice", top)
        yield found._replace(name="/".join(filter(None, [prefix, found.name])))


def _status_if_archive(destination: object) -> os.stat_result | None:
    """Return the destination's status, or None if it names a file that is not an archive.

    Standard output counts although it is empty, since the shell has just truncated it.
    """
    if isinstance(destination, str | os.PathLike) and os.path.isfile(destination):
        return any_status_of(destination) if _is_archive(os.fspath(destination)) else None
    return any_status_of(destination)


def _check_memory(check: Callable[[int], object], count: int) -> None:
    try:
        check(count)
    except OptionError:
        raise OptionError(
            f"there are {count:,} files or more, and at 5 kB for each they exceed the limit of "
            "memory"
        ) from None


def find_files(
    paths: Iterable[Path],
    archive: object,
    *,
    adds: bool = False,
    removes: bool = False,
    check_count: Callable[[int], object] = lambda _: None,
) -> Findings:
    """Walk the paths. The archive itself is left out, unless it is named and `adds` is false.

    `check_count` is called as the list grows, and raises OptionError if it takes too much memory.
    """
    own, name_bytes = _status_if_archive(archive), 0
    by_name: dict[str, Found] = {}
    findings = Findings([], [], [])
    for top in (os.fspath(path) for path in paths):
        if removes and own and not os.path.lexists(top):
            findings.missing.append(top)
            continue
        for found in _below(top):
            is_own, is_top = own and os.path.samestat(own, found.status), found.path == top
            if is_top and found.is_folder:
                findings.walked.append(top)
            elif is_top and not is_own and is_archive_name(top) and _is_archive(top):
                raise InputError(
                    f"{top}: is an archive, and would be buried in another; restore its files "
                    "first, or to store it as it is, pack the folder that holds it"
                )
            if not found.name or (is_own and (adds or not is_top)):
                continue
            earlier = by_name.setdefault(found.name, found)
            if earlier is found:
                refuse_too_many(len(by_name), name_bytes := name_bytes + len(found.name) + 1)
                if len(by_name) % _FILES_PER_CHECK == 0:
                    _check_memory(check_count, len(by_name))
            elif not os.path.samestat(earlier.status, found.status) and not (
                earlier.is_folder and found.is_folder
            ):
                raise InputError(
                    f"{earlier.path} and {found.path}: would both be stored as {found.name}"
                )
    findings.found.extend(by_name[name] for name in sorted(by_name))
    return findings
