"""Seeded round trips of mangled content under random options."""

import io
import random

import pytest

import dnazip
from dnazip.archive.write.settings import METHODS
from support.sequencer import fastq, shotgun
from support.synthetic import archive_of_anything, bases, fasta, genome, prose

STRAYS = [
    b"\n",
    b"\r",
    b"\r\n",
    b">",
    b"@",
    b"+",
    b" ",
    b"\0",
    b"N" * 50,
    b"\xef\xbb\xbf",
    b"u",
    b"-",
]


def random_content(generator):
    seed = generator.getrandbits(16)
    makers = [
        lambda: fasta(
            genome(3000, seed), genome(900, seed).lower(), width=generator.randint(1, 99)
        ),
        lambda: fastq(shotgun(genome(900, seed), 30, range(700), errors=0.02, seed=seed)),
        lambda: fasta(
            *[bases(300, seed + each % 2, b"ACDEFGHIKLMNPQRSTVWY-") for each in range(5)]
        ),
        lambda: prose(900, seed),
    ]
    content = bytearray(
        b"".join(
            make() for make in generator.choices(makers, [4, 4, 1, 1], k=generator.randint(1, 2))
        )
    )
    for _ in range(generator.choice([0, 0, 1, 30])):
        at = generator.randrange(len(content) + 1)
        content[at : at + generator.choice([0, 1, 99])] = generator.choice(STRAYS)
    return bytes(content)


@pytest.mark.parametrize("seed", range(120))
def test_the_round_trip_is_exact_and_the_archive_the_same_everywhere(seed, force_portable):
    generator = random.Random(seed)
    content = random_content(generator)
    options = {
        "level": generator.randint(1, 9),
        "method": generator.choice([*METHODS, *["auto"] * 6]),
        "block_bytes": generator.choice([900, 4000, 1 << 20]),
        "window_bits": generator.choice([10, 12, 30]),
        "group_blocks": generator.choice([2, 256]),
    }
    archive = archive_of_anything(content, **options)
    assert dnazip.decompress(archive, threads=2) == content
    force_portable(True)
    assert archive_of_anything(content, threads=2, **options) == archive
    with dnazip.open(io.BytesIO(archive)) as file:
        assert file.read() == content
