"""Find the sequences or the archives below a folder."""

import os
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnazip.errors import Blaming
from dnazip.files.names import SUFFIX


class Walked(NamedTuple):
    taken: list[str]
    skipped: list[str]


def _paths_below(folder: str) -> Iterator[str]:
    """In sorted order. A link to a folder is given like a file, since it could lead in a circle."""
    with Blaming(folder), os.scandir(folder) as entries:
        listed = sorted((each.path, each.is_dir(follow_symlinks=False)) for each in entries)
    for path, is_folder in listed:
        yield from _paths_below(path) if is_folder else [path]


def is_archive(path: str) -> bool:
    is_named = path.endswith(SUFFIX) and not os.path.basename(path).startswith("._")
    return is_named and not os.path.isdir(path)


def walk_folder(folder: str, is_wanted: Callable[[str], bool]) -> Walked:
    walked = Walked([], [])
    for path in _paths_below(folder):
        (walked.taken if is_wanted(path) else walked.skipped).append(path)
    return walked
