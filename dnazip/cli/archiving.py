"""What the commands that write archives share."""

import argparse
import errno
import os
import stat
import time
from collections.abc import Callable
from typing import BinaryIO

import dnazip
from dnazip.archive.results import DoneEarlier
from dnazip.archive.write.protecting import checked_percent
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, standard_output
from dnazip.cli.messages import file_size_text, size_text, summarize
from dnazip.coders.levels import DEFAULT_LEVEL, LEVELS
from dnazip.errors import NamedErrors, file_error
from dnazip.files.names import misleading_archive_name


def add_levels(parser: options.Group) -> None:
    first, last = min(LEVELS), max(LEVELS)
    named = {
        first: ("--fast", f"the fastest level; -{DEFAULT_LEVEL} is the default"),
        last: (
            "--best",
            f"the smallest, and slow to restore; -{first + 1} to -{last - 1} lie between",
        ),
    }
    for level in LEVELS:
        *aliases, help_text = named.get(level, (argparse.SUPPRESS,))
        parser.add_argument(
            f"-{level}", *aliases, dest="level", action="store_const", const=level, help=help_text
        )
    parser.set_defaults(level=DEFAULT_LEVEL)


def add_check_md5(parser: options.Group, effect: str = "") -> None:
    parser.add_argument(
        "--check-md5",
        metavar="SUMS",
        action="append",
        help=f"refuse what does not match this list of MD5 sums, or those in this folder{effect}",
    )


def gather_lists(arguments: argparse.Namespace) -> None:
    """Take the further lists that a shell made of `--check-md5 *.md5` out of the files."""
    if not arguments.check_md5:
        return
    from dnazip.files.sum_lists import suggests_sums

    suffixes = {os.path.splitext(each)[1] for each in arguments.check_md5 if suggests_sums(each)}
    lists = [f for f in arguments.files if suggests_sums(f) and os.path.splitext(f)[1] in suffixes]
    lists = list(filter(os.path.isfile, lists))
    arguments.check_md5 += lists
    if arguments.command == "compress":  # a collection stores them too
        taken = set(lists)
        arguments.files = [file for file in arguments.files if file not in taken]


def _percent(text: str) -> float | None:
    try:
        return checked_percent(float(text.removesuffix("%")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected 0, or 0.01 to 100, not {text!r}") from None


def add_parity(parser: options.Group, default: str) -> None:
    parser.add_argument(
        "--parity",
        metavar="PERCENT",
        type=_percent,
        help=f"add so much parity, by which `repair` mends damage; 0 is none; default: {default}",
    )


def for_each_rewritten(
    arguments: argparse.Namespace, work: Callable[[str, str | BinaryIO | None], None]
) -> bool:
    """Call `work` with each archive and its destination, which is None if it is to be replaced."""
    if not arguments.files or options.STANDARD_STREAM in arguments.files:
        raise options.UsageError("name an archive; it is read more than once, so it is no pipe")
    named = options.named_output(arguments)

    def rewrite(archive: str) -> None:
        destination = standard_output() if named == options.STANDARD_STREAM else named
        if destination is not None:
            check_archive_destination(destination, archive)
        work(archive, destination)

    return for_each_file(arguments, rewrite)


def add_dry_run(parser: options.Group) -> None:
    parser.add_argument(
        "--dry-run",
        action="store_true",
        help="change nothing, and print what would be stored where, and what would be removed",
    )


def _is_terminal(destination: str | BinaryIO) -> bool:
    if not isinstance(destination, str):
        return destination.isatty()
    if not (os.path.exists(destination) and stat.S_ISCHR(os.stat(destination).st_mode)):
        return False
    with NamedErrors(destination), open(destination, "ab", buffering=0) as device:
        return device.isatty()


def check_archive_destination(destination: str | BinaryIO, label: str) -> None:
    if fault := misleading_archive_name(destination):
        raise options.UsageError(fault)
    if _is_terminal(destination):
        hint = "will not write an archive to a terminal; redirect it, or name a file with -o"
        raise file_error(errno.EINVAL, hint, label)


def _saving(before: int | None, after: int) -> str:
    if not before:
        return ""
    return f"({abs(before - after) / before:.1%} {'larger' if after > before else 'saved'})"


def report(label: str, summary: dnazip.Summary, started: float, earlier_size: int = 0) -> None:
    """Summarize a new archive. After appending, what it had before is not counted."""
    if isinstance(summary, DoneEarlier):
        summarize(f"{label}:", "done earlier,", summary.destination)
        return
    before, after = summary.file_size, max(summary.archive_size - earlier_size, 0)
    summarize(
        f"{label}:",
        file_size_text(before, summary.content_size),
        f"-> {size_text(after)}{' more' * bool(earlier_size)}",
        _saving(before, after),
        f"in {time.monotonic() - started:.1f} s,",
        summary.destination,
    )
