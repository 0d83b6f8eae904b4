"""A progress bar, on a terminal only."""

import os
from contextlib import AbstractContextManager, nullcontext

from dnazip.cli.messages import on_terminal
from dnazip.files.remote import local_name
from dnazip.files.streams import Progress


def progress_bar(*files: str, phase: str, quiet: bool) -> AbstractContextManager[Progress]:
    """Show how much of the files has been read, under the name of the first."""
    total = sum(map(os.path.getsize, files)) if all(map(os.path.isfile, files)) else None
    return progress_bar_of(os.path.basename(local_name(files[0])), total, phase=phase, quiet=quiet)


def progress_bar_of(
    label: str, total: int | None, *, phase: str, quiet: bool
) -> AbstractContextManager[Progress]:
    if quiet or not on_terminal():
        return nullcontext()
    from dnazip.cli.bar import drawn_bar

    return drawn_bar(label, phase, total)
