"""Compress bytes by the Burrows-Wheeler transform, a second stage and a final coder."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from dnazip._core.bwt import block_sorting, rank_coder
from dnazip._core.entropy import byte_counts
from dnazip._core.suffix.suffix_index import SuffixIndex
from dnazip.algorithms import alphabets
from dnazip.algorithms.recipes import ADAPTIVE, BOOST, RECIPE_BYTES, Recipe, recipe_of
from dnazip.algorithms.statistical import sample_of
from dnazip.binary import Bytes, Unpacker, varints

# Each question about a rank costs about as much time as sorting a symbol does, and gains ever less.
_QUESTIONS = 8 << 20
_MOST_ASKED = 255
_LONG_RUN = 8
_STAGES_OF_RUNS = ("mtf_rle", "dc", "if_rle")


class Transformed:
    """A text's transform under one order of its alphabet, ready for any stage."""

    def __init__(self, text: Bytes, alphabet: bytes | None = None) -> None:
        alphabet = alphabets.alphabet_of(text) if alphabet is None else alphabet
        self._symbols = len(alphabet)
        self._index = SuffixIndex(alphabets.to_places(text, alphabet), 256)
        self._column, rows = block_sorting.last_column(self._index)
        self._head = alphabets.write_alphabet(alphabet) + varints(rows)
        self.runs = max(byte_counts.count_runs(self._column), 1)

    def _adaptive(self) -> Bytes:
        asked = min(max(_QUESTIONS // self.runs, 1), _MOST_ASKED)
        return bytes([asked]) + rank_coder.encode(self._column, self._symbols, asked)

    def _streams(self, stage: str, recipes: list[Recipe]) -> Iterator[Bytes]:
        if stage == ADAPTIVE:
            yield self._adaptive()
        elif stage == BOOST:
            from dnazip._core.bwt import boosting, context_tree

            for recipe in recipes:
                parts = context_tree.partition(self._index, self._symbols, recipe.order)
                yield boosting.encode(self._column, self._symbols, parts)
        else:
            from dnazip.algorithms.final_coders import encode_numbers
            from dnazip.algorithms.stages import STAGES

            numbers = None
            for coder in (str(recipe.coder) for recipe in recipes):
                if numbers is None or STAGES[stage].compares_costs:
                    numbers = STAGES[stage].encode(self._column, self._symbols, coder)
                yield encode_numbers(numbers, coder)

    def payloads(self, recipes: Sequence[Recipe]) -> Iterator[bytes]:
        for stage, grouped in groupby(recipes, lambda recipe: recipe.stage):
            of_stage = list(grouped)
            for recipe, stream in zip(of_stage, self._streams(stage, of_stage), strict=True):
                yield b"".join([recipe.as_bytes(), self._head, stream])

    def smallest(self, recipes: Sequence[Recipe]) -> bytes:
        return min(self.payloads(recipes), key=len)


def _finalists(sample: Bytes, recipes: Sequence[Recipe]) -> list[Recipe]:
    sizes = dict(zip(recipes, map(len, Transformed(sample).payloads(recipes)), strict=True))
    favourite, adaptive = min(recipes, key=sizes.__getitem__), Recipe(ADAPTIVE)
    if adaptive not in sizes:
        return [favourite]
    # The adaptive coder learns slowly, so a sample underrates it.
    return [favourite, adaptive] if sizes[favourite] * 100 < sizes[adaptive] * 97 else [adaptive]


def encode(
    text: Bytes, recipes: Sequence[Recipe], trial_bytes: int, *, search_order: bool = False
) -> bytes:
    """Encode a text by the best recipe. Above `trial_bytes`, a sample picks those to try."""
    transformed = Transformed(text)
    if recipes[1:] and len(text) > trial_bytes:
        finalists = _finalists(sample_of(text, trial_bytes // 4), recipes)
        # No sample shows the long runs that distant repeats give, and their stages are then quick.
        of_runs = _STAGES_OF_RUNS if _LONG_RUN * transformed.runs < len(text) else ()
        recipes = [recipe for recipe in recipes if recipe in finalists or recipe.stage in of_runs]
    payload = transformed.smallest(recipes)
    del transformed
    if not search_order:
        return payload
    reordered = Transformed(text, alphabets.proposed_order(text)).smallest([recipe_of(payload)])
    return min(payload, reordered, key=len)


def _decode_column(recipe: Recipe, fields: Unpacker, symbols: int, size: int) -> Bytes:
    if recipe.stage == ADAPTIVE:
        asked = fields.take(1)[0]
        return rank_coder.decode(fields.rest, symbols, asked, size)
    if recipe.stage == BOOST:
        from dnazip._core.bwt import boosting

        return boosting.decode(fields.rest, symbols, size)
    from dnazip.algorithms.final_coders import decode_numbers
    from dnazip.algorithms.stages import STAGES, most_numbers

    numbers = decode_numbers(fields.rest, str(recipe.coder), most_numbers(size))
    return STAGES[recipe.stage].decode(numbers, symbols, size)


def decode(payload: Bytes, size: int) -> bytes:
    fields = Unpacker(payload)
    recipe, alphabet = recipe_of(fields.take(RECIPE_BYTES)), alphabets.read_alphabet(fields)
    rows = fields.numbers(block_sorting.chain_count(size))
    if not (size > 0) <= len(alphabet) <= size:
        raise ValueError("an alphabet does not go with the size of its text")
    column = _decode_column(recipe, fields, len(alphabet), size)
    return alphabets.from_places(block_sorting.invert(column, rows), alphabet)
