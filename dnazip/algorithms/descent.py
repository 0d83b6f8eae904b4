"""Steepest descent: build the tree, substitute its best words, and build it again."""

from typing import NamedTuple

from dnazip._core.entropy.byte_counts import low_order_costs
from dnazip._core.offline.contraction import POINTERS_FROM, Contraction
from dnazip._core.offline.descent import Round
from dnazip._core.offline.gain import UNITS_PER_BIT, Gain
from dnazip._core.offline.tree_edges import list_edges
from dnazip._core.offline.tree_nodes import ALL_STEPS, augmented_nodes, plain_nodes
from dnazip._core.suffix.suffix_index import SuffixIndex
from dnazip.algorithms.heuristics import LARGEST, Heuristics
from dnazip.algorithms.statistical import STATISTICAL_CODERS, sample_of
from dnazip.binary import Bytes

_SAMPLE_BYTES = 1 << 18
_TENTATIVE_DICTIONARY = 1 << 16  # two bytes for an index, as in the thesis


class Caution(NamedTuple):
    """The extra demands that a word must meet before it is substituted.

    G2 and G3 overrate short words: they charge each literal a flag that coding all but removes.
    And in text with context, Deflate codes a rare word for less than a rule costs.
    """

    word_quarters: int  # what a word's symbols must cost, in quarters of a position's bits
    gain_bits: int


# For each scheme: where a symbol says little about the next, as in DNA, and where it says much.
# There the short words of scheme 3 are the symbols of a larger alphabet, which captures context.
_CAUTIONS = {
    1: (Caution(0, 0), Caution(0, 32)),
    2: (Caution(10, 0), Caution(16, 0)),
    3: (Caution(7, 0), Caution(0, 128)),
}

# With no queue, these keep the time linear.
_MOST_ROUNDS = 24
_STEPS_PER_SYMBOL = 32  # of counting in a round, and as many of searching
_WORTH_A_NEW_TREE = 64  # a round may end early if it has saved one part in so many
_WORTH_A_ROUND = 1024  # and is the last if it has not saved one in so many


class Pricing(NamedTuple):
    symbol_cost: int
    min_length: int
    gain: Gain


class Rule(NamedTuple):
    word: bytes
    occurrences: int  # that were substituted, with the one that scheme 2 keeps
    gain: float  # in bits
    position: int  # in the original text: of the kept occurrence, or else of the first


class Descended(NamedTuple):
    text: Contraction
    symbol_bits: float  # at the start
    min_length: int  # of all words

    @property
    def rules(self) -> tuple[Rule, ...]:
        listed = self.text.list_rules()
        return tuple(
            Rule(word, count, gain / UNITS_PER_BIT, at) for word, count, gain, at in listed
        )


def _price(scheme: int, literals: Bytes, size: int, heuristics: Heuristics) -> Pricing:
    """Choose the costs for a text of `size` bytes, of which `literals` are left."""
    sample = sample_of(literals, _SAMPLE_BYTES)
    if heuristics.symbol_bits is None:
        coded_size = min(len(coder.encode(sample)) for coder in STATISTICAL_CODERS)
        cost = 8 * UNITS_PER_BIT * coded_size // max(len(sample), 1)
    else:
        cost = round(UNITS_PER_BIT * heuristics.symbol_bits)
    alone, after_one = low_order_costs(sample)
    caution = _CAUTIONS[scheme][10 * after_one < 9 * alone]
    min_length, min_gain = heuristics.min_length, heuristics.min_gain
    if min_length is None:
        word_cost = caution.word_quarters * size.bit_length() * UNITS_PER_BIT // 4
        min_length = min(max(-(-word_cost // max(cost, 1)), 2), heuristics.max_length or LARGEST)
    if min_gain is None:
        min_gain = min(caution.gain_bits, size >> 8)
    pointer_range = _TENTATIVE_DICTIONARY if scheme == 3 else size
    gain = Gain(scheme, cost, pointer_range, heuristics.min_occ, round(UNITS_PER_BIT * min_gain))
    return Pricing(cost, min_length, gain)


def _open_round(text: Contraction, pricing: Pricing, heuristics: Heuristics) -> Round:
    index = SuffixIndex(memoryview(text.symbols).cast("i"), text.alphabet, POINTERS_FROM)
    shortest = max(pricing.min_length, pricing.gain.shortest_word(len(text)))
    edges = list_edges(index, shortest, heuristics.max_length or LARGEST, pricing.gain)
    steps = ALL_STEPS if heuristics.queue else _STEPS_PER_SYMBOL * len(text)
    nodes = augmented_nodes(index, edges, steps) if heuristics.augmented else plain_nodes(edges)
    return Round(text, pricing.gain, index, nodes)


def _run_round(text: Contraction, pricing: Pricing, heuristics: Heuristics) -> bool:
    """Substitute the words of one tree, and tell whether that gained enough to go on."""
    text_cost = len(text) * pricing.symbol_cost
    current = _open_round(text, pricing, heuristics)
    if heuristics.queue:
        current.use_queue(heuristics.queue)
    else:
        current.use_all(text_cost // _WORTH_A_NEW_TREE, _STEPS_PER_SYMBOL * len(text))
    text.compact()
    return current.gained > (0 if heuristics.queue else text_cost // _WORTH_A_ROUND)


def descend(scheme: int, data: Bytes, heuristics: Heuristics) -> Descended:
    text, size = Contraction(scheme, data), len(data)
    first = pricing = _price(scheme, data, size, heuristics)
    priced_size, min_length = size, pricing.min_length
    for _ in range(LARGEST if heuristics.queue else _MOST_ROUNDS):
        if not _run_round(text, pricing, heuristics):
            break
        # Repeats lower B, so with most of them gone it no longer says what a symbol costs.
        if len(text) < priced_size // 2:
            pricing, priced_size = _price(scheme, text.literals(), size, heuristics), len(text)
            min_length = min(min_length, pricing.min_length)
    return Descended(text, first.symbol_cost / UNITS_PER_BIT, min_length)
