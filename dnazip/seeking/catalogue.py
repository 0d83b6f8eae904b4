"""An archive's records by name, and any part of each."""

import os
import re
import warnings
from array import array
from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Any

from dnazip._core.fastx.interleaver import Interleaver
from dnazip.archive.loading import references_to_restore
from dnazip.archive.reference import References, paths_of
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError, DnazipWarning, warn
from dnazip.files.inputs import Path
from dnazip.files.positional import Positional
from dnazip.files.streams import Readable
from dnazip.records.arrays import FASTQ
from dnazip.records.join import as_one_file
from dnazip.seeking.blocks import Blocks
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import block_holding, whole_directory
from dnazip.seeking.irregularities import Irregularities, split_again
from dnazip.seeking.letters import Letters
from dnazip.seeking.record_index import RecordIndex, read_record_index, record_index_of

_CACHE_BYTES = 256 << 20
_FIRST_WORDS = re.compile(r"^[ \t\v\f]*(\S*).*$", re.MULTILINE | re.ASCII)


def text_of(data: Bytes) -> str:
    """Stray bytes survive, as they do in file names."""
    return str(data, "utf-8", "surrogateescape")


def first_words(titles: str) -> list[str]:
    """Of titles with a line end between each two."""
    return _FIRST_WORDS.findall(titles)


def _reopen(
    path: str, references: list[str], digests: list[bytes], member: str | None = None
) -> "Catalogue":
    catalogue = Catalogue(path, references, member)
    if catalogue.directory.digests != digests:
        raise ArchiveError(f"{path}: has changed since it was pickled")
    return catalogue


