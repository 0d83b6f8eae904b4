import random

import numpy as np
import pytest

import dnazip
from dnazip.algorithms import Heuristics, offline_decode, offline_encode
from dnazip.algorithms.statistical import STATISTICAL_CODERS
from support.synthetic import bases, fibonacci, genome, mutated, prose, small_strings

FIGURE_TEXT = b"abaababaabaababaababa$"
SCHEMES = pytest.mark.parametrize("scheme", [1, 2, 3])
TEXTS = {
    "empty": b"",
    "one byte": b"x",
    "genome": genome(150_000),
    "prose": prose(60_000),
    "all bytes": bytes(range(256)) + random.Random(0).randbytes(70_000) * 2,
    "run": b"a" * 50_000,
    "fibonacci": fibonacci(50_000),
    "satellite": mutated(bases(171) * 400, 0.005),
}


def lists(encoding):
    return {name: array.tolist() for name, array in encoding.arrays.items()}


def words(encoding):
    return [rule.word for rule in encoding.rules]


def test_figure_4_6():
    encoding = offline_encode(FIGURE_TEXT, 1, Heuristics(min_length=0, min_occ=0, symbol_bits=6))
    assert words(encoding) == [b"aba", b"ba"]
    assert lists(encoding) == {
        "sublen": [3, 2],
        "substr": list(b"ababa"),
        "abspol": [0, 0],
        "abspoh": [0, 0],
        "relpol": [0, 2, 0, 2, 0, 0],
        "relpoh": [0, 0, 0, 0, 0, 0],
        "occurr": [5, 3],
        "text": list(b"$"),
    }


def test_figure_4_7():
    encoding = offline_encode(FIGURE_TEXT, 2, Heuristics(min_length=3, symbol_bits=7))
    arrays = encoding.arrays
    assert words(encoding) == [b"aba"]
    assert bytes(arrays["text"]) == b"baabababa$"
    flags = np.unpackbits(arrays["text_bit_vector"], count=14)
    assert flags.tolist() == [0, 0, 1, 1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1]
    assert arrays["text_low"].view(np.int8).tolist() == [8, 5, -3, -8]
    assert (lists(encoding)["text_high"], lists(encoding)["sublen"]) == ([0] * 4, [3] * 4)


def test_figure_4_8_once_its_words_are_renumbered_by_length():
    encoding = offline_encode(FIGURE_TEXT, 3, Heuristics(symbol_bits=10))
    assert words(encoding) == [b"abaab"]
    printed_words, by_length = [b"abaab", b"a", b"b", b"$"], [b"$", b"a", b"b", b"abaab"]
    printed_indices = [0, 0, 1, 1, 2, 0, 1, 2, 1, 3]
    assert lists(encoding) == {
        "text_low": [by_length.index(printed_words[index]) for index in printed_indices],
        "text_high": [0] * 10,
        "dict": list(b"".join(by_length)),
        "sublen": [1, 0, 0, 4],
    }


def test_255_is_an_escape():
    long, short = bases(297, 1, range(128)), bases(255, 2, range(128, 256))
    encoding = offline_encode(long + short + b"--" + short + long, 1, Heuristics(min_length=0))
    assert lists(encoding)["sublen"] == [255, 42, 255, 0]


def gain(scheme, bits, size, length, count):
    n, m, f = ((number - 1).bit_length() for number in (size, length, count))
    return {
        1: (count - 1) * bits * length - m - f - n * count,
        2: (count - 1) * ((bits + 1) * length - n - m - 1),
        3: bits * (count - 1) * length + count * length - 16 * count - m,
    }[scheme]


def gains_in(text, scheme, bits, size, lengths, min_occ):
    """Of all words without a pointer, which is `*`."""
    found = {text[start : start + length] for length in lengths for start in range(len(text))}
    return {
        word: gain(scheme, bits, size, len(word), text.count(word))
        for word in found
        if len(word) in lengths and b"*" not in word and text.count(word) >= min_occ
    }


def substituted(text, scheme, word):
    pieces = text.split(word)
    if scheme == 2:
        middle = (len(pieces) - 1) // 2
        pieces[middle : middle + 2] = [word.join(pieces[middle : middle + 2])]
    return (b"" if scheme == 1 else b"*").join(pieces)


@SCHEMES
@pytest.mark.parametrize(("shortest", "longest", "min_occ"), [(1, 70, 2), (3, 6, 2), (2, 70, 4)])
def test_a_queue_of_one_is_steepest_descent(scheme, shortest, longest, min_occ):
    heuristics = Heuristics(1, longest, shortest, min_occ, min_gain=0, symbol_bits=8)
    for original in small_strings(90, 70, seed=scheme):
        text, limits = original, (scheme, 8, len(original), range(shortest, longest + 1), min_occ)
        for rule in offline_encode(original, scheme, heuristics).rules:
            gains = gains_in(text, *limits)
            assert rule.gain == gains[rule.word] == max(gains.values())
            assert rule.occurrences == text.count(rule.word)
            assert original[rule.position] == rule.word[0]
            text = substituted(text, scheme, rule.word)
        assert max(gains_in(text, *limits).values(), default=0) <= 0


