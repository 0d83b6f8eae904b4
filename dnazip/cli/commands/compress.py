"""dnazip compress"""

import argparse
import errno
import os
import sys
import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

import dnazip
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.results import DoneEarlier
from dnazip.archive.write.settings import METHODS, SCHEMES, checked_settings, for_files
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
from dnazip.cli.batch import attempt, destination_of, for_each_file, handling_for, shown, source_for
from dnazip.cli.heuristics import add_heuristics, given_heuristics
from dnazip.cli.messages import counted, say
from dnazip.cli.progress import progress_bar
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import InputError, file_error
from dnazip.files.names import archive_name, is_archive_name, wrapper_by_suffix
from dnazip.files.streams import Progress
from dnazip.store.handling import Handling

if TYPE_CHECKING:
    from dnazip.coders.reads.qualities import Lesson
    from dnazip.store.trees import Placed, Tree

SUMMARY = "make an archive of each file"
EXAMPLES = {
    "Write genome.fa.dnz, and keep genome.fa": "compress genome.fa",
    "Store the two files of a pair in one archive": (
        "compress --paired R1.fastq.gz R2.fastq.gz -o pair.dnz"
    ),
    "Make an archive of each sample in a run folder": (
        "compress -r --auto-pair run --output-dir archives"
    ),
    "Replace a file by an archive that can give the original back": "compress --rm reads.fq.gz",
}
DESCRIPTION = (
    "Compress each FILE to FILE.dnz and keep FILE. Any content is restored exactly. Input in gzip, "
    "BGZF, bzip2, xz or zstd is unwrapped, so genome.fa.gz gives genome.fa.dnz, which restores to "
    "genome.fa. With --exact or --rm, the original gzip can be had back too. BAM always comes "
    "back byte for byte."
)
_MOST_TEACHING_BYTES = 64 << 20
_WRAPPER_RATIO = 4
_MOST_NAMED = 10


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
    options.add_removal(parser, "remove FILE once its archive is synced and verified")
    add_levels(parser)
    options.add_threads(parser)
    talk = parser.add_mutually_exclusive_group()
    options.add_quiet(talk)
    talk.add_argument("-v", "--verbose", action="store_true", help="also describe the archive")
    _add_run_options(parser.add_argument_group("pairs and folders"))
    _add_keeping_options(parser.add_argument_group("what is checked and kept"))
    _add_resource_options(parser.add_argument_group("references, memory and shards"))
    _add_thesis_options(parser.add_argument_group("the methods of the thesis, for study"))
    add_heuristics(parser)


def _add_run_options(group: options.Group) -> None:
    group.add_argument(
        "--paired",
        action="store_true",
        help="store the 2 to 4 files of one run (R1 R2 [I1 I2]) together in the archive OUT, or "
        "the mates of one interleaved FILE as such files",
    )
    options.add_recursive(group, "the FASTA, FASTQ and unaligned BAM files")
    group.add_argument(
        "--auto-pair",
        action="store_true",
        help="store the R1, R2, I1 and I2 of each run together, by the files' and reads' names",
    )
    add_dry_run(group)


def _add_keeping_options(group: options.Group) -> None:
    group.add_argument("--verify", action="store_true", help="decode the archive to check it")
    group.add_argument(
        "--md5",
        action="store_true",
        help="record the name, size and MD5 of FILE as it is, and the MD5 of its content",
    )
    add_check_md5(group, "; implies --md5")
    options.add_keeping_exact(group)
    add_parity(group, "1 under --rm or with contigs, and else 0")
    group.add_argument(
        "--strict", action="store_true", help="refuse what is not valid FASTA or FASTQ"
    )
    group.add_argument("-n", "--no-name", action="store_true", help="store no file's name")


def _add_resource_options(group: options.Group) -> None:
    options.add_reference(group, "may be copied from; it is then needed to restore")
    options.add_window(group, "1G")
    options.add_memory(group, "lower the window, tables, blocks and threads to fit in SIZE")
    group.add_argument(
        "--shard",
        metavar="I/N",
        type=options.shard,
        help="take the I-th of N shares of plain or BGZF input; `cat` joins their archives",
    )


