"""The targets for taking gzip apart and rebuilding it, in the form of `targets.TARGETS`."""

import zlib
from array import array
from contextlib import suppress
from functools import cache

from dnazip._core.deflate.gzip_parser import GzipParser
from dnazip._core.deflate.segment_coder import encode
from dnazip.containers.deflate_writers import Hash, Parse, Writer
from dnazip.containers.gzip_recipes import Segment
from dnazip.errors import InputError
from support.formats.gzip_streams import apart, bgzf, by_writer, member, odd_member, reads, rebuilt


@cache
def _files():
    content = reads()[:3000] + b"G" * 900 + reads()[:700]
    writers = [("zlib", 0), ("zlib", 1), ("zlib", 6), ("zlib-ng", 6), ("isal", 1), ("isal", 3)]
    files = [by_writer(name, level, content) for name, level in writers]
    return [*files, bgzf(content, size=1500), odd_member(1, 5), odd_member(2, 5) + bytes(9)]


def take_gzip_apart(data):
    """As a file, and as a deflate stream, which must be accepted if zlib accepts it."""
    options = {"chunk": len(data) // 3 + 1, "segment_bytes": 2000, "keep_stray_bytes": True}
    with suppress(InputError):
        assert rebuilt(*apart(data, **options)) == data
    inflater, stream = zlib.decompressobj(-15), data[10:]
    with suppress(zlib.error):
        content = inflater.decompress(stream, 1 << 16)
        if inflater.eof:
            file = member(content, stream[: len(stream) - len(inflater.unused_data)])
            found, segments = apart(file, **options)
            assert found == content
            assert rebuilt(content, segments) == file


@cache
def _taken_apart():
    return [apart(file) for file in _files()]


def rebuild_gzip(data):
    """The first byte chooses the content, and the rest is its segment."""
    content, _ = _taken_apart()[sum(data[:1]) % len(_files())]
    with suppress(ValueError):
        rebuilt(content, [data[1:]])


def segment_under(settings, file):
    """Take a short file apart under a writer that is made of any 14 bytes."""
    parse, kind, bits, depth, nice, lazy, good, good_depth, least, tail, *reaches = settings
    parse, kind = Parse(parse % len(Parse)), Hash(kind % len(Hash))
    if parse == Parse.SKIPPING and kind == Hash.PRODUCT:
        kind = Hash.GOLDEN_PRODUCT
    depth = 1 << depth % 5 if parse == Parse.COVERING else depth
    chain_reach, reach = sorted(128 * reach for reach in reaches[:2])
    writer = Writer(parse, kind, 8 + bits % 9, depth, nice % 40, lazy % 40, good % 20, good_depth)
    writer = writer._replace(least=least % 7, tail=3 + tail % 4, is_primed=reaches[3] % 2)
    writer = writer._replace(reach=reach, chain_reach=chain_reach, triple_reach=reaches[2] * 16)
    parser = GzipParser(1 << 20, False)
    parser.feed(file)
    parser.feed(b"")
    span = parser.next_span()
    streams = encode(span, array("I", writer).tobytes())
    return bytes(span.content()), [Segment(len(span), True, span.check, *streams).packed()]


def follow_any_writer(data):
    data = data.ljust(15, b"\0")
    file = _files()[data[14] % len(_files())] + by_writer("zlib", 6, data[15:] * 3)
    assert rebuilt(*segment_under(data[:14], file)) == file


def _segment_seeds():
    return [bytes([index]) + segments[0] for index, (_, segments) in enumerate(_taken_apart())]


GZIP_TARGETS = {
    "gzip": (take_gzip_apart, _files),
    "gzip_recipe": (rebuild_gzip, _segment_seeds),
    "gzip_writers": (
        follow_any_writer,
        lambda: [bytes([parse, *range(90, 120)]) for parse in Parse],
    ),
}
