"""Put a file's content back into its container, layer by layer."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from dnazip.archive.format.recipes import Kind, Step
from dnazip.binary import Bytes
from dnazip.containers.gzip_rebuilding import GzipRebuilder
from dnazip.containers.layers import LayerRebuilder


class Rebuilder:
    """Rebuilds a delivered file from its content. A damaged recipe raises ValueError."""

    def __init__(self, kind: Kind, threads: int, *, inflated: bool = False) -> None:
        """Set up the layers. With `inflated`, BAM is rebuilt without its BGZF."""
        self._stack, self._first_layer = ExitStack(), int(inflated)
        self._made: deque[memoryview] = deque()
        self.steps: deque[Step] = deque()  # the caller adds each before the content that needs it
        self._layers: dict[int, LayerRebuilder[Any]] = {}
        write = self._made.append
        if not inflated:
            self._layers[0] = self._stack.enter_context(GzipRebuilder(write, threads))
        if kind is Kind.BAM:
            from dnazip.containers import bam_rebuilding

            inner = write if inflated else self._layers[0].add_content
            self._layers[1] = self._stack.enter_context(bam_rebuilding.BamRebuilder(inner, threads))

    def _drained(self) -> Iterator[memoryview]:
        while self._made:
            yield self._made.popleft()

    def add(self, content: Bytes, *, is_last: bool) -> Iterator[memoryview]:
        while self.steps:
            if (step := self.steps.popleft()).layer >= self._first_layer:
                if step.layer not in self._layers:
                    raise ValueError("its recipe has a layer that its container lacks")
                self._layers[step.layer].add_segment(step.segment)
                yield from self._drained()
        self._layers[max(self._layers)].add_content(memoryview(content))
        for number in sorted(self._layers, reverse=True) if is_last else ():
            self._layers[number].finish()
        yield from self._drained()

    def close(self) -> None:
        self._stack.close()
