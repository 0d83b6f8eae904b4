"""Find the records that are damaged, or whose letters the indexes count wrongly."""

import re

from dnazip._core.fastx.line_splitter import Lines
from dnazip._core.fastx.record_checker import RecordChecker, may_hold_protein
from dnazip.archive.format.sections import reading
from dnazip.binary import Bytes
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT
from dnazip.records.arrays import BYTES, FASTA, FASTQ
from dnazip.seeking.blocks import Blocks
from dnazip.seeking.directory import Directory

_TEXT_FORM = b"\2"
_AFTER_A_WHOLE_READ = b"@>;#\r\n\xef"
_REST_OF_TITLE = 3
_LINE_OF_A_READ = re.compile(rb"(?:\A|[\r\n])[@+]")
_MOST_LEFT_OVER = 1 << 16


def _arrays(directory: Directory, number: int, *names: str) -> list[Bytes]:
    block = directory.block(number, names)
    with reading(block.place):
        return [decode_array(block.arrays.get(name, ABSENT)) for name in names]


def _has_in_reads(directory: Directory, number: int, array: str) -> bool:
    if directory.outlines[number].is_bare:
        return False
    head = directory.head(number)
    return head.fields.kind == FASTQ and array in head.payloads


def has_damaged_reads(directory: Directory, number: int) -> bool:
    """Tell whether a block holds reads that are so damaged that they were stored as text."""
    if not _has_in_reads(directory, number, "text"):
        return False
    return bool(_LINE_OF_A_READ.search(bytes(_arrays(directory, number, "text")[0])))


def may_hide_titles(directory: Directory, number: int) -> bool:
    """Tell whether a block of reads has a '>' among its letters, as glued records of FASTA do."""
    if not _has_in_reads(directory, number, "other_letters"):
        return False
    return b">" in bytes(_arrays(directory, number, "other_letters")[0])


def split_again(directory: Directory, blocks: Blocks, number: int) -> Lines:
    """Decode a block of FASTA, and split its lines again by today's rules."""
    [kinds] = _arrays(directory, number, "line_kinds")
    opening = b">" if int.from_bytes(memoryview(kinds)[:1], "little") & 3 == _REST_OF_TITLE else b""
    return Lines(blocks.joined(number).contents[0], opening, directory.record_starts[number] > 0)


class Irregularities:
    """The irregular records and blocks in a directory's scope.

    `invalid` has the records that hold something other than sequence, and -1 if such a thing
    precedes the first. `letters` has the true number for each block in which the writer took lines
    of protein for comments; such a block has to be split again.
    """

    def __init__(self, directory: Directory, blocks: Blocks) -> None:
        self._directory, self._blocks, self._checker = directory, blocks, RecordChecker()
        self.invalid = self._checker.invalid
        self.letters: dict[int, int] = {}
        for number in directory.scope:
            is_settled = self._checker.is_settled and directory.record_starts[number]
            if is_settled and directory.outlines[number].is_bare:
                continue
            head = directory.head(number)
            is_tidy = not head.payloads.keys() & {"text", "spacing"}
            if head.fields.kind == FASTA:
                if not (is_tidy and is_settled):
                    self._check_lines(number)
            elif head.fields.kind == BYTES:
                self._check_bytes(number)
            elif not is_tidy and self._ends_damaged_read(number):
                self.invalid.add(directory.record_starts[number] - 1)

    def _check_bytes(self, number: int) -> None:
        """Mark the record before a block of bytes as invalid, unless it is blanks or comments."""
        records = self._directory.record_starts[number]
        if self._directory.blocks[number].entry.content_size <= _MOST_LEFT_OVER:
            [content] = _arrays(self._directory, number, "bytes")
            lines = Lines(content, b";" * self._checker.inside_text, records > 0)
            if not (lines.letters or lines.names):
                self._checker.check(records, lines.text, lines.spacing, lines.line_kinds)
                return
        self.invalid.add(records - 1)

    def _ends_damaged_read(self, number: int) -> bool:
        """Tell whether a block opens with the damaged end of a read from the block before."""
        forms, text = map(bytes, _arrays(self._directory, number, "forms", "text"))
        return (
            number > self._directory.scope.start
            and forms[:1] == _TEXT_FORM
            and text[:1] not in _AFTER_A_WHOLE_READ
        )

    def _check_lines(self, number: int) -> None:
        directory, block = self._directory, self._directory.blocks[number]
        arrays = _arrays(directory, number, "text", "spacing", "line_kinds")
        with reading(block.place):
            doubted = may_hold_protein(arrays[0])
            lines = split_again(directory, self._blocks, number) if doubted else None
            if lines and len(lines.letters) != block.entry.letters:
                self.letters[number] = len(lines.letters)
                arrays = [lines.text, lines.spacing, lines.line_kinds]
            self._checker.check(directory.record_starts[number], *arrays)
