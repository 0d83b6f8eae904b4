"""Find the sequences or the archives below a folder."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from dnazip.errors import Blaming, InputError
from dnazip.files.inputs import open_input
from dnazip.files.names import SUFFIX, has_sequence_suffix
from dnazip.files.wrappers import content_of

_SNIFFED_BYTES = 1 << 16
_FIRST_RECORD = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:>[^\0\r\n]*[\r\n]+[A-Za-z*.-]{8}|@[^\0\r\n]*[\r\n]+[\w.\r\n]+(?:\n\+|\Z))"
)


class Walked(NamedTuple):
    taken: list[str]
    skipped: list[str]


def _paths_below(folder: str) -> Iterator[str]:
    """In sorted order. A link to a folder is given like a file, since it could lead in a circle."""
    with Blaming(folder), os.scandir(folder) as entries:
        listed = sorted((each.path, each.is_dir(follow_symlinks=False)) for each in entries)
    for path, is_folder in listed:
        yield from _paths_below(path) if is_folder else [path]


def holds_sequences(path: str) -> bool:
    """By its name, or else by its first record. A broken link with such a name is an error."""
    if os.path.basename(path).startswith("._"):  # macOS keeps a file's attributes in these
        return False
    if has_sequence_suffix(path):
        return os.path.isfile(path) or not os.path.exists(path)
    with suppress(OSError, InputError):
        if os.path.isfile(path):
            with open_input(path) as opened:
                return bool(_FIRST_RECORD.match(content_of(opened).read(_SNIFFED_BYTES)))
    return False


def is_archive(path: str) -> bool:
    is_named = path.endswith(SUFFIX) and not os.path.basename(path).startswith("._")
    return is_named and not os.path.isdir(path)


def walk_folder(folder: str, is_wanted: Callable[[str], bool]) -> Walked:
    walked = Walked([], [])
    for path in _paths_below(folder):
        (walked.taken if is_wanted(path) else walked.skipped).append(path)
    return walked
