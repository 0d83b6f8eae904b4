"""Work through the files below folders: several at once, with one progress bar and one total."""

import argparse
import os
import time
from _thread import allocate_lock
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

from dnazip.archive.memory import available_memory, to_compress_little
from dnazip.archive.results import Summary
from dnazip.cli.batch import attempt
from dnazip.cli.messages import counted, say, size_text
from dnazip.cli.options import STANDARD_STREAM, UsageError
from dnazip.cli.progress import progress_bar_of
from dnazip.coders.levels import MIB
from dnazip.errors import InputError
from dnazip.files.streams import status_of
from dnazip.runs.walking import is_archive, walk_folder
from dnazip.threads.pool import Turn, map_in_order, thread_count

Progress: TypeAlias = Callable[[int], object]

_CONTENT_PER_THREAD = 32 * MIB
_MEMORY_PER_THREAD = 500 * MIB  # at any level and under any method
_MOST_NAMED = 10


class Listed(NamedTuple):
    path: str
    folder: str | None  # for its output, if that does not go beside it


class Job(NamedTuple):
    """`work` gets its threads, and gives None if an earlier run has done it."""

    files: Sequence[str]
    content_size: int  # a guess
    work: Callable[[int, Progress], Summary | None]


def size_of(path: str) -> int:
    status = status_of(path)
    return status.st_size if status else 0


def _say_skipped(paths: Sequence[str], wanted: str, *, verbose: bool) -> None:
    shown = paths if verbose else paths[:_MOST_NAMED]
    if paths:
        say(f"skipped {counted(len(paths), 'file')} without {wanted}:")
    for path in shown:
        say(f"  {path}")
    if len(paths) > len(shown):
        say(f"  and {len(paths) - len(shown):,} more, which -v lists")


def list_inputs(
    arguments: argparse.Namespace, is_wanted: Callable[[str], bool], wanted: str | None = None
) -> list[Listed]:
    """Files that are named are taken as they are. `wanted` describes those taken from folders."""
    if not arguments.files or STANDARD_STREAM in arguments.files:
        raise UsageError("name the files or the folders, since a pipe has no place in a tree")
    if getattr(arguments, "output", None) or getattr(arguments, "stdout", False):
        raise UsageError("-o and -c take no part in a tree; --output-dir names a folder")
    root, listed = getattr(arguments, "output_dir", None), []
    skipped: list[str] = []
    for top in arguments.files:
        is_walked = arguments.recursive and os.path.isdir(top)
        taken, others = walk_folder(top, is_wanted) if is_walked else ([top], [])
        for path in taken:
            inner = os.path.dirname(os.path.relpath(path, top)) if is_walked else ""
            listed.append(Listed(path, None if root is None else os.path.join(root, inner)))
        skipped += (path for path in others if not is_archive(path))
    if wanted and not arguments.quiet:
        _say_skipped(skipped, wanted, verbose=arguments.verbose)
    return list(dict.fromkeys(listed))


def _batches(
    jobs: Sequence[Job], arguments: argparse.Namespace
) -> Iterator[tuple[list[Job], int, int]]:
    """Jobs of a like size, the threads for each, and how many run at once."""
    threads = thread_count(arguments.threads)
    # Each would index the reference for itself, or fill the memory by itself.
    if arguments.reference or arguments.memory:
        yield list(jobs), threads, 1
        return

    def need(job: Job) -> int:
        return min(1 << (job.content_size // _CONTENT_PER_THREAD).bit_length(), threads)

    for each, group in groupby(sorted(jobs, key=need), need):
        alike = list(group)
        memory = to_compress_little(each * _CONTENT_PER_THREAD) + each * _MEMORY_PER_THREAD
        at_once = max(min(threads // each, len(alike), available_memory() // memory), 1)
        yield alike, threads // at_once, at_once


class _Total:
    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._lock = progress, allocate_lock()
        self.summaries: list[Summary] = []
        self.done = self.earlier = self.failed = 0

    def advance(self, size: int) -> None:
        if self._progress:
            with self._lock:
                self._progress(size)

    def run(self, job: Job, threads: int) -> None:
        left, results = sum(map(size_of, job.files)), []

        def advance(size: int) -> None:
            nonlocal left
            left -= size
            self.advance(size)

        attempt(lambda _: results.append(job.work(threads, advance)), job.files[0])
        self.advance(max(left, 0))
        with self._lock:
            self.summaries += filter(None, results)
            self.done += len(job.files) * any(results)
            self.earlier += len(job.files) * (results == [None])
            self.failed += len(job.files) * (not results)

    def text(self, verb: str, *, of_archives: bool) -> str:
        sizes = [sum(each.file_size or 0 for each in self.summaries)]
        sizes.insert(not of_archives, sum(each.archive_size for each in self.summaries))
        parts = [f"{counted(self.done, 'archive' if of_archives else 'file')} {verb}"]
        parts += [" -> ".join(map(size_text, sizes))] * bool(self.done)
        parts += [f"{self.earlier:,} done earlier"] * bool(self.earlier)
        return ", ".join(parts + [f"{self.failed:,} FAILED"] * bool(self.failed))


def run_jobs(jobs: Sequence[Job], arguments: argparse.Namespace, verb: str) -> bool:
    """Whether all succeeded. One that fails does not stop the others."""
    started, files = time.monotonic(), [file for job in jobs for file in job.files]
    label, size = counted(len(files), "file"), sum(map(size_of, files))
    with progress_bar_of(label, size, quiet=arguments.quiet) as progress:
        total = _Total(progress)
        for alike, threads, at_once in _batches(jobs, arguments):

            def run(job: Job, _: Turn, threads: int = threads) -> None:
                total.run(job, threads)

            with closing(map_in_order(run, alike, at_once)) as results:
                list(results)
    if not arguments.quiet:
        text = total.text(verb, of_archives=arguments.command != "compress")
        say(f"total: {text}, in {time.monotonic() - started:.1f} s")
    return not total.failed


def archive_jobs(
    arguments: argparse.Namespace, work: Callable[[Listed, int, Progress], Summary | None]
) -> list[Job]:
    """One for each archive. Sequences shrink about sixfold."""
    listed = list_inputs(arguments, is_archive)
    if not listed:
        raise InputError(f"{', '.join(arguments.files)}: holds no archive")
    return [Job([each.path], 6 * size_of(each.path), partial(work, each)) for each in listed]
