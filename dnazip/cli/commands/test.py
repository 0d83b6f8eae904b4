"""dnazip test"""

import argparse
from collections.abc import Callable

import dnazip
from dnazip.api import check_archive
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, shown, source_for
from dnazip.cli.messages import say, size_text
from dnazip.cli.progress import progress_bar

SUMMARY = "check that archives are whole"
DESCRIPTION = (
    "Decode each ARCHIVE and check all of its checksums and any MD5, without writing anything."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_recursive(parser, "the archives", writes=False)
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def _test(
    arguments: argparse.Namespace,
    file: str,
    threads: int | None,
    progress: Callable[[int], object] | None,
) -> dnazip.Summary:
    summary = check_archive(
        source_for(file),
        threads=threads,
        memory=arguments.memory,
        reference=arguments.reference,
        progress=progress,
    )
    if not arguments.quiet:
        say(f"{shown(file)}: OK, {size_text(summary.content_size)}")
    return summary


def run(arguments: argparse.Namespace) -> bool:
    if arguments.recursive:
        from dnazip.cli.folders import archive_jobs, run_jobs

        jobs = archive_jobs(arguments, lambda each, *rest: _test(arguments, each.path, *rest))
        return run_jobs(jobs, arguments, "tested")

    def test(file: str) -> None:
        with progress_bar(file, quiet=arguments.quiet) as progress:
            _test(arguments, file, arguments.threads, progress)

    return for_each_file(arguments, test)
