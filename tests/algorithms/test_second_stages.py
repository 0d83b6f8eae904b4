import contextlib
import math
import random

import pytest

from dnazip import OptionError
from dnazip.algorithms import (
    bwt,
    bwt_compress,
    bwt_decompress,
    decode_integers,
    encode_integers,
    entropy,
    stage_decode,
    stage_encode,
)
from dnazip.algorithms.recipes import FINAL_CODERS, NUMBER_STAGES, recipes_named
from support.synthetic import bases, fibonacci, prose, small_strings

ESC = 0
RECIPES = [*map(str, recipes_named(None)), "boost0", "boost2"]


def numbers(text, stage, coder="arithmetic"):
    return stage_encode(text, stage, coder).numbers.tolist()


def long_runs(seed):
    """Runs from 1 to 100,000 long, so that escapes pay."""
    generator = random.Random(seed)
    symbols = generator.choices(b"abcdefg"[: generator.randint(2, 7)], k=generator.randrange(30))
    return b"".join(bytes([s]) * generator.choice([1, 1, 1, 2, 5, 100_000]) for s in symbols)


def test_worked_examples():
    assert numbers(b"bbbacc", "mtf") == [2, 1, 1, 2, 3, 1]
    assert numbers(b"bbbacc", "mtf_rle") == [3, 2, 1, 2, 3, 1]
    assert numbers(b"bbacccb", "dc") == [2, 3, 4, 5, 1, 1, 1, 1]
    assert numbers(b"bbaccacacb", "if") == [3, 3, 4, 3, 3, 2, 1, 1, 5]
    pairs = [2, 4, 1, 2, 1, 1, 1, ESC, 1, ESC]
    assert numbers(b"bbaccacacb", "if_rle") == [2, ESC, *pairs, ESC, ESC]
    assert numbers(b"abbb", "if_rle") == [ESC, 1, 3, ESC, ESC]


@pytest.mark.parametrize("coder", FINAL_CODERS)
def test_dc_esc_escapes_only_where_that_is_cheaper(coder):
    near, far = b"abbbccca", b"a" + b"b" * 10**6 + b"ccca"
    assert numbers(near, "dc_esc", coder) == [1, 1, 2, 5, 7, *[1] * 8]
    escaped = [1, 1, 2, 10**6 + 2, 1, 1, 1, 1, 1, 1, 1, 2, 3, 1, 1, 1, 1, 1]
    assert numbers(far, "dc_esc", coder) == escaped


def test_the_explicit_escape_symbol_stands_for_every_one():
    text = b"a" + b"b" * 10**7 + b"ccca"
    expected = [ESC if number == 1 else number for number in numbers(text, "dc_esc")]
    assert numbers(text, "dc_esc_symbol", "gamma") == expected


def test_example_4_re_enters_two_symbols():
    n = 10**7
    found = numbers(b"1223334".replace(b"4", b"4" * n) + b"2222" + b"31" + b"22222", "if_rle_esc")
    assert found[3:17] == [1, ESC, 2, n + 3, 3, ESC, ESC, 6, 1, ESC, 1, 3, 4, 1]


@pytest.mark.parametrize("stage", NUMBER_STAGES)
def test_every_stage_inverts(stage):
    texts = [*small_strings(400, 40), *map(long_runs, range(60)), bases(3000, 0, bytes(range(256)))]
    for text, coder in zip(texts, FINAL_CODERS * len(texts), strict=False):
        assert stage_decode(stage_encode(text, stage, coder)).tobytes() == text


@pytest.mark.parametrize("stage", NUMBER_STAGES)
def test_damaged_numbers_give_an_error_or_a_text_of_the_stated_size(stage):
    generator, errors = random.Random(0), 0
    for text in [*filter(None, small_strings(300, 30)), *filter(None, map(long_runs, range(20)))]:
        encoding = stage_encode(text, stage, "gamma")
        damaged = encoding.numbers.copy()
        damaged[generator.randrange(len(damaged))] = generator.choice([0, 1, 2, 5, 300, 2**32 - 1])
        try:
            assert len(stage_decode(encoding._replace(numbers=damaged))) == len(text)
        except OptionError:
            errors += 1
    assert errors > 100


def test_elias_codes():
    assert encode_integers([9, 1], "gamma") == bytes([4, 0b0001001_1])
    assert encode_integers([9], "delta") == bytes([2, 0b00100_001])


@pytest.mark.parametrize("coder", FINAL_CODERS)
def test_final_coders_invert(coder):
    generator = random.Random(0)
    spread = [generator.getrandbits(generator.randint(1, 32)) for _ in range(2000)]
    for values in ([], [1], [15, 16, 17, 254, 255, 256], [0, 15, 16, 17, 2**32 - 1], spread):
        assert decode_integers(encode_integers(values, coder), coder).tolist() == values


