"""Find the archives nearby that need a file as their reference, so that it is not lost."""

import os
from _thread import allocate_lock
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import filterfalse
from typing import TypeAlias

from dnazip.archive.format.layout import MAGIC
from dnazip.errors import ArchiveError, DnazipError, InputError, OptionError
from dnazip.files.inputs import open_input
from dnazip.files.names import is_temporary

# The number of a reference's bases, and their digest.
Bases: TypeAlias = tuple[int, bytes]


def may_have_bases(path: str, fewest: int) -> bool:
    """Tell cheaply whether a file could be a reference with at least `fewest` bases."""
    from dnazip.files.wrappers import content_of

    with suppress(InputError), open_input(path) as opened:
        content = content_of(opened)
        is_text = not (content.starts_with(MAGIC[:1]) or content.wrappers)
        is_small = is_text and opened.status and opened.status.st_size < fewest
        return not (is_small or content.starts_with(b"@"))
    return False


def bases_among(path: str, needed: Mapping[Bases, str]) -> Bases | None:
    """Return the bases that a file has as a reference, if they are among those needed."""
    if not (needed and may_have_bases(path, min(needed)[0])):
        return None
    from dnazip.archive.loading import mark_if_reference

    mark = mark_if_reference(path)
    return (mark.bases, mark.digest) if mark and (mark.bases, mark.digest) in needed else None


def references_of(archive: str) -> Iterator[Bases]:
    """Yield the references that a file needs, if it is an archive under whatever name.

    A damaged one is read as far as the damage.
    """
    from dnazip.archive.format.sections import FrameStart, walk
    from dnazip.files.positional import Positional
    from dnazip.seeking.frames import find_frames

    def starts(file: Positional) -> Iterable[FrameStart]:
        if file.read_some(0, len(MAGIC)) != MAGIC:
            return ()
        try:
            return [frame.start for _, frame in find_frames(file)]
        except ArchiveError:  # it may yet be repaired or salvaged
            return (each for each in walk(file.stream_from(0)) if isinstance(each, FrameStart))

    with suppress(DnazipError, OSError):
        for start in starts(Positional(archive)) if os.path.isfile(archive) else ():
            if mark := start.reference:
                yield mark.bases, mark.digest


class Dependants:
    """The archives in some folders, each read once and only on demand. Threads may share it."""

    def __init__(self) -> None:
        self._lock = allocate_lock()
        self._folders: set[str] = set()
        self._unread: set[str] = set()
        self._needed: dict[Bases, str] = {}

    def _include(self, folders: Iterable[str]) -> None:
        with self._lock:
            for folder in folders:
                if (real := os.path.realpath(folder)) not in self._folders:
                    self._folders.add(real)
                    with suppress(OSError):
                        names = filterfalse(is_temporary, os.listdir(real))
                        self._unread.update(os.path.join(folder, name) for name in names)

    def behind_link(self, name: str) -> str:
        """Return the real path of a file to be changed. Archives beside a link may need it too."""
        self._include([os.path.dirname(name)])
        return os.path.realpath(name)

    def needed(self, folders: Iterable[str], but: str = "") -> dict[Bases, str]:
        """Return an archive for each reference that is needed in these folders or in earlier ones.

        The archive `but` need not be read, since none can be its own reference.
        """
        self._include(folders)
        with self._lock:
            for archive in sorted(self._unread - {but}):
                self._needed |= dict.fromkeys(references_of(archive), archive)
            self._unread &= {but}
            return dict(self._needed)

    def check_replaceable(self, name: str, new: str) -> None:
        """Refuse to replace a needed reference with a file that has other bases."""
        if os.path.islink(name) or not os.path.isfile(name):
            return
        needed, bases = self.needed([os.path.dirname(name)], but=name), None
        with suppress(DnazipError):  # what cannot be read serves nobody
            bases = bases_among(name, needed)
        if bases and bases_among(new, needed) != bases:
            raise OptionError(
                f"{name}: is the reference of {needed[bases]}, so it cannot be changed; "
                "change a copy of it in another folder"
            )
