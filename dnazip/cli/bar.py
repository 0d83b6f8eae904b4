"""Draw the progress of a job on the terminal, one phase at a time."""

import os
import sys
from _thread import allocate_lock
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import NoReturn

from tqdm import tqdm

from dnazip.cli.messages import WIDTH, printable
from dnazip.files.phases import watched_by

_WITH_SIZE = "{desc} {percentage:3.0f}%|{bar}| {rate_noinv_fmt}, {remaining}"
_WITHOUT_SIZE = "{desc}, {n_fmt}B, {rate_noinv_fmt}"
_COLUMNS_BESIDE_LABEL = 48


class _Phase:
    def __init__(self, name: str, size: int | None) -> None:
        self.name, self.size, self.done = name, size, 0


def _shortened(label: str, width: int) -> str:
    """Cut out the middle of a long name, since files differ at either end."""
    kept = max(width - 3, 2) // 2
    return label if len(label) <= width else f"{label[:kept]}...{label[-kept:]}"


class _Bar:
    """Shows the phase that moved last. Each keeps its count, so one may interrupt another."""

    def __init__(self, label: str) -> None:
        # Some terminals report no size, and on those tqdm would draw nothing.
        columns, rows = os.get_terminal_size(sys.stderr.fileno())
        self._columns, self._rows = columns or WIDTH, rows or 24
        self._label = _shortened(printable(label), self._columns - _COLUMNS_BESIDE_LABEL)
        self._lock, self._is_closed = allocate_lock(), False
        self._shown: _Phase | None = None
        self._meter: tqdm[NoReturn] | None = None

    def _meter_for(self, phase: _Phase) -> "tqdm[NoReturn]":
        if self._meter is not None:
            if phase is self._shown:
                return self._meter
            self._meter.close()
        self._shown = phase
        self._meter = tqdm(
            desc=f"{self._label}: {phase.name}",
            total=phase.size,
            initial=phase.done,
            bar_format=_WITH_SIZE if phase.size else _WITHOUT_SIZE,
            unit="B",
            unit_scale=True,
            leave=False,
            ncols=self._columns - 1,
            nrows=self._rows,
        )
        return self._meter

    def _advance(self, phase: _Phase, size: int) -> None:
        with self._lock:
            if self._is_closed:  # a thread that reads ahead may outlive a job that failed
                return
            if phase.size:  # which may be an estimate
                size = min(size, phase.size - phase.done)
            self._meter_for(phase).update(size)
            phase.done += size

    def add_phase(self, name: str, size: int | None) -> Callable[[int], None]:
        return partial(self._advance, _Phase(name, size))

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._meter is not None:
                self._meter.close()


@contextmanager
def drawn_bar(label: str, phase: str, size: int | None) -> Iterator[Callable[[int], None]]:
    """Give what counts the job's main phase. The bar also shows any other that the job reports."""
    with closing(_Bar(label)) as bar, watched_by(bar.add_phase):
        advance = bar.add_phase(phase, size)
        advance(0)
        yield advance