@pytest.mark.parametrize("recipe", RECIPES)
def test_every_recipe_inverts_and_survives_damage(recipe):
    generator = random.Random(0)
    everything = bases(5000, 0, bytes(range(256)))
    for text in [*small_strings(40, 60), prose(20_000), everything, long_runs(3)]:
        coded = bytearray(bwt_compress(text, recipe))
        assert bwt_decompress(coded).tobytes() == text
        coded[generator.randrange(3, len(coded))] ^= 1 << generator.randrange(8)
        with contextlib.suppress(OptionError):
            bwt_decompress(coded)


def test_without_a_name_the_best_stage_is_taken():
    for text in (prose(5000), b"ab" * 3000, fibonacci(5000)):
        sizes = [len(bwt_compress(text, str(recipe))) for recipe in recipes_named(None)]
        assert len(bwt_compress(text)) == min(sizes)


@pytest.mark.parametrize("name", ["", "mtf+", "mtf+rans", "adaptive+gamma", "boost255", 3])
def test_unknown_stages_are_refused(name):
    with pytest.raises(OptionError, match="no BWT stage"):
        bwt_compress(b"abc", name)


# The entropy-only bounds. Their transform sorts by what precedes, so it is that of the reverse.

OVERHEAD = 0.01  # C0 of arithmetic coding
BOUNDS = {"mtf_rle": 4.40, "dc_esc_symbol": 2.69, "if_rle_esc": 4.45}


def coded_bits(column, stage, coder="arithmetic"):
    return 8 * len(encode_integers(stage_encode(column, stage, coder).numbers, coder))


def column_of(text):
    return bwt(text[::-1]).column


def least_bits(text, order):
    return len(text) * entropy(text, order, modified=True)


def theorem_5_2(h, n):
    def pairs(first, others):
        return bytes(symbol for other in others for symbol in (first, other))

    return pairs(1, range(3, h + 1)) + b"\1" + b"\2" * n + b"\3" + pairs(3, range(4, h + 1))


def example_3(h, n):
    return [part for symbol in range(h) for part in (bytes(range(h)), bytes([symbol]) * n)]


def sparse(n):
    text = bytearray(b"a" * n)
    for place in random.Random(n).sample(range(n), n // 500):
        text[place] = b"bc"[place % 2]
    return bytes(text)


FAMILIES = {
    "run": lambda n: b"a" * n,
    "pairs": lambda n: b"ba" * (n // 2),
    "period": lambda n: b"abcab" * (n // 5),
    "sparse": sparse,
    "theorem 5.2": lambda n: theorem_5_2(4, n),
    "example 3": lambda n: b"".join(example_3(3, n // 3)),
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_corollaries_4_5_and_5_9_and_6_6(family):
    for text in map(FAMILIES[family], (1000, 30_000, 1_000_000)):
        column, h = column_of(text), max(len(set(text)), 2)
        for order in (0, 1, 2):
            least, constant = least_bits(text, order), 64 + 8 * h ** (order + 1) * math.log2(h)
            for stage, factor in BOUNDS.items():
                bound = (factor + OVERHEAD) * least + math.log2(len(text)) + constant
                assert coded_bits(column, stage) <= bound, (stage, order, len(text))


def growth(family, measure):
    """As n goes from 2**12 to 2**20, which leaves out the constant of a bound."""
    return measure(family(1 << 20)) - measure(family(1 << 12))


@pytest.mark.parametrize(
    ("family", "plain", "improved"), [("run", "mtf", "mtf_rle"), ("pairs", "if", "if_rle_esc")]
)
def test_examples_1_and_2_cost_the_plain_stages_a_constant_for_each_symbol(family, plain, improved):
    def bits_under(stage):
        return growth(FAMILIES[family], lambda text: coded_bits(column_of(text), stage, "gamma"))

    least = growth(FAMILIES[family], lambda text: least_bits(text, 1))
    assert bits_under(plain) > 1 << 18
    assert bits_under(improved) <= BOUNDS[improved] * least


@pytest.mark.slow
def test_theorem_5_2_defeats_dc_but_not_its_escapes():
    def grown(measure):
        return growth(lambda n: theorem_5_2(20, n << 2), measure)

    least = grown(lambda text: least_bits(text, 1))
    assert grown(lambda text: coded_bits(column_of(text), "dc", "delta")) >= 0.9 * 18 * least
    assert grown(lambda text: coded_bits(column_of(text), "dc_esc")) <= 2.94 * least


@pytest.mark.slow
def test_example_3_defeats_if_rle_but_not_its_escapes():
    def grown(measure):
        return growth(lambda n: example_3(20, n), measure)

    least = grown(lambda parts: sum(least_bits(part, 0) for part in parts))
    assert grown(lambda parts: coded_bits(b"".join(parts), "if_rle")) > 9 * least
    assert grown(lambda parts: coded_bits(b"".join(parts), "if_rle_esc")) <= 4.45 * least
