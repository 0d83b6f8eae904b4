"""Cut a stream into blocks, each with the little that splitting it needs from those before."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dnazip._core.base.buffer import has_byte
from dnazip.records.read_blocks import ReadAfter, ReadBlock, ReadCutter

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_SNIFFED_BYTES = 1 << 16
_SAMPLED_LETTERS = 1 << 13
_READ_NAME = rb"[\r\n](?:\xef\xbb\xbf)?@[^\r\n]*(?:\r\n|\r(?!\n)|\n)"
_WHOLE_READ = _READ_NAME + rb"(?!\+)[\w.\r\n-]*(?:[ \t]+[\r\n][\w.\r\n-]*)*(?<=[\r\n])\+"
_LONG_READ = _READ_NAME + rb"[\w.\r\n-]{256}"
_READ_FIRST = rb"\A(?:\s|[;#][^\r\n]*[\r\n])*(?<=[\r\n])@"
# Each block has its own tables for qualities and names, so reads gain from larger ones.
READ_BLOCK_FACTOR = 2
# Repeats of protein, and of an alignment's gaps, are found only within a block.
PROTEIN_BLOCK_FACTOR = 4


class Block(NamedTuple):
    content: bytearray
    opening: bytes  # the first byte of a line that began in an earlier block, if one did
    in_record: bool  # whether a '>' line came earlier


def _cut(content: bytearray) -> int:
    """Return where to cut: after the last line end if that wastes little, never within CRLF."""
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


def opens_like_fastq(content: bytearray, in_record: bool) -> bool:
    """Tell whether a read comes before any '>' line. Inside FASTA, only a '+' line is proof."""
    if content.find(b"@", 0, _SNIFFED_BYTES) < 0:
        return False
    sniffed = b"\n" + content[:_SNIFFED_BYTES].removeprefix(_BYTE_ORDER_MARK)
    head = sniffed.partition(b"\n>")[0].partition(b"\r>")[0]
    patterns = [_WHOLE_READ]
    if not in_record:
        patterns += [_LONG_READ, _READ_FIRST] if head == sniffed else [_LONG_READ]
    return any(re.search(pattern, head) for pattern in patterns)


def _start_of_reads(content: bytearray) -> int:
    """Return where FASTQ begins in a block of something else, or 0."""
    plus = content.find(b"\n+") if has_byte(content, ord("+")) else -1
    start = max(plus - _SNIFFED_BYTES // 2, 0)
    read = plus > 0 and re.search(_WHOLE_READ, content[start : plus + 2])
    return start + read.start() + 1 if read else 0


def _ends_fasta(content: bytearray) -> bool:
    """Tell whether the last lines of a FASTA record come before the first read."""
    return content[:1].isalpha() and _start_of_reads(content) > 0


def _has_few_bases(content: bytearray) -> bool:
    """Tell whether content is mostly gaps, or is protein, which is rich in E, F, I, L, P and Q."""
    whole = content[:: len(content) // _SAMPLED_LETTERS | 1]
    if 4 * len(sample := whole.translate(None, b"-.")) < len(whole):
        return True
    return 8 * (len(sample) - len(sample.translate(None, b"EFILPQ"))) > len(sample)


def _turns_to_fasta(content: bytearray) -> bool:
    return content.startswith(b">") and not re.search(_WHOLE_READ, content[:_SNIFFED_BYTES])


def _cut_reads(cutter: ReadCutter) -> Iterator[ReadBlock]:
    """Yield blocks for as long as there are reads."""
    while cutter.fill() and (cutter.inside_record or not _turns_to_fasta(cutter.waiting[0])):
        before = cutter.records, cutter.inside_record
        yield cutter.cut()
        if before == (cutter.records, False):
            break


def cut_blocks(
    read_after: ReadAfter, size: int, protein_size: int = 0
) -> Iterator[Block | ReadBlock]:
    carried, opening, in_record = bytearray(), b"", False
    while content := read_after(carried, size):
        if opens_like_fastq(content, in_record) and not (in_record and _ends_fasta(content)):
            cutter = ReadCutter([read_after], READ_BLOCK_FACTOR * size)
            cutter.waiting = [content]
            del content
            yield from _cut_reads(cutter)
            carried, opening = cutter.waiting[0], b""
            continue
        full = size
        if len(content) >= size < protein_size and _has_few_bases(content):
            content = read_after(content, full := protein_size)
        cut = _start_of_reads(content) or (len(content) if len(content) < full else _cut(content))
        carried = content[cut:]
        del content[cut:]
        yield Block(content, opening, in_record)
        in_record = in_record or _has_title(content, opening)
        opening = _opening_after(content, opening)
