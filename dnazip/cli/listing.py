"""Lay out what is known of an archive's files, for people and for programs."""

from collections.abc import Iterator, Sequence

from dnazip.archive.results import FileInfo
from dnazip.cli.messages import as_cell, as_text, printable

FIELDS = tuple(FileInfo.__annotations__)
_COLUMNS = (
    *("size", "records", "bases", "shortest", "longest", "n50", "gc", "mean_quality", "q30"),
    *("instrument", "flow_cell", "version"),
)
# The order in which columns get their place in a narrow table.
_BY_WORTH = (
    *("size", "records", "bases", "gc", "q30", "n50", "mean_quality", "shortest", "longest"),
    *("flow_cell", "instrument", "version"),
)
_LEAST_ROOM = 35  # for the first three, however long the names are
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


def _column(files: Sequence[FileInfo], field: str) -> list[str]:
    cells = [_HEADINGS.get(field, field), *(_shown(getattr(file, field)) for file in files)]
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def table(files: Sequence[FileInfo], fields: Sequence[str] = _COLUMNS) -> Iterator[str]:
    """Give a row of headings, and then one for each file. The name is the last column."""
    names = ["name", *(printable(file.name) for file in files)]
    for *row, name in zip(*(_column(files, field) for field in fields), names, strict=True):
        yield f"{' '.join(row)}  {name}"


def fields_within(files: Sequence[FileInfo], width: int) -> list[list[str]]:
    """Share the known figures among tables of this width. The first has the most useful."""
    longest = max((len(printable(file.name)) for file in files), default=0)
    room = max(width - max(longest, len("name")) - 1, _LEAST_ROOM)
    tables: list[list[str]] = [[]]
    left = room
    for field in _BY_WORTH:
        if files and all(getattr(file, field) is None for file in files):
            continue
        needed = len(_column(files, field)[0]) + 1
        if tables[-1] and needed > left:
            tables.append([])
            left = room
        tables[-1].append(field)
        left -= needed
    return [sorted(fields, key=_COLUMNS.index) for fields in tables]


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
