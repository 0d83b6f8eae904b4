"""dnazip protect"""

import argparse

import dnazip
from dnazip.archive.write.protecting import USUAL_PERCENT
from dnazip.cli import options
from dnazip.cli.archiving import add_parity, for_each_rewritten
from dnazip.cli.messages import size_text, summarize
from dnazip.cli.progress import progress_bar
from dnazip.files.streams import Writable

SUMMARY = "add parity to archives, so that damage can be mended"
EXAMPLES = {
    "Add 1% of parity": "protect genome.fa.dnz",
    "Write a copy that has 10%": "protect --parity 10 run.dnz -o tape.dnz",
}
DESCRIPTION = (
    "Check each ARCHIVE, and give it Reed-Solomon parity in place of any that it has. ARCHIVE is "
    "replaced once the new one is checked, unless -o names another."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE", "an archive, but not a pipe")
    options.add_output(parser)
    add_parity(parser, "1")
    parser.set_defaults(parity=USUAL_PERCENT)
    options.add_threads(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> bool:
    def protect(archive: str, destination: str | Writable | None) -> None:
        keywords = options.among(arguments, "parity threads force")
        with progress_bar(archive, phase="verifying", quiet=arguments.quiet):
            summary = dnazip.protect(archive, destination, **keywords)
        if not arguments.quiet:
            sizes = " -> ".join(map(size_text, (summary.file_size or 0, summary.archive_size)))
            parity = f"with {arguments.parity:g}% of parity,"
            summarize(f"{archive}:", sizes, parity, summary.destination)

    return for_each_rewritten(arguments, protect)
