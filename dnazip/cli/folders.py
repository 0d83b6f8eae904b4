"""Work through the files below folders: several at once, with one progress bar and one total."""

import argparse
import time
from _thread import allocate_lock
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

from dnazip.archive.memory import available_memory, to_compress_little
from dnazip.archive.results import DoneEarlier, Summary
from dnazip.cli.batch import attempt
from dnazip.cli.messages import counted, say, size_text, summarize
from dnazip.cli.options import STANDARD_STREAM, UsageError
from dnazip.cli.progress import progress_bar_of
from dnazip.coders.levels import MIB
from dnazip.errors import InputError
from dnazip.files.names import is_archive_name
from dnazip.files.remote import is_url
from dnazip.files.streams import status_of
from dnazip.store.trees import Placed, Tree
from dnazip.threads.pool import Turn, map_in_order, thread_count

Advance: TypeAlias = Callable[[int], object]

_PHASES = {"compressed": "compressing", "restored": "restoring", "tested": "verifying"}
_CONTENT_PER_THREAD = 32 * MIB
_MEMORY_PER_THREAD = 500 * MIB  # at any level and under any method


class Job(NamedTuple):
    files: Sequence[str]
    content_size: int  # a guess
    work: Callable[[int, Advance], Summary]  # takes its number of threads, and its progress


def size_of(path: str) -> int:
    status = status_of(path)
    return status.st_size if status else 0


def tree_for(arguments: argparse.Namespace, is_wanted: Callable[[str], bool]) -> Tree:
    """Walk the folders among the arguments, and report those that cannot be read."""
    if not arguments.files or STANDARD_STREAM in arguments.files:
        raise UsageError("name the files or the folders, since a pipe has no place in a tree")
    if any(map(is_url, [*arguments.files, getattr(arguments, "output_dir", None)])):
        raise UsageError("-r and --output-dir take local files and folders, and no URL")
    if getattr(arguments, "output", None) or getattr(arguments, "stdout", False):
        raise UsageError("-o and -c take no part in a tree; --output-dir names a folder")
    root = getattr(arguments, "output_dir", None)
    tree = Tree(arguments.files, is_wanted, root, recursive=arguments.recursive)
    for error in tree.errors:
        say(f"dnazip: {error}")
    return tree


def tree_of_archives(arguments: argparse.Namespace) -> Tree:
    tree = tree_for(arguments, is_archive_name)
    if not tree.taken:
        raise InputError(f"{', '.join(arguments.files)}: holds no archive")
    return tree


def _batches(
    jobs: Sequence[Job], arguments: argparse.Namespace
) -> Iterator[tuple[list[Job], int, int]]:
    """Give jobs of a like size, the threads for each, and how many run at once."""
    threads = thread_count(arguments.threads)
    # Each would index the reference for itself, or fill the memory by itself.
    if arguments.reference or arguments.memory or getattr(arguments, "dry_run", False):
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
    def __init__(self, progress: Advance | None, failed: int) -> None:
        self._progress, self._lock = progress, allocate_lock()
        self.summaries: list[Summary] = []
        self.done, self.earlier, self.failed = 0, 0, failed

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
            if not results:
                self.failed += len(job.files)
            elif isinstance(results[0], DoneEarlier):
                self.earlier += len(job.files)
            else:
                self.summaries += results
                self.done += len(job.files)

    def text(self, verb: str, *, of_archives: bool) -> str:
        sizes = [sum(each.file_size or 0 for each in self.summaries)]
        sizes.insert(not of_archives, sum(each.archive_size for each in self.summaries))
        parts = [f"{counted(self.done, 'archive' if of_archives else 'file')} {verb}"]
        parts += [" -> ".join(map(size_text, sizes))] * bool(self.done)
        parts += [f"{self.earlier:,} done earlier"] * bool(self.earlier)
        return ", ".join(parts + [f"{self.failed:,} FAILED"] * bool(self.failed))


def run_jobs(
    jobs: Sequence[Job],
    arguments: argparse.Namespace,
    verb: str,
    failed: int,
    first: Job | None = None,
) -> bool:
    """Run all jobs and print their total. Return whether none failed, here or in the walk.

    The one that is `first` ends before any other starts.
    """
    started, files = time.monotonic(), [file for job in jobs for file in job.files]
    label, size = counted(len(files), "file"), sum(map(size_of, files))
    quiet = arguments.quiet or getattr(arguments, "dry_run", False)
    with progress_bar_of(label, size, phase=_PHASES[verb], quiet=quiet) as progress:
        total = _Total(progress, failed)
        leading, others = [first] if first else [], [job for job in jobs if job is not first]
        for alike, threads, at_once in (
            *_batches(leading, arguments),
            *_batches(others, arguments),
        ):

            def run(job: Job, _: Turn, threads: int = threads) -> None:
                total.run(job, threads)

            with closing(map_in_order(run, alike, at_once)) as results:
                list(results)
    if not quiet:
        text = total.text(verb, of_archives=arguments.command != "compress")
        summarize(f"total: {text}, in {time.monotonic() - started:.1f} s")
    return not total.failed


def run_on_archives(
    tree: Tree,
    arguments: argparse.Namespace,
    verb: str,
    work: Callable[[Placed, int, Advance], Summary],
) -> bool:
    # Sequences shrink about sixfold.
    jobs = [Job([each.path], 6 * size_of(each.path), partial(work, each)) for each in tree.taken]
    return run_jobs(jobs, arguments, verb, len(tree.errors))


def for_each_archive(arguments: argparse.Namespace, work: Callable[[str], None]) -> bool:
    """Work through the archives below the folders, one by one and in order."""
    tree = tree_of_archives(arguments)
    succeeded = [attempt(work, each.path) for each in tree.taken]
    return all(succeeded) and not tree.errors
