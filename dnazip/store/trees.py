"""Find the files that a command takes from folders, and the places of their outputs."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from dnazip.errors import DnazipError, FileError, OptionError
from dnazip.files.inputs import Original
from dnazip.files.names import archive_name, is_archive_name, stored_name
from dnazip.files.positional import Positional
from dnazip.files.rights import Readers, attributes_of_folder
from dnazip.files.scan import Walk
from dnazip.store.commit import make_folder


class Placed(NamedTuple):
    path: str
    top: str  # the folder that it was found in, or nothing if it was named
    inner: str  # the way from there to its own folder
    is_linked: bool = False


class Tree:
    """The wanted files below some paths, in sorted order. Files that are named are always taken."""

    def __init__(
        self,
        tops: Sequence[str],
        is_wanted: Callable[[str], bool],
        root: str | None,
        *,
        recursive: bool,
    ) -> None:
        """Find the files. Outputs go below `root`, or without one beside their inputs."""
        self._root = root
        self.errors: list[FileError] = []  # of the folders that could not be read
        self.folders: list[str] = []
        self.walked = [top for top in tops if recursive and os.path.isdir(top)]
        self.skipped: list[str] = []
        self.archives: list[str] = []  # that were not wanted
        taken: dict[str, Placed] = {}
        for top in tops:
            found = self._below(top) if top in self.walked else [Placed(top, "", "")]
            for each in found:
                if not each.top or is_wanted(each.path):
                    taken.setdefault(each.path, each)
                else:
                    (self.archives if is_archive_name(each.path) else self.skipped).append(
                        each.path
                    )
        self.taken = list(taken.values())

    def _below(self, top: str) -> list[Placed]:
        files = []

        def left_out(path: str) -> None:
            """Skip what the walk left out, but keep a broken link so that it can be reported."""
            inner = os.path.dirname(os.path.relpath(path, top))
            if os.path.exists(path):
                self.skipped.append(path)
            else:
                files.append(Placed(path, top, inner, is_linked=True))

        for found in Walk(top, self.errors.append, left_out):
            if found.is_folder:
                self.folders.append(found.path)
            else:
                files.append(Placed(found.path, top, os.path.dirname(found.name), found.is_linked))
        return sorted(files, key=lambda each: each.path.split(os.sep))

    def output_folder(self, file: Placed) -> str | None:
        return None if self._root is None else os.path.join(self._root, file.inner)

    def beside(self, file: Placed, name: str) -> str:
        """Return the place of an output that would otherwise have this path."""
        folder = self.output_folder(file)
        return name if folder is None else os.path.join(folder, os.path.basename(name))

    def make_output_folder(self, file: Placed) -> None:
        """Make a file's output folders, each no more open than the input folder that it mirrors."""
        if self._root is None or os.path.isdir(os.path.join(self._root, file.inner)):
            return
        source, output = file.top, self._root
        for step in ["", *filter(None, file.inner.split(os.sep))]:
            source, output = source and os.path.join(source, step), os.path.join(output, step)
            if not os.path.isdir(output):
                readers = Readers(os.path.dirname(output.rstrip(os.sep)))
                original = (
                    Original(source.rstrip(os.sep) or source, os.stat(source)) if source else None
                )
                make_folder(output, original and attributes_of_folder(readers, original))


def _mates_in(archive: str) -> list[bytes]:
    """Return the names of a paired archive's files, which are empty if it stores none."""
    from dnazip.seeking.frames import find_frames

    with suppress(DnazipError):
        if (
            os.path.isfile(archive)
            and not (start := find_frames(Positional(archive))[0][1].start).table
        ):
            return start.file_names
    return []


def archive_for(tree: Tree, unit: Sequence[Placed], *, pairs: bool, exact: bool) -> str:
    """Name a unit's archive. Mates left by an interrupted removal get their run's archive."""
    first, paths = unit[0], [each.path for each in unit]
    if not pairs:
        return tree.beside(first, archive_name(first.path, exact=exact))
    from dnazip.store.mates import paired_archive_name, possible_archive_names

    usual = tree.beside(
        first, paired_archive_name(paths) if unit[1:] else archive_name(first.path, exact=exact)
    )
    names = set(map(stored_name, paths))
    for name in () if os.path.lexists(usual) else possible_archive_names(first.path):
        mates = _mates_in(archive := tree.beside(first, name))
        if mates and (names < set(mates) or not any(mates)):
            return archive
    return usual


def units_in(tree: Tree, *, pairs: bool) -> list[list[Placed]]:
    """Group the files by the archives that they go into."""
    if not pairs:
        return [[each] for each in tree.taken]
    from dnazip.store.mates import find_mates

    by_path = {each.path: each for each in tree.taken}
    return [[by_path[path] for path in group] for group in find_mates(by_path)]


def refuse_linked(files: Iterable[Placed]) -> None:
    """Refuse to remove a file that is reached through a link, since it may belong to others."""
    if linked := next((each for each in files if each.is_linked), None):
        raise OptionError(f"{linked.path}: is reached through a link, so it cannot be removed")


def sums_recorded_in(archives: Iterable[str]) -> set[bytes]:
    """Gather the MD5 sums of the files that some archives were made from."""
    from dnazip.seeking.archive import Archive

    sums = set()
    for path in filter(os.path.isfile, archives):
        with suppress(DnazipError):
            files = Archive(Positional(path), needs_all_shards=False).files
            sums |= {each.delivery.md5 for each in files if each.delivery}
    return sums
