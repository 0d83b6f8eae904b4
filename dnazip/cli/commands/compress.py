"""dnazip compress"""

import argparse
import errno
import os
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, BinaryIO

import dnazip
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.write.settings import METHODS, SCHEMES
from dnazip.cli import options
from dnazip.cli.archiving import add_levels, check_archive_destination, report
from dnazip.cli.batch import Destinations, attempt, for_each_file, shown, source_for
from dnazip.cli.heuristics import add_heuristics, given_heuristics
from dnazip.cli.messages import say
from dnazip.cli.progress import progress_bar
from dnazip.errors import file_error
from dnazip.files.names import archive_name, wrapper_by_suffix
from dnazip.files.outputs import make_folder

SUMMARY = "make an archive of each file"
DESCRIPTION = (
    "Compress each FILE to FILE.dnz and keep FILE. Any content is restored exactly. Input in gzip, "
    "BGZF, bzip2, xz or zstd is unwrapped first: the archive keeps the content, not the wrapper's "
    "bytes, so genome.fa.gz gives genome.fa.dnz, which restores to genome.fa. BAM and other "
    "formats whose wrapper is part of them keep their exact bytes."
)
_WRAPPER_RATIO = 4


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
    options.add_recursive(parser, "the FASTA and FASTQ files")
    parser.add_argument(
        "--auto-pair",
        action="store_true",
        help="store the R1, R2, I1 and I2 of each run together, by the files' and reads' names",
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
    options.add_removal(parser, "remove FILE once its archive is synced and verified")
    parser.add_argument(
        "--md5",
        action="store_true",
        help="record the name, size and MD5 of FILE as it is, and the MD5 of its content",
    )
    parser.add_argument(
        "--check-md5",
        metavar="SUMS",
        action="append",
        help="refuse a FILE that does not match this list of MD5 sums; implies --md5",
    )
    parser.add_argument(
        "--strict",
        action="store_true",
        help="refuse what is not valid FASTA or FASTQ",
    )
    parser.add_argument("-n", "--no-name", action="store_true", help="store no file's name")
    talk = parser.add_mutually_exclusive_group()
    options.add_quiet(talk)
    talk.add_argument("-v", "--verbose", action="store_true", help="also describe the archive")
    add_heuristics(parser)


def _keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    names = (
        "level method strict thesis_coders bwt_stage reference window memory shard force verify md5"
    )
    return {name: getattr(arguments, name) for name in names.split()} | {
        "heuristics": given_heuristics(arguments),
        "remove": arguments.rm,
        "check_md5": arguments.check_md5,
    }


def _store(
    arguments: argparse.Namespace,
    files: Sequence[str],
    destination: str | BinaryIO,
    threads: int | None,
    progress: Callable[[int], object] | None,
) -> dnazip.Summary:
    label, started = ", ".join(map(shown, files)), time.monotonic()
    check_archive_destination(destination, label)
    if folder := next(filter(os.path.isdir, files), None):
        hint = "is a folder; -r compresses each of its files, and `dnazip pack` stores them as one"
        raise file_error(errno.EISDIR, hint, folder)
    sources = [source_for(file) for file in files]
    keywords = _keywords(arguments)
    keywords.update(threads=threads, progress=progress)
    if files[1:]:
        summary = dnazip.compress_paired(sources, destination, **keywords)
    else:
        summary = dnazip.compress_file(sources[0], destination, **keywords)
    # As a filter, gzip says nothing.
    is_filter = arguments.is_gzip_style and not (isinstance(destination, str) or arguments.verbose)
    if not (arguments.quiet or is_filter):
        report(label, summary, started)
    return summary


def _compress(arguments: argparse.Namespace, files: list[str], destination: str | BinaryIO) -> None:
    quiet = arguments.quiet or (arguments.is_gzip_style and options.STANDARD_STREAM in files)
    with progress_bar(*files, quiet=quiet) as progress:
        _store(arguments, files, destination, arguments.threads, progress)
    if arguments.verbose and isinstance(destination, str) and os.path.isfile(destination):
        from dnazip.cli.commands.info import describe

        for line in describe(dnazip.info(destination)):
            say(line)


def _compress_tree(arguments: argparse.Namespace) -> bool:
    from dnazip.cli.folders import Job, Progress, list_inputs, run_jobs, size_of
    from dnazip.files.sniffing import holds_sequences
    from dnazip.runs.mates import find_mates, paired_archive_name
    from dnazip.runs.resuming import finish_archive

    folders = dict(list_inputs(arguments, holds_sequences, "FASTA or FASTQ"))
    groups = find_mates(folders) if arguments.auto_pair else [(path,) for path in folders]
    mates = {group[0]: group for group in groups if group[1:]}

    def name_for(first: str) -> str:
        name = paired_archive_name(mates[first]) if first in mates else archive_name(first)
        folder = folders[first]
        return name if folder is None else os.path.join(folder, os.path.basename(name))

    destinations = Destinations(None, name_for)

    def work(files: Sequence[str], threads: int, progress: Progress) -> dnazip.Summary | None:
        archive = str(destinations.of(files[0]))
        if arguments.force or not os.path.isfile(archive):
            make_folder(os.path.dirname(archive))
            return _store(arguments, files, archive, threads, progress)
        finish_archive(
            archive,
            files,
            arguments.reference,
            threads,
            md5=arguments.md5,
            listed=arguments.check_md5,
            verify=arguments.verify,
            remove=arguments.rm,
        )
        return None

    def content_size(path: str) -> int:
        return size_of(path) * (_WRAPPER_RATIO if wrapper_by_suffix(path) else 1)

    jobs = [Job(each, sum(map(content_size, each)), partial(work, each)) for each in groups]
    return run_jobs(jobs, arguments, "compressed")


def _paired_output(arguments: argparse.Namespace) -> str:
    if len(arguments.files) not in PAIRED_FILES:
        raise options.UsageError("--paired takes two to four files: R1 R2 [I1 I2]")
    if arguments.files.count(options.STANDARD_STREAM) > 1:
        raise options.UsageError("only one of the paired files can be standard input")
    if not arguments.stdout and len(arguments.output or []) != 1:
        raise options.UsageError("--paired needs one archive, named with -o, or else -c")
    return options.STANDARD_STREAM if arguments.stdout else str(arguments.output[0])


def run(arguments: argparse.Namespace) -> bool:
    is_tree = arguments.recursive or arguments.auto_pair or arguments.output_dir is not None
    if is_tree and (arguments.paired or arguments.shard):
        raise options.UsageError(
            "-r, --auto-pair and --output-dir go with neither --paired nor --shard"
        )
    if arguments.shard and (arguments.md5 or arguments.check_md5):
        raise options.UsageError("a shard is only part of its file, and so has no MD5 of it")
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
    if arguments.check_md5:
        from dnazip.files.sum_lists import ListedSums

        arguments.check_md5 = ListedSums(arguments.check_md5)
    if is_tree:
        return _compress_tree(arguments)
    destinations = Destinations(named, partial(archive_name, shard=arguments.shard))
    if arguments.paired:
        return attempt(
            lambda first: _compress(arguments, arguments.files, destinations.of(first)),
            arguments.files[0],
        )
    return for_each_file(
        arguments, lambda file: _compress(arguments, [file], destinations.of(file))
    )
