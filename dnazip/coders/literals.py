"""Train the switched tables for a block's literal bases, and code the bases with them."""

from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.literals import literal_pages
from dnazip._core.dna.literals.literal_model import Counts, LiteralModel
from dnazip._core.dna.literals.literal_paths import (
    best_path,
    count_along,
    even_prices,
    sample,
    scattered_path,
)
from dnazip.coders.levels import Training

_SWITCH_BITS = 11
# While the tables are still alike, cheaper switches help them to drift apart.
_EARLY_SWITCH_BITS = (4, 4, 5, 5, 8)
_EARLY_ORDER = 2
_LATE_PASSES = 3
# A few literals cannot pay for many tables.
_SMALL_BYTES = 256 << 10
_TINY_BYTES = 120
_ONE_TABLE = (0, 1)
_SMALL_SHAPES = (_ONE_TABLE, (1, 3), (2, 7), (3, 11))
_PRICING_BYTES = 32 << 10
_PRICING_PASSES = 8
_PRICING_SWITCH_BITS = 7


class _Trained(NamedTuple):
    frames: int
    tables: int
    literals: Buffer
    path: Buffer

    def counts(self, order: int) -> Counts:
        return count_along(self.literals, self.path, self.frames, self.tables, order)

    def improve(self, literals: Buffer, order: int, switch_bits: int) -> "_Trained":
        """One pass: the path through `literals` under the tables of the present path."""
        path, _ = best_path(literals, self.counts(order), switch_bits)
        return self._replace(literals=literals, path=path)

    def fit(self, max_order: int) -> LiteralModel:
        counts = self.counts(max_order)
        best = counts.fit(max_order)
        for order in reversed(range(max_order)):
            model = counts.fit(order)
            if model.table_bits + model.base_bits > best.table_bits + best.base_bits:
                break
            best = model
        return best


def _train(literals: Buffer, frames: int, tables: int, training: Training) -> _Trained:
    trained = _Trained(frames, tables, literals, scattered_path(literals, tables))
    for done in range(training.sample_passes if tables > 1 else 0):
        late = done >= training.sample_passes - _LATE_PASSES
        early = done < len(_EARLY_SWITCH_BITS)
        trained = trained.improve(
            literals,
            training.path_order if late else min(_EARLY_ORDER, training.path_order),
            _EARLY_SWITCH_BITS[done] if early else _SWITCH_BITS,
        )
    return trained


def _projected_size(trained: _Trained, total_bytes: int, order: int) -> int:
    """What all the literals would take, going by the sample: the tables are paid for once."""
    model = trained.fit(order)
    tables = model.table_bits // 8
    size = len(literal_pages.encode(trained.literals, trained.path, model))
    return (size - tables) * total_bytes // len(trained.literals) + tables


def _best_on_sample(literals: Buffer, training: Training) -> _Trained:
    chosen = sample(literals, training.sample_bytes)
    shapes = training.shapes
    if len(literals) < _TINY_BYTES:
        shapes = (_ONE_TABLE,)
    elif len(literals) < _SMALL_BYTES and training.sample_passes:
        shapes += _SMALL_SHAPES
    rivals = [_train(chosen, frames, tables, training) for frames, tables in shapes]
    if len(rivals) == 1:
        return rivals[0]
    return min(rivals, key=lambda each: _projected_size(each, len(literals), training.path_order))


def price_as_literals(bases: Buffer, training: Training) -> Buffer:
    """What each literal bin would cost, by quickly trained tables: the price for a copy to beat."""
    quick = training._replace(sample_passes=min(training.sample_passes, _PRICING_PASSES))
    shape = _ONE_TABLE if len(bases) < _TINY_BYTES else training.shapes[-1]
    trained = _train(sample(bases, _PRICING_BYTES), *shape, quick)
    if trained.tables == 1:
        return even_prices(bases, trained.literals, trained.fit(training.path_order).base_bits)
    _, prices = best_path(bases, trained.counts(training.path_order), _PRICING_SWITCH_BITS)
    return prices


def price_as_packed(bases: Buffer) -> Buffer:
    return even_prices(bases, bases, 8 * len(bases))


def encode_literals(literals: Buffer, training: Training) -> tuple[Buffer, LiteralModel | None]:
    """Shorter than the literals, or else the literals themselves; and the model, if any."""
    if not literals:
        return literals, None
    trained = _best_on_sample(literals, training)
    if training.least_saving:
        size = _projected_size(trained, len(literals), training.max_order)
        if 100 * size > (100 - training.least_saving) * len(literals):
            return literals, None
    for _ in range(training.full_passes):
        trained = trained.improve(literals, training.path_order, _SWITCH_BITS)
    # Only a single table can do without a full pass, since it has no path to find.
    path = trained.path if training.full_passes else scattered_path(literals, 1)
    model = trained.fit(training.max_order)
    coded = literal_pages.encode(literals, path, model)
    return coded if len(coded) < len(literals) else literals, model
