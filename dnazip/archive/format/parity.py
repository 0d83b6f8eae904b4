"""Mend a frame's contigs by the stripes that archives without Reed-Solomon parity may have.

The chunks of their blocks' bodies are dealt out to a few stripes, and each stripe stores the XOR of
its chunks. One damaged chunk in each stripe can then be made again.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from dnazip.archive.format.layout import CHECK_BYTES, CHUNK_BYTES, check
from dnazip.binary import Bytes


def _chunks(body: Bytes) -> Iterator[tuple[int, memoryview]]:
    view = memoryview(body)
    return enumerate(
        view[start : start + CHUNK_BYTES] for start in range(0, len(view), CHUNK_BYTES)
    )


class Parity:
    def __init__(self, stripes: int) -> None:
        self._stripes = [0] * stripes

    def add(self, block: int, body: Bytes) -> None:
        """XOR a body's chunks into the stripes. `block` counts the blocks of contigs from 0."""
        for number, chunk in _chunks(body):
            self._stripes[(block + number) % len(self._stripes)] ^= int.from_bytes(chunk, "little")

    def __bytes__(self) -> bytes:
        return b"".join(stripe.to_bytes(CHUNK_BYTES, "little") for stripe in self._stripes)


def repair(bodies: Sequence[bytearray], checks: Sequence[bytes], stored: Bytes) -> None:
    """Mend in place what can be mended. `checks` has the chunk checks of each body."""
    if not (stripes := len(stored) // CHUNK_BYTES):
        return
    parity, damaged = Parity(stripes), defaultdict(list)
    parity.add(0, memoryview(stored)[: stripes * CHUNK_BYTES])
    for block, (body, wanted) in enumerate(zip(bodies, checks, strict=True)):
        parity.add(block, body)
        for number, chunk in _chunks(body):
            if check(chunk) != wanted[number * CHECK_BYTES :][:CHECK_BYTES]:
                damaged[(block + number) % stripes].append(chunk)
    # With one wrong chunk in a stripe, what is left of the XOR is how that chunk is wrong.
    for stripe, errors in _chunks(bytes(parity)):
        if len(damaged[stripe]) == 1:
            [chunk] = damaged[stripe]
            mended = int.from_bytes(chunk, "little") ^ int.from_bytes(
                errors[: len(chunk)], "little"
            )
            chunk[:] = mended.to_bytes(len(chunk), "little")
