"""Read a sample sheet as people and spreadsheets save it."""

import csv
import os
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

COLUMNS = ("sample", "file", "mate", "shards")
NO_VALUE = {"", "-", ".", "na", "n/a", "nan", "none", "null"}


class Row(NamedTuple):
    sample: str
    files: list[str]  # the file, and its mate if it has one
    shards: int


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _find_header(path: str, lines: list[str]) -> tuple[int, str, list[str]]:
    """Return the header's line number, its separator and its column names."""
    for number, line in enumerate(lines, 1):
        for separator in "\t,;":
            names = [cell.lstrip("#").lower() for cell in _cells(line, separator)]
            if {"sample", "file"} <= set(names):
                return number, separator, names
    raise ValueError(
        f"{path}: no line names the columns sample and file; "
        "separate them by tabs, commas or semicolons, and save the sheet as UTF-8"
    )


def _row(names: list[str], cells: list[str]) -> Row:
    for index, cell in enumerate(cells):
        if cell and not any(names[index : index + 1]):
            raise ValueError(f"{cell!r} is in column {index + 1}, which has no name")
    values = dict(zip(names, cells, strict=False))
    sample, file, mate, shards = (values.get(column, "") for column in COLUMNS)
    if re.search(r"[{}\0-\x1f\x7f]", sample) or {"", ".", ".."} & set(sample.split("/")):
        raise ValueError(f"the sample {sample!r} cannot name a file in archives/; rename it")
    if file.lower() in NO_VALUE:
        raise ValueError(f"the sample {sample!r} has no file; add one, or remove the row")
    if braced := re.search(r".*\{.*\}.*", f"{file}\n{mate}"):
        raise ValueError(f"Snakemake takes the braces in {braced[0]!r} for a wildcard; rename it")
    if os.path.realpath(file) == os.path.realpath(mate):
        raise ValueError(f"{mate!r} is both the file and its mate; correct or empty the mate")
    # 1.000 is left out, since it may be a thousand.
    count = re.fullmatch(r"0*([1-9]\d{0,3})([.,]00?)?", shards)
    if not count and shards.lower() not in NO_VALUE:
        raise ValueError(f"shards is {shards!r}; write a number from 1 to 9999, or leave it empty")
    files = [file] if mate.lower() in NO_VALUE else [file, mate]
    return Row(unicodedata.normalize("NFC", sample), files, int(count[1]) if count else 1)


def read_sheet(path: str) -> dict[str, Row]:
    """Return the rows by sample, or raise ValueError with the line that is wrong."""
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}; name a sheet by --config samples=") from None
    except UnicodeDecodeError:
        raise ValueError(f"{path}: is not UTF-8 text; save it as CSV UTF-8") from None
    header, separator, names = _find_header(path, lines)
    rows: dict[str, Row] = {}
    for number, line in enumerate(lines, 1):
        cells = _cells(line, separator)
        filled = [cell for cell in cells if cell]
        # A sample may be called #1, so a comment needs a space after the mark.
        if number != header and (not filled or re.match(r"#+(\s|$)", filled[0])):
            continue
        try:
            if number == header:
                for name in filter(None, names):
                    if name not in COLUMNS or names.count(name) > 1:
                        raise ValueError(f"the column {name!r} is repeated or none of {COLUMNS}")
            elif number > header:
                row = _row(names, cells)
                # Some disks ignore case, and the two would share an archive there.
                if rows.setdefault(row.sample.casefold(), row) is not row:
                    raise ValueError(f"the sample {row.sample!r} is named twice; rename one")
            elif len(filled) > 1 and any(map(os.path.isfile, filled)):
                raise ValueError("this row is above the header; move it below")
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
    return {row.sample: row for row in rows.values()}
