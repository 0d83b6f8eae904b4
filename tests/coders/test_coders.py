import random

import pytest

import plain_decoder
from dnazip.coders.choice import encode_array
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import CODER_NAMES
from dnazip.coders.levels import LEVELS
from dnazip.coders.table import GENERAL_CODERS, encode_with
from support.synthetic import bases

ARRAYS = {
    "empty": b"",
    "one byte": b"x",
    "zeros": bytes(5000),
    "runs": b"".join(bytes([length % 3]) * length for length in range(140)),
    "threes": b"aaabbb" * 50,
    "noise": random.Random(0).randbytes(3000),
    "all values, one common": bytes(range(256)) + b"e" * 20_000,
    "skewed": bases(5000, weights=(90, 5, 4, 1)),
    "words": b"".join(b"sample_%d\n" % number for number in range(700)),
}


def short_for_slow(coder, array):
    return array[: {"bwt": 1500, "mixed_text": 400}.get(CODER_NAMES[coder])]


def test_ids_are_those_of_the_thesis_and_then_ours():
    assert sorted(CODER_NAMES.items()) == [
        (0, "plain"),
        (1, "huffman"),
        (2, "arithmetic"),
        (3, "deflate"),
        (4, "rle"),
        (5, "rle+huffman"),
        (6, "rle+arithmetic"),
        (7, "rle+deflate"),
        (8, "rans"),
        (9, "zstandard"),
        (10, "dna"),
        (11, "placements"),
        (12, "lengths"),
        (13, "tokens"),
        (14, "qualities"),
        (15, "quartets"),
        (16, "offline1"),
        (17, "offline2"),
        (18, "offline3"),
        (19, "bwt"),
        (20, "repeats"),
        (21, "mixed_bases"),
        (22, "mixed_qualities"),
        (23, "mixed_text"),
        (24, "alignments"),
        (25, "tags"),
        (26, "edits"),
        (27, "rows"),
        (28, "columns"),
        (29, "sorted_placements"),
        (30, "templates"),
        (31, "own_placements"),
        (32, "barcodes"),
        (33, "ranked_alignments"),
        (34, "tree_qualities"),
        (35, "deduplicated"),
    ]


@pytest.mark.parametrize("coder", GENERAL_CODERS)
@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.slow
def test_round_trip_here_and_by_the_specification(coder, name):
    array = short_for_slow(coder, ARRAYS[name])
    coded = encode_with(coder, array, LEVELS[5])
    assert bytes(decode_array(coded)) == array
    assert plain_decoder.decode_array(coder, bytes(coded.payload), len(array)) == array


def test_run_lengths_of_the_worked_example():
    assert bytes(encode_with(4, b"abbbbbccc", LEVELS[5]).payload) == b"abbb\2ccc\0"


@pytest.mark.parametrize("coder", [2, 8])
def test_entropy_coders_come_close_to_the_entropy(coder):
    array = bases(100_000, weights=(4, 2, 1, 1))  # 1.75 bits each
    assert len(encode_with(coder, array, LEVELS[5]).payload) < 1.01 * 100_000 * 1.75 / 8


@pytest.mark.parametrize("name", ARRAYS)
def test_the_smallest_wins(name):
    sizes = [len(encode_with(coder, ARRAYS[name], LEVELS[5]).payload) for coder in range(10)]
    chosen = encode_array(ARRAYS[name], LEVELS[5])
    if CODER_NAMES[chosen.coder] == "bwt":
        assert len(chosen.payload) < min(sizes)
    else:
        assert len(chosen.payload) == min(sizes)


@pytest.mark.parametrize("level", [1, 5, 8])
@pytest.mark.slow
def test_noise_does_not_grow(level):
    noise = random.Random(level).randbytes(300_000)
    assert len(encode_array(noise, LEVELS[level]).payload) == len(noise)


def test_a_choice_from_a_sample_still_finds_distant_repeats():
    array = random.Random(0).randbytes(100_000) * 4
    assert len(encode_array(array, LEVELS[1]).payload) < 101_000


@pytest.mark.parametrize("coder", GENERAL_CODERS)
def test_a_damaged_payload_gives_an_error_or_the_stated_size(coder):
    generator = random.Random(coder)
    coded = encode_with(coder, short_for_slow(coder, ARRAYS["runs"]), LEVELS[5])
    refused = 0
    for _ in range(200):
        payload = bytearray(coded.payload)
        payload[generator.randrange(len(payload))] = generator.randrange(256)
        del payload[generator.randrange(2 * len(payload)) :]
        try:
            size = len(decode_array(coded._replace(payload=payload)))
        except ValueError:
            refused += 1
            continue
        assert size == coded.size
    assert refused >= 70
