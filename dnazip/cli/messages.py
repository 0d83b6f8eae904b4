"""Text for people, on stderr."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from dnazip.files.remote import without_secrets

_MOST_NAMED_OUTPUTS = 4


def printable(text: str) -> str:
    """File names may hold control characters or stray bytes; a terminal must only show them."""
    return "".join(
        character if character.isprintable() else ascii(character)[1:-1].replace("udc", "x")
        for character in text
    )


def as_text(name: str) -> str:
    """A file name for JSON, with stray bytes escaped."""
    return os.fsencode(name).decode(errors="backslashreplace")


def as_cell(text: str) -> str:
    """Make text a cell of a table, which a spreadsheet will not take for a formula."""
    return "'" * text.startswith(("=", "+", "-", "@", '"')) + printable(text)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(line: str) -> None:
    """One line, in place of a progress bar if there is one."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(
                "\r\x1b[K" * on_terminal() + printable(without_secrets(line)),
                file=sys.stderr,
                flush=True,
            )


def file_size_text(on_disk: int | None, content: int) -> str:
    if on_disk is None:
        return f"{size_text(content)} of content"
    return size_text(on_disk) + f" ({size_text(content)} of content)" * (on_disk != content)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def outputs_text(paths: Sequence[str]) -> str:
    if 0 < len(paths) <= _MOST_NAMED_OUTPUTS:
        return ", ".join(paths)
    folder = os.path.commonpath(paths) if paths else ""
    return counted(len(paths), "file") + f" in {folder}" * bool(folder)


def size_text(size: float) -> str:
    if size < 1000:
        return f"{size} B"
    for unit in ("kB", "MB", "GB"):
        size /= 1000
        if size < 1000:
            return f"{size:.2f} {unit}"
    return f"{size / 1000:.2f} TB"
