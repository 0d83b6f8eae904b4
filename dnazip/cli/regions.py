"""What faidx and fqidx share: their options, and reading regions as samtools does."""

import argparse
import os
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager

from dnazip.cli import options
from dnazip.cli.batch import open_report, source_for
from dnazip.errors import OptionError, warn
from dnazip.files.inputs import Input, open_input
from dnazip.files.lists import lines_in
from dnazip.files.streams import Sink
from dnazip.seeking.regions import Region, parse_region

_MARKS = {"rc": ("", "/rc"), "no": ("", ""), "sign": ("(+)", "(-)")}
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
    parser.add_argument("files", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("-o", "--output", metavar="OUT", help="write to OUT, and replace it")
    parser.add_argument("-r", "--region-file", metavar="FILE", help="read regions, one on a line")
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
        default="rc",
        help="what follows the name: rc (/rc under -i, the default), no, sign or custom,POS,NEG",
    )
    parser.add_argument("--file", metavar="NAME", help="look only in this file of a collection")
    options.add_reference(parser)
    options.add_quiet(parser)


def reverse_complement(letters: bytes) -> bytes:
    return letters.translate(_COMPLEMENTS)[::-1]


def given_regions(arguments: argparse.Namespace) -> list[str]:
    """No name holds a space, so those around a listed one are dropped."""
    listed = [] if arguments.region_file is None else lines_in(source_for(arguments.region_file))
    return [*(line.strip(" \t\r\v\f") for line in listed), *arguments.files[1:]]


def check_region_usage(arguments: argparse.Namespace) -> None:
    if not arguments.files:
        raise options.UsageError("name an archive")
    if arguments.files[0] == arguments.region_file == options.STANDARD_STREAM:
        raise options.UsageError("the archive and the regions cannot both be standard input")


@contextmanager
def archive_and_output(arguments: argparse.Namespace) -> Iterator[tuple[Input, Sink]]:
    inputs = [arguments.files[0], *filter(None, [arguments.region_file])]
    with (
        open_input(source_for(arguments.files[0])) as opened,
        open_report(arguments.output, inputs, arguments.reference, force=True) as sink,
    ):
        yield opened, sink


class Request:
    """One region as it was typed, with the messages about it."""

    def __init__(self, text: str, archive: str, arguments: argparse.Namespace) -> None:
        self._text, self._go_on = text, arguments.go_on
        self._place = f"{archive}: the region {text!r}"
        self.title = os.fsencode(text + arguments.mark_strand[arguments.reverse_complement])

    def fail(self, cause: object) -> None:
        if not self._go_on:
            raise OptionError(f"{self._place} cannot be fetched: {cause}") from None
        warn(f"{self._place} cannot be fetched: {cause}")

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
