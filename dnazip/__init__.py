"""A lossless compressor for FASTA and FASTQ."""

from dnazip._version import __version__ as __version__
from dnazip.errors import (
    ArchiveError,
    DnazipError,
    DnazipWarning,
    FileError,
    InputError,
    OptionError,
)

__all__ = [
    "ArchiveError",
    "ArchiveInfo",
    "ArrayInfo",
    "Batch",
    "Checksums",
    "Collection",
    "DnazipError",
    "DnazipWarning",
    "FastaFile",
    "FileError",
    "FileInfo",
    "InputError",
    "Member",
    "OptionError",
    "Repair",
    "Summary",
    "batches",
    "compress",
    "compress_file",
    "compress_paired",
    "decompress",
    "decompress_file",
    "find_mates",
    "index",
    "info",
    "open",
    "pack",
    "parse",
    "prepare",
    "protect",
    "recompress",
    "remove",
    "repair",
    "unpack",
    "write",
]

TYPE_CHECKING = False  # as from `typing`, which is slow to import
if TYPE_CHECKING:
    from dnazip import algorithms as algorithms
    from dnazip.api import (
        compress,
        compress_file,
        compress_paired,
        decompress,
        decompress_file,
        info,
        prepare,
    )
    from dnazip.archive.results import ArchiveInfo, ArrayInfo, Checksums, FileInfo, Repair, Summary
    from dnazip.bio.batching import Batch, batches
    from dnazip.bio.collection import Collection, Member
    from dnazip.bio.fasta_file import FastaFile
    from dnazip.bio.indexing import index
    from dnazip.bio.records import parse, write
    from dnazip.handles import open
    from dnazip.store.collection.packing import pack
    from dnazip.store.collection.rewriting import recompress, remove
    from dnazip.store.collection.unpacking import unpack
    from dnazip.store.mates import find_mates
    from dnazip.store.mending import protect, repair
else:
    # The rest loads on first use, so that the command line is in control from its start.
    _HOMES = {
        "ArchiveInfo": "archive.results",
        "ArrayInfo": "archive.results",
        "Batch": "bio.batching",
        "Checksums": "archive.results",
        "Collection": "bio.collection",
        "FastaFile": "bio.fasta_file",
        "FileInfo": "archive.results",
        "Member": "bio.collection",
        "Repair": "archive.results",
        "Summary": "archive.results",
        "batches": "bio.batching",
        "find_mates": "store.mates",
        "index": "bio.indexing",
        "open": "handles",
        "pack": "store.collection.packing",
        "parse": "bio.records",
        "protect": "store.mending",
        "repair": "store.mending",
        "recompress": "store.collection.rewriting",
        "remove": "store.collection.rewriting",
        "unpack": "store.collection.unpacking",
        "write": "bio.records",
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "algorithms":
            return import_module("dnazip.algorithms")
        if name not in __all__:
            raise AttributeError(f"module 'dnazip' has no attribute {name!r}")
        return getattr(import_module(f"dnazip.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
