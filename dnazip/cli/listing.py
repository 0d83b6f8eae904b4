"""Lay out what is known of an archive's files, for people and for programs."""

from collections.abc import Iterable, Iterator, Sequence

from dnazip.archive.results import FileInfo
from dnazip.cli.messages import as_cell, as_text, printable

FIELDS = tuple(FileInfo.__annotations__)
_NUMBERS = ("size", "records", "bases", "shortest", "longest", "n50", "gc", "mean_quality", "q30")
_TEXTS = ("instrument", "flow_cell", "version")
_HEADINGS = {"n50": "N50", "gc": "GC%", "mean_quality": "quality", "q30": "Q30%"}


def as_json(file: FileInfo) -> dict[str, object]:
    return {
        field: as_text(value) if isinstance(value, str) else value
        for field, value in vars(file).items()
    }


def tsv_row(archive: str, file: FileInfo) -> str:
    values = (archive, *(getattr(file, field) for field in FIELDS))
    return "\t".join(
        as_cell(each) if isinstance(each, str) else "" if each is None else str(each)
        for each in values
    )


def _shown(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.1f}" if isinstance(value, float) else printable(str(value))


def table(files: Sequence[FileInfo]) -> Iterator[str]:
    """Give a row for each file. The columns are always the same, and the name is the last."""
    fields = (*_NUMBERS, *_TEXTS)
    rows = [[_HEADINGS.get(field, field) for field in fields]]
    rows += ([_shown(getattr(file, field)) for field in fields] for file in files)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    names: Iterable[str] = ["name", *(printable(file.name) for file in files)]
    for row, name in zip(rows, names, strict=True):
        yield " ".join(map(str.rjust, row, widths)) + f"  {name}"


def facts_of(file: FileInfo) -> Iterator[tuple[str, str]]:
    """Give the labels and values of what is known of one file."""
    lengths = f"{file.shortest or 0:,} to {file.longest or 0:,}" if file.longest else None
    facts = {
        "lengths": lengths,
        "N50": file.n50 and f"{file.n50:,}",
        "GC": None if file.gc is None else f"{file.gc:.2f}%",
        "mean quality": None if file.mean_quality is None else f"{file.mean_quality:.2f}",
        "Q30": None if file.q30 is None else f"{file.q30:.2f}%",
        "instrument": file.instrument,
        "flow cell": file.flow_cell,
        "exact": "the delivered file can be rebuilt" * file.exact,
        "written by": file.version and f"dnazip {file.version}, at level {file.level}",
    }
    return ((label, printable(value)) for label, value in facts.items() if value)
