"""Open an archive, and restore it in the way that suits what it holds; or only check it."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance, OverLimitError
from dnazip.archive.read.members import refuse_inexact
from dnazip.archive.read.reader import ArchiveReader, Restorer
from dnazip.archive.reference import References
from dnazip.archive.results import Summary
from dnazip.errors import ArchiveError, FileError, MendableError, OptionError, TooNewError
from dnazip.files.inputs import Input, Path, open_input, path_of
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Progress, Readable, Source, Writable, read_chunks
from dnazip.store.commit import make_folder
from dnazip.store.extract import default_outputs, folder_among, restore
from dnazip.store.forms import Form
from dnazip.store.handling import Handling
from dnazip.threads.pool import thread_count

_USUAL_FORM = Form()


class Decoding(NamedTuple):
    """The options for reading an archive."""

    threads: int | None = None
    reference: References | None = None
    memory: int | None = None
    salvage: bool = False
    check_md5: bool = False

    def reader_of(self, opened: Input, progress: Progress) -> Restorer:
        threads, allowance = thread_count(self.threads), Allowance(self.memory)
        reference = references_to_restore(self.reference)
        if self.salvage or (self.memory is not None and opened.status):
            from dnazip.seeking.directory import admit_all_blocks
            from dnazip.seeking.salvage import salvager_of

            file = Positional(opened.file)
            if self.salvage:
                return salvager_of(file, threads, reference, allowance)
            admit_all_blocks(file, allowance)
            file.rewind()
        reopen_at = Positional(opened.file).stream_from if is_plain_file(opened.file) else None
        archive = Source(read_chunks(opened.file, opened.name, progress), opened.name)
        reader = ArchiveReader(archive, threads, reference, allowance, reopen_at=reopen_at)
        reader.checks_md5 = self.check_md5
        return reader


def _listed(destination: Any) -> Sequence[Path | Writable]:
    is_one = isinstance(destination, str | os.PathLike) or hasattr(destination, "write")
    return [destination] if is_one else list(destination)


def restore_archive(
    source: Path | Readable,
    destination: Path | Writable | Sequence[Path | Writable] | None,
    decoding: Decoding,
    handling: Handling,
    progress: Progress,
    *,
    directory: Path | None = None,
    form: Form = _USUAL_FORM,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
) -> Summary:
    with open_input(source) as opened:
        if handling.remove and (decoding.salvage or mate is not None):
            raise OptionError(f"{opened.name}: cannot be removed when only part of it is restored")
        if form.checked().exact and is_plain_file(opened.file) and not decoding.salvage:
            from dnazip.seeking.archive import Archive

            refuse_inexact(Archive(Positional(opened.file)).files, opened.name)
        reader = decoding.reader_of(opened, progress)
        form = form.for_reader(reader)
        frame, are_default = reader.first_frame, destination is None
        if destination is None:
            if mate is not None:
                raise OptionError("chosen mates have no default name, so name the output")
            name = path_of(source)
            destination = default_outputs(name, reader, directory, form, joins=interleave)
            make_folder(os.fspath(directory or ""))
        outputs = _listed(destination)
        if frame.table and mate is None and (folder := folder_among(outputs, opened.name)):
            from dnazip.store.collection.unpacking import unpack_all

            return unpack_all(reader, opened, folder, handling, form)
        options: dict[str, Any] = {"interleave": interleave, "mate": mate}
        return restore(reader, opened, outputs, handling, form, are_default=are_default, **options)


def check_archive(source: Path | Readable, decoding: Decoding, progress: Progress) -> Summary:
    """Decode an archive, and check all of its checksums and any MD5, without writing anything."""
    from dnazip.archive.read.pieces import verify

    with open_input(source) as opened:
        file = Positional(opened.file) if is_plain_file(opened.file) else None
        try:
            verify(reader := decoding.reader_of(opened, progress))
        except (ArchiveError, FileError) as error:
            if (
                not file
                or isinstance(error, OverLimitError)
                or isinstance(error.__cause__, TooNewError)
            ):
                raise
            from dnazip.store.mending import prospect_of

            is_mendable, prospect = prospect_of(file, thread_count(decoding.threads))
            raise (MendableError if is_mendable else ArchiveError)(f"{error}{prospect}") from error
    size = reader.content_size
    return Summary(
        destinations=(),
        content_size=size,
        file_size=size,
        archive_size=reader.archive_size,
        lost=(),
    )
