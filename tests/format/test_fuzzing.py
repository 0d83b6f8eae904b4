import random

import pytest

from fuzzing import targets
from support.project import TESTS

FOUND = sorted((TESTS / "fuzzing/found").glob("*-*"))


@pytest.mark.parametrize("name", targets.TARGETS)
def test_each_target_has_seeds_and_takes_them_changed(name):
    seeds, generator = list(targets.TARGETS[name][1]()), random.Random(0)
    assert seeds
    for seed in map(bytearray, generator.choices(seeds, k=25)):
        seed[generator.randrange(len(seed))] = generator.randrange(256)
        targets.run(name, bytes(seed))


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("path", FOUND, ids=lambda path: path.name[:30])
def test_what_the_fuzzer_found_no_longer_fails(path):
    name = path.name.partition("-")[0]
    assert name in targets.TARGETS
    targets.run(name, path.read_bytes())
