"""Decode a block's bases, whichever coder they got: into the window, or a page at a time."""

import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from dnazip._core.base.buffer import Buffer
from dnazip._core.dna.literals.literal_pages import PAGE_BASES, LiteralPages
from dnazip._core.dna.script.script_reader import Script, ScriptPages
from dnazip._core.sequence.window import Span, Window
from dnazip.binary import LONGEST_VARINT, Bytes, Unpacker
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import DNA, LETTERS, LETTERWISE, MIXED_BASES, Coded

# `read(start, end)` gives that part of a payload, or as much of it as there is.
Read: TypeAlias = Callable[[int, int], Bytes]


def _number_at(read: Read, start: int) -> tuple[int, int]:
    """A varint, and where it ends."""
    head = read(start, start + LONGEST_VARINT)
    fields = Unpacker(head)
    return fields.number(), start + len(head) - len(fields.rest)


def _header_end(read: Read, start: int, limit: int) -> int:
    end = sum(_number_at(read, start))
    if end > limit:
        raise ValueError("a header is longer than its array")
    return end


class DnaPages:
    """A payload of the DNA coder, of which only the headers have been read."""

    def __init__(self, read: Read, size: int, count: int) -> None:
        self._read = read
        script_size, start = _number_at(read, 0)
        if (end := start + script_size) > size:
            raise ValueError("a script is longer than its array")
        self._script_streams = _header_end(read, _number_at(read, start)[1], end)
        header = read(start, self._script_streams)
        self.scripts = ScriptPages(header, count, end - self._script_streams)
        self._literal_streams, self._literals = end, None
        if size - end != self.scripts.literal_bytes:
            self._literal_streams = _header_end(read, end, size)
            header, rest = read(end, self._literal_streams), size - self._literal_streams
            self._literals = LiteralPages(header, self.scripts.literal_bytes, rest)

    def __sizeof__(self) -> int:
        return sys.getsizeof(self.scripts) + sys.getsizeof(self._literals)

    def _streams(
        self, pages: ScriptPages | LiteralPages, start: int, first: int, end: int
    ) -> Bytes:
        return self._read(start + pages.offset_of(first), start + pages.offset_of(end))

    def script(self, first: int, end: int) -> Script:
        streams = self._streams(self.scripts, self._script_streams, first, end)
        return self.scripts.decode(first, end, streams)

    def whole_script(self) -> Script:
        return self.script(0, self.scripts.count)

    def literals(self, first: int, end: int) -> Buffer:
        """Of these pages, or as many of them as there are."""
        start, pages = self._literal_streams, self._literals
        if pages:
            return pages.decode(first, end, self._streams(pages, start, first, end))
        return Buffer(self._read(start + first * PAGE_BASES // 4, start + end * PAGE_BASES // 4))


def pages_of(coded: Coded, count: int) -> DnaPages:
    payload = memoryview(coded.payload)
    return DnaPages(lambda start, end: payload[start:end], len(payload), count)


def decode_packed(coded: Coded, count: int) -> Buffer:
    """Bases under a coder that needs no other block."""
    if coded.coder not in LETTERWISE:
        return Buffer(decode_array(coded))
    from dnazip._core.general import quartets

    packed, _, others = quartets.pack(decode_array(coded), LETTERS)
    if others or coded.size != count:
        raise ValueError("the bases are not so many letters from ACGT as stated")
    return packed


def _unmix(payload: Bytes, span: Span) -> None:
    from dnazip._core.dna.mixing import base_mixer

    base_mixer.decode(payload, span)


class Placing(NamedTuple):
    """The steps that put a block's bases in the span that it has claimed."""

    base_count: int
    fill: Callable[[Span], None]  # which needs no earlier block
    make_copies: Callable[[Span], None] | None = None

    def complete(self, span: Span) -> None:
        span.catch_up()
        if self.make_copies:
            self.make_copies(span)

    def __call__(self, window: Window) -> Span:
        self.fill(span := window.claim(self.base_count))
        self.complete(span)
        return span


def prepare_bases(coded: Coded, count: int) -> Placing:
    """Do all that needs no window."""
    if coded.coder == MIXED_BASES:
        return Placing(count, Span.clear, partial(_unmix, coded.payload))
    if coded.coder != DNA:
        packed = decode_packed(coded, count)
        return Placing(count, lambda span: span.fill(packed))
    pages = pages_of(coded, count)
    script, literals = pages.whole_script(), pages.literals(0, count // PAGE_BASES + 1)
    return Placing(count, partial(script.lay_literals, literals), script.make_copies)
