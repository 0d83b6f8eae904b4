"""dnazip faidx"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import filterfalse
from typing import TYPE_CHECKING

from dnazip.cli import options
from dnazip.cli.batch import attempt, standard_output
from dnazip.cli.messages import printable
from dnazip.cli.regions import (
    Request,
    Scope,
    add_region_options,
    archive_and_output,
    check_region_usage,
    given_regions,
    has_regions,
    names_in,
    request_for,
    reverse_complement,
    scopes_in,
)
from dnazip.errors import InvalidRecordError, OptionError, warn
from dnazip.files.streams import Sink
from dnazip.seeking.regions import Interval

if TYPE_CHECKING:
    from dnazip.seeking.keys import Keys
    from dnazip.seeking.listing import RecordListing

SUMMARY = "print regions of an archive's sequences"
EXAMPLES = {
    "List the names and lengths": "faidx genome.fa.dnz",
    "Print a region": "faidx genome.fa.dnz chr1:1001-2000",
    "Print the intervals of a BED file, each on its own strand": (
        "faidx genome.fa.dnz --bed genes.bed -o genes.fa"
    ),
}
DESCRIPTION = (
    "Print each REGION as FASTA, as samtools faidx does for the original. A region is NAME, "
    "NAME:START or NAME:START-END, counted from 1 with both ends included. With no region, list "
    "the names and lengths."
)

_STRETCH = 1 << 27  # letters that are held at once
_MOST_HELD_LETTERS = 1 << 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_options(parser)


def _list_records(
    listing: "RecordListing", label: str, arguments: argparse.Namespace, sink: Sink
) -> None:
    """List every record. Where damage may hide some, that is an error after the valid ones."""
    is_named = arguments.output not in (None, options.STANDARD_STREAM)
    shown = printable if not is_named and standard_output().isatty() else str
    names = listing.names
    records = listing.records_of(listing.mates)
    lines = (
        f"{shown(label + names[record])}\t{listing.length(record)}\n"
        for record in filterfalse(listing.invalid.__contains__, records)
    )
    sink.write("".join(lines).encode(errors="surrogateescape"))
    try:
        listing.check_records(records)
    except InvalidRecordError as error:
        if not arguments.go_on:
            raise
        warn(str(error))


class _Printer:
    def __init__(
        self, listing: "RecordListing", scope: Scope, arguments: argparse.Namespace, sink: Sink
    ) -> None:
        from dnazip.seeking.keys import Keys

        self._listing, self._arguments, self._sink = listing, arguments, sink
        self._scope = scope
        self._mates = [Keys(listing, (mate,)) for mate in listing.mates] or [Keys(listing)]
        self._held: dict[int, tuple[bytes, int]] = {}  # the letters and the width of a read

    def _letters(self, record: int, start: int, end: int) -> bytes:
        if record in self._held:
            return self._held[record][0][start:end]
        return b"".join(self._listing.letters(record, start, end))

    def _stretches(
        self, record: int, start: int, end: int, size: int, is_reversed: bool
    ) -> Iterator[bytes]:
        for done in range(0, end - start, size):
            if is_reversed:
                yield reverse_complement(
                    self._letters(record, max(end - done - size, start), end - done)
                )
            else:
                yield self._letters(record, start + done, min(start + done + size, end))

    def _print_letters(self, record: int, start: int, end: int, request: Request) -> None:
        from dnazip._core.fastx.line_wrapper import wrap_lines

        width = request.width
        if width is None:
            width = self._held[record][1] if record in self._held else self._listing.width(record)
        width = min(width or end, end)
        column = 0
        for letters in self._stretches(record, start, end, _STRETCH, request.is_reversed):
            self._sink.write(wrap_lines(letters, width, column))
            column = (column + len(letters)) % width
        self._sink.write(b"\n" if column else b"")

    def read_ahead(self, regions: Sequence[str | Interval]) -> None:
        """Fetch the regions' reads in the archive's order, so that no block is decoded twice."""
        names = (name for region in regions for name in names_in(region))
        records = {
            record for name in names for keys in self._mates for record in keys.find(name)[:1]
        }
        room, listing = _MOST_HELD_LETTERS, self._listing
        for record in filter(listing.is_read, sorted(records)):
            if (room := room - listing.length(record)) < 0:
                break
            self._held[record] = (
                b"".join(listing.letters(record, 0, sys.maxsize)),
                listing.width(record),
            )

    def print_region(self, region: str | Interval) -> None:
        listing = self._listing
        request = request_for(region, listing.directory.name, self._scope, self._arguments)
        for keys in request.mates_among(self._mates):
            self._print_from(keys, request)

    def _print_from(self, keys: "Keys", request: Request) -> None:
        title = request.typed_title
        try:
            if not (region := request.region_among(keys)):
                return
            try:
                self._listing.check_record(record := keys.record_of(region.name))
            except (OptionError, InvalidRecordError) as error:
                request.fail(error)
                return
            title = request.title_for(region, partial(self._listing.title, record))
        finally:
            if request.titles_missing:
                self._sink.write(b">%b\n" % title)
        if letters := request.within(region, self._listing.length(record)):
            if not request.titles_missing:
                self._sink.write(b">%b\n" % title)
            self._print_letters(record, letters.start, letters.stop, request)


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.seeking.listing import RecordListing

    check_region_usage(arguments)

    def print_all(_: str) -> None:
        with archive_and_output(arguments) as (archive, sink):
            regions = given_regions(arguments)
            for scope in scopes_in(archive, arguments):
                listing = RecordListing(archive, *(scope.chosen or (None, arguments.mate or ())))
                if not has_regions(arguments):
                    _list_records(listing, scope.label, arguments, sink)
                    continue
                listing.directory.check_reference()
                printer = _Printer(listing, scope, arguments, sink)
                printer.read_ahead(regions)
                for region in regions:
                    printer.print_region(region)

    return attempt(print_all, arguments.files[0])
