"""How many MB a job asks for, by the formulas in docs/pipelines.md."""

import math
import os
import re

from sample_sheet import Row
from unwrapping import unwrapped, wrappers_of

_WRAPPED_FACTOR = 5  # a wrapper may hide so many times its size
_FASTQ_BYTES_PER_BASE = 2
_UNITS = {"": 1, "K": 10**3, "M": 10**6, "G": 10**9}


def genome_bases(typed: object) -> int:
    """Of a size such as 3.1G; 0 if none is given."""
    if typed is None:
        return 0
    found = re.fullmatch(r"(\d+(?:\.\d+)?(?:E\+?\d)?) ?([KMG]?)(?:BP?)?", str(typed).upper())
    bases = round(float(found[1]) * _UNITS[found[2]]) if found else 0
    if not bases:
        raise ValueError(f"genome_size is {typed!r}; write a number of bases, such as 4.6M or 3.1G")
    return bases


def _content_bytes(row: Row) -> int:
    return sum(
        os.path.getsize(file) * (_WRAPPED_FACTOR if wrappers_of(file) else 1) for file in row.files
    )


def _holds_reads(path: str) -> bool:
    with open(path, "rb") as file:
        return next(filter(None, unwrapped(file)[1]), b"").startswith(b"@")


def _may_get_contigs(row: Row, genome: int) -> bool:
    """It has reads, and each job enough of them to cover the genome."""
    if not (genome and all(map(os.path.isfile, row.files))):
        return False
    bases = _content_bytes(row) / _FASTQ_BYTES_PER_BASE / row.shards
    return bases >= genome and _holds_reads(row.files[0])


def memory_to_compress(row: Row, threads: int, genome: int) -> int:
    shared = min(1600, 120 + 3 * _content_bytes(row) / 1e6)
    if _may_get_contigs(row, genome):
        shared = max(shared, 600 + 2.5 * genome / 1e6)
    return math.ceil(shared) + 170 * threads


def memory_to_restore(row: Row, threads: int, genome: int) -> int:
    with_contigs = 250 + 0.3 * genome / 1e6 if _may_get_contigs(row, genome) else 0
    return math.ceil(max(850, with_contigs)) + 80 * threads
