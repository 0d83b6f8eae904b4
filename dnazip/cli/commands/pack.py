"""dnazip pack"""

import argparse
import os
import time
from functools import partial

from dnazip.cli import options
from dnazip.cli.archiving import add_levels, check_archive_destination, report
from dnazip.cli.batch import Destinations, attempt, source_for
from dnazip.cli.messages import counted
from dnazip.cli.progress import progress_bar_of
from dnazip.files.lists import lines_in

SUMMARY = "store many files, such as a folder of genomes, in one archive"
DESCRIPTION = (
    "Store each PATH, and all that is below it, in the collection OUT, with its name, time and "
    "mode. Similar genomes share their bases, in whatever order they are given. FASTA and FASTQ "
    "in gzip or another wrapper lose it, so a.fa.gz is restored as a.fa; every other file is "
    "restored byte for byte."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="PATH", help="a file or a folder")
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
    add_levels(parser)
    options.add_threads(parser)
    options.add_reference(parser, "may be copied from; it is then needed to restore")
    options.add_window(parser, "4G, or as much as there is memory for")
    options.add_memory(parser, "lower the window, tables, blocks and threads to fit in SIZE")
    parser.add_argument("--verify", action="store_true", help="decode the archive to check it")
    parser.add_argument(
        "--rm", action="store_true", help="remove the files once the archive is synced and verified"
    )
    options.add_quiet(parser)


def _named_archive(arguments: argparse.Namespace) -> str:
    if not (arguments.files or arguments.files_from):
        raise options.UsageError("name some files or folders, or give --files-from")
    if options.STANDARD_STREAM in arguments.files:
        raise options.UsageError("standard input has no name to store; --files-from - reads names")
    if not arguments.stdout and len(arguments.output or []) != 1:
        raise options.UsageError("name one archive with -o")
    named = options.STANDARD_STREAM if arguments.stdout else str(arguments.output[0])
    if named == options.STANDARD_STREAM and (arguments.rm or arguments.append):
        raise options.UsageError("--rm and --append need a named archive")
    return named


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.collection.finding import find_files
    from dnazip.collection.packing import pack_found
    from dnazip.collection.planning import collection_settings

    named = _named_archive(arguments)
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
        destination, started = Destinations(archive, str).of(archive), time.monotonic()
        check_archive_destination(destination, archive)
        listed = (path for each in arguments.files_from for path in lines_in(source_for(each)))
        found = find_files([*arguments.files, *listed], destination, append=arguments.append)
        sizes = [each.status.st_size for each in found if not each.is_folder]
        label = counted(len(sizes), "file")
        with progress_bar_of(label, sum(sizes), quiet=arguments.quiet) as progress:
            summary = pack_found(
                found,
                destination,
                settings_for(files=len(found)),
                progress,
                append=arguments.append,
                force=arguments.force,
                verify=arguments.verify,
                remove=arguments.rm,
            )
        if not arguments.quiet:
            report(label, summary, started, earlier_size)

    earlier_size = os.path.getsize(named) if arguments.append and os.path.isfile(named) else 0
    return attempt(pack, named)