def _add_thesis_options(group: options.Group) -> None:
    group.add_argument(
        "--method",
        choices=METHODS,
        help="the coder for bases: the smallest (default), the DNA coder, an OFF-LINE scheme or "
        "the BWT; the last two also take proteins and any other file",
    )
    group.add_argument(
        "--bwt-stage",
        metavar="NAME",
        type=_bwt_stage,
        help="what follows the BWT, in place of the best for each array: adaptive, boost, boostK, "
        "mtf, mtf_rle, dc, dc_esc, dc_esc_symbol, if, if_rle or if_rle_esc; implies --method bwt",
    )
    group.add_argument(
        "--thesis-coders",
        action="store_true",
        help="give arrays only plain, Huffman, arithmetic or Deflate coding, with or without RLE",
    )


def _store(
    arguments: argparse.Namespace,
    handling: Handling,
    files: Sequence[str],
    destination: str | BinaryIO,
    threads: int | None,
    progress: Progress,
    lesson: "Lesson | None" = None,
) -> dnazip.Summary:
    from dnazip.store.write import store_files, store_mates

    label, started = ", ".join(map(shown, files)), time.monotonic()
    check_archive_destination(destination, label)
    if folder := next(filter(os.path.isdir, files), None):
        hint = "is a folder; -r compresses each of its files, and `dnazip pack` stores them as one"
        raise file_error(errno.EISDIR, hint, folder)
    names = ("method", "strict", "thesis_coders", "bwt_stage", "reference", "window", "memory")
    settings = checked_settings(
        arguments.level,
        threads=threads,
        heuristics=given_heuristics(arguments),
        **{name: getattr(arguments, name) for name in names},
    )._replace(stores_names=not arguments.no_name, lesson=lesson)
    md5 = bool(arguments.md5 or handling.listed)
    settings = for_files(settings, arguments.shard, md5=md5, remove=handling.remove)
    store = store_mates if files[1:] or arguments.paired else store_files
    summary = store(list(map(source_for, files)), destination, settings, handling, progress)
    # As a filter, gzip says nothing.
    is_filter = arguments.is_gzip_style and not (isinstance(destination, str) or arguments.verbose)
    is_counted = isinstance(summary, DoneEarlier) and _is_tree(arguments)
    if not (arguments.quiet or is_filter or is_counted or arguments.dry_run):
        report(label, summary, started)
    return summary


def _compress(
    arguments: argparse.Namespace, handling: Handling, named: str | None, files: list[str]
) -> None:
    default_name = partial(archive_name, shard=arguments.shard, exact=bool(arguments.exact))
    destination = destination_of(files[0], named, default_name, handling)
    quiet = arguments.quiet or (arguments.is_gzip_style and options.STANDARD_STREAM in files)
    with progress_bar(*files, phase="compressing", quiet=quiet or arguments.dry_run) as progress:
        _store(arguments, handling, files, destination, arguments.threads, progress)
    if arguments.verbose and isinstance(destination, str) and os.path.isfile(destination):
        from dnazip.cli.commands.info import describe

        for line in describe(dnazip.info(destination)):
            say(line)


def _say_skipped(paths: Sequence[str], *, verbose: bool) -> None:
    from dnazip.files.sniffing import other_format_of

    named = paths if verbose else paths[:_MOST_NAMED]
    say(f"skipped {counted(len(paths), 'file')} without FASTA or FASTQ:")
    for path in named:
        say(f"  {path}" + (f" ({kind})" if (kind := other_format_of(path)) else ""))
    if len(paths) > len(named):
        say(f"  and {len(paths) - len(named):,} more, which -v lists")


def _check_arrivals(tree: "Tree", handling: Handling, root: str | None) -> None:
    from dnazip.files.sum_lists.paths import files_below
    from dnazip.store.sums import refuse_never_arrived
    from dnazip.store.trees import sums_recorded_in

    assert handling.listed
    if handling.listed.never_arrived(tree.walked):
        elsewhere = files_below(root) if root and os.path.isdir(root) else []
        archived = sums_recorded_in(filter(is_archive_name, [*tree.archives, *elsewhere]))
        refuse_never_arrived(handling.listed, tree.walked, archived)


