"""dnazip pack"""

import argparse
import os
import time
from functools import partial
from itertools import chain

from dnazip.cli import options
from dnazip.cli.archiving import (
    add_check_md5,
    add_dry_run,
    add_levels,
    add_parity,
    check_archive_destination,
    gather_lists,
    report,
)
from dnazip.cli.batch import attempt, destination_of, handling_for, source_for
from dnazip.cli.messages import counted
from dnazip.cli.progress import progress_bar_of
from dnazip.files.lists import lines_in

SUMMARY = "store a delivery, or many genomes, in one archive"
EXAMPLES = {
    "Store a whole delivery": "pack run -o run.dnz",
    "Check its sums, and keep what rebuilds its gzip files": (
        "pack --exact --check-md5 run/md5sums.txt run -o exact.dnz"
    ),
    "Add what is new, and replace what has changed": "pack --update run -o run.dnz",
    "See what would be stored and removed": "pack --dry-run --rm run -o plan.dnz",
}
DESCRIPTION = (
    "Store each PATH, and all that is below it, in the collection OUT, with its name, time and "
    "mode. Mates are paired, and similar genomes share their bases. FASTA and FASTQ "
    "in gzip or another wrapper lose it, so a.fa.gz is restored as a.fa, unless --exact is given; "
    "every other file is restored byte for byte."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "PATH", "a file or a folder")
    options.add_output(parser)
    parser.add_argument(
        "--files-from",
        metavar="LIST",
        action="append",
        default=[],
        help="also take the paths in LIST, one on a line; '-' is standard input",
    )
    parser.add_argument(
        "--append", action="store_true", help="add to OUT, and share with the files that it has"
    )
    parser.add_argument(
        "--update", action="store_true", help="as --append, and replace the files that have changed"
    )
    add_levels(parser)
    options.add_threads(parser)
    parser.add_argument(
        "--rm", action="store_true", help="remove the files once the archive is synced and verified"
    )
    add_dry_run(parser)
    options.add_quiet(parser)
    keeping = parser.add_argument_group("what is checked and kept")
    keeping.add_argument("--verify", action="store_true", help="decode the archive to check it")
    add_check_md5(keeping)
    options.add_keeping_exact(keeping)
    add_parity(keeping, "1, or as much as OUT has")
    resources = parser.add_argument_group("references and memory")
    options.add_reference(resources, "may be copied from; it is then needed to restore")
    options.add_window(resources, "4G, or as much as there is memory for")
    options.add_memory(resources, "lower the window, tables, blocks and threads to fit in SIZE")


def _named_archive(arguments: argparse.Namespace) -> str:
    if not (arguments.files or arguments.files_from):
        raise options.UsageError("name some files or folders, or give --files-from")
    if options.STANDARD_STREAM in arguments.files:
        raise options.UsageError("standard input has no name to store; --files-from - reads names")
    if not arguments.stdout and len(arguments.output or []) != 1:
        raise options.UsageError("name one archive with -o")
    named = options.STANDARD_STREAM if arguments.stdout else str(arguments.output[0])
    if named == options.STANDARD_STREAM and (arguments.rm or arguments.append or arguments.update):
        raise options.UsageError("--rm, --append and --update need a named archive")
    return named


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.store.collection.finding import find_files
    from dnazip.store.collection.packing import adding_for, pack_found
    from dnazip.store.collection.settings import collection_settings

    gather_lists(arguments)
    named, adds = _named_archive(arguments), arguments.append or arguments.update
    settings_for = partial(
        collection_settings,
        arguments.level,
        arguments.threads,
        arguments.reference,
        arguments.window,
        arguments.memory,
    )
    with options.as_usage():
        settings_for(files=0)

    def pack(archive: str) -> None:
        handling, started = handling_for(arguments, is_batch=False), time.monotonic()
        destination = destination_of(archive, archive, str, handling)
        check_archive_destination(destination, archive)
        listed = (path for each in arguments.files_from for path in lines_in(source_for(each)))
        findings = find_files(
            chain(arguments.files, listed),
            destination,
            adds=adds,
            removes=arguments.rm,
            check_count=settings_for,
        )
        sizes = [each.status.st_size for each in findings.found if not each.is_folder]
        label, quiet = counted(len(sizes), "file"), arguments.quiet or arguments.dry_run
        settings = settings_for(len(findings.found))
        adding = adding_for(append=arguments.append, update=arguments.update)
        with progress_bar_of(label, sum(sizes), phase="reading", quiet=quiet):
            summary = pack_found(findings, destination, settings, handling, None, adding)
        if not quiet:
            report(label, summary, started, earlier_size)

    earlier_size = os.path.getsize(named) if adds and os.path.isfile(named) else 0
    return attempt(pack, named)
