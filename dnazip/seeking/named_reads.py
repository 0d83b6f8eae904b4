"""Fetch reads by name in one pass, with memory for those reads and not for all names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from itertools import compress
from operator import add
from typing import NamedTuple, TypeAlias

from dnazip._core.fastx.interleaver import Interleaver
from dnazip.archive.memory import Allowance
from dnazip.archive.read.mates import MateChoice
from dnazip.errors import DnazipError, OptionError, invalid_record
from dnazip.records.arrays import CONTIGS
from dnazip.records.join import as_one_file
from dnazip.seeking.archive import Archive
from dnazip.seeking.blocks import Blocks
from dnazip.seeking.cache import Cache
from dnazip.seeking.choosing import Chosen
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.keys import TELLING_NAMESAKES, Namesake, as_title, stripped, why_ambiguous
from dnazip.seeking.listing import first_words, has_lifted_tags, text_of, title_in
from dnazip.seeking.mate_index import MateIndex
from dnazip.seeking.record_index import RecordIndex, read_record_index
from dnazip.seeking.scattered import replayed
from dnazip.threads.pool import Turn, map_in_order

_READ = re.compile(rb"@[^\r\n]*[\r\n](.*?)(?<=[\r\n])\+[^\r\n]*(.*)", re.DOTALL)
_COLOURS = (b"0", b"1", b"2", b"3", b".")


class Read(NamedTuple):
    letters: bytes
    qualities: bytes
    width: int  # of its first line
    title: bytes


# For each name or whole title, its read or the reason why that cannot be given.
Reads: TypeAlias = dict[str, Read | DnazipError]


def _parsed(record: bytes, archive: str) -> Read | DnazipError:
    """Take a record apart. Comments may follow its qualities."""
    if not (found := _READ.match(record.removeprefix(b"\xef\xbb\xbf"))):
        return OptionError("its record has no qualities; `dnazip faidx` prints FASTA")
    lines = found[1].split()
    letters, qualities = b"".join(lines), bytearray()
    has_primer = letters.startswith(_COLOURS, 1)  # which may have no quality
    for line in found[2].split():
        if len(qualities) >= len(letters) - has_primer:
            break
        qualities += line
    if abs(len(qualities) - len(letters)) > has_primer:
        return invalid_record(archive, "the read", "its qualities are not as many as its bases")
    return Read(letters, bytes(qualities), len(lines[0]) if lines else 0, title_in(record))


class _Match(NamedTuple):
    record: int
    number: int  # among the records of its mate, or of its file if no mate is chosen
    title: str


class _Search:
    """Finds the records with some names or whole titles, for each chosen mate or else for 0.

    It reads all names, since a later record may have the same name as one that is found.
    """

    def __init__(
        self, directory: Directory, keys: Iterable[str], choice: MateChoice, own: slice
    ) -> None:
        mates = choice.mates
        self._directory, self._keys, self._mates = directory, set(keys), mates
        self._titles: dict[str, list[str]] = {}  # each with the keys that stand for it
        for key in self._keys:
            if title := as_title(key):
                self._titles.setdefault(title, []).append(key)
        self._names = self._keys | {first_words(title)[0] for title in self._titles}
        self._records = range(directory.record_starts[-1])[own]
        self._index = MateIndex(directory, choice, own) if mates else None
        self._blocks = Blocks(directory, Cache(0))

    def _whole_titles(self, block: int, index: RecordIndex) -> list[bytes]:
        if not (self._titles and has_lifted_tags(self._directory, block)):
            return index.titles[1:]
        content, starts = as_one_file(self._blocks.joined(block), Interleaver())
        return [title_in(content[start:]) for start in starts]

    def _in_block(self, block: int, _: Turn) -> tuple[list[tuple[int, str, _Match]], list[int]]:
        """Return a block's matches, numbered within it, and its count of each mate's records."""
        index, first = (
            read_record_index(self._directory, block),
            self._directory.record_starts[block],
        )
        start, stop = (max(each - first, 0) for each in (self._records.start, self._records.stop))
        names = first_words(text_of(b"\n".join(index.titles[1:])))[start:stop]
        mates = self._index.mates_in(block, index)[start:stop] if self._index else None
        counts = (
            [mates.count(mate - 1) for mate in self._mates] if mates is not None else [len(names)]
        )
        matches: list[tuple[int, str, _Match]] = []
        if self._names.isdisjoint(names):
            return matches, counts
        titles = self._whole_titles(block, index)[start:stop]
        for slot, mate in enumerate(self._mates or [0]):
            places: Iterable[int] = range(len(names))
            if mates:
                places = compress(places, map((mate - 1).__eq__, mates))
            for number, place in enumerate(places):
                if names[place] in self._names:
                    match = _Match(first + start + place, number, stripped(text_of(titles[place])))
                    matches.append((slot, names[place], match))
        return matches, counts

    def matches(self, threads: int) -> list[dict[str, list[_Match]]]:
        """Return the first few matches of each key, for each chosen mate or for all records."""
        directory = self._directory
        found: list[dict[str, list[_Match]]] = [defaultdict(list) for _ in self._mates or [0]]
        before = [0] * len(found)
        blocks = (number for number in directory.scope if directory.blocks[number].entry.records)
        with closing(map_in_order(self._in_block, blocks, threads)) as results:
            for matches, counts in results:
                for slot, name, match in matches:
                    for key in [name] * (name in self._keys) + self._titles.get(match.title, []):
                        if len(found[slot][key]) < TELLING_NAMESAKES:
                            found[slot][key].append(
                                match._replace(number=before[slot] + match.number)
                            )
                before = list(map(add, before, counts))
        return found


def _blocks_holding(directory: Directory, record: int) -> range:
    """Return a record's blocks, up to where the next record starts, since it may span several."""
    first, last = (block_holding(directory.record_starts, record + step) for step in (0, 1))
    return range(first, min(last + 1, directory.scope.stop))


