"""The public functions."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

from dnazip.archive.pool import thread_count
from dnazip.archive.report import ArchiveInfo, describe
from dnazip.archive.settings import Settings, checked_settings
from dnazip.binary import Bytes
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import OptionError
from dnazip.files.inputs import Path, is_plain_file, open_input, remove_input
from dnazip.files.names import archive_name, restored_name
from dnazip.files.outputs import Output, open_output, sync_directory_of
from dnazip.files.streams import Readable, Sink, Source, Writable, read_chunks
from dnazip.files.wrappers import unwrap


class Summary(NamedTuple):
    """What a call on files did. `content_size` is without any gzip or other wrapper."""

    destination: str
    content_size: int
    archive_size: int


# Each direction is imported on first use, since start-up is most of the time for a small genome.
def _encoded(content: Source, settings: Settings) -> Generator[bytes, None, None]:
    from dnazip.archive.writer import write_frame

    return write_frame(content, settings)


def _decoded(archive: Source, threads: int) -> Generator[Bytes, None, None]:
    from dnazip.archive.reader import read_content

    return read_content(archive, threads)


def _in_memory(data: Bytes) -> Source:
    return Source(iter([memoryview(data)]), "<bytes>")


def _default_destination(source: Path | Readable, rename: Callable[[str], str]) -> str:
    if not isinstance(source, str | os.PathLike):
        raise OptionError("a file object has no name to derive the destination from")
    return rename(os.fspath(source))


def _exhaust(steps: Iterable[object]) -> None:
    """Unlike a loop, this does not hold on to one step's result during the next."""
    deque(steps, maxlen=0)


def _written_to(sink: Sink, pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        sink.write(piece)
        yield piece


def _write_archive(pieces: Iterable[bytes], output: Output, threads: int, verify: bool) -> None:
    """To verify is to decode, which checks the digest that was taken of the input."""
    written = _written_to(output.sink, pieces)
    name = f"{output.sink.name} (while verifying it)"
    if verify and not output.temporary:
        # A stream cannot be read back, so it is decoded as it passes.
        _exhaust(_decoded(Source(written, name), threads))
        return
    _exhaust(written)
    if verify and output.temporary:
        with open_input(output.temporary) as stored:
            _exhaust(_decoded(Source(read_chunks(stored.file, name), name), threads))


def compress(
    data: bytes | bytearray | memoryview,
    level: int = DEFAULT_LEVEL,
    *,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
) -> bytes:
    """The archive of `data`, which is taken as it is even if it is gzip.

    Content that is not FASTA or FASTQ gives a DnazipWarning, or an InputError if `strict`.
    """
    return b"".join(_encoded(_in_memory(data), checked_settings(level, method, threads, strict)))


def decompress(archive: bytes | bytearray | memoryview, *, threads: int | None = None) -> bytes:
    """The content of `archive`. Raises ArchiveError if it is damaged."""
    return b"".join(_decoded(_in_memory(archive), thread_count(threads)))


def compress_file(
    source: Path | Readable,
    destination: Path | Writable | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    force: bool = False,
    verify: bool = False,
    remove: bool = False,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Compress a path or a binary file, after taking off any gzip, bzip2, xz or zstd wrapper.

    `destination` defaults to the path with `.dnz` in place of a wrapper's suffix, and is replaced
    only if `force`. `verify` decodes the archive before it gets its name. `remove` verifies it,
    then deletes the source. `progress` is called with the size of each piece that is read.
    """
    settings = checked_settings(level, method, threads, strict)
    if destination is None:
        destination = _default_destination(source, archive_name)
    with open_input(source) as opened:
        with open_output(destination, opened.status, force=force, durable=True) as output:
            if remove and not (output.temporary and is_plain_file(source)):
                raise OptionError(
                    f"{opened.name}: can be removed only if it and its archive are named files, "
                    "not links, pipes or devices"
                )
            chunks = unwrap(read_chunks(opened.file, opened.name, progress), opened.name)
            content = Source(chunks, opened.name)
            with closing(_encoded(content, settings)) as pieces:
                _write_archive(pieces, output, settings.threads, verify or remove)
        if remove:
            sync_directory_of(output.sink.name)
            remove_input(opened)
    return Summary(output.sink.name, content.position, output.sink.position)


def decompress_file(
    source: Path | Readable,
    destination: Path | Writable | None = None,
    *,
    threads: int | None = None,
    force: bool = False,
    progress: Callable[[int], object] | None = None,
) -> Summary:
    """Restore an archive, given as a path or a binary file.

    `destination` defaults to the path without `.dnz`, and is replaced only if `force`.
    `progress` is called with the size of each piece that is read.
    """
    threads = thread_count(threads)
    with open_input(source) as opened:
        if destination is None:
            destination = _default_destination(source, restored_name)
        archive = Source(read_chunks(opened.file, opened.name, progress), opened.name)
        with (
            open_output(destination, opened.status, force=force, durable=False) as output,
            closing(_decoded(archive, threads)) as blocks,
        ):
            _exhaust(map(output.sink.write, blocks))
    return Summary(output.sink.name, output.sink.position, archive.position)


def info(source: Path | Readable | bytes | bytearray | memoryview) -> ArchiveInfo:
    """Describe an archive, given as a path, a binary file or its bytes. Nothing is decoded."""
    if isinstance(source, bytes | bytearray | memoryview):
        return describe(_in_memory(source))
    with open_input(source) as opened:
        return describe(Source(read_chunks(opened.file, opened.name), opened.name))