@pytest.mark.parametrize("relative", [slice(0, 30), slice(10, 40)], ids=["prefix", "suffix"])
def test_the_queue_leaves_out_prefixes_and_suffixes_of_its_words(relative):
    word, other = bytes(range(40)), bytes(range(40, 52))
    pieces = [word] * 6 + [word[relative]] + [other] * 2
    text = b"".join(piece + bytes([128 + number]) for number, piece in enumerate(pieces))
    text += word[relative]
    heuristics = Heuristics(min_gain=0, symbol_bits=8)
    assert words(offline_encode(text, 3, heuristics._replace(queue=1))) == [
        word[relative],
        next(filter(None, word.split(word[relative]))),
        other,
    ]
    # The whole word is second in the tree, but its place in the queue goes to the other.
    assert words(offline_encode(text, 3, heuristics._replace(queue=2)))[:2] == [
        word[relative],
        other,
    ]


def test_plain_counts_overrate_a_word_that_overlaps_itself():
    text = b"ab" * 20 + b"".join(b"0123456789" + bytes([end]) for end in b"VWXYZ")
    heuristics = Heuristics(queue=1, min_gain=0, symbol_bits=8)
    assert words(offline_encode(text, 1, heuristics))[0] == b"0123456789"
    assert words(offline_encode(text, 1, heuristics._replace(augmented=False)))[0][:2] == b"ab"


def test_b_is_what_the_best_statistical_coder_spends():
    for text in (TEXTS["prose"], TEXTS["genome"]):
        least = min(len(coder.encode(text)) for coder in STATISTICAL_CODERS)
        assert offline_encode(text, 1).symbol_bits == pytest.approx(8 * least / len(text), abs=0.01)


@SCHEMES
def test_words_of_the_greatest_length_tile_a_longer_repeat(scheme):
    repeat = bases(5000)
    encoding = offline_encode(
        repeat + b"N" + repeat, scheme, Heuristics(max_length=100, symbol_bits=2)
    )
    assert b"".join(words(encoding)) == repeat


@SCHEMES
def test_the_default_gains_about_as_much_as_steepest_descent(scheme):
    text, heuristics = prose(15_000), Heuristics(min_length=6, min_gain=0, symbol_bits=4)
    default, steepest = (
        sum(rule.gain for rule in offline_encode(text, scheme, chosen).rules)
        for chosen in (heuristics, heuristics._replace(queue=1))
    )
    assert default > 0.95 * steepest > 0


@SCHEMES
@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    "heuristics",
    [None, Heuristics(symbol_bits=8), Heuristics(200, 300, 12, 3, augmented=False)],
    ids=["default", "eager", "thesis"],
)
def test_round_trip(scheme, name, heuristics):
    encoding = offline_encode(np.frombuffer(TEXTS[name], np.uint8), scheme, heuristics)
    assert offline_decode(encoding).tobytes() == TEXTS[name]


@SCHEMES
def test_small_strings_come_back(scheme):
    for text in small_strings(300, 300):
        heuristics = Heuristics(min_length=1, min_gain=0, symbol_bits=len(text) % 20)
        assert offline_decode(offline_encode(text, scheme, heuristics)).tobytes() == text


@SCHEMES
def test_damaged_arrays_give_an_error_or_the_stated_size(scheme):
    generator = random.Random(scheme)
    encoding = offline_encode(prose(3000), scheme, Heuristics(min_length=4, symbol_bits=8))
    for _ in range(1500):
        name = generator.choice(list(encoding.arrays))
        array = encoding.arrays[name].copy()
        array[generator.randrange(len(array))] = generator.choice(
            [0, 255, generator.randrange(256)]
        )
        changed = encoding._replace(arrays=encoding.arrays | {name: array})
        try:
            size = len(offline_decode(changed))
        except dnazip.OptionError:
            continue
        assert size == encoding.size


@pytest.mark.parametrize("displacements", [[2, 254], [1, 254]])
def test_pointers_in_a_cycle_are_refused(displacements):
    arrays = {"text": [], "text_bit_vector": [0], "text_low": displacements, "text_high": [0, 0]}
    encoding = offline_encode(b"abab", 2)._replace(arrays=arrays | {"sublen": [2, 2]})
    with pytest.raises(dnazip.OptionError, match="cycle"):
        offline_decode(encoding)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((b"", 4), "scheme must be"),
        ((np.array([1, 256]), 1), "from 0 to 255"),
        ((b"", 1, {"queue": 1}), "must be a Heuristics"),
        ((b"", 1, Heuristics(queue=0)), "queue must be"),
        ((b"", 1, Heuristics(min_occ=None)), "min_occ must be"),
        ((b"", 1, Heuristics(max_length=2.5)), "whole number"),
        ((b"", 1, Heuristics(symbol_bits=float("nan"))), "symbol_bits must be"),
        ((b"", 1, Heuristics(max_length=3, min_length=4)), "must not exceed"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(dnazip.OptionError, match=message):
        offline_encode(*arguments)


@pytest.mark.parametrize("scheme", [1, 2, 3])
def test_long_words_that_earlier_ones_have_cut(scheme):
    word = random.Random(0).randbytes(9000)
    text = bytes(30_000) + (word + word[4500:4700] * 60) * 3
    for heuristics in (None, Heuristics(queue=np.int64(5))):
        assert offline_decode(offline_encode(text, scheme, heuristics)).tobytes() == text
