"""dnazip exec"""

import argparse
import os
import signal
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dnazip.archive.read.members import Member
from dnazip.cli import options
from dnazip.cli.batch import attempt
from dnazip.cli.commands.mount import add_view_options, pool_for, report
from dnazip.cli.stopping import die_of
from dnazip.errors import NamedErrors, warn

if TYPE_CHECKING:
    from dnazip.mounting.tree import Tree
    from dnazip.seeking.archive import Archive

SUMMARY = "run a command on the files in archives"
EXAMPLES = {
    "Give a program the two files of a pair": "exec pair.dnz -- wc -l {1} {2}",
    "Give it all files, as .gz": "exec --gz pair.dnz -- gzip -t {}",
}
DESCRIPTION = (
    "Run COMMAND with the path of the first file for {1}, of the second for {2}, of all for {}, "
    "and of their folder for {dir}. The files are mounted, or else restored below TMPDIR, and are "
    "gone afterwards. The exit status is the command's, or 1 if decoding failed."
)

_CANNOT_RUN, _NOT_FOUND = 126, 127  # as in a shell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE... -- COMMAND [WORD...]"
    parser.add_argument(
        "files", nargs="*", metavar="ARCHIVE", help="the archives, whose files are numbered in turn"
    )
    options.add_members(parser, "only")
    parser.add_argument(
        "--no-mount", action="store_true", help="restore the files even where FUSE is there"
    )
    add_view_options(parser)


def _chosen(archive: "Archive", names: Sequence[str] | None) -> list[Member]:
    """List the files in the order of the names. Otherwise they go by name, with mates together."""
    firsts = {each.unit_key: each.name for each in archive.files if not each.stream}
    found = [archive.select_files([name]) for name in names] if names else [archive.files]
    ordered = (
        sorted(some, key=lambda file: (firsts[file.unit_key], file.stream)) for some in found
    )
    return list({file.name: file for some in ordered for file in some}.values())


def _tree_for(
    paths: Sequence[str], arguments: argparse.Namespace
) -> "tuple[Tree, list[list[int]]]":
    """Return a tree of the chosen files, and their indexes, grouped by mates in stored order."""
    from dnazip.mounting.pool import PooledArchive
    from dnazip.mounting.tree import Tree, listed

    pool, archives = pool_for(arguments), []
    keys: list[tuple[int, int, int]] = []
    for number, path in enumerate(paths):
        shelved = PooledArchive(path, pool)
        files = _chosen(shelved.open().archive, arguments.members)
        archives.append(listed(shelved, files, gz=arguments.gz))
        keys += ((number, *each.unit_key) for each in files)
    units: dict[tuple[int, int, int], list[int]] = {key: [] for key in sorted(keys)}
    for place, key in enumerate(keys):
        units[key].append(place)
    return Tree(archives), list(units.values())


def _status_of(command: Sequence[str]) -> int:
    from dnazip.mounting.command import run_passing_signals

    try:
        return run_passing_signals(command)
    except OSError as error:
        report(f"{command[0]}: {error.strerror}")
        return _NOT_FOUND if isinstance(error, FileNotFoundError) else _CANNOT_RUN


def _run_mounted(command: Sequence[str], tree: "Tree", folder: str) -> int:
    from dnazip.mounting.server import Server

    server = Server(tree, folder, report)
    try:
        status = _status_of(command)
    finally:
        was_read = server.stop()
    # Many programs take a failed read for the end of the file.
    return status or int(not was_read)


def _run_restored(command: Sequence[str], folder: str) -> int:
    from dnazip.mounting.scratch import paths_below

    before, status = paths_below(folder), _status_of(command)
    if added := sorted(paths_below(folder) - before):  # root can write there
        warn(
            f"{os.path.relpath(added[0], folder)}: was written beside the files, and goes with them"
        )
    return status


def _execute(paths: Sequence[str], words: Sequence[str], arguments: argparse.Namespace) -> int:
    from shutil import which
    from tempfile import TemporaryDirectory

    from dnazip.mounting.command import filled_in
    from dnazip.mounting.scratch import write_tree
    from dnazip.mounting.server import NoFuseError

    if not (which(words[0]) or os.path.exists(words[0])):
        report(f"{words[0]}: command not found")
        return _NOT_FOUND
    tree, units = _tree_for(paths, arguments)
    # From here on a signal must unwind the stack, however long the clean-up takes.
    signal.set_wakeup_fd(-1)
    with NamedErrors("TMPDIR"):
        scratch = TemporaryDirectory(prefix="dnazip-")
    with scratch as folder:
        command = filled_in(words, os.path.abspath(folder), [each[0] for each in tree.paths])
        if not arguments.no_mount:
            try:
                return _run_mounted(command, tree, folder)
            except NoFuseError as error:
                if not arguments.quiet:
                    report(f"{error}; so the files are restored below {os.path.dirname(folder)}")
        write_tree(tree, units, folder)
        del tree  # so that the command can have the decoders' memory
        return _run_restored(command, folder)


def _end_by(number: int) -> int:
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # or it would replace the command's core
    if number == signal.SIGKILL:
        os.kill(os.getpid(), number)
    return die_of(number)


def run(arguments: argparse.Namespace) -> bool:
    words = arguments.after_dashes
    paths = arguments.files[: len(arguments.files) - len(words)]
    if not (paths and words) or options.STANDARD_STREAM in paths:
        raise options.UsageError("name the archives, then --, and then the command")
    if arguments.members and paths[1:]:
        raise options.UsageError("--file takes one archive")
    statuses: list[int] = []
    if not attempt(lambda _: statuses.append(_execute(paths, words, arguments)), paths[0]):
        return False
    raise SystemExit(statuses[0] if statuses[0] >= 0 else _end_by(-statuses[0]))
