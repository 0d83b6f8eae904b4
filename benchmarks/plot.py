"""Draw size against time from the tables of a page, so that the picture cannot differ from them."""

import argparse
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

_OURS, _PEERS = "#c0392b", "#34495e"
_COLUMNS = "| tool | bytes | compress, s | MiB | restore, s | MiB |"
# By section, the title of its first table.
_TITLES = {"Levels": "Human chromosome X, 71 MB", "Whole runs": "A made-up run of pairs, 9.8 GB"}


class Row(NamedTuple):
    tool: str
    megabytes: float
    seconds: dict[str, float]


def rows_in(page: str, section: str) -> list[Row]:
    table = page.split(f"\n## {section}\n")[1].split(_COLUMNS)[1].split("\n\n")[0]
    rows = []
    for line in table.replace("*", "").replace(",", "").splitlines()[2:]:
        tool, size, packing, _, unpacking, _ = (cell.strip() for cell in line.split("|")[1:-1])
        seconds = {"compress": float(packing), "restore": float(unpacking)}
        rows.append(Row(tool, int(size) / 1e6, seconds))
    return rows


def is_crowded(row: Row, rows: list[Row], direction: str) -> bool:
    """Whether another point lies where the label would, above and to the right."""
    return any(
        1 < other.seconds[direction] / row.seconds[direction] < 5
        and 1 < other.megabytes / row.megabytes < 1.04
        for other in rows
    )


def draw(axes: Axes, rows: list[Row], direction: str) -> None:
    ours = [row for row in rows if row.tool.startswith("dnazip")]
    times, sizes = [row.seconds[direction] for row in ours], [row.megabytes for row in ours]
    axes.plot(times, sizes, "o-", color=_OURS, markersize=4, linewidth=1)
    for row in rows:
        place, is_ours = (row.seconds[direction], row.megabytes), row in ours
        if not is_ours:
            axes.plot(*place, "s", color=_PEERS, markersize=4)
        if not is_ours or row.tool.endswith("-5") or row in (ours[0], ours[-1]):
            axes.annotate(
                row.tool,
                place,
                (-3, -10) if is_ours else (3, -9 if is_crowded(row, rows, direction) else 3),
                textcoords="offset points",
                horizontalalignment="right" if is_ours else "left",
                color=_OURS if is_ours else _PEERS,
                fontsize=7,
            )
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.margins(0.2, 0.1)
    axes.set_xlabel(f"CPU seconds to {direction}")
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, help="docs/benchmarks.md")
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    figure = Figure((9, 6.5), layout="constrained")
    for pair, (section, title) in zip(
        figure.subplots(2, 2, sharey="row"), _TITLES.items(), strict=True
    ):
        for axes, direction in zip(pair, ("compress", "restore"), strict=True):
            draw(axes, rows_in(arguments.page.read_text(), section), direction)
        pair[0].set_ylabel("archive, MB")
        pair[0].set_title(title, loc="left", fontsize=10)
    figure.savefig(arguments.picture, dpi=110)


if __name__ == "__main__":
    main()
