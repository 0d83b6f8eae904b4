"""Work through the files of one command; a file that fails does not stop the others."""

import argparse
import errno
import os
import sys
from _thread import allocate_lock
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import BinaryIO, TextIO

from dnazip._core.base.buffer import reuse_freed_memory
from dnazip.archive.reference import Reference, refuse_as_output
from dnazip.cli.messages import say
from dnazip.cli.options import STANDARD_STREAM, UsageError
from dnazip.errors import DnazipError, file_error
from dnazip.files.names import wrapper_by_suffix
from dnazip.files.outputs import open_output
from dnazip.files.streams import Sink


def shown(file: str) -> str:
    return "<stdin>" if file == STANDARD_STREAM else file


def _unbuffered(stream: TextIO | None, name: str) -> BinaryIO:
    """With no buffer, nothing is left to fail again when the interpreter exits."""
    if stream is None:
        raise file_error(errno.EBADF, "is closed", name)
    return getattr(stream.buffer, "raw", stream.buffer)


def source_for(file: str) -> str | BinaryIO:
    return _unbuffered(sys.stdin, "<stdin>") if file == STANDARD_STREAM else file


def standard_output() -> BinaryIO:
    return _unbuffered(sys.stdout, "<stdout>")


@contextmanager
def open_report(
    name: str | None, inputs: Iterable[str], reference: Reference | None, *, force: bool
) -> Iterator[Sink]:
    """A new file, wrapped as its name says, or else standard output. It replaces no input."""
    from dnazip.files.wrapping import wrapped

    destination = standard_output() if name in (None, STANDARD_STREAM) else str(name)
    refuse_as_output(reference, destination)
    others = map(source_for, inputs)
    with (
        open_output(destination, [], force=force, durable=False, others=others) as output,
        wrapped(output.sink, wrapper_by_suffix(destination), 1) as sink,
    ):
        yield sink


def named_or_standard_output(
    arguments: argparse.Namespace, inputs: Iterable[str], name: str | None = None
) -> AbstractContextManager[Sink]:
    """For a report on the inputs. `name` overrules the options."""
    if len(arguments.output or []) > 1:
        raise UsageError("-o names one output")
    name = name or next(iter(arguments.output or []), None)
    return open_report(name, inputs, arguments.reference, force=arguments.force)


def print_lines(lines: Iterable[str]) -> None:
    Sink(standard_output(), "<stdout>").write("".join(f"{line}\n" for line in lines).encode())


class Claims:
    """Sees that no output of one command replaces another."""

    def __init__(self) -> None:
        self._inputs: dict[tuple[str, str], str] = {}
        self._lock = allocate_lock()

    def take(self, file: str, outputs: list[str], consequence: str = "") -> None:
        """All of them, or none."""
        places = [(os.path.realpath(folder), name) for folder, name in map(os.path.split, outputs)]
        with self._lock:
            for output, place in zip(outputs, places, strict=True):
                if (earlier := self._inputs.get(place, file)) != file:
                    fault = f"is already the output for {earlier}{consequence}"
                    raise file_error(errno.EEXIST, fault, output)
            self._inputs |= dict.fromkeys(places, file)


class Destinations:
    """Says where each file goes, and claims that place."""

    def __init__(self, named: str | None, default_name: Callable[[str], str]) -> None:
        self._named = named
        self._default_name = default_name
        self._claims = Claims()

    def of(self, file: str) -> str | BinaryIO:
        if self._named == STANDARD_STREAM or (self._named is None and file == STANDARD_STREAM):
            return standard_output()
        name = self._default_name(file) if self._named is None else self._named
        self._claims.take(file, [name])
        return name


def attempt(work: Callable[[str], None], file: str) -> bool:
    reuse_freed_memory()
    try:
        work(file)
    except (BrokenPipeError, UsageError):
        raise
    except DnazipError as error:
        say(f"dnazip: {error}")
    except MemoryError:
        say(f"dnazip: {shown(file)}: out of memory; fewer threads or a lower level need less")
    except Exception as error:
        say(f"dnazip: {shown(file)}: unexpected {type(error).__name__}: {error}")
    else:
        return True
    return False


def for_each_file(arguments: argparse.Namespace, work: Callable[[str], None]) -> bool:
    """Whether all succeeded."""
    if not arguments.files and sys.stdin is not None and sys.stdin.isatty():
        raise UsageError("name a file, or pipe one in")
    succeeded = [attempt(work, file) for file in arguments.files or [STANDARD_STREAM]]
    return all(succeeded)
