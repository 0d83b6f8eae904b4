"""dnazip faidx"""

import argparse
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from dnazip.cli import options
from dnazip.cli.batch import attempt, listed_in, open_report, source_for, standard_output
from dnazip.cli.messages import printable
from dnazip.errors import OptionError, warn
from dnazip.files.inputs import open_input
from dnazip.files.streams import Sink

if TYPE_CHECKING:
    from dnazip.seeking.catalogue import Catalogue

SUMMARY = "print regions of an archive's sequences"
DESCRIPTION = (
    "Print each REGION as FASTA, as samtools faidx does for the original. A region is NAME, "
    "NAME:START or NAME:START-END, counted from 1 with both ends included. With no region, list "
    "the names and lengths."
)

_MARKS = {"rc": ("", "/rc"), "no": ("", ""), "sign": ("(+)", "(-)")}
_COMPLEMENTS = bytes.maketrans(b"ACGTUMRYKVHDBacgtumrykvhdb", b"TGCAAKYRMBDHVtgcaakyrmbdhv")
_STRETCH = 1 << 27  # letters that are held at once


def _marks(text: str) -> tuple[str, str]:
    if text.startswith("custom,"):
        forward, _, reverse = text.removeprefix("custom,").partition(",")
        return forward, reverse
    if text not in _MARKS:
        raise argparse.ArgumentTypeError(f"expected rc, no, sign or custom,POS,NEG, not {text!r}")
    return _MARKS[text]


def add_arguments(parser: argparse.ArgumentParser) -> None:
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


def _regions(arguments: argparse.Namespace) -> Iterator[str]:
    if arguments.region_file is not None:
        yield from listed_in(arguments.region_file, strip=True)  # no name holds a space
    yield from arguments.files[1:]


class _Printer:
    def __init__(self, catalogue: "Catalogue", arguments: argparse.Namespace, sink: Sink) -> None:
        from dnazip.seeking.catalogue import Keys

        self._catalogue, self._arguments, self._sink = catalogue, arguments, sink
        self._keys = Keys(catalogue.names, catalogue)

    def list_records(self, *, on_terminal: bool) -> None:
        shown = printable if on_terminal else str
        self._catalogue.warn_if_invalid()
        length = self._catalogue.length
        lines = (f"{shown(name)}\t{length(record)}\n" for name, record in self._keys.items())
        self._sink.write("".join(lines).encode(errors="surrogateescape"))

    def _stretches(self, record: int, start: int, end: int, size: int) -> Iterator[bytes]:
        for done in range(0, end - start, size):
            if self._arguments.reverse_complement:
                pieces = self._catalogue.letters(record, max(end - done - size, start), end - done)
                yield b"".join(pieces).translate(_COMPLEMENTS)[::-1]
            else:
                stop = min(start + done + size, end)
                yield b"".join(self._catalogue.letters(record, start + done, stop))

    def _print_letters(self, record: int, start: int, end: int) -> None:
        from dnazip._core.fastx.line_wrapper import wrap_lines

        width = self._arguments.length
        width = min((self._catalogue.width(record) if width is None else width) or end, end)
        column = 0
        for letters in self._stretches(record, start, end, _STRETCH):
            self._sink.write(wrap_lines(letters, width, column))
            column = (column + len(letters)) % width
        self._sink.write(b"\n" if column else b"")

    def print_region(self, text: str) -> None:
        from dnazip.seeking.regions import parse_region

        mark = self._arguments.mark_strand[self._arguments.reverse_complement]
        self._sink.write(os.fsencode(f">{text}{mark}\n"))
        place = f"{self._catalogue.directory.name}: the region {text!r}"
        try:
            name, start, end = parse_region(text, self._keys)
        except OptionError as error:
            if not self._arguments.go_on:
                raise OptionError(f"{place} cannot be fetched: {error}") from None
            warn(f"{place} cannot be fetched: {error}")
            return
        record = self._keys.record_of(name)
        self._catalogue.warn_if_invalid(record)
        length = self._catalogue.length(record)
        stop = min(sys.maxsize if end is None else end, length)
        if start >= stop:
            warn(f"{place} is empty; the record's letters are 1 to {length:,}")
            return
        if end and end > length:
            warn(f"{place} is truncated to the record's {length:,} letters")
        self._print_letters(record, start, stop)


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.seeking.catalogue import Catalogue

    if not arguments.files:
        raise options.UsageError("name an archive")
    if arguments.files[0] == arguments.region_file == options.STANDARD_STREAM:
        raise options.UsageError("the archive and the regions cannot both be standard input")

    def print_all(archive: str) -> None:
        named = arguments.output not in (None, options.STANDARD_STREAM)
        inputs = [archive, *filter(None, [arguments.region_file])]
        with (
            open_input(source_for(archive)) as opened,
            open_report(arguments.output, inputs, arguments.reference, force=True) as sink,
        ):
            catalogue = Catalogue(opened.file, arguments.reference, arguments.file)
            printer = _Printer(catalogue, arguments, sink)
            if arguments.region_file is None and not arguments.files[1:]:
                printer.list_records(on_terminal=not named and standard_output().isatty())
                return
            catalogue.directory.check_reference()
            for region in _regions(arguments):
                printer.print_region(region)

    return attempt(print_all, arguments.files[0])
