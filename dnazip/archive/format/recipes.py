"""The sections by which a file is rebuilt as it was delivered, to bytes and back.

Readers raise ValueError on what is impossible.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders.ids import CODER_NAMES, PLAIN, Coded
from dnazip.errors import TooNewError
from dnazip.files.names import is_file_name, with_suffix

_STREAMS = max(layout.PAIRED_FILES)
_TOO_FEW_TO_CODE = 64


class Kind(IntEnum):
    """The kind of container that held a file.

    Its value is its number of layers; layer 0 is gzip.
    """

    GZIP = 1
    BAM = 2


class Step(NamedTuple):
    """A segment of one layer's recipe. It is needed from this position in the file's content."""

    layer: int
    position: int
    segment: bytes


class PlacedStep(NamedTuple):
    stream: int
    start: int  # of its file, in the stream
    step: Step


class Container(NamedTuple):
    kind: Kind
    is_default: bool  # it is rebuilt unless the content is asked for
    suffix: bytes  # as `files.names.suffix_after` gives it
    steps: Sequence[Step] = ()  # of a file of a collection that has no content, and so no block

    @property
    def is_bam(self) -> bool:
        return self.kind is Kind.BAM

    def name_for(self, stored: str) -> str:
        return with_suffix(stored, os.fsdecode(self.suffix))


def write_steps(steps: Iterable[PlacedStep]) -> bytes:
    return b"".join(
        varints([stream + _STREAMS * layer, start, position]) + layout.with_size(segment)
        for stream, start, (layer, position, segment) in steps
    )


def read_steps(head: bytes) -> Iterator[PlacedStep]:
    fields = Unpacker(head)
    while fields.rest:
        both, start, position = fields.numbers(3)
        yield PlacedStep(both % _STREAMS, start, Step(both // _STREAMS, position, fields.sized()))


def _row(container: Container | None) -> bytes:
    if not container:
        return b"\0"
    steps = write_steps(PlacedStep(0, 0, step) for step in container.steps)
    texts = b"".join(map(layout.with_size, (container.suffix, steps)))
    return varints([2 * container.kind + container.is_default]) + texts


def containers_head(rows: Sequence[Container | None], encode: Callable[[Bytes], Coded]) -> bytes:
    """Make the head of the section. It is empty if no file has a container."""
    if not any(rows):
        return b""
    array = b"".join(map(_row, rows))
    coded = encode(array) if len(array) >= _TOO_FEW_TO_CODE else Coded(PLAIN, len(array), array)
    return varints([coded.coder, coded.size]) + bytes(coded.payload)


def read_containers_head(kind: int, head: bytes) -> Coded:
    fields = Unpacker(head)
    coder, size = fields.numbers(2)
    if kind != layout.CONTAINERS or not len(fields.rest) <= size <= layout.MAX_BLOCK_BYTES:
        raise ValueError("it does not describe its files' containers")
    if coder not in CODER_NAMES:
        raise TooNewError(f"coder {coder}")
    return Coded(coder, size, bytes(fields.rest))


def _take_row(fields: Unpacker) -> Container | None:
    if not (both := fields.number()):
        return None
    kind, is_default = divmod(both, 2)
    if kind not in tuple(Kind):
        raise TooNewError(f"container {kind}")
    suffix, steps = fields.sized(), [placed.step for placed in read_steps(fields.sized())]
    if not is_file_name(suffix[1:] if suffix.startswith(b"/") else b"a" + suffix):
        raise ValueError("a file's suffix would lead out of its folder")
    return Container(Kind(kind), bool(is_default), suffix, steps)


def read_containers(coded: Coded, count: int) -> list[Container | None]:
    from dnazip.coders.decoding import decode_array

    fields = Unpacker(decode_array(coded))
    rows = [_take_row(fields) for _ in range(count)]
    if fields.rest:
        raise ValueError("it has more containers than files")
    return rows
