"""String algorithms, on bytes and numpy arrays."""

from typing import TYPE_CHECKING

__all__ = [
    "AugmentedSuffixTree",
    "Heuristics",
    "OfflineEncoding",
    "Rule",
    "lcp_array",
    "offline_decode",
    "offline_encode",
    "suffix_array",
]

if TYPE_CHECKING:
    from dnazip.algorithms.descent import Rule
    from dnazip.algorithms.heuristics import Heuristics
    from dnazip.algorithms.offline import OfflineEncoding, offline_decode, offline_encode
    from dnazip.algorithms.suffixes import lcp_array, suffix_array
    from dnazip.algorithms.tree import AugmentedSuffixTree
else:
    # The coders use this package too, and must not wait for numpy. Those without it come first.
    _MODULES = ("heuristics", "descent", "suffixes", "tree", "offline")

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'dnazip.algorithms' has no attribute {name!r}")
        modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
