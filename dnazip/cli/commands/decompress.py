"""dnazip decompress"""

import argparse
import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import BinaryIO

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import Claims, for_each_file, shown, source_for, standard_output
from dnazip.cli.messages import file_size_text, outputs_text, say, size_text
from dnazip.cli.passing_through import archive_unless_passed
from dnazip.cli.progress import progress_bar
from dnazip.files.streams import Readable

SUMMARY = "restore the content of each archive"
DESCRIPTION = (
    "Restore each ARCHIVE to its name without .dnz, and keep ARCHIVE. Paired files are restored "
    "beside it under their own names; to name them, give -o once for each, which also parts "
    "interleaved mates. An OUT that ends in "
    ".gz, .bz2, .xz or .zst gets that wrapper. A collection is unpacked beside it, or in the "
    "folder OUT."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_output(parser)
    options.add_recursive(parser, "the archives")
    options.add_removal(parser, "remove ARCHIVE once its files are restored and synced")
    options.add_interleave(parser)
    options.add_mate(parser)
    parser.add_argument(
        "--bgzf",
        action="store_true",
        default=None,
        help="write gzip that samtools can index, as is done for an OUT that ends in .gz",
    )
    parser.add_argument(
        "--salvage",
        action="store_true",
        help="of a damaged archive, write every block that is still right, and say what was lost",
    )
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def _destinations(arguments: argparse.Namespace, file: str) -> list[str | BinaryIO]:
    """None at all stands for the default names."""
    if arguments.stdout or (file == options.STANDARD_STREAM and not arguments.output):
        return [standard_output()]
    names = arguments.output or []
    return [standard_output() if name == options.STANDARD_STREAM else name for name in names]


def _loss(lost: tuple[int, int | None]) -> str:
    start, end = lost
    if end is None:
        return f"an unknown number of bytes is lost from byte {start} of the content"
    return (
        f"bytes {start} to {end - 1} of the content are lost"
        if end > start
        else "no known content is lost"
    )


def _restore(
    arguments: argparse.Namespace,
    file: str,
    folder: str | None,
    threads: int | None,
    progress: Callable[[int], object] | None,
    source: str | Readable | None = None,
) -> dnazip.Summary:
    destinations = _destinations(arguments, file)
    summary = dnazip.decompress_file(
        source or source_for(file),
        destinations or None,
        threads=threads,
        memory=arguments.memory,
        reference=arguments.reference,
        force=arguments.force,
        interleave=arguments.interleave,
        mate=arguments.mate,
        bgzf=arguments.bgzf,
        salvage=arguments.salvage,
        remove=arguments.rm,
        directory=folder,
        progress=progress,
    )
    outputs = outputs_text(summary.destinations)
    if summary.lost:
        losses = "; ".join(map(_loss, summary.lost))
        raise dnazip.ArchiveError(f"{shown(file)}: is damaged, and salvaged to {outputs}; {losses}")
    if not _is_quiet(arguments, file):
        restored = file_size_text(summary.file_size, summary.content_size)
        say(f"{shown(file)}: {size_text(summary.archive_size)} -> {restored}, {outputs}")
    return summary


def _is_quiet(arguments: argparse.Namespace, file: str) -> bool:
    """Standard output may be a pager or the terminal itself, where a bar would be in the way."""
    return arguments.quiet or not all(
        isinstance(each, str) for each in _destinations(arguments, file)
    )


def _claiming(arguments: argparse.Namespace) -> Callable[[str, str | None], None]:
    """Gives what to call before each of several archives is restored."""
    from dnazip.runs.resuming import files_restored_from

    claims = Claims()
    names = {"bgzf": arguments.bgzf, "interleave": arguments.interleave}

    def claim(file: str, folder: str | None) -> None:
        if os.path.isfile(file) and not _destinations(arguments, file):
            with suppress(dnazip.ArchiveError) if arguments.salvage else nullcontext():
                outputs = files_restored_from(file, folder, **names)
                claims.take(file, outputs, f", so {file} is not restored")

    return claim


def _decompress_tree(arguments: argparse.Namespace) -> bool:
    from dnazip.cli.folders import Listed, Progress, archive_jobs, run_jobs
    from dnazip.runs.resuming import is_restored

    claim = _claiming(arguments)

    def work(archive: Listed, threads: int, progress: Progress) -> dnazip.Summary | None:
        claim(*archive)
        may_skip = not (arguments.force or arguments.rm or arguments.salvage)
        if may_skip and is_restored(
            *archive, arguments.reference, bgzf=arguments.bgzf, interleave=arguments.interleave
        ):
            return None
        return _restore(arguments, *archive, threads, progress)

    return run_jobs(archive_jobs(arguments, work), arguments, "restored")


def run(arguments: argparse.Namespace) -> bool:
    if arguments.rm and (arguments.salvage or arguments.stdout):
        raise options.UsageError("--rm goes with neither --salvage nor -c")
    if arguments.recursive or arguments.output_dir is not None:
        return _decompress_tree(arguments)
    if arguments.output and len(arguments.files) > 1:
        raise options.UsageError("-o takes one archive; use -c to join several")

    claim = _claiming(arguments) if arguments.files[1:] else None

    def decompress(file: str) -> None:
        if claim:
            claim(file, None)
        with (
            archive_unless_passed(arguments, file) as source,
            progress_bar(file, quiet=_is_quiet(arguments, file)) as progress,
        ):
            if source:
                _restore(arguments, file, None, arguments.threads, progress, source)

    return for_each_file(arguments, decompress)
