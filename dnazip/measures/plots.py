"""Draw profiles, end to end along one axis."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from dnazip.measures.profiles import Profile

_MOST_POINTS = 1500  # about one for each pixel
_LEAST_LABELLED_SHARE = 0.02
_LONGEST_LABEL = 40


def draw(named: Sequence[tuple[str, Profile]], bin_size: int, title: str, format: str) -> bytes:
    figure = Figure(figsize=(12, 4), dpi=150, layout="constrained")
    axes = figure.subplots()
    total = sum(profile.length for _, profile in named)
    unit, unit_name = (1e6, "Mb") if total >= 2e6 else (1e3, "kb")
    starts = np.cumsum([0, *(profile.length for _, profile in named)])[:-1]
    places = np.concatenate(
        [
            start + bin_size * np.arange(len(each.bits))
            for start, (_, each) in zip(starts, named, strict=True)
        ]
    )
    bits = np.concatenate([profile.bits for _, profile in named])
    bases = np.concatenate([profile.bases for _, profile in named])
    groups = np.arange(0, len(bits), -(-len(bits) // _MOST_POINTS))
    with np.errstate(invalid="ignore"):
        rates = np.add.reduceat(bits, groups) / np.add.reduceat(bases, groups)
    axes.stairs(rates, np.append(places[groups], total) / unit, baseline=None, linewidth=0.7)
    for start, (name, profile) in zip(starts, named, strict=True):
        if profile.length >= _LEAST_LABELLED_SHARE * total:
            axes.axvline(start / unit, color="0.7", linewidth=0.5, zorder=0)
            label = name[: max(int(170 * profile.length / total), 4)][:_LONGEST_LABEL]
            axes.text((start + total / 500) / unit, 2.33, label, fontsize=7, parse_math=False)
    axes.set(xlim=(0, total / unit), ylim=(0, 2.45), ylabel="bits per base")
    axes.set_xlabel(f"position, {unit_name}" + ", records end to end" * (len(named) > 1))
    axes.set_title(title, parse_math=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=format)
    return picture.getvalue()
