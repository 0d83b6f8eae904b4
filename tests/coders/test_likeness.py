"""Sketches, and the order that they give."""

import random
from itertools import groupby

import pytest

from dnazip._core.base.buffer import Buffer
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.likeness.ordering import order_by_likeness
from dnazip._core.likeness.sketches import Sketch
from support.synthetic import bases, mutated, reverse_complement


def sketch_of(*sequences):
    sketch = Sketch()
    for sequence in sequences:
        sketch.add(*LetterSplitter(Buffer(sequence)).pack(0))
    return bytes(sketch)


def test_neither_order_nor_strand_changes_a_sketch():
    one, other = bases(9001, 1), bases(4099, 2)
    assert sketch_of(one, other) == sketch_of(reverse_complement(other), one) != sketch_of(one)
    assert set(sketch_of(b"", one[:31])) == {0}


def test_species_and_their_lineages_are_contiguous():
    labelled = []
    for species in range(5):
        for lineage in range(3):
            parent = mutated(bases(8000, species), 0.02, lineage)
            children = (mutated(parent, 0.001, 10 + child) for child in range(8))
            labelled += [((species, lineage), sketch_of(child)) for child in children]
    random.Random(0).shuffle(labelled)
    order = order_by_likeness(sketch for _, sketch in labelled)
    assert sorted(order) == list(range(120))
    labels = [labelled[number][0] for number in order]
    assert (len(list(groupby(labels))), len(list(groupby(each[0] for each in labels)))) == (15, 5)


def test_unrelated_and_identical_ones_keep_their_order():
    unrelated = [sketch_of(bases(3000, seed)) for seed in range(20)] + [sketch_of(b"")] * 2
    assert order_by_likeness(unrelated) == list(range(22))
    assert order_by_likeness(unrelated[:1] * 9) == list(range(9))
    assert order_by_likeness([]) == []
    with pytest.raises(ValueError, match="no sketch"):
        order_by_likeness([b"short"])
