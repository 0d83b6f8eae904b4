"""One file of an archive, or some of its mates, as a raw stream."""

from collections.abc import Generator, Iterable, Sequence

from dnazip.archive.format.layout import Shard
from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.reference import References
from dnazip.binary import Bytes
from dnazip.files.positional import Positional
from dnazip.files.streams import Readable
from dnazip.handles.reading import BlockReader, as_blocks, as_unreadable
from dnazip.seeking.archive import Archive
from dnazip.seeking.choosing import Chosen, choose_one
from dnazip.threads.pool import thread_count


class MemberReader(BlockReader):
    """Reads one file, or some of its mates. To seek, a share or interleaved mates start over."""

    def __init__(
        self, archive: Archive, chosen: Chosen, threads: int, shard: Shard | None = None
    ) -> None:
        super().__init__()
        self._archive, self._chosen, self._threads = archive, chosen, threads
        self.name, self.mates = chosen.member.name, len(chosen.mates) or 1
        self._shard, self._is_whole_file = shard, chosen.is_whole_file and not shard
        self._can_jump = self._is_whole_file and chosen.member.size is not None

    def _blocks_from(self, position: int) -> tuple[int, Generator[list[Bytes], None, None]]:
        archive, member, allowance = self._archive, self._chosen.member, Allowance(None)
        if self._is_whole_file and member.is_bam and not self.gives_reads:
            self._can_jump = False
            return 0, as_blocks(archive.delivered_from(member, 0, self._threads))
        if self._is_whole_file:
            start = min(position, member.size or 0)
            return start, as_blocks(archive.content_from(member, start, self._threads))
        from dnazip.seeking.selection import ALL_RECORDS, records_of_unit

        wanted = self._shard or ALL_RECORDS
        records = records_of_unit(archive, self._chosen, wanted, self._threads, allowance)
        return 0, as_blocks(records)


def open_member(
    source: str | Readable,
    member: str,
    threads: int | None,
    interleave: bool,
    mate: int | Sequence[int] | None,
    reference: References | None,
    shard: Shard | None = None,
) -> MemberReader:
    with as_unreadable():
        archive = Archive(Positional(source), references_to_restore(reference))
    chosen = choose_one(archive, member, mate, interleave=interleave)
    return MemberReader(archive, chosen, thread_count(threads), shard)


class PassingReader(BlockReader):
    """A file that is read once, as the archive passes by."""

    _can_jump = False

    def __init__(self, name: str, pieces: Iterable[Bytes]) -> None:
        super().__init__()
        self.name, self._pieces = name, pieces

    def _blocks_from(self, position: int) -> tuple[int, Generator[list[Bytes], None, None]]:
        return 0, ([piece] for piece in self._pieces)
