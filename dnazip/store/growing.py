"""Write an archive that a program makes bit by bit: anew, or after the frames that one has."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from tempfile import TemporaryFile
from typing import IO

from dnazip.archive.format.shard_order import fault_between
from dnazip.archive.reference import Reference, originals_of
from dnazip.archive.write.protecting import Protection
from dnazip.errors import NamedErrors, OptionError
from dnazip.files.inputs import Path, open_input
from dnazip.files.positional import Positional
from dnazip.files.rights import Attributes, Readers, attributes_of_copy
from dnazip.files.streams import Sink, Writable, name_of, read_chunks
from dnazip.store.archiving import refuse_misleading_name
from dnazip.store.commit import Commit, IfPresent, is_stream
from dnazip.store.handling import Handling


def _commit(reference: Reference | None, handling: Handling) -> Commit:
    return Commit([], handling, references=originals_of(reference), is_archiving=True)


@contextmanager
def new_archive(
    destination: Path | Writable,
    reference: Reference | None,
    if_present: IfPresent,
    handling: Handling | None = None,
) -> Iterator[Sink]:
    refuse_misleading_name(destination)
    commit = _commit(reference, handling or Handling())
    with commit.output(destination, Attributes(), if_present) as sink:
        yield sink
    commit.finish()


def _check_appendable(name: str, path: str) -> None:
    """Refuse to append to anything but an empty file or a sound archive of one unpaired file."""
    from dnazip.seeking.frames import find_frames

    if not os.path.getsize(path):
        return
    starts = [frame.start for _, frame in find_frames(Positional(path))]
    shards = [start.shard for start in starts]
    if any(map(fault_between, [None, *shards], [*shards, None])):
        raise OptionError(f"{name}: has only some of a file's shards; join them all first")
    for start in starts:
        if start.table:
            raise OptionError(f"{name}: is a collection; `dnazip.pack` appends files to it")
        if start.files > 1:
            raise OptionError(f"{name}: holds paired files, to which one file cannot be appended")
        if start.containers:
            raise OptionError(f"{name}: gives back a gzip or BAM file exactly, so it cannot grow")


def _copy(chunks: Iterator[bytes], sink: Sink) -> None:
    for chunk in chunks:
        sink.write(chunk)


def _as_protected_as(archive: Positional, frame: IO[bytes]) -> Iterator[bytes]:
    """Yield the bytes of a new frame, with as much parity as the archive that it will follow."""
    from dnazip.archive.format.sections import parity_percent
    from dnazip.seeking.frames import find_frames
    from dnazip.store.mending import without_parity

    frame.seek(0)
    percent = parity_percent([each for _, each in find_frames(archive)]) if archive.size else 0
    if not percent:
        return read_chunks(frame, archive.name)
    return Protection(percent, os.path.dirname(archive.name) or ".").around(
        without_parity(Positional(frame)), 1
    )


def _append(path: str, frame: IO[bytes], reference: Reference | None, handling: Handling) -> None:
    commit = _commit(reference, handling)
    with open_input(path) as opened:
        earlier = opened.original
        assert earlier
        attributes = attributes_of_copy(Readers(os.path.dirname(path)), [earlier])
        check = partial(_check_appendable, path)
        with commit.named_output(path, attributes._replace(times_ns=None), earlier, check) as sink:
            _copy(read_chunks(opened.file, path), sink)
            _copy(_as_protected_as(Positional(path), frame), sink)
    commit.finish()


@contextmanager
def appended_frame(
    destination: Path | Writable, reference: Reference | None, handling: Handling
) -> Iterator[Sink]:
    """Yield a sink for a new frame, and then replace the archive by a copy that ends with it.

    Writing in place would leave the archive torn after a crash, or when two processes append.
    """
    if is_stream(destination):  # a URL that exists is refused, since it cannot grow
        with new_archive(destination, reference, IfPresent.REFUSE) as sink:
            yield sink
        return
    from dnazip.store.earlier import until_not_overtaken

    refuse_misleading_name(path := name_of(destination))
    _commit(reference, handling).check_output(path, IfPresent.REPLACE)
    with NamedErrors(path):
        if os.path.lexists(path):
            _check_appendable(path, path)
        with TemporaryFile(dir=os.path.dirname(path) or ".") as frame:
            yield Sink(frame, path)
            with suppress(FileExistsError):
                with new_archive(path, reference, IfPresent.REFUSE) as sink:
                    frame.seek(0)
                    _copy(read_chunks(frame, path), sink)
                return
            until_not_overtaken(path, partial(_append, path, frame, reference, handling))
