"""An archive's records by name, and any part of each."""

import os
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, compress, islice, zip_longest
from typing import TYPE_CHECKING, Any

from dnazip._core.fastx.interleaver import Interleaver
from dnazip.archive.loading import references_to_restore
from dnazip.archive.read.members import Member
from dnazip.archive.reference import References
from dnazip.binary import Bytes
from dnazip.errors import InvalidRecordError, invalid_record
from dnazip.files.inputs import Path
from dnazip.files.positional import Positional
from dnazip.files.streams import Readable
from dnazip.records.arrays import FASTQ
from dnazip.records.join import as_one_file
from dnazip.seeking.archive import Archive
from dnazip.seeking.blocks import Blocks
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.irregularities import (
    Irregularities,
    has_damaged_reads,
    may_hide_titles,
    split_again,
)
from dnazip.seeking.letters import Letters
from dnazip.seeking.record_index import RecordIndex, read_record_index, record_index_of

if TYPE_CHECKING:
    from dnazip.seeking.mate_index import MateIndex

_CACHE_BYTES = 256 << 20
_FIRST_WORDS = re.compile(r"^[ \t\v\f]*(\S*).*$", re.MULTILINE | re.ASCII)
_TITLE = re.compile(rb"[@>]([^\r\n]*)")


def text_of(data: Bytes) -> str:
    """Decode UTF-8 so that invalid bytes survive, as they do in file names."""
    return str(data, "utf-8", "surrogateescape")


def first_words(titles: str) -> list[str]:
    """Return the first word of each title, given one title on each line."""
    return _FIRST_WORDS.findall(titles)


def title_in(record: Bytes) -> bytes:
    """Return the first line of a record as it was written, without its '@' or '>'."""
    found = _TITLE.search(memoryview(record))
    return bytes(found[1]) if found else b""


def has_lifted_tags(directory: Directory, block: int) -> bool:
    """Tell whether the titles in a block's index lack the values of a basecaller's tags."""
    head = directory.head(block)
    return head.fields.kind == FASTQ and any(name.endswith("_tags") for name in head.payloads)


def open_listing(
    source: Path | bytes | Readable,
    references: References | None,
    member: str | None = None,
    mate: int | Sequence[int] | None = None,
) -> "RecordListing":
    """List the records of a whole archive, or of the file that `member` names."""
    source = os.fsdecode(source) if isinstance(source, bytes) else source
    archive = Archive(Positional(source), references_to_restore(references))
    if member is None and mate is None:
        return RecordListing(archive)
    from dnazip.archive.read.mates import checked_mates
    from dnazip.seeking.choosing import choose_one

    if member is None:
        return RecordListing(archive, None, checked_mates(mate))
    return RecordListing(archive, *choose_one(archive, member, mate))


