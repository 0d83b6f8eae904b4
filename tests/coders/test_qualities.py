"""The search finds whatever the qualities depend on."""

import random

import pytest

import dnazip
from plain_decoder import decode_archive
from support.sequencer import Read, fastq, interleaved, named, unrelated
from support.synthetic import archive_of, bases, stored_size

LENGTH = 100
chance = random.Random(0)
BY_PLACE = [chance.randrange(10) for _ in range(LENGTH)]


def by_base(letter):
    return b"ACGT".index(letter)


# Each gives one of ten classes, from a read's letters, the place and the qualities so far.
# A quality is then one of its class's two values, and so carries one bit.
CAUSES = {
    "the place": lambda letters, place, earlier: BY_PLACE[place],
    "the quality before": lambda letters, place, earlier: earlier[-1] * 7 % 10 if place else 0,
    "the third before": lambda letters, place, earlier: earlier[-3] * 7 % 10 if place > 2 else 0,
    "the base": lambda letters, place, earlier: by_base(letters[place]),
    "both neighbours": lambda letters, place, earlier: (
        2 * by_base(letters[place - 1]) + by_base(letters[(place + 1) % LENGTH]) // 2
    ),
    "a homopolymer": lambda letters, place, earlier: min(
        place + 1 - len(letters[: place + 1].rstrip(letters[place : place + 1])), 4
    ),
}


def with_qualities(reads, cause):
    for read in reads:
        qualities = bytearray()
        for place in range(len(read.letters)):
            qualities.append(40 + 2 * cause(read.letters, place, qualities) + chance.randrange(2))
        yield read._replace(qualities=bytes(qualities))


def bits_per_quality(reads, level=5):
    content = fastq(reads)
    archive = archive_of(content, level)
    assert dnazip.decompress(archive) == content
    return 8 * stored_size(archive, "qualities") / sum(len(read.qualities) for read in reads)


@pytest.mark.parametrize("level", [1, 5])
@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.slow
def test_the_cause_is_found(cause, level):
    reads = list(with_qualities(unrelated(1500), CAUSES[cause]))
    assert 1 < bits_per_quality(reads, level) < 1.12


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.slow
def test_features_follow_the_specification(cause):
    content = fastq(with_qualities(unrelated(200), CAUSES[cause]))
    assert decode_archive(archive_of(content)) == content


def test_each_mate_may_have_its_own_qualities():
    first = with_qualities(unrelated(700), lambda *_: 0)
    second = with_qualities(named([bases(LENGTH, -n) for n in range(700)], mate=2), lambda *_: 5)
    assert bits_per_quality(interleaved(first, second)) < 1.03


def test_a_mismatch_with_the_consensus_explains_a_low_quality():
    amplicon, reads = bases(LENGTH), []
    for number in range(3000):
        letters, qualities = bytearray(amplicon), bytearray(b"I" * LENGTH)
        for place in chance.sample(range(LENGTH), 2):
            letters[place], qualities[place] = (
                chance.choice(b"ACGT".replace(amplicon[place:][:1], b"")),
                35,
            )
        reads.append(Read(b"%d" % number, bytes(letters), bytes(qualities)))
    assert bits_per_quality(reads) < 0.04  # 0.12 without that


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("values", [1, 2, 16, 17, 32, 33, 64, 65, 94])
def test_alphabets_of_every_width(values):
    alphabet, weights = bytes(range(33, 33 + values)), [n % 7 + 1 for n in range(values)]
    reads = [
        read._replace(qualities=bases(LENGTH, read.name, alphabet, weights))
        for read in unrelated(201)
    ]
    archive = archive_of(fastq(reads), level=1)
    assert dnazip.decompress(archive) == decode_archive(archive) == fastq(reads)


def test_whole_strings_that_recur_are_matched():
    strings = [bases(LENGTH, seed, bytes(range(35, 75))) for seed in range(20)]
    reads = [read._replace(qualities=chance.choice(strings)) for read in unrelated(2000)]
    assert bits_per_quality(reads) < 0.3
