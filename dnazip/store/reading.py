"""Open an archive for decoding, or only check it."""

from typing import NamedTuple

from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance, OverLimitError
from dnazip.archive.read.reader import ArchiveReader, Restorer
from dnazip.archive.reference import References
from dnazip.archive.results import Summary
from dnazip.errors import ArchiveError, FileError, MendableError, TooNewError
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Progress, Readable, Source, read_chunks
from dnazip.threads.pool import thread_count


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
        size = opened.status.st_size if opened.status else None
        reader = ArchiveReader(
            archive, threads, reference, allowance, reopen_at=reopen_at, size=size
        )
        reader.checks_md5 = self.check_md5
        return reader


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
