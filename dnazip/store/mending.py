"""Add parity to an archive, and repair one by its parity or by other copies."""

import os
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

from dnazip.archive.format.sections import FrameEnd, stored_fault, walk
from dnazip.archive.loading import references_to_restore
from dnazip.archive.reference import Reference, References, originals_of
from dnazip.archive.results import Repair, Summary
from dnazip.archive.write.protecting import USUAL_PERCENT, Protection, checked_percent
from dnazip.errors import ArchiveError, FileError, advice, on_command_line, remedy
from dnazip.files.inputs import Input, Original, Path, open_input
from dnazip.files.phases import in_phase, stream_to_verify
from dnazip.files.positional import Positional
from dnazip.files.rights import Readers, attributes_of_copy
from dnazip.files.streams import Writable, name_of
from dnazip.store.archiving import refuse_misleading_name
from dnazip.store.commit import Commit, IfPresent, folder_of
from dnazip.store.earlier import until_not_overtaken
from dnazip.store.handling import Handling
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.parity.mending import Mended


def _fault_of(file: Positional) -> ArchiveError | FileError | None:
    return stored_fault(stream_to_verify(file))


def _check_stored(file: Positional) -> None:
    if fault := _fault_of(file):
        raise fault


def without_parity(file: Positional) -> Generator[bytes, None, None]:
    """Yield an archive's frames and catalogues, once all of them have passed their checks."""
    from dnazip.parity.views import chunks_in

    source, start, parts = stream_to_verify(file), 0, []
    for section in walk(source):
        if isinstance(section, FrameEnd):
            parts.append((start, source.position - (section.parity.size if section.parity else 0)))
            start = source.position
    for part in parts:
        yield from chunks_in(file, *part)


def _write(
    opened: Input,
    others: Sequence[Original],
    pieces: Iterable[bytes],
    destination: Path | Writable | None,
    handling: Handling,
    reference: Reference | None = None,
) -> Summary:
    """Write a new archive, whose stored bytes are checked. By default it replaces the old one."""
    own = opened.original
    assert own
    place = os.path.realpath(own.name) if destination is None else destination
    sources = [*others, *[own] * (destination is not None)]
    commit = Commit(sources, handling, references=originals_of(reference), is_archiving=True)
    attributes = attributes_of_copy(Readers(folder_of(place)), [own])
    if_present = IfPresent.REPLACE if handling.force else IfPresent.REFUSE
    with commit.output(
        place,
        attributes,
        own if destination is None else if_present,
        lambda path: _check_stored(Positional(path)),
    ) as sink:
        deque(map(sink.write, in_phase("writing", own.status.st_size, pieces)), maxlen=0)
    commit.finish()
    name = own.name if destination is None else name_of(destination)
    sizes = {"file_size": own.status.st_size, "archive_size": sink.position}
    return Summary(destinations=(name,), content_size=0, lost=(), **sizes)


def protect(
    archive: Path,
    destination: Path | Writable | None = None,
    *,
    parity: float = USUAL_PERCENT,
    threads: int | None = None,
    force: bool = False,
) -> Summary:
    """Give a sound archive this percentage of parity, in place of any that it has.

    Without a `destination`, the archive is replaced. A `parity` of 0 takes it off.
    """
    refuse_misleading_name(destination)
    folder = os.path.dirname(archive) if destination is None else folder_of(destination)
    protection = Protection(checked_percent(parity), None if folder is None else folder or ".")

    def attempt() -> Summary:
        with open_input(archive) as opened:
            frames = without_parity(Positional(opened.file))
            pieces = protection.around(frames, thread_count(threads))
            return _write(opened, [], pieces, destination, Handling(force=force))

    return until_not_overtaken(os.fspath(archive), attempt)


def _mended(file: Positional, threads: int, folder: str | None) -> "Mended":
    from dnazip.archive.format.sections import reading
    from dnazip.parity.mending import mend

    with reading(file.name):
        return mend(file, threads, folder)


def prospect_of(file: Positional, threads: int) -> tuple[bool, str]:
    """Tell whether a damaged archive's parity can mend it, and say so as the end of a message."""
    mended, repair = (
        _mended(file, threads, None),
        "`dnazip repair`" if on_command_line() else "dnazip.repair",
    )
    if mended.was_damaged and mended.is_whole and not _fault_of(mended.file):
        return True, f"; its parity can mend that, so run {repair}"
    cause = "that is more than its parity can mend" if mended.spans else "it has no parity left"
    return False, f"; {cause}{advice(*_last_resorts())}"


def _last_resorts() -> list[str]:
    option = {"copy" if on_command_line() else "copies": ...}
    return [
        remedy("give another copy to {}", of="repair", **option),
        remedy("keep what is left with {}", of="decompress", salvage=True),
    ]


def _decode(file: Positional, reference: Reference | None, threads: int) -> None:
    from dnazip.archive.read.pieces import verify
    from dnazip.archive.read.reader import ArchiveReader

    verify(ArchiveReader(stream_to_verify(file), threads, reference))


def _repair(
    archive: Path,
    destination: Path | Writable | None,
    copies: Sequence[Path],
    reference: Reference | None,
    threads: int,
    handling: Handling,
) -> Repair:
    from dnazip.parity.merging import merge
    from dnazip.parity.views import chunks_in

    folder = os.path.dirname(archive) if destination is None else folder_of(destination)
    folder = None if folder is None else folder or "."
    with ExitStack() as stack:
        opened, *others = (stack.enter_context(open_input(each)) for each in (archive, *copies))
        file = view = Positional(opened.file)
        fault, is_vouched = _fault_of(file), False
        taken: list[range] = []
        damaged: list[range] = []
        if others:
            view, taken = merge(file, [Positional(each.file) for each in others], folder)
        if fault or taken:
            mended = _mended(view, threads, folder)
            view, damaged = mended.file, [part for span in mended.spans for part in span.damaged]
            if left := _fault_of(view) or (not mended.is_whole and fault):
                cause = "its parity cannot mend that" if mended.spans else "it has no parity left"
                raise ArchiveError(
                    f"{left}; {cause}, so nothing is changed{advice(*_last_resorts())}"
                )
            is_vouched = not mended.unprotected
        if not is_vouched:  # no digest in the parity covers all of the bytes
            _decode(view, reference, threads)
        found = {
            "mended": tuple((part.start, part.stop) for part in damaged),
            "copied": tuple((part.start, part.stop) for part in taken),
        }
        if not (fault or taken or destination is not None):
            sizes = {"content_size": 0, "file_size": file.size, "archive_size": file.size}
            return Repair(destinations=(opened.name,), lost=(), **sizes, **found)
        originals = list(filter(None, (each.original for each in others)))
        pieces = chunks_in(view, 0, view.size)
        return Repair(
            **vars(_write(opened, originals, pieces, destination, handling, reference)), **found
        )


def repair(
    archive: Path,
    destination: Path | Writable | None = None,
    *,
    copies: Path | Sequence[Path] = (),
    reference: References | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Repair:
    """Give back the bytes that were written, by parity and the sound parts of any `copies`.

    Without a `destination`, a damaged archive is replaced. Raises ArchiveError, and changes
    nothing, unless the result verifies. `reference` is needed only where parity cannot show that.
    """
    refuse_misleading_name(destination)
    listed = [copies] if isinstance(copies, str | os.PathLike) else copies
    options = references_to_restore(reference), thread_count(threads), Handling(force=force)
    attempt = partial(_repair, archive, destination, listed, *options)
    return until_not_overtaken(os.fspath(archive), attempt)
