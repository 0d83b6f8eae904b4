"""Any valid gzip file comes back, however it arrives, and damage is refused."""

import gzip
import random
import struct
import threading
import zlib

import pytest

from dnazip.containers.gzip_rebuilding import GzipRebuilder
from dnazip.containers.gzip_recipes import Segment, take_apart
from dnazip.errors import DnazipWarning, InputError
from dnazip.files.decompressing import MissingEndBlockError
from fuzzing.gzip_targets import GZIP_TARGETS
from plain_decoder.containers import deflate_tables as tables
from support.formats.gzip_streams import (
    BARE_HEADER,
    apart,
    bgzf,
    by_writer,
    member,
    odd_member,
    reads,
    rebuilt,
    recipe_size,
)

TEXT = reads()[:5000]
STREAM = zlib.compress(TEXT, wbits=-15)
PLAIN = member(TEXT, STREAM)
FULL_HEADER = b"\x1f\x8b\x08\x1f\1\2\3\4\2\x0b\4\0XY\0\0name\0comment\0"
FULL_HEADER += struct.pack("<H", zlib.crc32(FULL_HEADER) & 0xFFFF)
RAZIP = member(TEXT, STREAM, b"\x1f\x8b\x08\4\0\0\0\0\0\3\7\0RAZF\1\x80\0")
RAZIP_INDEX = struct.pack(">IQIQQ", 1, 0, 19, len(TEXT), len(RAZIP))
MIXED = b"".join(
    [member(TEXT, STREAM, FULL_HEADER), gzip.compress(b""), bytes(700), odd_member(0), bgzf(TEXT)]
)


@pytest.mark.parametrize("seed", range(40))
def test_odd_streams_come_back(seed):
    file = odd_member(seed, 30)
    content, segments = apart(file, segment_bytes=[300, 20_000, 1 << 20][seed % 3])
    assert content == gzip.decompress(file)
    assert rebuilt(content, segments) == file


@pytest.mark.parametrize(
    "file",
    [
        gzip.compress(b""),
        MIXED + bytes(1),
        PLAIN + bytes(3 << 20) + PLAIN,
        member(TEXT, STREAM, b"\x1f\x8b\x08\x08" + bytes(6) + b"name" * 600_000 + b"\0"),
        gzip.compress(b"A", mtime=0) * 25_000,
        member(b"", b"\0\0\0\xff\xff" * 70_000 + b"\3\0"),
        bgzf(TEXT)[:16] + b"\7\7" + bgzf(TEXT)[18:],
    ],
    ids=["empty", "mixed", "padding", "long name", "members", "empty blocks", "wrong BGZF size"],
)
def test_headers_members_and_padding_come_back(file):
    content, segments = apart(file)
    assert content == gzip.decompress(file)
    assert rebuilt(content, segments) == file
    assert apart(file, chunk=4099)[1] == segments


def test_a_huge_block_is_cut_into_segments():
    output = tables.Output()
    output.put(0b011, 3)
    output.put_tokens(*tables.FIXED_LENGTHS, [65, *[(258, 1, False)] * 4000])
    output.pad(0)
    file = member(b"A" * (1 + 258 * 4000), bytes(output.data))
    content, segments = apart(file, segment_bytes=100_000)
    assert max(Segment.unpacked(segment).size for segment in segments) < 113_000
    assert rebuilt(content, segments) == file


def test_razips_index_is_kept_and_checked():
    assert apart(RAZIP + RAZIP_INDEX, chunk=1)[0] == TEXT
    for file in (RAZIP, RAZIP + PLAIN, RAZIP + RAZIP_INDEX + PLAIN):
        assert rebuilt(*apart(file)) == file
    for index in (RAZIP_INDEX[:-1], RAZIP_INDEX[:16] + bytes(16)):
        with pytest.raises(InputError):
            apart(RAZIP + index)


@pytest.mark.parametrize("stray", [b"\n", b"\0\0signed by the facility" + PLAIN])
def test_stray_bytes_are_refused_unless_they_are_to_be_kept(stray):
    with pytest.raises(InputError, match=r"reads\.gz: .* member 2 .*stray bytes"):
        apart(PLAIN + stray)
    with pytest.warns(DnazipWarning, match=r"member.*no gzip"):
        content, segments = apart(PLAIN + stray, keep_stray_bytes=True)
    assert content == TEXT
    assert rebuilt(content, segments) == PLAIN + stray


