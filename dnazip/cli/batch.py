"""Work through the files of one command; a file that fails does not stop the others."""

import argparse
import errno
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, BinaryIO, TextIO

from dnazip._core.base.buffer import reuse_freed_memory
from dnazip.archive.reference import Reference, originals_of
from dnazip.cli.messages import as_cell, say
from dnazip.cli.options import STANDARD_STREAM, UsageError
from dnazip.errors import DnazipError, file_error
from dnazip.files.inputs import original_of
from dnazip.files.names import wrapper_by_suffix
from dnazip.files.remote import local_name, public_name
from dnazip.files.streams import Sink

if TYPE_CHECKING:
    from dnazip.store.handling import Handling


def shown(file: str) -> str:
    return "<stdin>" if file == STANDARD_STREAM else public_name(file)


def _unbuffered(stream: TextIO | None, name: str) -> BinaryIO:
    """Return a standard stream without its buffer, whose flush could fail again at exit."""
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
    """Open a new file, wrapped as its name says, or else standard output. No input is replaced."""
    from dnazip.files.rights import Attributes, Readers
    from dnazip.files.wrapping import wrapped
    from dnazip.store.commit import Commit, IfPresent, folder_of
    from dnazip.store.extract import check_suffix, limited_by, refuse_to_replace_archive
    from dnazip.store.handling import Handling

    destination = standard_output() if name in (None, STANDARD_STREAM) else str(name)
    sources = list(filter(None, map(original_of, map(source_for, inputs))))
    references = originals_of(reference)
    commit, if_present = (
        Commit(sources, Handling(), references=references),
        IfPresent.REPLACE if force else IfPresent.REFUSE,
    )
    attributes = limited_by(Attributes(), Readers(folder_of(destination)), sources + references)
    with commit.output(destination, attributes, if_present) as output:
        refuse_to_replace_archive(destination)
        check_suffix(destination, b">")
        with wrapped(output, wrapper_by_suffix(destination), 1) as sink:
            yield sink


def named_or_standard_output(
    arguments: argparse.Namespace, inputs: Iterable[str], name: str | None = None
) -> AbstractContextManager[Sink]:
    """Open the output of a report: `name`, or else what -o names, or else standard output."""
    if len(arguments.output or []) > 1:
        raise UsageError("-o names one output")
    name = name or next(iter(arguments.output or []), None)
    return open_report(name, inputs, arguments.reference, force=arguments.force)


def print_lines(lines: Iterable[str]) -> None:
    Sink(standard_output(), "<stdout>").write("".join(f"{line}\n" for line in lines).encode())


def destination_of(
    file: str, named: str | None, default_name: Callable[[str], str], handling: "Handling"
) -> str | BinaryIO:
    """Say where a file's output goes, and claim that place."""
    if named == STANDARD_STREAM or (named is None and file == STANDARD_STREAM):
        return standard_output()
    name = default_name(local_name(file)) if named is None else named
    handling.ledger.claim(file, [name])
    return name


def handling_for(arguments: argparse.Namespace, *, is_batch: bool | None = None) -> "Handling":
    """Gather the options for handling a command's files. A batch skips those that are done."""
    from dnazip.store.handling import Handling, listed_sums

    given = vars(arguments)
    return Handling(
        force=arguments.force,
        verify=given.get("verify", False),
        remove=given.get("rm", False),
        resumes=bool(arguments.files[1:]) if is_batch is None else is_batch,
        exact=given.get("exact"),
        parity=given.get("parity"),
        listed=listed_sums(given.get("check_md5")),
        tell_plan=_tell_plan if given.get("dry_run") else None,
    )


def _tell_plan(verb: str, *names: str) -> None:
    print_lines(["\t".join([verb, *map(as_cell, names)])])


def attempt(work: Callable[[str], None], file: str) -> bool:
    """Call `work` with a file, print any error, and return whether it succeeded."""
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
    """Call `work` with each file, or with standard input. Return whether all succeeded."""
    if not arguments.files and sys.stdin is not None and sys.stdin.isatty():
        raise UsageError("name a file, or pipe one in")
    succeeded = [attempt(work, file) for file in arguments.files or [STANDARD_STREAM]]
    return all(succeeded)
