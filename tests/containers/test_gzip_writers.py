"""The files of real writers come back, and their recipes are small."""

import gzip
import random
import zlib

import pytest
from isal import isal_zlib
from zlib_ng import zlib_ng

from support.formats.gzip_streams import (
    apart,
    bgzf,
    by_stream,
    by_writer,
    reads,
    rebuilt,
    recipe_size,
)
from support.synthetic import fasta, genome, prose

PREDICTED = [
    *(("zlib", level) for level in range(10)),
    *(("libdeflate", level) for level in range(10)),
    *(("zlib-ng", level) for level in range(2, 9)),
    ("isal", 1),
    ("isal", 2),
]


@pytest.mark.parametrize(("name", "level"), PREDICTED)
def test_a_known_writer_costs_next_to_nothing(name, level):
    assert recipe_size(by_writer(name, level, reads())) < 200


@pytest.mark.parametrize(
    ("name", "level", "share"),
    [("isal", 0, 0.25), ("isal", 3, 0.25), ("zlib-ng", 1, 0.01), ("libdeflate", 12, 0.25)],
)
def test_any_other_writer_costs_a_fraction_of_its_file(name, level, share):
    file = by_writer(name, level, reads())
    assert recipe_size(file) < share * len(file)


@pytest.mark.parametrize("seed", range(40))
def test_any_settings_and_any_content_come_back(seed):
    rng = random.Random(seed)
    kinds = [reads(), prose(9000), bytes(70_000), rng.randbytes(70_000), b"AC" * 9000]
    content = b"".join(rng.choice(kinds)[: rng.randrange(70_000)] for _ in range(rng.randrange(4)))
    library = [zlib, zlib, zlib_ng, isal_zlib, None][seed % 5]
    if library is None:
        file = by_writer("libdeflate", rng.randrange(13), content)
    else:
        file = by_stream(
            library,
            content,
            rng.randrange(4 if library is isal_zlib else 10),
            window=rng.randint(9, 15),
            memory=rng.randint(1, 9),
            strategy=0 if library is isal_zlib else rng.randrange(5),
            flush=rng.choice([None, library.Z_SYNC_FLUSH, library.Z_FULL_FLUSH]),
            step=rng.choice([None, 700, 40_000]),
        )
    found, segments = apart(file, segment_bytes=rng.choice([9000, 50_000, 1 << 20]))
    assert found == content
    assert rebuilt(content, segments) == file


@pytest.mark.parametrize("level", [1, 6])
@pytest.mark.parametrize("flush", [zlib.Z_PARTIAL_FLUSH, zlib.Z_SYNC_FLUSH, zlib.Z_FULL_FLUSH])
def test_flushes_are_followed(level, flush):
    assert recipe_size(by_stream(zlib, reads(), level, flush=flush, step=10_000)) < 150


def test_a_member_for_each_read_costs_next_to_nothing():
    lines = reads().splitlines(keepends=True)
    records = [b"".join(lines[start : start + 4]) for start in range(0, len(lines), 4)]
    file = b"".join(by_writer("zlib", 1, record) for record in records)
    assert recipe_size(file) < len(records) // 10


def test_bgzf_states_no_sizes():
    assert recipe_size(bgzf(reads(), size=2000)) < 120


def test_the_writer_may_change_between_members():
    writers = [("zlib", 6), ("isal", 1), ("libdeflate", 4), ("zlib", 1)]
    assert recipe_size(b"".join(by_writer(*writer, reads() * 2) for writer in writers)) < 400


def test_a_choice_made_on_a_gap_is_made_again():
    file = gzip.compress(fasta(b"N" * 400_000 + genome(300_000) * 5), 6, mtime=0)
    assert recipe_size(file) < len(file) // 20


@pytest.mark.parametrize(("name", "level"), [("zlib", 1), ("zlib", 6), ("isal", 1)])
def test_a_segment_within_a_member_picks_up_the_writer(name, level):
    file = by_writer(name, level, reads() * 3)
    assert recipe_size(file, segment_bytes=400_000) < len(file) // 50
