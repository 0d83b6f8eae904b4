"""A lossless compressor for FASTA and FASTQ."""

from dnazip.errors import (
    ArchiveError,
    DnazipError,
    DnazipWarning,
    FileError,
    InputError,
    OptionError,
)

__version__ = "0.1.0"

__all__ = [
    "ArchiveError",
    "ArchiveInfo",
    "ArrayInfo",
    "DnazipError",
    "DnazipWarning",
    "FileError",
    "InputError",
    "OptionError",
    "Summary",
    "compress",
    "compress_file",
    "compress_paired",
    "decompress",
    "decompress_file",
    "info",
]

TYPE_CHECKING = False  # as from `typing`, which is slow to import
if TYPE_CHECKING:
    from dnazip import algorithms as algorithms
    from dnazip.api import (
        Summary,
        compress,
        compress_file,
        compress_paired,
        decompress,
        decompress_file,
        info,
    )
    from dnazip.archive.report import ArchiveInfo, ArrayInfo
else:
    # The rest loads on first use, so that the command line is in control from its start.
    def __getattr__(name: str) -> object:
        if name == "algorithms":
            from importlib import import_module

            return import_module("dnazip.algorithms")
        if name not in __all__:
            raise AttributeError(f"module 'dnazip' has no attribute {name!r}")
        from dnazip import api
        from dnazip.archive import report

        return getattr(api if hasattr(api, name) else report, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
