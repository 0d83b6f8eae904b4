"""dnazip compress"""

import argparse
import errno
import os
import stat
import time
from functools import partial
from typing import BinaryIO

import dnazip
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.write.settings import METHODS, SCHEMES
from dnazip.cli import options
from dnazip.cli.batch import Destinations, attempt, for_each_file, shown, source_for
from dnazip.cli.heuristics import add_heuristics, given_heuristics
from dnazip.cli.messages import file_size_text, say, size_text
from dnazip.cli.progress import progress_bar
from dnazip.coders.levels import DEFAULT_LEVEL, LEVELS
from dnazip.errors import Blaming, file_error
from dnazip.files.names import archive_name, misleading_archive_name

SUMMARY = "make an archive of each file"
DESCRIPTION = (
    "Compress each FILE to FILE.dnz and keep FILE. Any content is restored exactly. Input in gzip, "
    "BGZF, bzip2, xz or zstd is unwrapped first: the archive keeps the content, not the wrapper's "
    "bytes, so genome.fa.gz gives genome.fa.dnz, which restores to genome.fa. BAM and other "
    "formats whose wrapper is part of them keep their exact bytes."
)


def add_levels(parser: argparse.ArgumentParser) -> None:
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


def _bwt_stage(name: str) -> str:
    from dnazip.algorithms.recipes import recipes_named

    try:
        recipes_named(name)
    except dnazip.OptionError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    options.add_output(parser)
    parser.add_argument(
        "--paired",
        action="store_true",
        help="store the 2 to 4 files of one run (R1 R2 [I1 I2]) together, in the archive OUT",
    )
    add_levels(parser)
    options.add_threads(parser)
    options.add_reference(parser, "may be copied from; it is then needed to restore")
    options.add_window(parser, "1G")
    options.add_memory(parser, "lower the window, tables, blocks and threads to fit in SIZE")
    parser.add_argument(
        "--shard",
        metavar="I/N",
        type=options.shard,
        help="take the I-th of N shares of plain or BGZF input; `cat` joins their archives",
    )
    parser.add_argument(
        "--method",
        choices=METHODS,
        help="the coder for bases: the smallest (default), the DNA coder, an OFF-LINE scheme or "
        "the BWT; the last two also take proteins and any other file",
    )
    parser.add_argument(
        "--bwt-stage",
        metavar="NAME",
        type=_bwt_stage,
        help="what follows the BWT, in place of the best for each array: adaptive, boost, boostK, "
        "mtf, mtf_rle, dc, dc_esc, dc_esc_symbol, if, if_rle or if_rle_esc; implies --method bwt",
    )
    parser.add_argument(
        "--thesis-coders",
        action="store_true",
        help="give arrays only plain, Huffman, arithmetic or Deflate coding, with or without RLE",
    )
    parser.add_argument("--verify", action="store_true", help="decode the archive to check it")
    parser.add_argument(
        "--rm", action="store_true", help="remove FILE once its archive is synced and verified"
    )
    parser.add_argument(
        "--strict",
        action="store_true",
        help="refuse what is not valid FASTA or FASTQ",
    )
    talk = parser.add_mutually_exclusive_group()
    options.add_quiet(talk)
    talk.add_argument("-v", "--verbose", action="store_true", help="also describe the archive")
    add_heuristics(parser)


def _is_terminal(destination: str | BinaryIO) -> bool:
    if not isinstance(destination, str):
        return destination.isatty()
    if not (os.path.exists(destination) and stat.S_ISCHR(os.stat(destination).st_mode)):
        return False
    with Blaming(destination), open(destination, "ab", buffering=0) as device:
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
    return f" ({abs(before - after) / before:.1%} {'larger' if after > before else 'saved'})"


def report(label: str, summary: dnazip.Summary, started: float, earlier_size: int = 0) -> None:
    """`earlier_size` is that of an archive before it was appended to."""
    before, after = summary.file_size, max(summary.archive_size - earlier_size, 0)
    say(
        f"{label}: {file_size_text(before, summary.content_size)} -> "
        f"{size_text(after)}{' more' * bool(earlier_size)}{_saving(before, after)} "
        f"in {time.monotonic() - started:.1f} s, {summary.destination}"
    )


def _compress(arguments: argparse.Namespace, files: list[str], destination: str | BinaryIO) -> None:
    label = ", ".join(map(shown, files))
    check_archive_destination(destination, label)
    if folder := next(filter(os.path.isdir, files), None):
        hint = "is a folder; `dnazip pack` stores all of its files in one archive"
        raise file_error(errno.EISDIR, hint, folder)
    sources = [source_for(file) for file in files]
    if arguments.paired:
        compress = partial(dnazip.compress_paired, sources, destination)
    else:
        compress = partial(dnazip.compress_file, sources[0], destination)
    started = time.monotonic()
    with progress_bar(*files, quiet=arguments.quiet) as progress:
        summary = compress(
            level=arguments.level,
            method=arguments.method,
            threads=arguments.threads,
            strict=arguments.strict,
            thesis_coders=arguments.thesis_coders,
            heuristics=given_heuristics(arguments),
            bwt_stage=arguments.bwt_stage,
            reference=arguments.reference,
            window=arguments.window,
            memory=arguments.memory,
            shard=arguments.shard,
            force=arguments.force,
            verify=arguments.verify,
            remove=arguments.rm,
            progress=progress,
        )
    if not arguments.quiet:
        report(label, summary, started)
    if arguments.verbose and isinstance(destination, str) and os.path.isfile(destination):
        from dnazip.cli.commands.info import describe

        for line in describe(dnazip.info(destination)):
            say(line)


def _paired_output(arguments: argparse.Namespace) -> str:
    if len(arguments.files) not in PAIRED_FILES:
        raise options.UsageError("--paired takes two to four files: R1 R2 [I1 I2]")
    if arguments.files.count(options.STANDARD_STREAM) > 1:
        raise options.UsageError("only one of the paired files can be standard input")
    if not arguments.stdout and len(arguments.output or []) != 1:
        raise options.UsageError("--paired needs one archive, named with -o, or else -c")
    return options.STANDARD_STREAM if arguments.stdout else str(arguments.output[0])


def run(arguments: argparse.Namespace) -> bool:
    named = _paired_output(arguments) if arguments.paired else options.named_output(arguments)
    if arguments.rm and options.STANDARD_STREAM in (named, *(arguments.files or ["-"])):
        raise options.UsageError("--rm needs a named input and a named output")
    if arguments.shard and arguments.rm:
        raise options.UsageError("--shard does not go with --rm")
    arguments.method = arguments.method or ("bwt" if arguments.bwt_stage else "auto")
    if arguments.bwt_stage and arguments.method != "bwt":
        raise options.UsageError(f"--bwt-stage does not go with --method {arguments.method}")
    if given_heuristics(arguments) and arguments.method not in SCHEMES:
        raise options.UsageError(
            "the OFF-LINE options need --method offline1, offline2 or offline3"
        )
    destinations = Destinations(named, partial(archive_name, shard=arguments.shard))
    if arguments.paired:
        return attempt(
            lambda first: _compress(arguments, arguments.files, destinations.of(first)),
            arguments.files[0],
        )
    return for_each_file(
        arguments, lambda file: _compress(arguments, [file], destinations.of(file))
    )
