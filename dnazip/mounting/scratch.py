"""Write the files of a tree to a folder, for where nothing can be mounted."""

import errno
import os
import shutil
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from dnazip.errors import NamedErrors, file_error
from dnazip.files.streams import Sink
from dnazip.mounting.filesystem import FILE_MODE, FOLDER_MODE
from dnazip.mounting.tree import File, Tree
from dnazip.mounting.views import PIECE_BYTES, AbsentError


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, FILE_MODE & 0o777)


def _write_together(files: dict[str, File]) -> None:
    """Write mates side by side at the same rate, so that each block is decoded once."""
    sizes = [file.view.size() for file in files.values()]
    steps = sum(sizes) // PIECE_BYTES + 1
    reads = [file.view.open() for file in files.values()]
    with ExitStack() as stack:
        outputs = []
        for path in files:
            with NamedErrors(path):
                os.makedirs(os.path.dirname(path), exist_ok=True)
                file = stack.enter_context(open(path, "xb", buffering=0, opener=_private))
            outputs.append(Sink(file, path))
        for step in range(steps):
            for read, size, output in zip(reads, sizes, outputs, strict=True):
                start, stop = size * step // steps, size * (step + 1) // steps
                output.write(read(start, stop - start))
    for path, shown in files.items():
        os.utime(path, ns=(shown.mtime_ns, shown.mtime_ns))


def _files_at(tree: Tree, folder: str, names: Iterable[str]) -> dict[str, File]:
    found = ((os.path.join(folder, name), tree.find(name)) for name in names)
    return {path: file for path, file in found if isinstance(file, File)}


def write_tree(tree: Tree, units: Iterable[Sequence[int]], folder: str) -> None:
    """Write the files unit by unit, and make all read-only. A unit lists places in `tree.paths`."""
    contents = _files_at(tree, folder, (paths[0] for paths in tree.paths))
    needed = sum(file.view.size() for file in contents.values())
    if needed > (free := shutil.disk_usage(folder).free):
        cause = f"has {free:,} bytes free, and the files take {needed:,}; set TMPDIR to more room"
        raise file_error(errno.ENOSPC, cause, os.path.dirname(folder))
    for unit in units:
        _write_together(_files_at(tree, folder, (tree.paths[place][0] for place in unit)))
        for index in (name for place in unit for name in tree.paths[place][1:]):
            try:
                _write_together(_files_at(tree, folder, [index]))
            except AbsentError:
                continue
    for inner, _, _ in os.walk(folder):
        os.chmod(inner, FOLDER_MODE & 0o777)


def paths_below(folder: str) -> set[str]:
    return {os.path.join(inner, name) for inner, _, names in os.walk(folder) for name in names}
