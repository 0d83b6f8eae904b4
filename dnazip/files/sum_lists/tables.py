"""Find the sums in the rows of a table, and the file that each belongs to.

A sum is known by its digits, and a file's name by its suffix. Where a row has several of either,
headings that share a word pair them, as fastq_md5 and fastq_ftp do, and otherwise their order does.
"""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from dnazip.files.names import names_sequences

# By the number of their digits.
ALGORITHMS = {32: "md5", 40: "sha1", 56: "sha224", 64: "sha256", 96: "sha384", 128: "sha512"}
SUM = "(?:" + "|".join(f"[0-9a-fA-F]{{{digits}}}" for digits in ALGORITHMS) + ")"

_DELIMITERS = "\t,;| "
_MOST_COLUMNS = 256
_ALGORITHM = r"(?i:md5|sha-?\d+)"
_SUMS = re.compile(rf"(?:{_ALGORITHM}[:=])?({SUM}(?:[;,]{SUM})*)")
_ANY_SUM = re.compile(r"[0-9a-fA-F]{32}")
_ITEM_SEPARATOR = re.compile(r"[;,]")
_NO_NAME = re.compile(rf"[\d.,]*|\W*|\W*{_ALGORITHM}(?:sum)?\W*")
_SUFFIXED = re.compile(r"[^.]\.\d?[A-Za-z][A-Za-z0-9]{0,7}\Z")
_HEADING_WORD = re.compile(r"md5|sha\d+|[a-z]+|\d+")
_SUM_HEADING = re.compile(r"md5|sha\d|checksum|hash|digest|(?<![a-z])sum(?![a-z])", re.IGNORECASE)
_FILE_HEADING = re.compile(r"file|path|ftp|url|uri|fastq", re.IGNORECASE)


class _Cell(NamedTuple):
    column: int
    heading: str
    items: list[str]  # ENA has all files of a run in one cell, and all their sums in another


def _is_file_name(text: str) -> bool:
    return bool(_SUFFIXED.search(text)) or names_sequences(text)


def _cells_between_spaces(line: str) -> list[str]:
    """Split a row that has only spaces between its cells, while a name may have single ones."""
    cells = []
    for run in re.split(r"\s{2,}", line.strip()):
        words: list[str] = []
        for word in run.split(" "):
            is_sum = _SUMS.fullmatch(word.strip('"'))
            if is_sum and words:
                cells.append(" ".join(words))
                words = []
            words.append(word)
            stands_alone = len(words) == 1 and _NO_NAME.fullmatch(word)
            if is_sum or stands_alone or _is_file_name(word.strip('":')):
                cells.append(" ".join(words))
                words = []
        cells += [" ".join(words)] if words else []
    return [cell.rstrip(":") for cell in cells]


def _split(line: str, delimiter: str, columns: int) -> list[str]:
    if delimiter == " ":
        cells = words if len(words := line.split()) == columns else _cells_between_spaces(line)
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return []
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip('"') for cell in cells]


