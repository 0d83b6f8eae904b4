"""The plain rebuilder, which follows docs/format-gzip.md, agrees with the kernels."""

import random
import zlib

import pytest

from dnazip.containers.deflate_writers import Parse
from fuzzing.gzip_targets import segment_under
from plain_decoder.containers import deflate_tables as tables
from plain_decoder.containers.gzip_recipe import rebuilt
from support.formats.gzip_streams import (
    apart,
    bgzf,
    by_stream,
    by_writer,
    member,
    odd_member,
    reads,
)

pytestmark = pytest.mark.slow
TEXT = reads()[:11_000] + b"G" * 1500 + reads()[:999]


@pytest.mark.parametrize(
    ("name", "level"),
    [
        *(("zlib", level) for level in (0, 1, 4, 9)),
        *(("libdeflate", level) for level in (1, 4, 6, 9, 12)),
        *(("isal", level) for level in range(4)),
        ("zlib-ng", 6),
    ],
)
def test_each_family(name, level):
    file = by_writer(name, level, TEXT)
    assert rebuilt(*apart(file, segment_bytes=11_000)) == file


@pytest.mark.parametrize("seed", range(6))
def test_odd_streams(seed):
    file = odd_member(seed) + bytes(seed) + bgzf(TEXT[:900], size=300)
    assert rebuilt(*apart(file, segment_bytes=4000)) == file


@pytest.mark.parametrize("seed", range(2 * len(Parse)))
def test_any_writers_settings(seed):
    file = by_stream(zlib, TEXT[9000:], 6, flush=zlib.Z_SYNC_FLUSH, step=2000)
    assert rebuilt(*segment_under([seed, *random.Random(seed).randbytes(13)], file)) == file


def test_members_of_whole_reads_and_a_change_of_writer():
    lines = reads().splitlines(keepends=True)
    file = b"".join(by_writer("zlib", 6, b"".join(lines[at : at + 4])) for at in range(0, 40, 4))
    file += by_writer("zlib", 0, reads()[:70_000]) + by_writer("zlib", 1, TEXT[:2000] * 270)
    assert rebuilt(*apart(file)) == file


def test_a_primed_writer():
    settings = [Parse.SKIPPING, 0, 7, 4, 8, 4, 0, 0, 3, 0, 253, 253, 255, 1]
    file = by_stream(zlib, TEXT * 3, 1, flush=zlib.Z_SYNC_FLUSH, step=33_000)
    assert rebuilt(*segment_under(settings, file)) == file


@pytest.mark.parametrize("builder", range(3))
def test_codes_that_come_out_too_long(builder):
    counts = [2, 3]
    while len(counts) < 17:
        counts.append(sum(counts[-2:]) + 1)
    content = b"".join(bytes([byte]) * count for byte, count in enumerate(counts))
    table = tables.built_table(builder, [*counts, *[0] * 239, 1], [0] * 30)
    output = tables.Output()
    output.put(0b101, 3)
    output.put_table(table)
    output.put_tokens(*table[:2], content)
    output.pad(0)
    file = member(content, bytes(output.data))
    _, segments = apart(file)
    assert len(segments[0]) < 42  # so the kernel built the same table
    assert rebuilt(content, segments) == file
