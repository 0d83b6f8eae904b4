import itertools
import math
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from dnazip import OptionError
from dnazip.algorithms import (
    Xbw,
    alphabet_order,
    bwt,
    bwt_compress,
    bwt_decompress,
    context_partition,
    entropy,
    inverse_bwt,
    inverse_xbw,
    xbw,
)
from support.synthetic import alternating_classes, bases, fibonacci, prose, small_strings


def transformed(text, **options):
    column, row = bwt(text, **options)
    return column.tobytes(), row


def test_the_papers_examples():
    assert transformed(b"abraca") == (b"acraab", 2)
    assert transformed(b"abraca", pure=True) == (b"caraab", 1)
    assert transformed(b"abraca", pure=True, order=b"acbr")[0] == b"craaab"
    assert transformed(b"abracadabra") == (b"ardrcaaaabb", 3)


@pytest.mark.parametrize("order", [None, b"cadb"])
def test_both_transforms_match_sorted_rotations_and_invert(order):
    def key(word):
        return [(order or b"abcd").find(symbol) for symbol in word]

    for text in small_strings(600, 40):
        rows = sorted((text[i:] + text[:i] for i in range(len(text))), key=key)
        pure = bytes(row[-1] for row in rows), rows.index(text) if text else 0
        assert transformed(text, pure=True, order=order) == pure
        assert inverse_bwt(*pure, pure=True, order=order).tobytes() == text
        rows = sorted((text[i:] + b"$" + text[:i] for i in range(len(text) + 1)), key=key)
        augmented = bytes(row[-1] for row in rows).replace(b"$", b""), rows.index(text + b"$")
        assert transformed(text, order=order) == augmented
        assert inverse_bwt(*augmented, order=order).tobytes() == text


@pytest.mark.parametrize("size", [65_535, 65_536, 65_537, 200_000, 1 << 20, (1 << 20) + 1])
def test_chains_meet_wherever_a_text_ends(size):
    for text in (bases(size, size, bytes(range(256))), fibonacci(size), bytes(size)):
        assert bwt_decompress(bwt_compress(text, "mtf_rle+gamma")).tobytes() == text


def test_bad_arguments_are_named():
    for call, cause in [
        (lambda: bwt(b"abc", order=b"ab"), "each symbol"),
        (lambda: bwt(b"abc", order=b"abca"), "none twice"),
        (lambda: inverse_bwt(b"abc", 4), "outside"),
        (lambda: inverse_bwt(b"abc", 3, pure=True), "outside"),
        (lambda: inverse_bwt(b"abc", -1), "whole number"),
        (lambda: entropy(b"abc", 1.5), "whole number"),
        (lambda: xbw([0, 0, 0, 1], b"abcd"), "preorder"),
        (lambda: xbw([0, 0], b"a"), "for each node"),
        (lambda: inverse_xbw(Xbw([1, 1, 1], [1, 1, 1], [1, 0, 0])), "no tree"),
    ]:
        with pytest.raises(OptionError, match=cause):
            call()


def test_the_searched_order_puts_like_symbols_side_by_side():
    text = alternating_classes(6000)
    order = alphabet_order(text).tobytes()
    assert sorted(order) == sorted(set(text))
    assert len(list(itertools.groupby(order, lambda symbol: symbol % 8))) == 8
    searched = bwt_compress(text, "adaptive", search_order=True)
    assert len(searched) < len(bwt_compress(text, "adaptive"))
    assert bwt_decompress(searched).tobytes() == text


def random_tree(generator):
    parents, path = [0], [0]
    for node in range(1, generator.randrange(1, 40)):
        del path[generator.choice([len(path), generator.randint(1, len(path))]) :]
        parents.append(path[-1])
        path.append(node)
    return parents, generator.choices(range(generator.randint(1, 3)), k=len(parents))


def test_the_xbw_sorts_nodes_by_their_upward_paths_and_inverts():
    generator = random.Random(0)
    for parents, labels in (random_tree(generator) for _ in range(300)):
        nodes, paths = range(len(parents)), [[]]
        for parent in parents[1:]:
            paths.append([labels[parent], *paths[parent]])
        found = xbw(parents, labels)
        assert list(zip(*(array.tolist() for array in found), strict=True)) == [
            (
                not node or parents[node] not in parents[node + 1 :],
                labels[node],
                node not in parents[1:],
            )
            for node in sorted(nodes, key=paths.__getitem__)
        ]
        assert [array.tolist() for array in inverse_xbw(found)] == [parents, labels]


def test_the_xbw_of_a_small_tree():
    # A(B(D(a) a E(b)) C(D(c) b D(c)) B(D(b)))
    parents = [0, 0, 1, 2, 1, 1, 5, 0, 7, 8, 7, 7, 11, 0, 13, 14]
    found = xbw(parents, b"ABDaaEbCDcbDcBDb")
    assert found.labels.tobytes() == b"ABCBDaEDDbDabccb"
    assert "".join(map(str, found.last.astype(int))) == "1001001100111111"


def zeroth_bits(symbols, modified):
    counts, size = Counter(symbols).values(), len(symbols)
    if modified and len(counts) == 1:
        return size.bit_length()
    return sum(count * math.log2(size / count) for count in counts)


def followers(text, word):
    return [text[i] for i in range(len(word), len(text)) if text[:i].endswith(word)]


def modified_bits(text, word, order):
    whole = zeroth_bits(followers(text, word), True)
    if len(word) == order or not whole:
        return whole
    return min(whole, sum(modified_bits(text, bytes([s]) + word, order) for s in set(text)))


@pytest.mark.parametrize("order", [0, 1, 2, 3, 6])
def test_entropies_match_their_definitions(order):
    for text in small_strings(150, 50, order):
        words = {text[i : i + order] for i in range(len(text) - order)}
        plain = sum(zeroth_bits(followers(text, word), False) for word in words)
        assert entropy(text, order) * len(text) == pytest.approx(plain, abs=1e-3)
        found = entropy(text, order, modified=True) * len(text)
        assert found == pytest.approx(modified_bits(text, b"", order), abs=1e-3)


@pytest.mark.parametrize("order", [0, 1, 2, 5])
def test_a_fixed_order_cuts_the_column_into_its_contexts(order):
    for text in small_strings(200, 60):
        sizes = defaultdict(int)
        for start in range(1, len(text) + 1):
            sizes[text[start : start + order]] += 1
        assert context_partition(text, order).tolist() == [sizes[word] for word in sorted(sizes)]


def test_the_optimal_partition_follows_the_tree_and_beats_every_fixed_order():
    text = prose(40_000)
    suffixes = sorted(text[start : start + 200] for start in range(1, len(text) + 1))
    ends = np.cumsum(context_partition(text)).tolist()
    assert ends[-1] == len(text)
    for start, end in itertools.pairwise([0, *ends]):
        pairs = zip(suffixes[start], suffixes[end - 1], strict=False)
        word = bytes(a for a, _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))
        outside = suffixes[start - 1 : start] + suffixes[end : end + 1]
        assert end - start == 1 or not any(suffix.startswith(word) for suffix in outside)
    fixed = [len(bwt_compress(text, f"boost{order}")) for order in range(9)]
    assert len(bwt_compress(text, "boost")) < min(fixed)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_boosting_comes_near_the_entropy_of_its_order(order):
    text = prose(200_000)
    bits = 8 * len(bwt_compress(text, f"boost{order}")) / len(text)
    assert bits <= entropy(text[::-1], order) + 0.08
