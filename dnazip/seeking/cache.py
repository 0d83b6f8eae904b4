"""Keep what was decoded lately. It takes no lock, so a fork can never find one held."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")

_OVERHEAD = 600  # of an entry's key and a buffer's margins


def _size_of(value: object) -> int:
    return sum(map(_size_of, value)) if isinstance(value, tuple | list) else sys.getsizeof(value)


class Cache:
    """A cache of two generations. When the young one fills half of it, the old one is dropped.

    Threads that race only make a value twice or count its size a little wrong.
    """

    def __init__(self, size: int) -> None:
        self._half = size // 2
        self._young: dict[object, Any] = {}
        self._old: dict[object, Any] = {}
        self._filled = 0

    def get(self, make: Callable[..., Value], *arguments: int) -> Value:
        key = make.__name__, arguments
        value: Value | None = self._young.get(key)
        if value is None:
            value = self._old.pop(key, None)
            if value is None:
                value = make(*arguments)
            self.put(make, arguments, value)
        return value

    def put(self, make: Callable[..., Value], arguments: tuple[int, ...], value: Value) -> None:
        if self._filled > self._half:
            self._old, self._young, self._filled = self._young, {}, 0
        self._young[make.__name__, arguments] = value
        self._filled += _size_of(value) + _OVERHEAD
