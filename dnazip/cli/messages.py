"""Text for people, on stderr."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from dnazip.files.remote import without_secrets

WIDTH = 80
_MOST_NAMED_OUTPUTS = 4


def printable(text: str) -> str:
    """Escape control characters and stray bytes, which a terminal might otherwise obey."""
    return "".join(
        character if character.isprintable() else ascii(character)[1:-1].replace("udc", "x")
        for character in text
    )


def as_text(name: str) -> str:
    """Escape the stray bytes of a file's name, so that JSON can hold it."""
    return os.fsencode(name).decode(errors="backslashreplace")


def as_cell(text: str) -> str:
    """Make text a cell of a table, which a spreadsheet will not take for a formula."""
    return "'" * text.startswith(("=", "+", "-", "@", '"')) + printable(text)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(*lines: str) -> None:
    """Print lines on stderr, over any progress bar. No other thread's come between them."""
    if sys.stderr is not None:
        text = "".join(f"{printable(without_secrets(line))}\n" for line in lines)
        with suppress(OSError):
            print("\r\x1b[K" * on_terminal() + text, end="", file=sys.stderr, flush=True)


def folded(phrases: Iterable[str], indent: int) -> Iterator[str]:
    """Join phrases into lines of 80 columns. A line breaks only between them, or after a comma."""
    line, *parts = (part for each in phrases for part in each.replace(", ", ",\n").split("\n"))
    for part in parts:
        if len(line) + 1 + len(part) > WIDTH:
            yield line
            line = " " * indent + part
        else:
            line += f" {part}"
    yield line


def summarize(*phrases: str) -> None:
    """Print a summary, which goes on in indented lines if it is long."""
    say(*folded((printable(without_secrets(phrase)) for phrase in phrases if phrase), 2))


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