@lru_cache(maxsize=len(_DELIMITERS))
def _headings(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#% ")
    return line.split() if delimiter == " " else _split(line, delimiter, 0)


@lru_cache(maxsize=_MOST_COLUMNS)
def _words(heading: str) -> frozenset[str]:
    return frozenset(_HEADING_WORD.findall(heading.lower()))


def _promise(cell: _Cell) -> tuple[bool, bool, bool]:
    """Rank a cell by how much it looks like the name of a file."""
    name = cell.items[0]
    return names_sequences(name), _is_file_name(name), bool(_FILE_HEADING.search(cell.heading))


def _name_cells(others: list[_Cell], *, are_lists: bool) -> list[_Cell]:
    """Choose the cells that may name files: those with a suffix or the heading, or the only one."""
    cells = [cell for cell in others if not _NO_NAME.fullmatch(cell.items[0])]
    if are_lists:
        cells = [cell._replace(items=_ITEM_SEPARATOR.split(cell.items[0])) for cell in cells]
    suffixed = [cell for cell in cells if _is_file_name(cell.items[0])]
    headed = [cell for cell in cells if _FILE_HEADING.search(cell.heading)]
    is_only = len(cells) == 1 and not re.search(r"[=:(]\s*\Z|\s=", cells[0].items[0])
    return suffixed or headed or cells * is_only


def _pairs_by_heading(sums: list[_Cell], names: list[_Cell]) -> Iterator[tuple[_Cell, _Cell]]:
    """Pair the cells whose headings share most words, and take them out of both lists."""

    def distance(pair: tuple[_Cell, _Cell]) -> tuple[int, int]:
        one, other = (_words(cell.heading) for cell in pair)
        return -len(one & other), len(one ^ other)

    pairs = [
        (digits, name)
        for digits in sums
        for name in names
        if len(digits.items) == len(name.items) and _words(digits.heading) & _words(name.heading)
    ]
    for digits, name in sorted(pairs, key=distance):
        if digits in sums and name in names:
            sums.remove(digits)
            names.remove(name)
            yield digits, name


def _pairs_by_order(sums: list[_Cell], names: list[_Cell]) -> Iterator[tuple[str, str]]:
    """Pair as many of the likeliest names as there are sums, from left to right."""
    if len(sums) > len(names) == 1 and len(names[0].items) == 1 and sums[0].heading:
        # The others are of something else, as md5_uncompressed is beside md5.
        sums = [min(sums, key=lambda cell: len(_words(cell.heading)))]
    digits = [item for cell in sums for item in cell.items]
    chosen: list[_Cell] = []
    near = sorted(names, key=lambda name: min(abs(name.column - cell.column) for cell in sums))
    for cell in sorted(near, key=_promise, reverse=True):
        if sum(len(each.items) for each in chosen) < len(digits):
            chosen.append(cell)
    files = [item for cell in sorted(chosen) for item in cell.items]
    if len(files) == len(digits):
        yield from zip(files, digits, strict=True)


def _pairs(sums: list[_Cell], names: list[_Cell]) -> Iterator[tuple[str, str]]:
    paired = set()
    if len(names) > 1:
        for digits, name in _pairs_by_heading(sums, names):
            paired.add(name.items[0].rpartition("/")[2])
            yield from zip(name.items, digits.items, strict=True)
    if sums:
        # A file may have several addresses.
        names = [name for name in names if name.items[0].rpartition("/")[2] not in paired]
        yield from _pairs_by_order(sums, names)


class Table:
    """Reads rows one by one, and remembers the latest that held headings."""

    def __init__(self) -> None:
        self._heading_line = ""

    def _row(self, line: str, delimiter: str) -> list[tuple[str, str]]:
        headings = _headings(self._heading_line, delimiter)
        texts = _split(line, delimiter, len(headings))
        if len(texts) > _MOST_COLUMNS:
            return []
        if len(texts) > len(headings) or (delimiter == " " and len(texts) < len(headings)):
            headings = [""] * len(texts)
        sums, others = [], []
        for column, (heading, text) in enumerate(zip(headings, texts, strict=False)):
            if found := _SUMS.fullmatch(text):
                sums.append(_Cell(column, heading, _ITEM_SEPARATOR.split(found[1])))
            else:
                others.append(_Cell(column, heading, [text]))
        # An identifier can look like a sum.
        sums = [cell for cell in sums if _SUM_HEADING.search(cell.heading)] or sums
        if not sums:
            return []
        names = _name_cells(others, are_lists=any(cell.items[1:] for cell in sums))
        return [
            pair
            for size in sorted({len(cell.items[0]) for cell in sums})
            for pair in _pairs([cell for cell in sums if len(cell.items[0]) == size], list(names))
        ]

    def names_and_sums(self, line: str) -> list[tuple[str, str]]:
        """Return each file of a row with the digits of its sum."""
        if not _ANY_SUM.search(line):
            words = re.split(r"[\s,;|\"]", line)
            if _SUM_HEADING.search(line) and not any(map(_is_file_name, words)):
                self._heading_line = line
            return []
        rows = (self._row(line, delimiter) for delimiter in _DELIMITERS if delimiter in line)
        return next(filter(None, rows), [])
