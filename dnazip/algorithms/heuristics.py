"""The options of OFF-LINE's search."""

from typing import NamedTuple

from dnazip.errors import OptionError

LARGEST = 2**31 - 1


class Heuristics(NamedTuple):
    """The options in section 4.7 of Lonardi's thesis. `None` leaves a value to suit the text."""

    queue: int | None = None  # the most words that are taken from one tree
    max_length: int | None = None
    min_length: int | None = None
    min_occ: int = 2
    augmented: bool = True  # whether the tree counts occurrences without overlap
    min_gain: float | None = None  # bits that a word must save
    symbol_bits: float | None = None  # B in the gain functions


_RANGES = {
    "queue": (int, 1, LARGEST),
    "max_length": (int, 1, LARGEST),
    "min_length": (int, 0, LARGEST),
    "min_occ": (int, 0, LARGEST),
    "min_gain": (int | float, 0, LARGEST),
    "symbol_bits": (int | float, 0, 64),
}


def checked_heuristics(heuristics: Heuristics | None) -> Heuristics:
    if heuristics is None:
        return Heuristics()
    if not isinstance(heuristics, Heuristics):
        raise OptionError(f"heuristics must be a Heuristics, not {type(heuristics).__name__}")
    for name, (kind, least, most) in _RANGES.items():
        value = getattr(heuristics, name)
        if value is Heuristics._field_defaults[name]:
            continue
        if not isinstance(value, int) and hasattr(value, "__index__"):
            heuristics = heuristics._replace(**{name: (value := value.__index__())})
        if not (isinstance(value, kind) and least <= value <= most):
            number = "a whole number" if kind is int else "a number"
            raise OptionError(f"{name} must be {number} from {least} to {most:,}, not {value!r}")
    if (heuristics.min_length or 0) > (heuristics.max_length or LARGEST):
        raise OptionError("min_length must not exceed max_length")
    return heuristics