def _texts(directory: Directory, records: set[int], threads: int) -> dict[int, bytes]:
    numbers = {number for record in records for number in _blocks_holding(directory, record)}
    blocks = sorted(each for each in numbers if directory.head(each).fields.kind != CONTIGS)
    waiting, texts = sorted(records, reverse=True), dict.fromkeys(records, b"")
    with closing(replayed(directory, blocks, threads, Allowance(None))) as restored:
        for number, joined in zip(blocks, restored, strict=True):
            content, starts = as_one_file(joined, Interleaver())
            while waiting and (place := waiting[-1] - directory.record_starts[number]) < len(
                starts
            ):
                end = starts[place + 1] if place + 1 < len(starts) else None
                texts[waiting[-1]] += content[starts[place] if place >= 0 else 0 : end]
                if end is None:
                    break
                waiting.pop()
    return texts


def fetch_reads(
    archive: Archive,
    keys: Iterable[str],
    mates: tuple[int, ...],
    threads: int,
    chosen: Chosen | None = None,
) -> list[Reads]:
    """Fetch the reads with these names or whole titles, for each chosen mate or else of all.

    A `chosen` unit has its own mates, and is the only one that is searched.
    """
    directory, own, member = archive.directory, slice(None), None
    if chosen:
        directory, own = archive.records_of(chosen.member)
        member, mates = chosen.member.name, chosen.mates
    choice = MateChoice(mates, is_of_one_unit=bool(chosen))
    found = _Search(directory, keys, choice, own).matches(threads)
    records = {each[0].record for matches in found for each in matches.values() if not each[1:]}
    texts = _texts(directory, records, threads) if records else {}

    def outcome(key: str, matches: list[_Match], chosen: tuple[int, ...]) -> Read | DnazipError:
        if len(matches) == 1:
            return _parsed(texts[matches[0].record], directory.name)
        namesakes = [Namesake(match.number, match.title) for match in matches]
        return OptionError(why_ambiguous(key, namesakes, directory, member, chosen))

    return [
        {key: outcome(key, each, mates[slot : slot + 1]) for key, each in matches.items()}
        for slot, matches in enumerate(found)
    ]
