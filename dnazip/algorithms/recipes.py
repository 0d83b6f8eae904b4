"""The names of the ways to code a Burrows-Wheeler transform. Naming one loads no kernel."""

from typing import NamedTuple

from dnazip.binary import Bytes, Unpacker
from dnazip.errors import OptionError

ADAPTIVE = "adaptive"
BOOST = "boost"
NUMBER_STAGES = (
    "mtf",
    "mtf_rle",
    "dc",
    "dc_esc",
    "dc_esc_symbol",
    "if",
    "if_rle",
    "if_rle_esc",
)
# In both, a name's place is its id in an archive.
STAGE_NAMES = (*NUMBER_STAGES, ADAPTIVE, BOOST)
FINAL_CODERS = ("gamma", "delta", "huffman", "arithmetic")
RECIPE_BYTES = 2
_HIGHEST_ORDER = 254


class Recipe(NamedTuple):
    stage: str
    coder: str | None = None  # of a stage that gives numbers
    order: int | None = None  # of boosting, unless that is optimal

    def __str__(self) -> str:
        order = "" if self.order is None else str(self.order)
        return f"{self.stage}+{self.coder}" if self.coder else self.stage + order

    def as_bytes(self) -> bytes:
        order = 0 if self.order is None else self.order + 1
        detail = FINAL_CODERS.index(self.coder) if self.coder else order
        return bytes([STAGE_NAMES.index(self.stage), detail])


def recipe_of(payload: Bytes) -> Recipe:
    stage_id, detail = Unpacker(payload).take(RECIPE_BYTES)
    if stage_id < len(NUMBER_STAGES) and detail < len(FINAL_CODERS):
        return Recipe(STAGE_NAMES[stage_id], FINAL_CODERS[detail])
    if stage_id == STAGE_NAMES.index(BOOST):
        return Recipe(BOOST, order=detail - 1 if detail else None)
    if (stage_id, detail) == (STAGE_NAMES.index(ADAPTIVE), 0):
        return Recipe(ADAPTIVE)
    raise ValueError("a transform names no stage")


def recipes_named(name: str | None) -> list[Recipe]:
    """List the recipes that a name allows, or without one, all but boosting at a fixed order."""
    if name is None:
        return [recipe for stage in STAGE_NAMES for recipe in recipes_named(stage)]
    stage, plus, coder = str(name).partition("+")
    if stage in NUMBER_STAGES and (coder in FINAL_CODERS or not plus):
        return [Recipe(stage, each) for each in ([coder] if plus else FINAL_CODERS)]
    if name in (ADAPTIVE, BOOST):
        return [Recipe(name)]
    if name in [f"{BOOST}{order}" for order in range(_HIGHEST_ORDER + 1)]:
        return [Recipe(BOOST, order=int(name.removeprefix(BOOST)))]
    raise OptionError(
        f"{name!r} is no BWT stage; the stages are {ADAPTIVE}, {BOOST}, {BOOST}K for an order K up "
        f"to {_HIGHEST_ORDER}, and {', '.join(NUMBER_STAGES)}, which may end in "
        f"+{', +'.join(FINAL_CODERS)}"
    )
