"""The temporary files that exist now, for a process that must end without unwinding its stack."""

import os
from contextlib import suppress

in_use: set[str] = set()


def remove_all() -> None:
    for path in list(in_use):
        with suppress(OSError):
            os.unlink(path)
