"""dnazip mount"""

import argparse
import errno
import os
from typing import TYPE_CHECKING

from dnazip.archive.loading import references_to_restore
from dnazip.cli import options
from dnazip.cli.batch import attempt
from dnazip.cli.messages import say
from dnazip.errors import DnazipError, NamedErrors, file_error
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.mounting.pool import ArchivePool

SUMMARY = "show the files in archives as ordinary files, under FUSE"
EXAMPLES = {
    "Show the files of an archive in the folder view": "mount run.dnz view",
    "Show all archives below a folder, with their sequences as .gz": "mount --gz archives gzipped",
}
DESCRIPTION = (
    "Show the files of each ARCHIVE, or of all archives below a folder, as read-only files in the "
    "empty folder DIR. It returns once they are there, and `fusermount3 -u DIR` ends it."
)

_STDERR = 2


def add_view_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--gz", action="store_true", help="show sequences as .gz, with .fai and .gzi for FASTA"
    )
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE... DIR"
    parser.add_argument("files", nargs="*", metavar="ARCHIVE", help="an archive, or a folder")
    parser.add_argument(
        "--foreground",
        action="store_true",
        help="stay until it is unmounted or stopped, and print why a read fails",
    )
    add_view_options(parser)


def _hold_closed_streams() -> None:
    """Open /dev/null as any closed standard stream. The server resets those descriptors."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= _STDERR:
        pass
    os.close(descriptor)


def pool_for(arguments: argparse.Namespace) -> "ArchivePool":
    from dnazip.mounting.pool import ArchivePool

    _hold_closed_streams()
    reference = references_to_restore(arguments.reference)
    return ArchivePool(thread_count(arguments.threads), reference, arguments.memory)


def report(message: str) -> None:
    say(f"dnazip: {message}")


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.mounting.server import Server, load_fuse
    from dnazip.mounting.tree import tree_of

    if len(arguments.files) < 2 or options.STANDARD_STREAM in arguments.files:
        raise options.UsageError("name the archives or their folders, and then where to show them")

    def mount(folder: str) -> None:
        load_fuse()
        with NamedErrors(folder):
            if os.path.lexists(folder) and os.listdir(folder):
                cause = "is not empty, and a mount would hide its files; name another folder"
                raise file_error(errno.ENOTEMPTY, cause, folder)
        tree = tree_of(arguments.files[:-1], pool_for(arguments), gz=arguments.gz)
        with NamedErrors(folder):
            os.makedirs(folder, exist_ok=True)
        server = Server(tree, folder, report if arguments.foreground else None)
        if arguments.foreground:
            try:
                if not server.wait():
                    raise DnazipError(f"{folder}: not all that was asked for could be read")
            finally:
                server.stop()

    return attempt(mount, arguments.files[-1])