@pytest.mark.parametrize("threads", [1, 3])
def test_a_missing_end_block_is_reported_after_the_whole_recipe(threads):
    file, parts = bgzf(TEXT)[:-28], []
    with pytest.raises(MissingEndBlockError):
        parts.extend(take_apart([file], "reads.gz", threads))
    assert rebuilt(TEXT, [part.segment for part in parts]) == file
    assert recipe_size(bgzf(b"@read\nACGT\n+\nIIII\n")[:-28])  # as bcl2fastq ends


@pytest.mark.parametrize(("threads", "chunk"), [(1, 1), (2, 7), (5, 1000)])
def test_the_recipe_depends_on_neither_threads_nor_chunks(threads, chunk):
    expected = apart(MIXED, segment_bytes=900)
    assert len(expected[1]) > 10
    assert apart(MIXED, threads, chunk, segment_bytes=900) == expected
    assert rebuilt(*expected, threads) == MIXED


def test_a_file_that_is_cut_anywhere_is_refused():
    for file in (
        member(TEXT[:400], zlib.compress(TEXT[:400], wbits=-15), FULL_HEADER),
        odd_member(3),
    ):
        for size in range(len(file)):
            with pytest.raises(InputError, match=r"truncated.*member 1"):
                apart(file[:size])


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        (PLAIN[:-8] + bytes(4) + PLAIN[-4:], "CRC-32"),
        (PLAIN[:-4] + bytes(4), "stated size"),
        (PLAIN[:3] + b"\x20" + PLAIN[4:], "reserved flag"),
        (member(TEXT, STREAM, FULL_HEADER[:-1] + b"?"), "header does not match"),
        (member(b"", b"\7"), "no known type"),
        (member(b"", b"\1\0\0\0\0"), "sizes differ"),
        (member(b"", b"\xfd\xff\xff"), "table is invalid"),
        (member(b"", b"\x1b\3"), "code is invalid"),
        (PLAIN + BARE_HEADER + b"\3\2\0" + bytes(8), "before the member"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(file, reason):
    with pytest.raises(InputError, match=reason):
        apart(file)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_rebuilder_holds_few_segments(threads):
    parts, written = list(take_apart([bgzf(reads(), 1, 9000)], "", segment_bytes=9000)), []
    with GzipRebuilder(written.append, threads) as rebuilder:
        for given, (content, segment) in enumerate(parts):
            rebuilder.add_segment(segment)
            rebuilder.add_content(content[:100])
            rebuilder.add_content(content[100:])
            assert len(written) >= given - threads
        rebuilder.finish()
    assert b"".join(written) == bgzf(reads(), 1, 9000)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_recipe_that_does_not_fit_gives_no_wrong_byte(threads):
    file, before = by_writer("zlib", 6, TEXT * 2), threading.active_count()
    content, segments = apart(file, segment_bytes=1000)
    for wrong_content, wrong_segments in [
        (content[:-1], segments),
        (content + b"\n", segments),
        (content[:3000] + b"?" + content[3001:], segments),
        (content, segments[:-1]),
        (content, segments[1:]),
        (content, [*segments, segments[-1]]),
        (content, [segments[0], segments[2], segments[1], *segments[3:]]),
        (content, [segments[0][:11], *segments[1:]]),
    ]:
        written = []
        with GzipRebuilder(written.append, threads) as rebuilder:
            rebuilder.add_content(wrong_content)
            with pytest.raises(ValueError, match="recipe"):
                [*map(rebuilder.add_segment, wrong_segments), rebuilder.finish()]
        assert file.startswith(b"".join(written))
    assert threading.active_count() == before


@pytest.mark.parametrize("name", GZIP_TARGETS)
@pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")
def test_fuzz_targets_survive_changed_bytes(name):
    (target, seeds), rng = GZIP_TARGETS[name], random.Random(0)
    for seed in seeds():
        target(seed)
        for _ in range(12):
            changed = bytearray(seed)
            changed[rng.randrange(len(seed))] ^= 1 << rng.randrange(8)
            target(bytes(changed))
