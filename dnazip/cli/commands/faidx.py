"""dnazip faidx"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from dnazip.cli import options
from dnazip.cli.batch import attempt, standard_output
from dnazip.cli.messages import printable
from dnazip.cli.regions import (
    Request,
    add_region_options,
    archive_and_output,
    check_region_usage,
    given_regions,
    reverse_complement,
)
from dnazip.files.streams import Sink
from dnazip.seeking.regions import names_meant_by

if TYPE_CHECKING:
    from dnazip.seeking.catalogue import Catalogue

SUMMARY = "print regions of an archive's sequences"
DESCRIPTION = (
    "Print each REGION as FASTA, as samtools faidx does for the original. A region is NAME, "
    "NAME:START or NAME:START-END, counted from 1 with both ends included. With no region, list "
    "the names and lengths."
)

_STRETCH = 1 << 27  # letters that are held at once
_MOST_HELD_LETTERS = 1 << 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_options(parser)


class _Printer:
    def __init__(self, catalogue: "Catalogue", arguments: argparse.Namespace, sink: Sink) -> None:
        from dnazip.seeking.catalogue import Keys

        self._catalogue, self._arguments, self._sink = catalogue, arguments, sink
        self._keys = Keys(catalogue.names, catalogue)
        self._held: dict[int, tuple[bytes, int]] = {}  # the letters and the width of a read

    def list_records(self, *, on_terminal: bool) -> None:
        shown = printable if on_terminal else str
        self._catalogue.warn_if_invalid()
        length = self._catalogue.length
        lines = (f"{shown(name)}\t{length(record)}\n" for name, record in self._keys.items())
        self._sink.write("".join(lines).encode(errors="surrogateescape"))

    def _letters(self, record: int, start: int, end: int) -> bytes:
        if record in self._held:
            return self._held[record][0][start:end]
        return b"".join(self._catalogue.letters(record, start, end))

    def _stretches(self, record: int, start: int, end: int, size: int) -> Iterator[bytes]:
        for done in range(0, end - start, size):
            if self._arguments.reverse_complement:
                yield reverse_complement(
                    self._letters(record, max(end - done - size, start), end - done)
                )
            else:
                yield self._letters(record, start + done, min(start + done + size, end))

    def _print_letters(self, record: int, start: int, end: int) -> None:
        from dnazip._core.fastx.line_wrapper import wrap_lines

        width = self._arguments.length
        if width is None:
            width = self._held[record][1] if record in self._held else self._catalogue.width(record)
        width = min(width or end, end)
        column = 0
        for letters in self._stretches(record, start, end, _STRETCH):
            self._sink.write(wrap_lines(letters, width, column))
            column = (column + len(letters)) % width
        self._sink.write(b"\n" if column else b"")

    def read_ahead(self, regions: Sequence[str]) -> None:
        """Fetch the reads among them in the archive's order, so that no block is decoded twice."""
        names = (name for text in regions for name in names_meant_by(text))
        records = {self._keys[name] for name in names if name in self._keys}
        room, catalogue = _MOST_HELD_LETTERS, self._catalogue
        for record in filter(catalogue.is_read, sorted(records)):
            if (room := room - catalogue.length(record)) < 0:
                break
            self._held[record] = (
                b"".join(catalogue.letters(record, 0, sys.maxsize)),
                catalogue.width(record),
            )

    def print_region(self, text: str) -> None:
        request = Request(text, self._catalogue.directory.name, self._arguments)
        self._sink.write(b">%b\n" % request.title)
        if not (region := request.region_among(self._keys)):
            return
        record = self._keys.record_of(region.name)
        self._catalogue.warn_if_invalid(record)
        if letters := request.within(region, self._catalogue.length(record)):
            self._print_letters(record, letters.start, letters.stop)


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.seeking.catalogue import Catalogue

    check_region_usage(arguments)

    def print_all(_: str) -> None:
        named = arguments.output not in (None, options.STANDARD_STREAM)
        with archive_and_output(arguments) as (opened, sink):
            catalogue = Catalogue(opened.file, arguments.reference, arguments.file)
            printer = _Printer(catalogue, arguments, sink)
            if arguments.region_file is None and not arguments.files[1:]:
                printer.list_records(on_terminal=not named and standard_output().isatty())
                return
            catalogue.directory.check_reference()
            printer.read_ahead(regions := given_regions(arguments))
            for region in regions:
                printer.print_region(region)

    return attempt(print_all, arguments.files[0])