class Catalogue:
    """Records are numbered from 0. Threads and forks may share it, and a path can be pickled."""

    def __init__(
        self,
        source: Path | bytes | Readable,
        references: References | None,
        member: str | None = None,
    ) -> None:
        """With `member`, those of one file of a collection."""
        source = os.fsdecode(source) if isinstance(source, bytes) else source
        self._path = os.path.abspath(source) if isinstance(source, str | os.PathLike) else None
        reference = references_to_restore(references)
        self.directory = whole_directory(Positional(source), reference)
        self._padding = 0  # after the last record, and no part of its file
        self._member, own = member, self._narrow_to(member) if member is not None else slice(None)
        self.joins_files = member is None and any(frame.table for frame in self.directory.frames)
        self._skipped = own.start or 0  # records of other files in the first block
        self._reference_paths = list(map(os.path.abspath, paths_of(reference)))
        self._cache = Cache(_CACHE_BYTES)
        self._blocks = Blocks(self.directory, self._cache)
        irregularities = Irregularities(self.directory, self._blocks)
        self._invalid, self._recounted = irregularities.invalid, irregularities.letters
        self._among_reads = irregularities.has_reads
        self._letters = Letters(self.directory, self._blocks, self._cache, self._recounted)
        self._starts = array("q")  # among the letters
        self.names: list[str] = []
        for number in self.directory.scope:
            if self.directory.blocks[number].entry.records:
                self._add_records(number)
        self._starts.append(self._letters.starts[self.directory.scope.stop])
        if own.stop is not None:
            self.names, self._starts = self.names[own], self._starts[own.start : own.stop + 1]
            self._invalid = {n - own.start for n in self._invalid if own.start <= n < own.stop}

    def _narrow_to(self, name: str) -> slice:
        """To the blocks of that file. Returns which of their records are its own."""
        from dnazip.seeking.members import Members

        members = Members(self.directory)
        self._padding = members.named(name).entry.padding
        self.directory, own = members.records_of(name)
        return own

    def __reduce__(self) -> tuple[Any, ...]:
        if self._path is None:
            raise TypeError("an archive can be pickled only if it was opened by its path")
        return _reopen, (self._path, self._reference_paths, self.directory.digests, self._member)

    def _read_record_index(self, block: int) -> RecordIndex:
        if block in self._recounted:
            return record_index_of(split_again(self.directory, self._blocks, block))
        return read_record_index(self.directory, block)

    def _record_index(self, block: int) -> RecordIndex:
        return self._cache.get(self._read_record_index, block)

    def _rest_of_title(self, block: int) -> bytes:
        """What later blocks hold of this one's last title."""
        rest = b""
        while not self._record_index(block).lengths[-1] and block + 1 in self.directory.scope:
            block += 1
            rest += self._record_index(block).titles[0]
            if self.directory.blocks[block].entry.records:
                break
        return rest

    def _add_records(self, block: int) -> None:
        titles, lengths, *_ = self._record_index(block)
        text = text_of(b"\n".join(titles[1:]) + self._rest_of_title(block))
        self.names += first_words(text)
        ends = accumulate(lengths[:-1], initial=self._letters.starts[block])
        self._starts.extend(islice(ends, 1, None))

    def _find(self, record: int) -> tuple[int, int]:
        """Its block, and its place among the records that start there."""
        record += self._skipped
        block = block_holding(self.directory.record_starts, record)
        return block, record - self.directory.record_starts[block]

    def length(self, record: int) -> int:
        return self._starts[record + 1] - self._starts[record]

    def title(self, record: int) -> str:
        block, place = self._find(record)
        titles = self._record_index(block).titles
        rest = self._rest_of_title(block) if place + 2 == len(titles) else b""
        return text_of(titles[place + 1] + rest)

    def width(self, record: int) -> int:
        """Of its first line; 0 may stand for a line that holds all."""
        block, place = self._find(record)
        index = self._record_index(block)
        if index.lengths[place + 1] or not self.length(record):
            return index.widths[place + 1]
        block = block_holding(self._letters.starts, self._starts[record])
        return self._record_index(block).widths[0]

    def is_read(self, record: int) -> bool:
        return self.directory.head(self._find(record)[0]).fields.kind == FASTQ

    def _warn_of(self, record: int) -> None:
        what = f"the record {self.names[record]!r}" if record >= 0 else "what precedes the records"
        warn(
            f"{self.directory.name}: {what} is not valid FASTA or FASTQ, so letters may be wrong "
            "and records missing; a title may not start its line"
        )

    def warn_if_invalid(self, record: int | None = None) -> None:
        """Of that record, or of the first that is."""
        if record is None and self._invalid:
            self._warn_of(min(self._invalid))
        elif record is not None and record in self._invalid:
            self._warn_of(record)

    def letters(self, record: int, start: int, end: int) -> Iterator[Bytes]:
        """In pieces. The range is clipped to the record."""
        first = self._starts[record]
        pieces = self._letters.pieces(first + start, min(first + end, self._starts[record + 1]))
        return self._watched(record, pieces) if self._among_reads else pieces

    def _watched(self, record: int, pieces: Iterator[Bytes]) -> Iterator[Bytes]:
        """In a block of reads, a title inside a line of FASTA is among the letters."""
        for piece in pieces:
            if record not in self._invalid and b">" in bytes(piece):
                self._invalid.add(record)
                self._warn_of(record)
            yield piece

    def _merge(self, block: int) -> tuple[bytes, "array[int]"]:
        content, starts = as_one_file(self._blocks.joined(block), Interleaver())
        return bytes(content), array("I", starts)

    def content(self, record: int) -> bytes:
        """The record as it was written, up to the next one."""
        first, place = self._find(record)
        pieces = []
        for block in range(first, self.directory.scope.stop):
            content, starts = self._cache.get(self._merge, block)
            start, following = (starts[place], place + 1) if block == first else (0, 0)
            pieces.append(content[start : starts[following] if following < len(starts) else None])
            if following < len(starts):
                break
        return b"".join(pieces)[: -self._padding * (record == len(self.names) - 1) or None]


class Keys(dict[Any, int]):
    """From each key to the number of the first record that has it, in the order of the records."""

    def __init__(self, keys: list[Any], catalogue: Catalogue) -> None:
        super().__init__(zip(keys, range(len(keys)), strict=True))
        self._archive = catalogue.directory.name
        self._hint = ", unless --file names one of its files" * catalogue.joins_files
        self._repeated: set[Any] = set()
        if len(self) < len(keys):
            last = set(self.items())
            self.update(zip(reversed(keys), reversed(range(len(keys))), strict=True))
            self._repeated = {key for key, _ in last.difference(self.items())}

    def record_of(self, key: Any) -> int:
        if key in self._repeated:
            message = f"{self._archive}: several records are named {key!r}; the first is taken"
            warnings.warn(message + self._hint, DnazipWarning, stacklevel=3)
        return self[key]
