"""Cut a stream into blocks, each with the little that splitting it needs from those before."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_SNIFFED_BYTES = 1 << 16
_READ_NAME = rb"[\r\n]@[^\r\n]*(?:\r\n|\r(?!\n)|\n)"
_WHOLE_READ = _READ_NAME + rb"[\w.\r\n-]*[\r\n]\+"
_LONG_READ = _READ_NAME + rb"[\w.\r\n-]{256}"


class Block(NamedTuple):
    content: bytearray
    opening: bytes  # the first byte of a line that began in an earlier block, if one did
    in_record: bool  # whether a '>' line came earlier
    is_fastq: bool


def _cut(content: bytearray) -> int:
    """After the last line end, if that wastes little; never between CR and LF."""
    half = len(content) // 2
    line_end = content.rfind(b"\n", half)
    if line_end < 0:
        line_end = content.rfind(b"\r", half, -1)
    if line_end >= 0:
        return line_end + 1
    return len(content) - content.endswith(b"\r")


def _opening_after(content: bytearray, opening: bytes) -> bytes:
    if content.endswith((b"\n", b"\r")):
        return b""
    start = max(content.rfind(b"\n"), content.rfind(b"\r")) + 1
    if opening and not start:
        return opening
    return bytes(content[start : start + 4].removeprefix(_BYTE_ORDER_MARK)[:1])


def _has_title(content: bytearray, opening: bytes) -> bool:
    titles = (b">", _BYTE_ORDER_MARK + b">")
    if not opening and content.startswith(titles):
        return True
    return b">" in content and any(
        end + title in content for title in titles for end in (b"\n", b"\r")
    )


def _opens_like_fastq(content: bytearray, in_record: bool) -> bool:
    """Whether a read comes before any '>' line. Inside FASTA, only its '+' line is proof."""
    head = b"\n" + content[:_SNIFFED_BYTES].removeprefix(_BYTE_ORDER_MARK)
    head = head.partition(b"\n>")[0].partition(b"\r>")[0]
    patterns = (_WHOLE_READ,) if in_record else (_LONG_READ, _WHOLE_READ)
    return b"@" in head and any(re.search(pattern, head) for pattern in patterns)


def cut_blocks(read_after: Callable[[bytearray, int], bytearray], size: int) -> Iterator[Block]:
    """`read_after(start, size)` gives `start` and then input, `size` bytes unless that ends."""
    carried, opening = bytearray(), b""
    in_record = is_fastq = ended = False
    while not ended and (content := read_after(carried, size)):
        ended = len(content) < size
        cut = len(content) if ended else _cut(content)
        carried = content[cut:]
        del content[cut:]
        # A block of long or wrapped reads may not show what it is in its first lines.
        is_fastq = _opens_like_fastq(content, in_record) or (
            is_fastq and (b"\n+" in content or not _has_title(content, opening))
        )
        yield Block(content, opening, in_record, is_fastq)
        in_record = in_record or _has_title(content, opening)
        opening = _opening_after(content, opening)
