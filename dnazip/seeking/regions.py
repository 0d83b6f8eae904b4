"""Regions, written as `samtools faidx` reads them or as the lines of BED."""

import re
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from dnazip.errors import InputError, OptionError

_NUMBER = re.compile(r"\s*([-+]?)([\d,]*)(?:\.(\d*))?(?:[eE]([-+]?\d{1,3})|([kKmMgG]))?", re.ASCII)
_POWERS = {"k": 3, "m": 6, "g": 9}
_MOST_DIGITS = 100
_BLANKS = re.compile(r"[ \t]+")
_POSITION = re.compile(r"\d{1,20}", re.ASCII)
_SCORE = re.compile(r"[-+.\deE]+", re.ASCII)
_SHOWN_CHARACTERS = 80


class Region(NamedTuple):
    name: str
    start: int  # from 0
    end: int | None  # exclusive; None is the end of the record


class Interval(NamedTuple):
    """One line of BED."""

    name: str  # of the record
    start: int  # from 0
    end: int  # exclusive
    feature: str  # the name in the fourth column, if there is one
    strand: str  # +, - or a dot from the sixth column, if there is one


def _number(text: str) -> tuple[int, str]:
    """Return the number that the text starts with, or 0, and the rest of the text."""
    found = _NUMBER.match(text[:_MOST_DIGITS])
    assert found
    sign, whole, fraction, exponent, unit = found.groups("")
    if not (digits := whole.replace(",", "") + fraction):
        return 0, text
    power = int(exponent or _POWERS.get(unit.lower(), 0)) - len(fraction)
    value = int(digits) * 10 ** max(power, 0) // 10 ** max(-power, 0)
    return -value if sign == "-" else value, text[found.end() :]


def _with_range(name: str, text: str) -> Region:
    first, rest = _number(text)
    if first < 0 and not rest:
        return Region(name, 0, -first)
    if first <= 0 and rest.startswith("-"):
        if first:
            raise OptionError("positions count from 1")
        return Region(name, 0, 0)
    last, rest = _number(rest[1:]) if rest.startswith("-") else (0, rest)
    if rest:
        raise OptionError(f"{rest!r} is not a position")
    if last and last < first:
        raise OptionError("it ends before it starts")
    return Region(name, max(first - 1, 0), last or None)


def names_meant_by(text: str) -> list[str]:
    """List the names of the records that `parse_region` would look for."""
    if text.startswith("{"):
        return [text[1:].rpartition("}")[0]]
    return [text, text.rpartition(":")[0]] if ":" in text else [text]


def parse_region(text: str, names: Container[str]) -> Region:
    """Parse a region of one of the named records, or raise OptionError with the reason."""
    name, colon, positions = text.rpartition(":")
    if text.startswith("{"):
        name, brace, rest = text[1:].rpartition("}")
        if not brace or rest[:1] not in ("", ":"):
            raise OptionError("its braces do not enclose a name")
        positions = rest[1:]
    elif text in names or not colon:
        if colon and name in names:
            raise OptionError(f"it is ambiguous; write {{{text}}} or {{{name}}}:{positions}")
        name, positions = text, ""
    if name not in names:
        meant = " or ".join(map(repr, names_meant_by(text)))
        raise OptionError(f"no record is named {meant}")
    return _with_range(name, positions)


def _interval(fields: list[str]) -> Interval | None:
    name, start, end, feature, _, strand, *_ = *(each.strip(" ") for each in fields), *[""] * 5
    if not (_POSITION.fullmatch(start) and _POSITION.fullmatch(end)):
        return None
    # Columns after the third may be a program's own, so another value is no error.
    strand *= strand in ("+", "-", ".")
    return Interval(name, int(start), int(end), feature * (feature != "."), strand)


def _interval_in(line: str) -> Interval | None:
    """Parse a line of BED. Any blanks may part the columns, but tabs allow spaces in a name."""
    words = _BLANKS.split(line)
    by_tabs, by_blanks = _interval(line.split("\t")), _interval(words)
    has_strand = by_blanks and by_blanks.strand and _SCORE.fullmatch(words[4])
    return by_tabs if by_tabs and (by_tabs.strand or not has_strand) else by_blanks


def intervals_in(lines: Iterable[str], file: str) -> Iterator[Interval]:
    """Read the lines of BED, and pass over comments and the settings of a genome browser."""
    for line in (each.strip(" \t") for each in lines):
        if line.startswith("#"):
            continue
        if (interval := _interval_in(line)) and interval.start <= interval.end:
            yield interval
        elif interval or _BLANKS.split(line)[0] not in ("track", "browser"):
            cause = (
                "it ends before it starts" if interval else "expected a name, a start and an end"
            )
            raise InputError(f"{file}: the line {line[:_SHOWN_CHARACTERS]!r} is not BED: {cause}")
