"""Rebuild a gzip file's very bytes from its content and its recipe."""

from functools import partial

from dnazip._core.deflate.segment_coder import HISTORY_BYTES, decode
from dnazip.containers.gzip_recipes import Segment
from dnazip.containers.layers import Job, LayerRebuilder


def _rebuild(text: list[memoryview], segment: Segment) -> memoryview:
    """Write one segment. Its text starts with the history, which matches may reach into."""
    try:
        output = decode(text, len(text[0]), segment.pieces, segment.tokens, segment.check)
    except ValueError as error:
        raise ValueError(f"the gzip recipe is damaged: {error}") from None
    return memoryview(output)


def _history_after(text: list[memoryview]) -> bytes:
    parts: list[memoryview] = []
    wanted = HISTORY_BYTES
    for part in reversed(text):
        if not wanted:
            break
        parts.append(part[-wanted:])
        wanted -= len(parts[-1])
    return b"".join(reversed(parts))


class GzipRebuilder(LayerRebuilder[Segment]):
    _NAME, _history = "gzip", b""

    def _unpacked(self, segment: bytes) -> Segment:
        return Segment.unpacked(segment)

    def _job(self, content: list[memoryview], segment: Segment) -> Job:
        text = [memoryview(self._history), *content]
        self._history = _history_after(text)
        return partial(_rebuild, text, segment)
