"""A lossless compressor for FASTA and FASTQ."""

from dnazip.api import Summary, compress, compress_file, decompress, decompress_file, info
from dnazip.archive.report import ArchiveInfo, ArrayInfo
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
    "decompress",
    "decompress_file",
    "info",
]
