"""Fetch reads by name in one pass, with memory for those reads and not for all names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from dnazip._core.fastx.interleaver import Interleaver
from dnazip.archive.memory import Allowance
from dnazip.errors import warn
from dnazip.records.arrays import CONTIGS
from dnazip.records.join import as_one_file
from dnazip.seeking.catalogue import first_words, text_of
from dnazip.seeking.directory import Directory, block_holding
from dnazip.seeking.record_index import read_record_index
from dnazip.seeking.scattered import replayed
from dnazip.threads.pool import Turn, map_in_order

_READ = re.compile(rb"@[^\r\n]*[\r\n](.*?)(?<=[\r\n])\+[^\r\n]*(.*)", re.DOTALL)
_COLOURS = (b"0", b"1", b"2", b"3", b".")
_ALL = slice(None)


class Read(NamedTuple):
    letters: bytes
    qualities: bytes
    width: int  # of its first line


def _parsed(record: bytes) -> Read | None:
    """None if it has no qualities. Comments may follow them."""
    if not (found := _READ.match(record.removeprefix(b"\xef\xbb\xbf"))):
        return None
    lines = found[1].split()
    letters, qualities = b"".join(lines), bytearray()
    has_primer = letters.startswith(_COLOURS, 1)  # which may have no quality
    for line in found[2].split():
        if len(qualities) >= len(letters) - has_primer:
            break
        qualities += line
    return Read(letters, bytes(qualities), len(lines[0]) if lines else 0)


def _find(
    directory: Directory,
    choices: Sequence[Sequence[str]],
    mate: int | None,
    threads: int,
    records: range,
) -> dict[str, int]:
    """The first record with each name, as far as is needed to find one of each choice."""
    wanted = defaultdict(list)
    for number, names in enumerate(choices):
        for name in names:
            wanted[name].append(number)

    def search(block: int, _: Turn) -> list[tuple[str, int]]:
        index = read_record_index(directory, block)
        names = first_words(text_of(b"\n".join(index.titles[1:])))
        if wanted.keys().isdisjoint(names):
            return []
        mates, first = index.mates or bytes(len(names)), directory.record_starts[block]
        return [
            (name, first + place)
            for place, name in enumerate(names)
            if name in wanted and mate in (None, mates[place] + 1) and first + place in records
        ]

    found: dict[str, int] = {}
    missing, repeated = set(range(len(choices))), None
    blocks = (number for number in directory.scope if directory.blocks[number].entry.records)
    with closing(map_in_order(search, blocks, threads)) as results:
        for matches in results:
            for name, record in matches:
                if found.setdefault(name, record) != record:
                    repeated = repeated or name
                missing.difference_update(wanted[name])
            if not missing:
                break
    if repeated:
        warn(
            f"{directory.name}: several reads are named {repeated!r}; the first is taken, unless "
            "--mate chooses another"
        )
    return found


def _blocks_of(directory: Directory, record: int) -> range:
    """Up to where the next record starts, since a read may be longer than a block."""
    first, last = (block_holding(directory.record_starts, record + step) for step in (0, 1))
    return range(first, min(last + 1, directory.scope.stop))


def _texts(directory: Directory, records: set[int], threads: int) -> dict[int, bytes]:
    numbers = {number for record in records for number in _blocks_of(directory, record)}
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
    directory: Directory,
    choices: Sequence[Sequence[str]],
    mate: int | None,
    threads: int,
    among: slice = _ALL,
) -> dict[str, Read | None]:
    """Each choice has the names that one request may mean. A record of FASTA gives None."""
    found = _find(directory, choices, mate, threads, range(directory.record_starts[-1])[among])
    texts = _texts(directory, set(found.values()), threads) if found else {}
    return {name: _parsed(texts[record]) for name, record in found.items()}
