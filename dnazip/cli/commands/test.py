"""dnazip test"""

import argparse

import dnazip
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, print_lines, shown, source_for
from dnazip.cli.messages import as_text, say, size_text
from dnazip.cli.progress import progress_bar
from dnazip.errors import MendableError
from dnazip.files.streams import Progress
from dnazip.store.reading import Decoding, check_archive

SUMMARY = "check that archives are whole"
EXAMPLES = {
    "Check an archive": "test run.dnz",
    "Check all archives below a folder, and keep a record": (
        "test -r --json archives > audit.jsonl"
    ),
}
DESCRIPTION = (
    "Decode each ARCHIVE and check all of its checksums and any MD5, without writing anything. "
    "Of a damaged one, say whether its parity can mend it."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_recursive(parser, "the archives", writes=False)
    options.add_json(parser)
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def _print_result(file: str, summary: dnazip.Summary | None, error: object = None) -> None:
    import json

    fields = {"file": as_text(shown(file)), "ok": not error, "error": error and as_text(str(error))}
    fields["mendable"] = isinstance(error, MendableError)
    sizes = {name: getattr(summary, name, None) for name in ("content_size", "archive_size")}
    print_lines([json.dumps(fields | sizes)])


def _test(
    arguments: argparse.Namespace, file: str, threads: int | None, progress: Progress
) -> dnazip.Summary:
    decoding = Decoding(threads, arguments.reference, arguments.memory)
    try:
        summary = check_archive(source_for(file), decoding, progress)
    except dnazip.DnazipError as error:
        if arguments.json:
            _print_result(file, None, error)
        raise
    if arguments.json:
        _print_result(file, summary)
    elif not arguments.quiet:
        say(f"{shown(file)}: OK, {size_text(summary.content_size)}")
    return summary


def run(arguments: argparse.Namespace) -> bool:
    if arguments.recursive:
        from dnazip.cli.folders import run_on_archives, tree_of_archives

        tree = tree_of_archives(arguments)
        return run_on_archives(
            tree, arguments, "tested", lambda each, *rest: _test(arguments, each.path, *rest)
        )

    def test(file: str) -> None:
        with progress_bar(file, phase="verifying", quiet=arguments.quiet) as progress:
            _test(arguments, file, arguments.threads, progress)

    return for_each_file(arguments, test)