def _compress_tree(arguments: argparse.Namespace, handling: Handling) -> bool:
    from dnazip.cli.folders import Job, run_jobs, size_of, tree_for
    from dnazip.coders.reads.qualities import Lesson
    from dnazip.store.exactness import is_archived_by_default
    from dnazip.store.trees import archive_for, refuse_linked, units_in

    tree, pairs = tree_for(arguments, is_archived_by_default), arguments.auto_pair
    handling.walked_folders += tree.folders
    if tree.skipped and not arguments.quiet:
        _say_skipped(tree.skipped, verbose=arguments.verbose)
    has_all = not handling.listed or attempt(
        lambda _: _check_arrivals(tree, handling, arguments.output_dir), arguments.files[0]
    )
    # An earlier run with --rm leaves only archives, or nothing.
    if not (tree.taken or tree.archives or (arguments.rm and _has_archives(arguments.output_dir))):
        raise InputError(
            f"{', '.join(arguments.files)}: holds no FASTA or FASTQ, so nothing is archived; "
            "`dnazip pack` stores files of any kind"
        )

    def work(unit: "list[Placed]", threads: int, progress: Progress) -> dnazip.Summary:
        files, archive = (
            [each.path for each in unit],
            archive_for(tree, unit, pairs=pairs, exact=bool(arguments.exact)),
        )
        handling.ledger.claim(files[0], [archive])
        if arguments.rm:
            refuse_linked(unit)
        if not arguments.dry_run:
            tree.make_output_folder(unit[0])
        try:
            return _store(arguments, handling, files, archive, threads, progress, lesson)
        finally:
            if lesson:
                lesson.is_open = False

    def job(unit: "list[Placed]") -> Job:
        files = [each.path for each in unit]
        sizes = (size_of(f) * (_WRAPPER_RATIO if wrapper_by_suffix(f) else 1) for f in files)
        return Job(files, sum(sizes), partial(work, unit))

    jobs = list(map(job, units_in(tree, pairs=pairs)))
    # The largest of the small files teaches the others. Higher levels spare no search.
    small = [each for each in jobs if each.content_size <= _MOST_TEACHING_BYTES]
    shares = bool(small[1:]) and arguments.level <= DEFAULT_LEVEL and not arguments.dry_run
    lesson = Lesson() if shares else None
    first = max(small, key=lambda each: each.content_size) if shares else None
    return run_jobs(jobs, arguments, "compressed", len(tree.errors), first) and has_all


def _has_archives(folder: str | None) -> bool:
    from dnazip.files.sum_lists.paths import files_below

    return bool(folder and os.path.isdir(folder) and any(map(is_archive_name, files_below(folder))))


def _is_tree(arguments: argparse.Namespace) -> bool:
    return bool(arguments.recursive or arguments.auto_pair or arguments.output_dir is not None)


def _paired_output(arguments: argparse.Namespace) -> str:
    if not (arguments.files or (sys.stdin and sys.stdin.isatty())):
        arguments.files = [options.STANDARD_STREAM]
    if not 0 < len(arguments.files) <= max(PAIRED_FILES):
        raise options.UsageError("--paired takes R1 R2 [I1 I2], or one file of interleaved mates")
    if arguments.files.count(options.STANDARD_STREAM) > 1:
        raise options.UsageError("only one of the paired files can be standard input")
    if not arguments.stdout and len(arguments.output or []) != 1:
        raise options.UsageError("--paired needs one archive, named with -o, or else -c")
    return options.STANDARD_STREAM if arguments.stdout else str(arguments.output[0])


def run(arguments: argparse.Namespace) -> bool:
    gather_lists(arguments)
    is_tree = _is_tree(arguments)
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
    is_batch = is_tree or bool(arguments.files[1:] and not arguments.paired)
    handling = handling_for(arguments, is_batch=is_batch)
    if is_tree:
        return _compress_tree(arguments, handling)
    compress = partial(_compress, arguments, handling, named)
    if arguments.paired:
        return attempt(lambda _: compress(arguments.files), arguments.files[0])
    return for_each_file(arguments, lambda file: compress([file]))