class RecordListing:
    """The records of an archive or of one of its files, numbered from 0.

    Threads and forks may share it, and it can be pickled if it was opened by its path.
    """

    def __init__(
        self, archive: Archive, member: Member | None = None, mates: tuple[int, ...] = ()
    ) -> None:
        """List the records: all, or with `member`, those of that file and of its mates.

        Those of all mates are numbered, and `records_of` tells apart the chosen `mates`.
        """
        self._archive, self._member, self.member = archive, member, member.name if member else None
        self.directory, own = (
            archive.records_of(member) if member else (archive.directory, slice(None))
        )
        # The line end that a collection adds after the last record is no part of the file.
        self._padding = member.padding if member and member.streams == 1 else 0
        self._shares_block = own.stop is not None
        self._skipped = own.start or 0  # records of other files in the first block
        self._cache = Cache(_CACHE_BYTES)
        self._blocks = Blocks(self.directory, self._cache)
        irregularities = Irregularities(self.directory, self._blocks)
        self.invalid, self._recounted = irregularities.invalid, irregularities.letters
        self._letters = Letters(self.directory, self._blocks, self._cache, self._recounted)
        self._starts = array("q")  # among the letters
        self.names: list[str] = []
        self.mates = mates
        self._mate_index: MateIndex | None = None
        self._record_mates = bytearray()  # from 0, for each record
        if mates:
            self._index_mates(own)
        for number in self.directory.scope:
            if self.directory.blocks[number].entry.records:
                self._add_records(number)
        self._starts.append(self._letters.starts[self.directory.scope.stop])
        for number in self.directory.scope:
            if may_hide_titles(self.directory, number):
                self._find_hidden_titles(number)
        if self._shares_block:
            self._record_mates = self._record_mates[own]
            self.names, self._starts = self.names[own], self._starts[own.start : own.stop + 1]
            self.invalid = {n - own.start for n in self.invalid if own.start <= n < own.stop}

    def _index_mates(self, own: slice) -> None:
        from dnazip.archive.read.mates import MateChoice
        from dnazip.seeking.mate_index import MateIndex

        choice = MateChoice(self.mates, is_of_one_unit=bool(self._member))
        self._mate_index = MateIndex(self.directory, choice, own)

    def records_of(self, mates: Sequence[int]) -> Sequence[int]:
        """List the records of some of the chosen mates in turn, or all records if none is named."""
        records = range(len(self.names))
        masks = (bytes(each == mate - 1 for each in range(256)) for mate in mates)
        columns = [list(compress(records, self._record_mates.translate(mask))) for mask in masks]
        if len(columns) < 2:
            return columns[0] if columns else records
        return [each for each in chain.from_iterable(zip_longest(*columns)) if each is not None]

    def _find_hidden_titles(self, block: int) -> None:
        start, stop = self._letters.starts[block : block + 2]
        for found in re.finditer(b">", b"".join(self._letters.pieces(start, stop))):
            self.invalid.add(bisect_right(self._starts, start + found.start()) - 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return RecordListing, (self._archive, self._member, self.mates)

    def _read_record_index(self, block: int) -> RecordIndex:
        if block in self._recounted:
            return record_index_of(split_again(self.directory, self._blocks, block))
        return read_record_index(self.directory, block)

    def _record_index(self, block: int) -> RecordIndex:
        return self._cache.get(self._read_record_index, block)

    def _rest_of_title(self, block: int) -> bytes:
        """Return what later blocks hold of this block's last title."""
        rest = b""
        while not self._record_index(block).lengths[-1] and block + 1 in self.directory.scope:
            block += 1
            rest += self._record_index(block).titles[0]
            if self.directory.blocks[block].entry.records:
                break
        return rest

    def _add_records(self, block: int) -> None:
        titles, lengths, *_ = index = self._record_index(block)
        if self._mate_index:
            self._record_mates += self._mate_index.mates_in(block, index)
        text = text_of(b"\n".join(titles[1:]) + self._rest_of_title(block))
        self.names += first_words(text)
        ends = accumulate(lengths[:-1], initial=self._letters.starts[block])
        self._starts.extend(islice(ends, 1, None))

    def _find(self, record: int) -> tuple[int, int]:
        """Return a record's block, and its place among the records that start there."""
        record += self._skipped
        block = block_holding(self.directory.record_starts, record)
        return block, record - self.directory.record_starts[block]

    def length(self, record: int) -> int:
        return self._starts[record + 1] - self._starts[record]

    def title(self, record: int) -> str:
        block, place = self._find(record)
        if has_lifted_tags(self.directory, block):
            return text_of(title_in(self.content(record)))
        titles = self._record_index(block).titles
        rest = self._rest_of_title(block) if place + 2 == len(titles) else b""
        return text_of(titles[place + 1] + rest)

    def width(self, record: int) -> int:
        """Return the width of a record's first line of letters. It may be 0 if that holds all."""
        block, place = self._find(record)
        index = self._record_index(block)
        if index.lengths[place + 1] or not self.length(record):
            return index.widths[place + 1]
        block = block_holding(self._letters.starts, self._starts[record])
        return self._record_index(block).widths[0]

    def is_read(self, record: int) -> bool:
        return self.directory.head(self._find(record)[0]).fields.kind == FASTQ

    def _fault_of(self, record: int) -> InvalidRecordError:
        what = f"the record {self.names[record]!r}" if record >= 0 else "what precedes the records"
        return invalid_record(self.directory.name, what, "a title may not start its line")

    def check_record(self, record: int) -> None:
        """Refuse a record whose letters cannot be trusted, such as two that were glued together."""
        if record in self.invalid:
            raise self._fault_of(record)

    def check_records(self, records: Iterable[int]) -> None:
        """Refuse to list these records if one is invalid, or if damage may hide others."""
        if self.invalid and (invalid := self.invalid.intersection(chain([-1], records))):
            raise self._fault_of(min(invalid))
        directory = self.directory
        if not self._shares_block and any(has_damaged_reads(directory, n) for n in directory.scope):
            raise invalid_record(directory.name, "a read", "it cannot be listed")

    def letters(self, record: int, start: int, end: int) -> Iterator[Bytes]:
        """Yield a range of a record's letters in pieces. The range is clipped to the record."""
        first = self._starts[record]
        return self._letters.pieces(first + start, min(first + end, self._starts[record + 1]))

    def _merge(self, block: int) -> tuple[bytes, "array[int]"]:
        content, starts = as_one_file(self._blocks.joined(block), Interleaver())
        return bytes(content), array("I", starts)

    def content(self, record: int) -> bytes:
        """Return a record as it was written, up to the next one."""
        first, place = self._find(record)
        pieces = []
        for block in range(first, self.directory.scope.stop):
            content, starts = self._cache.get(self._merge, block)
            start, following = (starts[place], place + 1) if block == first else (0, 0)
            pieces.append(content[start : starts[following] if following < len(starts) else None])
            if following < len(starts):
                break
        return b"".join(pieces)[: -self._padding * (record == len(self.names) - 1) or None]
