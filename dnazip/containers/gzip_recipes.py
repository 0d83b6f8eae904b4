"""Take a gzip file apart into its content and the segments of a recipe (docs/format-gzip.md)."""

from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from dnazip._core.deflate.gzip_parser import GzipParser
from dnazip._core.deflate.segment_coder import MOST_CONTENT_BYTES, encode
from dnazip._core.deflate.span import Span
from dnazip.containers.deflate_writers import packed_writers
from dnazip.errors import InputError, warn
from dnazip.files.bgzf import LARGEST_MEMBER
from dnazip.files.decompressing import check_last_bgzf_member
from dnazip.threads.pool import Turn, map_in_order

SEGMENT_BYTES = 1 << 23
_INFLATED_BYTES = 1 << 20
_SIZE_BYTES = _CHECK_BYTES = 4
_FIXED_BYTES = 2 * _SIZE_BYTES + _CHECK_BYTES
_IS_LAST = 1 << 31


class Part(NamedTuple):
    """Some content, and the segment that rebuilds its share of the gzip file."""

    content: memoryview
    segment: bytes


class Segment(NamedTuple):
    """The fields of a segment."""

    size: int  # of its content
    is_last: bool
    check: int
    pieces: bytes
    tokens: bytes

    def packed(self) -> bytes:
        numbers = self.size + _IS_LAST * self.is_last, self.check, len(self.pieces)
        fixed = b"".join(number.to_bytes(_SIZE_BYTES, "little") for number in numbers)
        return fixed + self.pieces + self.tokens

    @classmethod
    def unpacked(cls, segment: bytes) -> "Segment":
        size, check, piece_bytes = (
            int.from_bytes(segment[start : start + _SIZE_BYTES], "little")
            for start in range(0, _FIXED_BYTES, _SIZE_BYTES)
        )
        is_last, size = divmod(size, _IS_LAST)
        border = _FIXED_BYTES + piece_bytes
        if border > len(segment) or size > MOST_CONTENT_BYTES:
            raise ValueError("a segment of the gzip recipe has impossible sizes")
        return cls(size, bool(is_last), check, segment[_FIXED_BYTES:border], segment[border:])


def _spans(
    parser: GzipParser, chunks: Iterable[bytes], file: str, *, warns: bool
) -> Iterator[Span]:
    for chunk in chain(filter(None, chunks), [b""]):
        parser.feed(chunk)
        while True:
            try:
                span = parser.next_span()
            except ValueError as error:
                name = "BGZF" if parser.is_bgzf else "gzip"
                raise InputError(f"{file}: the {name} data is {error}") from None
            if span is None:
                break
            yield span
            if span.is_last and parser.has_stray_bytes and warns:
                warn(
                    f"{file}: what follows member {parser.member_number} is no gzip, so it is kept "
                    "for the exact file, but is no part of the content"
                )
            if span.is_last and parser.is_bgzf and (size := parser.member_size):
                last = span.history_after()[-size:] if size <= LARGEST_MEMBER else b""
                check_last_bgzf_member(last, file)


def _part_of(span: Span, _: Turn) -> Part:
    segment = Segment(len(span), span.is_last, span.check, *encode(span, packed_writers()))
    return Part(span.content(), segment.packed())


def take_apart(
    chunks: Iterable[bytes],
    file: str,
    threads: int = 1,
    *,
    keep_stray_bytes: bool = False,
    segment_bytes: int = SEGMENT_BYTES,
) -> Generator[Part, None, None]:
    """Yield the parts of a gzip file in order. Close the generator to stop its threads early.

    Damage raises InputError, which names `file`. So do bytes after a member that are neither
    zeros, razip's index nor another member, unless `keep_stray_bytes` puts them and all that
    follows in the recipe. MissingEndBlockError comes after the last part, with the recipe whole.
    """
    spans = _spans(GzipParser(segment_bytes, keep_stray_bytes), chunks, file, warns=True)
    return map_in_order(_part_of, spans, threads)


def inflate(chunks: Iterable[bytes], file: str, *, keep_stray_bytes: bool) -> Iterator[memoryview]:
    """Yield the content that `take_apart` would, without the work of making segments."""
    spans = _spans(GzipParser(_INFLATED_BYTES, keep_stray_bytes), chunks, file, warns=False)
    return (span.content() for span in spans)
