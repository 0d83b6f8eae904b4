"""A progress bar, on a terminal only."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from dnazip.cli.messages import on_terminal, printable
from dnazip.files.remote import local_name


def progress_bar(
    *files: str, quiet: bool
) -> AbstractContextManager[Callable[[int], object] | None]:
    total = sum(map(os.path.getsize, files)) if all(map(os.path.isfile, files)) else None
    return progress_bar_of(os.path.basename(local_name(files[0])), total, quiet=quiet)


@contextmanager
def progress_bar_of(
    label: str, total: int | None, *, quiet: bool
) -> Iterator[Callable[[int], object] | None]:
    if quiet or not on_terminal():
        yield None
        return
    from tqdm import tqdm

    # Some terminals report no size, and on those tqdm would draw nothing.
    columns, rows = os.get_terminal_size(sys.stderr.fileno())
    with tqdm(
        desc=printable(label),
        total=total,
        unit="B",
        unit_scale=True,
        leave=False,
        ncols=(columns or 80) - 1,
        nrows=rows or 24,
    ) as bar:
        yield bar.update
