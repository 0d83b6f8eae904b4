"""Write the pieces of an archive to its output, and verify it there."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial

from dnazip.archive.write.settings import Settings
from dnazip.errors import OptionError
from dnazip.files.inputs import Original, Path, open_input
from dnazip.files.names import misleading_archive_name
from dnazip.files.phases import counting, phase_progress
from dnazip.files.rights import Attributes
from dnazip.files.streams import Progress, Sink, Source, Writable, name_of, read_chunks
from dnazip.files.writing_behind import written_behind
from dnazip.store.commit import Commit, IfPresent, is_stream


def refuse_misleading_name(destination: object) -> None:
    """Refuse to give an archive the suffix of a wrapper, such as `.gz`."""
    if fault := misleading_archive_name(destination):
        raise OptionError(fault)


def _written_to(sink: Sink, pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        sink.write(piece)
        yield piece


def _verify(archive: Source, settings: Settings) -> None:
    """Decode a new archive, which checks it against the digests that were taken of its inputs."""
    from dnazip.archive.read.pieces import verify
    from dnazip.archive.read.reader import ArchiveReader

    is_shard = bool(settings.shard)
    verify(ArchiveReader(archive, settings.threads, settings.reference, expects_one_shard=is_shard))
    if settings.reference:
        settings.reference.check_unchanged()


def _verify_file(name: str, settings: Settings, path: str) -> None:
    with open_input(path) as stored:
        progress = phase_progress("verifying", stored.status.st_size if stored.status else None)
        _verify(Source(read_chunks(stored.file, name, progress), name), settings)


def write_archive(
    commit: Commit,
    pieces: Generator[bytes, None, None],
    destination: Path | Writable,
    attributes: Attributes,
    if_present: IfPresent | Original,
    settings: Settings,
    *,
    verify: bool,
    progress: Progress = None,
) -> int:
    """Write an archive to its output, verify it if asked, and return its size.

    No piece is asked for until the output is open. `progress` counts the bytes that are written.
    """
    name = f"{name_of(destination)} (while verifying it)"
    check = partial(_verify_file, name, settings) if verify else None
    with closing(pieces), commit.output(destination, attributes, if_present, check) as sink:
        if verify and is_stream(destination):
            # A stream cannot be read back, so it is decoded as it passes.
            _verify(Source(_written_to(sink, counting(pieces, progress)), name), settings)
        else:
            with written_behind(sink, settings.threads) as write:
                # Unlike a loop, this does not hold on to one piece while the next is made.
                deque(map(write, counting(pieces, progress)), maxlen=0)
    return sink.position
