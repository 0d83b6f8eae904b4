"""Tell FASTA from FASTQ, and find the first record behind any comments and prose."""

import re
from typing import BinaryIO

from dnazip._core.fastx.line_splitter import Lines
from dnazip.records.blocks import opens_like_fastq

_PIECE = 1 << 18
_LONGEST_PREFACE = 1 << 24
_OPENERS = {
    opener: re.compile(rb"(?:\A|[\r\n])(?:\xef\xbb\xbf)?(?=%b)" % opener) for opener in (b">", b"@")
}


def head_of(handle: BinaryIO) -> bytes:
    """Read well past the first line that may open a record, if there is one near the start."""
    head = b""
    while len(head) < _LONGEST_PREFACE and (more := handle.read(max(_PIECE, len(head)))):
        head += more
        if head[:1] in _OPENERS or any(opener.search(head) for opener in _OPENERS.values()):
            break
    return head + handle.read(_PIECE)


def first_record(head: bytes, opener: bytes) -> int | None:
    """Find where the first record starts, if only comments and prose precede it."""
    if not (found := _OPENERS[opener].search(head)):
        return None
    lines = Lines(preface := head[: found.end()], b"", False)
    lacks_title = opener == b"@" and re.search(rb"(?:\A|[\r\n])\+", preface)
    return None if lines.fault or lines.records or lacks_title else found.end()


def holds_reads(head: bytes) -> bool:
    start = None if head.startswith(b">") else first_record(head, b"@")
    return start is not None and opens_like_fastq(bytearray(head[start:]), in_record=False)
