"""Make a file's row of the catalogue."""

import os

from dnazip._version import __version__
from dnazip.archive.format.catalogue import Details, Statistics, Wrapping, Writer
from dnazip.archive.format.layout import Delivery
from dnazip.archive.write.settings import Settings
from dnazip.files.names import suffix_after
from dnazip.records.figures import AND_MORE, Figures


def _rounded(part: int, whole: int) -> int | None:
    return (2 * part + whole) // (2 * whole) if whole else None


def writer_for(settings: Settings) -> Writer:
    major, minor, patch = map(int, __version__.split(".")[:3])
    return Writer(major, minor, patch, settings.level_number)


def details_of(figures: Figures, settings: Settings, *, with_counts: bool = False) -> Details:
    statistics = Statistics(
        figures.shortest,
        figures.longest,
        figures.n50,
        _rounded(10_000 * figures.gc, figures.acgt),
        _rounded(100 * figures.quality_sum, figures.qualities),
        _rounded(10_000 * figures.q30, figures.qualities),
    )
    return Details(
        writer_for(settings),
        (figures.records, figures.letters) if with_counts else None,
        statistics=statistics if figures.records else Statistics(),
        instrument=figures.instrument,
        flow_cell=figures.flow_cell,
    )


def with_fewer_origins(row: Details) -> Details | None:
    """Shorten a row's list of instruments or of flow cells, whichever is longer, by one name.

    Return None if no name is left.
    """
    longer = max(row.instrument, row.flow_cell, key=len)
    if len(longer) <= len(AND_MORE):
        return None
    names = [name for name in longer.split(b",") if name != AND_MORE]
    shorter = b",".join([*names[:-1], AND_MORE])
    return (
        row._replace(flow_cell=shorter)
        if longer == row.flow_cell
        else row._replace(instrument=shorter)
    )


def with_delivery(row: Details, stored_name: bytes, delivery: Delivery | None) -> Details:
    """Add a delivered file's size, its MD5, and the suffix that its stored name lacks."""
    if not delivery:
        return row
    names = map(os.fsdecode, (stored_name, delivery.name))
    suffix = os.fsencode(suffix_after(*names)) if stored_name and delivery.name else b""
    return row._replace(wrapping=Wrapping(delivery.size, delivery.md5, suffix))
