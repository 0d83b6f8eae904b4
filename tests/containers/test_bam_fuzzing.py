"""A short seeded run of the fuzzer's targets for BAM."""

import random

import pytest

from fuzzing.bam import TARGETS


def mutated(generator, seed):
    data = bytearray(seed)
    for _ in range(generator.choice([1, 1, 2, 5])):
        place = generator.randrange(len(data))
        byte = generator.choice([0, 1, 127, 128, 255, generator.randrange(256), data[place] ^ 1])
        data[place : place + generator.choice([1] * 8 + [0, 2])] = [byte]
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_mutations_of_the_seeds(name):
    target, seeds = TARGETS[name]
    generator = random.Random(0)
    for seed in seeds():
        target(seed)
        for _ in range(25):
            target(mutated(generator, seed))
