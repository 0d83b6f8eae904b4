"""The BWT as a coder of arrays."""

from dnazip.algorithms import block_sorting
from dnazip.algorithms.recipes import ADAPTIVE, Recipe, recipes_named
from dnazip.binary import Bytes
from dnazip.coders.ids import BWT, PLAIN, Coded
from dnazip.coders.levels import Level

decode = block_sorting.decode


def encode(data: Bytes, level: Level) -> Bytes:
    """Code an array with the strongest stage alone, as one candidate among other coders."""
    return block_sorting.encode(data, [Recipe(ADAPTIVE)], 0, search_order=level.searches_order)


def encode_by_stage(data: Bytes, stage: str | None, level: Level) -> Coded:
    """Code an array with the named stage, or else the best. Leave it plain if it would grow."""
    recipes, trial_bytes = recipes_named(stage), level.exhaustive_bytes // 2
    payload = block_sorting.encode(data, recipes, trial_bytes, search_order=level.searches_order)
    return (
        Coded(BWT, len(data), payload)
        if len(payload) <= len(data)
        else Coded(PLAIN, len(data), data)
    )
