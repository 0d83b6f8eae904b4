"""String algorithms, on bytes and numpy arrays."""

from typing import TYPE_CHECKING

__all__ = [
    "AugmentedSuffixTree",
    "Heuristics",
    "OfflineEncoding",
    "Rule",
    "StageEncoding",
    "Transform",
    "Xbw",
    "alphabet_order",
    "bwt",
    "bwt_compress",
    "bwt_decompress",
    "context_partition",
    "decode_integers",
    "encode_integers",
    "entropy",
    "inverse_bwt",
    "inverse_xbw",
    "lcp_array",
    "offline_decode",
    "offline_encode",
    "stage_decode",
    "stage_encode",
    "suffix_array",
    "xbw",
]

if TYPE_CHECKING:
    from dnazip.algorithms.descent import Rule
    from dnazip.algorithms.heuristics import Heuristics
    from dnazip.algorithms.labelled_trees import Xbw, inverse_xbw, xbw
    from dnazip.algorithms.offline import OfflineEncoding, offline_decode, offline_encode
    from dnazip.algorithms.second_stages import (
        StageEncoding,
        bwt_compress,
        bwt_decompress,
        decode_integers,
        encode_integers,
        stage_decode,
        stage_encode,
    )
    from dnazip.algorithms.suffixes import lcp_array, suffix_array
    from dnazip.algorithms.transforms import (
        Transform,
        alphabet_order,
        bwt,
        context_partition,
        entropy,
        inverse_bwt,
    )
    from dnazip.algorithms.tree import AugmentedSuffixTree
else:
    # The coders use this package too, and must not wait for numpy. Those without it come first.
    _MODULES = "heuristics descent suffixes tree offline transforms second_stages labelled_trees"

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'dnazip.algorithms' has no attribute {name!r}")
        modules = (import_module(f"{__name__}.{module}") for module in _MODULES.split())
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
