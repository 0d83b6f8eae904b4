"""A progress bar, on a terminal only."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dnazip.cli.messages import on_terminal, printable


@contextmanager
def progress_bar(file: str, *, quiet: bool) -> Iterator[Callable[[int], object] | None]:
    if quiet or not on_terminal():
        yield None
        return
    from tqdm import tqdm

    total = os.path.getsize(file) if os.path.isfile(file) else None
    label = printable(os.path.basename(file))
    # Some terminals report no size, and on those tqdm would draw nothing.
    columns, rows = os.get_terminal_size(sys.stderr.fileno())
    with tqdm(
        desc=label,
        total=total,
        unit="B",
        unit_scale=True,
        leave=False,
        ncols=(columns or 80) - 1,
        nrows=rows or 24,
    ) as bar:
        yield bar.update
