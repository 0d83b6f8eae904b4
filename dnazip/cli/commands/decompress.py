"""dnazip decompress"""

import argparse
from typing import TYPE_CHECKING, BinaryIO

import dnazip
from dnazip.archive.results import DoneEarlier
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, handling_for, shown, source_for, standard_output
from dnazip.cli.messages import file_size_text, outputs_text, size_text, summarize
from dnazip.cli.passing_through import archive_unless_passed
from dnazip.cli.progress import progress_bar
from dnazip.files.streams import Progress, Readable
from dnazip.store.forms import Form
from dnazip.store.handling import Handling
from dnazip.store.reading import Decoding
from dnazip.store.restore import restore_archive
from dnazip.store.sum_writing import listing_sums

if TYPE_CHECKING:
    from dnazip.store.trees import Placed

SUMMARY = "restore the content of each archive"
EXAMPLES = {
    "Restore genome.fa, and keep the archive": "decompress genome.fa.dnz",
    "Get back the original gzip that `compress --rm` removed": "decompress --exact reads.fq.dnz",
    "Restore a pair under new names, as gzip": "decompress pair.dnz -o new_1.fq.gz -o new_2.fq.gz",
    "Restore every archive below a folder": "decompress -r archives --output-dir restored",
}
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
    options.add_threads(parser)
    options.add_quiet(parser)
    form = parser.add_argument_group("the form of the files")
    options.add_interleave(form)
    options.add_mate(form)
    options.add_forms(form)
    rare = parser.add_argument_group("references, memory and damage")
    options.add_reference(rare)
    options.add_memory(rare)
    rare.add_argument(
        "--salvage",
        action="store_true",
        help="of a damaged archive, write every block that is still right, and say what was lost",
    )


def _destinations(arguments: argparse.Namespace, file: str) -> list[str | BinaryIO]:
    """List the outputs that the options name. An empty list stands for the default names."""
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


def _form(arguments: argparse.Namespace) -> Form:
    return Form(arguments.exact, arguments.bgzf, arguments.gzip_level).checked()


def _restore(
    arguments: argparse.Namespace,
    handling: Handling,
    file: str,
    folder: str | None,
    threads: int | None,
    progress: Progress,
    source: str | Readable | None = None,
) -> dnazip.Summary:
    summary = restore_archive(
        source or source_for(file),
        _destinations(arguments, file) or None,
        Decoding(threads, arguments.reference, arguments.memory, arguments.salvage),
        handling,
        progress,
        directory=folder,
        form=_form(arguments),
        interleave=arguments.interleave,
        mate=arguments.mate,
    )
    outputs = outputs_text(summary.destinations)
    if summary.lost:
        losses = "; ".join(map(_loss, summary.lost))
        raise dnazip.ArchiveError(f"{shown(file)}: is damaged, and salvaged to {outputs}; {losses}")
    if isinstance(summary, DoneEarlier):
        if not (arguments.quiet or arguments.recursive):
            summarize(f"{shown(file)}:", "done earlier,", outputs)
    elif not _is_quiet(arguments, file):
        restored = file_size_text(summary.file_size, summary.content_size)
        summarize(f"{shown(file)}:", size_text(summary.archive_size), f"-> {restored},", outputs)
    return summary


def _is_quiet(arguments: argparse.Namespace, file: str) -> bool:
    """Tell whether to print no bar and no summary, as when the content may go to a pager."""
    return arguments.quiet or not all(
        isinstance(each, str) for each in _destinations(arguments, file)
    )


def _decompress_tree(arguments: argparse.Namespace) -> bool:
    from dnazip.cli.folders import run_on_archives, tree_for, tree_of_archives
    from dnazip.files.names import is_archive_name
    from dnazip.store.trees import refuse_linked

    # An earlier run with --rm leaves no archive.
    tree = tree_for(arguments, is_archive_name) if arguments.rm else tree_of_archives(arguments)
    handling = handling_for(arguments, is_batch=True)
    handling.walked_folders += tree.folders

    def work(archive: "Placed", threads: int, progress: Progress) -> dnazip.Summary:
        if arguments.rm:
            refuse_linked([archive])
        tree.make_output_folder(archive)
        folder = tree.output_folder(archive)
        return _restore(arguments, handling, archive.path, folder, threads, progress)

    with listing_sums(arguments.md5_list, handling):
        return run_on_archives(tree, arguments, "restored", work)


def run(arguments: argparse.Namespace) -> bool:
    with options.as_usage():
        _form(arguments)
    if arguments.md5_list and (arguments.stdout or not (arguments.files or arguments.output)):
        raise options.UsageError("--md5-list needs outputs that are named files")
    if arguments.rm and (arguments.salvage or arguments.stdout):
        raise options.UsageError("--rm goes with neither --salvage nor -c")
    if arguments.recursive or arguments.output_dir is not None:
        return _decompress_tree(arguments)
    if arguments.output and len(arguments.files) > 1:
        raise options.UsageError("-o takes one archive; use -c to join several")

    handling, phase = handling_for(arguments), "rebuilding" if arguments.exact else "restoring"

    def decompress(file: str) -> None:
        with (
            archive_unless_passed(arguments, file) as source,
            progress_bar(file, phase=phase, quiet=_is_quiet(arguments, file)) as progress,
        ):
            if source:
                _restore(arguments, handling, file, None, arguments.threads, progress, source)

    with listing_sums(arguments.md5_list, handling):
        return for_each_file(arguments, decompress)
