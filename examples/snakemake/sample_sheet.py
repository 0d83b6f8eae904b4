"""Read a sample sheet as people and spreadsheets save it."""

import codecs
import csv
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

COLUMNS = ("sample", "file", "mate", "shards")
MOST_SHARDS = 10_000

_SEPARATORS = "\t,;"
_NO_VALUE = {"", "-", "\N{EN DASH}", "\N{EM DASH}", ".", "na", "n/a", "nan", "none", "null"}
_PADDING = re.compile(r"^[\s\0\u200b\ufeff]+|[\s\0\u200b\ufeff]+$")
_SEQUENCE_FILE = re.compile(r"\.(f[an]?a|fq|fast[aq]|b?gz|bz2|xz|zst)$", re.IGNORECASE)
# Three digits after the mark are left out, since 1.000 and 1,000 may be a thousand.
_NUMBER = re.compile(r"\+?\d+([.,](?!\d{3}$)\d*)?(e[+-]?\d+)?", re.IGNORECASE)

Warn = Callable[[str], object]


class SheetError(ValueError):
    """The sheet cannot be followed as it stands."""


class Row(NamedTuple):
    sample: str
    files: tuple[str, ...]  # the file, and its mate if it has one
    shards: int
    place: str  # the sheet and the line, for messages


class _Header(NamedTuple):
    position: int  # among the lines
    separator: str
    names: list[str]  # as typed


def _text_of(path: str, warn: Warn) -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise SheetError(f"{path}: {error.strerror}; name one with --config samples=") from None
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise SheetError(f"{path}: is a workbook; save it as CSV or as text with tabs")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if encoding != "utf-8-sig" or "\N{REPLACEMENT CHARACTER}" in text:
        raise SheetError(f"{path}: its encoding is unknown; save it as UTF-8")
    warn(f"{path}: is not UTF-8, so it is read as Windows-1252")
    return text


def _cells(line: str, separator: str) -> list[str]:
    """The last one ends in a newline if its quote is left open."""
    return next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))


def _trimmed(cells: list[str]) -> list[str]:
    return [_PADDING.sub("", cell) for cell in cells]


def _column(name: str) -> str:
    return name.lstrip("# ").casefold()


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith("#")


def _find_header(path: str, lines: list[str]) -> _Header:
    """The first of the lines that name most columns. Titles and `sep=` lines name fewer."""

    def likeness(header: _Header) -> tuple[bool, bool, int]:
        known = set(map(_column, header.names)) & set(COLUMNS)
        is_whole = known >= {"sample", "file"}
        return is_whole, is_whole and not _is_comment(lines[header.position]), min(len(known), 2)

    candidates = (
        _Header(index, separator, _trimmed(_cells(line, separator)))
        for index, line in enumerate(lines)
        for separator in _SEPARATORS
    )
    header = max(candidates, key=likeness)
    if not any(likeness(header)):
        first = next((line for line in lines if line.strip()), "")
        found = f"it starts with {first[:80]!r}" if first else "it is empty"
        raise SheetError(
            f"{path}: has no header ({found}); add a line with the columns sample and file, "
            "separated by tabs, commas or semicolons"
        )
    return header


def _check_header(header: _Header) -> None:
    columns = [_column(name) for name in header.names]
    if unknown := [name for name in header.names if name and _column(name) not in COLUMNS]:
        raise SheetError(
            f"unknown column {', '.join(map(repr, unknown))}; "
            f"remove it, or rename it to one of {', '.join(COLUMNS)}"
        )
    for column in COLUMNS:
        if columns.count(column) > 1:
            raise SheetError(f"the column {column!r} is there twice; remove one")
    for column in ("sample", "file"):
        if column not in columns:
            raise SheetError(f"the column {column!r} is missing; add it")


def _check_title(line: str, header: _Header) -> None:
    """Sorting a sheet can move rows above its header."""
    cells = [cell for cell in _trimmed(_cells(line, header.separator)) if cell]
    if len(cells) > 1 and not _is_comment(line):
        for cell in cells:
            if _SEQUENCE_FILE.search(cell):
                raise SheetError(f"{cell!r} is above the header; move its row below the header")


