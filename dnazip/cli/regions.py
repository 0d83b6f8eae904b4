"""What faidx and fqidx share: their options, and reading regions as samtools does."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from dnazip.archive.loading import references_to_restore
from dnazip.cli import options
from dnazip.cli.batch import open_report, source_for
from dnazip.errors import OptionError, warn
from dnazip.files.inputs import open_input
from dnazip.files.lists import lines_in
from dnazip.files.positional import Positional
from dnazip.files.streams import Sink, name_of
from dnazip.seeking.regions import Interval, Region, intervals_in, names_meant_by, parse_region

if TYPE_CHECKING:
    from dnazip.seeking.archive import Archive
    from dnazip.seeking.choosing import Chosen

Names = TypeVar("Names", bound=Container[str])

_MARKS = {"rc": ("", "/rc"), "no": ("", ""), "sign": ("(+)", "(-)")}
_FIRST_WORD = re.compile(r"\s*\S*", re.ASCII)
_COMPLEMENTS = bytes.maketrans(b"ACGTUMRYKVHDBacgtumrykvhdb", b"TGCAAKYRMBDHVtgcaakyrmbdhv")


def _marks(text: str) -> tuple[str, str]:
    if text.startswith("custom,"):
        forward, _, reverse = text.removeprefix("custom,").partition(",")
        return forward, reverse
    if text not in _MARKS:
        raise argparse.ArgumentTypeError(f"expected rc, no, sign or custom,POS,NEG, not {text!r}")
    return _MARKS[text]


def add_region_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE [REGION ...]"
    parser.add_argument(
        "files", nargs="*", metavar="ARCHIVE", help="the archive, and then the regions"
    )
    parser.add_argument("-o", "--output", metavar="OUT", help="write to OUT, and replace it")
    parser.add_argument(
        "-r",
        "--region-file",
        metavar="FILE",
        action="append",
        default=[],
        help="read regions, one on a line; once for each file",
    )
    parser.add_argument(
        "--bed",
        metavar="FILE",
        action="append",
        default=[],
        help="read intervals from BED, each on its own strand; once for each file",
    )
    parser.add_argument(
        "-n",
        "--length",
        metavar="N",
        type=options.whole_number,
        help="letters on a line, or 0 for all; by default as in the record",
    )
    parser.add_argument("-i", "--reverse-complement", action="store_true", help="the other strand")
    parser.add_argument(
        "-c", "--continue", dest="go_on", action="store_true", help="go on after a missing region"
    )
    parser.add_argument(
        "--mark-strand",
        metavar="TYPE",
        type=_marks,
        help="what follows the name: rc (/rc under -i, the default), no, sign or custom,POS,NEG",
    )
    parser.add_argument(
        "--keep-title",
        action="store_true",
        help="follow the name with the rest of the record's title, such as its tags",
    )
    options.add_members(parser, "look only in")
    options.add_mate(parser)
    options.add_reference(parser)
    options.add_quiet(parser)


def reverse_complement(letters: bytes) -> bytes:
    return letters.translate(_COMPLEMENTS)[::-1]


def has_regions(arguments: argparse.Namespace) -> bool:
    return bool(arguments.region_file or arguments.bed or arguments.files[1:])


def given_regions(arguments: argparse.Namespace) -> list[str | Interval]:
    """List the regions of the files and then the others. Blanks around a line are dropped."""
    listed = (line for file in arguments.region_file for line in lines_in(source_for(file)))
    regions: list[str | Interval] = [line.strip(" \t\r\v\f") for line in listed]
    for source in map(source_for, arguments.bed):
        regions += intervals_in(lines_in(source), name_of(source))
    return [*regions, *arguments.files[1:]]


def names_in(region: str | Interval) -> list[str]:
    """List the names of records that a region may mean."""
    return names_meant_by(region) if isinstance(region, str) else [region.name]


class Scope(NamedTuple):
    """Where regions are looked up: a chosen file with its mates, or the whole archive."""

    chosen: "Chosen | None"
    label: str = ""  # put before each name, to tell the records of several files apart

    @property
    def member(self) -> str | None:
        return self.chosen.member.name if self.chosen else None


def scopes_in(archive: "Archive", arguments: argparse.Namespace) -> list[Scope]:
    if not arguments.members:
        return [Scope(None)]
    from dnazip.seeking.choosing import choose

    chosen = list(
        {
            each.member.name: each for each in choose(archive, arguments.members, arguments.mate)
        }.values()
    )
    return [Scope(each, f"{each.member.name}:" * bool(chosen[1:])) for each in chosen]


def check_region_usage(arguments: argparse.Namespace) -> None:
    if not arguments.files:
        raise options.UsageError("name an archive")
    lists = [*arguments.region_file, *arguments.bed]
    if lists.count(options.STANDARD_STREAM) > 1:
        raise options.UsageError("standard input is given twice as a file of regions")
    if arguments.files[0] == options.STANDARD_STREAM in lists:
        raise options.UsageError("the archive and the regions cannot both be standard input")


@contextmanager
def archive_and_output(arguments: argparse.Namespace) -> Iterator[tuple["Archive", Sink]]:
    from dnazip.seeking.archive import Archive

    inputs = [arguments.files[0], *arguments.region_file, *arguments.bed]
    with (
        open_input(source_for(arguments.files[0])) as opened,
        open_report(arguments.output, inputs, arguments.reference, force=True) as sink,
    ):
        yield Archive(Positional(opened.file), references_to_restore(arguments.reference)), sink


class Request:
    """One region as it was typed, with the messages about it."""

    titles_missing = True  # a region that has no letters still gets its title, as in samtools

    def __init__(
        self, text: str, archive: str, scope: Scope, arguments: argparse.Namespace
    ) -> None:
        member = scope.member
        self._text, self._go_on, self._keeps_title = text, arguments.go_on, arguments.keep_title
        self._place = f"{archive}: the region {text!r}" + f" of {member}" * (member is not None)
        self._archive, self._label = archive, scope.label
        self.is_reversed: bool = arguments.reverse_complement
        self.width: int | None = arguments.length
        self._mark = (arguments.mark_strand or _MARKS["rc"])[self.is_reversed]
        self._names = names_meant_by(text)
        self.typed_title = os.fsencode(self._label + text + self._mark)

    def title_for(self, region: Region, whole_title: Callable[[], str]) -> bytes:
        """Give the title to print: the region as typed, and under --keep-title all of its own."""
        if not self._keeps_title:
            return self.typed_title
        positions = self._text[len(region.name) + 2 * self._text.startswith("{") :]
        title = whole_title()
        end = _FIRST_WORD.match(title).end()  # type: ignore[union-attr]  # it matches any text
        return os.fsencode(self._label + title[:end] + positions + self._mark + title[end:])

    def mates_among(self, mates: Sequence[Names]) -> Sequence[Names]:
        """Pick the mates that have the name. If none has, pick the first, to report the error."""
        return [mate for mate in mates if any(name in mate for name in self._names)] or mates[:1]

    def fail(self, cause: object) -> None:
        reason = str(cause).removeprefix(f"{self._archive}: ")
        message = f"{self._place} cannot be fetched: {reason}"
        if not self._go_on:
            raise OptionError(message) from None
        warn(message)

    def region_among(self, names: Container[str]) -> Region | None:
        try:
            return parse_region(self._text, names)
        except OptionError as error:
            self.fail(error)
            return None

    def within(self, region: Region, length: int) -> range:
        letters = range(
            region.start, min(sys.maxsize if region.end is None else region.end, length)
        )
        if not letters:
            warn(f"{self._place} is empty; the record's letters are 1 to {length:,}")
        elif region.end and region.end > length:
            warn(f"{self._place} is truncated to the record's {length:,} letters")
        return letters


class _IntervalRequest(Request):
    """One line of BED, which is titled and printed as by `bedtools getfasta -s -name`."""

    titles_missing = False

    def __init__(
        self, interval: Interval, archive: str, scope: Scope, arguments: argparse.Namespace
    ) -> None:
        name, start, end, feature, strand = self._interval = interval
        super().__init__(f"{name}:{start}-{end}", archive, scope, arguments)
        self.is_reversed ^= strand == "-"
        self.width, self._names = self.width or 0, [name]
        if strand:
            signs = ("(.)", "(-)") if strand == "." else _MARKS["sign"]
            self._mark = (arguments.mark_strand or signs)[self.is_reversed]
        self._label += f"{feature}::" * bool(feature)
        self.typed_title = os.fsencode(self._label + self._text + self._mark)

    def region_among(self, names: Container[str]) -> Region | None:
        if self._interval.name in names:
            return Region(*self._interval[:3])
        self.fail(f"no record is named {self._interval.name!r}")
        return None

    def within(self, region: Region, length: int) -> range:
        letters = range(self._interval.start, self._interval.end)
        if letters.stop > length:
            warn(f"{self._place} is left out, since the record has only {length:,} letters")
            return range(0)
        if not letters:
            warn(f"{self._place} is left out, since it is empty")
        return letters


def request_for(
    region: str | Interval, archive: str, scope: Scope, arguments: argparse.Namespace
) -> Request:
    if isinstance(region, str):
        return Request(region, archive, scope, arguments)
    return _IntervalRequest(region, archive, scope, arguments)
