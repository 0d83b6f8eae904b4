"""Draw size against time from the tables of a page, so that the picture cannot differ from them."""

import argparse
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

_COLORS = {True: "#c0392b", False: "#34495e"}  # by whether the tool is ours
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))  # right, and up
_COLUMNS = "| tool | bytes | compress, s | MiB | restore, s | MiB |"
# The title for the first table in each of these sections.
_TITLES = {"Real runs": "RNA-seq pairs, 72 MB", "Levels": "Human chromosome X, 71 MB"}


class Row(NamedTuple):
    tool: str
    megabytes: float
    seconds: dict[str, float]

    @property
    def is_ours(self) -> bool:
        return self.tool.startswith("dnazip")

    def place(self, direction: str) -> tuple[float, float]:
        return self.seconds[direction], self.megabytes


def rows_in(page: str, section: str) -> list[Row]:
    table = page.split(f"\n## {section}\n")[1].split(_COLUMNS)[1].split("\n\n")[0]
    rows = []
    for line in table.replace("*", "").replace(",", "").splitlines()[2:]:
        tool, size, packing, _, unpacking, _ = (cell.strip() for cell in line.split("|")[1:-1])
        seconds = {"compress": float(packing), "restore": float(unpacking)}
        rows.append(Row(tool, int(size) / 1e6, seconds))
    return rows


def draw(axes: Axes, rows: list[Row], direction: str) -> None:
    for is_ours, style in ((True, "o-"), (False, "s")):
        places = [row.place(direction) for row in rows if row.is_ours == is_ours]
        axes.plot(
            *zip(*places, strict=True), style, color=_COLORS[is_ours], markersize=4, linewidth=1
        )
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.2, 0.1)
    axes.set_xlabel(f"CPU seconds to {direction}")
    axes.spines[["top", "right"]].set_visible(False)


def label(axes: Axes, rows: list[Row], direction: str) -> None:
    """Label the points, each at the first of its corners where the label covers nothing."""
    centres = axes.transData.transform([row.place(direction) for row in rows])
    taken = [Bbox([centre - 3, centre + 3]) for centre in centres]
    ours = [row for row in rows if row.is_ours]
    for row in rows:
        if row in ours[1:-1] and not row.tool.endswith("-5"):
            continue
        text = axes.annotate(row.tool, row.place(direction), (0, 0), textcoords="offset points")
        text.set(color=_COLORS[row.is_ours], fontsize=7, verticalalignment="center")
        for right, up in _CORNERS[::-1] if row.is_ours else _CORNERS:
            text.set(position=(3 * right, 7 * up), ha="left" if right > 0 else "right")
            if not text.get_window_extent().count_overlaps(taken):
                break
        taken.append(text.get_window_extent())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, help="docs/benchmarks.md")
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    figure = Figure((9, 6.5), layout="constrained")
    page = arguments.page.read_text()
    panels = []
    for pair, (section, title) in zip(
        figure.subplots(2, 2, sharey="row"), _TITLES.items(), strict=True
    ):
        rows = rows_in(page, section)
        for axes, direction in zip(pair, ("compress", "restore"), strict=True):
            draw(axes, rows, direction)
            panels.append((axes, rows, direction))
        pair[0].set_ylabel("archive, MB")
        pair[0].set_title(title, loc="left", fontsize=10)
    figure.draw_without_rendering()  # which settles where the points lie
    figure.set_layout_engine("none")
    for panel in panels:
        label(*panel)
    figure.savefig(arguments.picture, dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    main()
