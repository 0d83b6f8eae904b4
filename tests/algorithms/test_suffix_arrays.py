import random
from itertools import takewhile
from operator import eq

import numpy as np
import pytest
from pydivsufsort import divsufsort, kasai

import dnazip
from dnazip.algorithms import lcp_array, suffix_array
from support.synthetic import fibonacci, genome, prose, small_strings

LARGE = {
    "genome": genome(300_000),
    "prose": prose(200_000),
    "noise": random.Random(0).randbytes(300_000),
    "run": b"a" * 100_000,
    "fibonacci": fibonacci(200_000),
    "ascending": bytes(range(256)) * 300,
    # Half of the suffixes are LMS suffixes, so the recursion has no spare memory.
    "zigzag": bytes(
        byte | 128 if place % 2 else byte & 127
        for place, byte in enumerate(random.Random(1).randbytes(200_000))
    ),
}


def check_by_brute_force(text):
    symbols = list(text)
    expected = sorted(range(len(symbols)), key=lambda start: symbols[start:])
    shared = [
        len(list(takewhile(bool, map(eq, symbols[one:], symbols[other:]))))
        for one, other in zip([len(symbols), *expected], expected, strict=False)
    ]
    assert suffix_array(text).tolist() == expected
    assert lcp_array(text).tolist() == shared


def test_the_worked_example():
    suffixes = suffix_array(b"banana")
    assert (suffixes.dtype, suffixes.tolist()) == (np.int32, [5, 3, 1, 0, 4, 2])
    assert lcp_array(b"banana", suffixes).tolist() == [0, 1, 3, 0, 0, 2]


def test_small_strings():
    for text in small_strings(1500, 60):
        check_by_brute_force(text)


@pytest.mark.parametrize("alphabet", [[0, 300, 299], [-5, 0, 7], [2**62, 1, 2**40], range(400)])
def test_larger_alphabets(alphabet):
    generator = random.Random(0)
    for size in (1, 2, 30, 301, 700):
        check_by_brute_force(np.array(generator.choices(alphabet, k=size) * 2))


@pytest.mark.parametrize("name", LARGE)
def test_large_texts_agree_with_divsufsort(name):
    text, expected = LARGE[name], divsufsort(LARGE[name])
    assert np.array_equal(suffix_array(text), expected)
    assert np.array_equal(suffix_array(np.frombuffer(text, np.uint8).astype("i4") * 250), expected)
    assert np.array_equal(lcp_array(text)[1:], kasai(text, expected)[:-1])


@pytest.mark.parametrize(
    "text",
    [
        bytearray(b"banana"),
        memoryview(b"b-a-n-a-n-a")[::2],
        np.array([2, 1, 3, 1, 3, 1], ">u2"),
        np.array([1, 3, 1, 3, 1, 2], np.int8)[::-1],
    ],
)
def test_any_array_of_integers_is_a_text(text):
    assert suffix_array(text).tolist() == [5, 3, 1, 0, 4, 2]


@pytest.mark.parametrize("text", ["banana", np.ones(3), np.zeros((2, 2), int), None])
def test_other_things_are_not(text):
    with pytest.raises(dnazip.OptionError, match="a text must be"):
        suffix_array(text)


@pytest.mark.parametrize("suffixes", [[0, 1], [0, 1, 3], [0, 1, -1], [0, 1, 1]])
def test_suffixes_must_be_those_of_the_text(suffixes):
    with pytest.raises(dnazip.OptionError, match="each position"):
        lcp_array(b"abc", np.array(suffixes))


@pytest.mark.parametrize("dtype", ["uint8", "int32"])
def test_few_distinct_pieces_in_any_order(dtype):
    """Their LMS substrings are ranked in a table, and many begin like others or like the last."""
    generator = random.Random(0)
    spread = 1 if dtype == "uint8" else 100
    filler = list(range(300)) * (dtype == "int32")
    for _ in range(300):
        pieces = [
            [spread * generator.randrange(3)] * generator.choice([1, 1, 2, 9, 10]) for _ in range(5)
        ]
        chosen = generator.choices(pieces, k=generator.randrange(300, 900))
        text = np.array(filler + [symbol for piece in chosen for symbol in piece], dtype)
        assert np.array_equal(suffix_array(text), divsufsort(text))