def _values(line: str, header: _Header) -> dict[str, str]:
    """By column; none if the line is no row."""
    typed = _cells(line, header.separator)
    cells = _trimmed(typed)
    filled = [cell for cell in cells if cell.casefold() not in _NO_VALUE]
    # A sample may be called #1, so a row is a comment only if a space follows the mark.
    is_remark = _is_comment(line) and (len(filled) == 1 or re.match(r"#+(\s|$)", cells[0]))
    is_header = [_column(cell) for cell in filled] == [_column(n) for n in header.names if n]
    if not filled or is_remark or is_header or line.startswith("```"):
        return {}
    if typed[-1].endswith("\n"):
        raise SheetError(f"the quote before {cells[-1]!r} is not closed; keep a cell on one line")
    values = dict.fromkeys(COLUMNS, "")
    for index, cell in enumerate(cells):
        if index < len(header.names) and header.names[index]:
            values[_column(header.names[index])] = cell
        elif cell:
            raise SheetError(
                f"{cell!r} is in column {index + 1}, which has no name; name the column, "
                f"remove the cell, or put quotes around a value that holds {header.separator!r}"
            )
    return values


def _sample(typed: str) -> str:
    """It becomes part of paths, in which a slash makes a folder."""
    if not typed:
        raise SheetError("the row has no sample; name it, or remove the row")
    if found := re.search(r"[{}\0-\x1f\x7f]", typed):
        raise SheetError(f"the sample {typed!r} holds {found[0]!r}; rename it")
    if {"", ".", ".."} & set(typed.split("/")):
        raise SheetError(f"the sample {typed!r} cannot name a file inside archives/; rename it")
    return unicodedata.normalize("NFC", typed)


def _shards(typed: str) -> int:
    if typed.casefold() in _NO_VALUE:
        return 1
    number = float(typed.replace(",", ".")) if _NUMBER.fullmatch(typed) else 0.0
    if not (number.is_integer() and 1 <= number <= MOST_SHARDS):
        raise SheetError(
            f"shards is {typed!r}; write a whole number from 1 to {MOST_SHARDS} in digits alone, "
            "or leave it empty"
        )
    return int(number)


def _row(values: dict[str, str], place: str, separator: str) -> Row:
    sample, file, mate = _sample(values["sample"]), values["file"], values["mate"]
    if file.casefold() in _NO_VALUE:
        raise SheetError(
            f"the sample {sample!r} has no file; add one, with {separator!r} between cells, "
            "or remove the row"
        )
    files = (file,) if mate.casefold() in _NO_VALUE else (file, mate)
    if len(set(map(os.path.realpath, files))) < len(files):
        raise SheetError(f"{mate!r} is both the file and its mate; correct or empty the mate")
    return Row(sample, files, _shards(values["shards"]), place)


def _warn_of_doubts(rows: list[Row], warn: Warn) -> None:
    owners: dict[str, Row] = {}
    for row in rows:
        if row.sample.startswith("#"):
            warn(f"{row.place}: {row.sample!r} is read as a sample; a comment starts with '# '")
        for file in row.files:
            if (owner := owners.setdefault(os.path.realpath(file), row)) is not row:
                warn(f"{row.place}: {file!r} is also a file of the sample {owner.sample!r}")


def read_sheet(path: str, warn: Warn) -> list[Row]:
    lines = re.split(r"\r\n|\r|\n", _text_of(path, warn))
    try:
        header = _find_header(path, lines)
    except csv.Error as error:
        raise SheetError(f"{path}: is not a table ({error})") from None
    rows: dict[str, Row] = {}
    for index, line in enumerate(lines):
        place = f"{path}, line {index + 1}"
        try:
            if index < header.position:
                _check_title(line, header)
            elif index == header.position:
                _check_header(header)
            elif values := _values(line, header):
                row = _row(values, place, header.separator)
                if (first := rows.setdefault(row.sample, row)) is not row:
                    raise SheetError(
                        f"the sample {row.sample!r} is named twice, first in {first.place}; "
                        "rename one"
                    )
        except ValueError as error:
            raise SheetError(f"{place}: {error}") from None
    if not rows:
        warn(f"{path}: has no rows")
    _warn_of_doubts(list(rows.values()), warn)
    return list(rows.values())
