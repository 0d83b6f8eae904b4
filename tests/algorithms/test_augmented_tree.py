import numpy as np
import pytest

from dnazip.algorithms import AugmentedSuffixTree
from support.synthetic import fibonacci, genome, small_strings


def words_of(tree, text):
    starts = [tree.suffixes[first] if text else 0 for first in tree.firsts]
    return [text[start : start + depth] for start, depth in zip(starts, tree.depths, strict=True)]


def minimal_nodes(text):
    """The words that branch, and those whose only extension has a lower count."""
    followers = {}
    for start in range(len(text)):
        for end in range(start + 1, len(text) + 1):
            followers.setdefault(text[start:end], set()).add(text[end : end + 1])
    branching = {word for word, after in followers.items() if len(after) > 1}
    auxiliary = {
        word
        for word in followers.keys() - branching
        if text.count(word + min(followers[word])) < text.count(word)
    }
    return branching, auxiliary


def test_the_thesis_s_example():
    text = b"abaababaabaababaababa$"
    tree = AugmentedSuffixTree(text)
    assert tree.count(b"aba") == 5
    assert tree.sizes[words_of(tree, text).index(b"aba")] == 8
    assert (tree.count(b"$"), tree.count(b"bb"), tree.count(text + b"a")) == (1, 0, 0)


@pytest.mark.parametrize("seed", range(4))
def test_nodes_are_just_those_that_brute_force_finds(seed):
    for text in [*small_strings(120, 50, seed), fibonacci(60 + seed)]:
        tree, (branching, auxiliary) = AugmentedSuffixTree(text), minimal_nodes(text)
        words = words_of(tree, text)
        assert words == sorted({b"", *branching, *auxiliary})
        assert tree.auxiliary.tolist() == [word in auxiliary for word in words]
        assert tree.counts[1:].tolist() == [text.count(word) for word in words[1:]]
        for word, parent in zip(words[1:], tree.parents[1:], strict=True):
            assert words[parent] == max(filter(word[:-1].startswith, words), key=len)


def test_every_substring_has_its_count():
    for text in small_strings(40, 30):
        tree = AugmentedSuffixTree(text)
        words = {text[start:end] for end in range(len(text) + 1) for start in range(end)}
        assert all(tree.count(word) == text.count(word) for word in words)


@pytest.mark.parametrize("text", [genome(30_000), fibonacci(30_000), b"ab" * 9_000 + b"a" * 9_000])
def test_counts_in_long_texts(text):
    tree = AugmentedSuffixTree(text)
    for node in range(1, len(tree), 53):
        start = tree.suffixes[tree.firsts[node]]
        for depth in (tree.depths[tree.parents[node]] + 1, tree.depths[node]):
            assert tree.counts[node] == text.count(text[start : start + depth])


def test_a_run_has_a_node_for_every_length():
    tree = AugmentedSuffixTree(np.full(500_000, 70_000))
    assert np.array_equal(tree.counts[1:], 500_000 // np.arange(1, 500_000))
    assert tree.count(np.full(7, 70_000)) == 500_000 // 7
