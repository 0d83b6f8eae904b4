"""dnazip repair"""

import argparse
from collections.abc import Sequence

import dnazip
from dnazip.cli import options
from dnazip.cli.archiving import for_each_rewritten
from dnazip.cli.messages import counted, size_text, summarize
from dnazip.cli.progress import progress_bar
from dnazip.files.streams import Writable

SUMMARY = "mend damaged archives by their parity, or by another copy"
EXAMPLES = {
    "Mend an archive by its parity": "repair run.dnz",
    "Make a sound archive of two damaged copies": (
        "repair run.dnz --copy backup/run.dnz -o mended.dnz"
    ),
}
DESCRIPTION = (
    "Give back each ARCHIVE byte for byte as it was written. It is replaced only if the result "
    "verifies, unless -o names another."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE", "an archive, but not a pipe")
    options.add_output(parser)
    parser.add_argument(
        "--copy",
        dest="copies",
        metavar="OTHER",
        action="append",
        default=[],
        help="also take the sound parts of this copy, which may be damaged too; once for each",
    )
    options.add_reference(parser, "are needed to verify an archive that has no parity")
    options.add_threads(parser)
    options.add_quiet(parser)


def _places(parts: Sequence[tuple[int, int]], how: str) -> list[str]:
    size = sum(stop - start for start, stop in parts)
    return (
        [f"{size_text(size)} in {counted(len(parts), 'place')} from byte {parts[0][0]:,} on {how}"]
        if parts
        else []
    )


def run(arguments: argparse.Namespace) -> bool:
    if arguments.copies and arguments.files[1:]:
        raise options.UsageError("--copy goes with one archive")

    def repair(archive: str, destination: str | Writable | None) -> None:
        keywords = options.among(arguments, "copies reference threads force")
        with progress_bar(archive, phase="verifying", quiet=arguments.quiet):
            found = dnazip.repair(archive, destination, **keywords)
        steps = _places(found.copied, "taken from a copy") + _places(
            found.mended, "mended by parity"
        )
        if not arguments.quiet:
            summarize(f"{archive}:", f"{', '.join(steps) or 'is sound'},", found.destination)

    return for_each_rewritten(arguments, repair)
