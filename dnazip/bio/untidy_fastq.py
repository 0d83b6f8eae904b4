"""Hand Biopython ordinary FASTQ as plain four-line reads, and anything else as it is.

So comments and remarks are passed over, while invalid reads give Biopython's own errors.
"""

import io
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from Bio import SeqIO
from Bio.SeqRecord import SeqRecord

_BLANKS = " \t\v\f\n"
_FIRST_WORD = re.compile(r"\s*(\S*)", re.ASCII)
_COLOURS = re.compile(r".[0-3.]+")
_PRIMER_QUALITY = {"fastq-illumina": "@", "fastq-solexa": ";"}


def first_word(title: str) -> str:
    """Return a title's first word. As in samtools, only ASCII spaces end it."""
    found = _FIRST_WORD.match(title)
    return found[1] if found else ""


def _names_another_read(title: str, remark: str) -> bool:
    """Tell whether a '+' line names another read than the title, as the parser of reads would."""
    name, other = (re.split("[ \t]", text, maxsplit=1)[0] for text in (title, remark))
    differs = not (name.startswith(other) or other.startswith(name))
    return differs and other.startswith(name[: (len(name) + 1) // 2])


class _Tidier(io.TextIOBase):
    """Tidied FASTQ as a text file, with only the methods that Biopython's readers call."""

    def __init__(self, lines: Iterable[str], lowest_quality: str, only_first: bool) -> None:
        self._untidy, self._lowest_quality, self._only_first = (
            iter(lines),
            lowest_quality,
            only_first,
        )
        self._lines = self._tidy_lines()
        self._taken: list[str] = []  # of the present read
        self.titles: deque[str] = deque()  # of the reads that were tidied, and not yet parsed

    def read(self, size: int | None = -1, /) -> str:
        return "" if size == 0 else "".join(self._lines)

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]  # as in TextIOBase
        return next(self._lines, "")

    def _take(self) -> str | None:
        if (line := next(self._untidy, None)) is not None:
            self._taken.append(line)
        return line and line.rstrip(_BLANKS)

    def _take_read(self, title: str) -> tuple[str, str] | None:
        """Take a read's letters and qualities, or return None if it is not whole."""
        letters = qualities = ""
        while (line := self._take()) is not None and not line.startswith(("+", "@", ">")):
            letters += line
        if line is None or line[0] != "+" or _names_another_read(title, line[1:]):
            return None
        # In colour space the first letter is the primer's, and may have no quality or two.
        leeway = bool(_COLOURS.fullmatch(letters))
        while len(qualities) < len(letters) - leeway and (line := self._take()) is not None:
            qualities += line
        if abs(len(qualities) - len(letters)) > leeway or " " in qualities or "\t" in qualities:
            return None
        return letters, qualities.rjust(len(letters), self._lowest_quality)[-len(letters) :]

    def _take_title(self) -> str | None:
        """Take the next line that is neither blank nor a comment."""
        while (line := self._take()) is not None:
            if (line := line.removeprefix("\ufeff"))[:1] not in ";#":
                break
        return line

    def _tidy_lines(self) -> Iterator[str]:
        line = self._take_title()
        while line and line[0] == "@" and (read := self._take_read(title := line[1:])):
            line = None if self._only_first else self._take_title()
            if line and line[0] != "@":
                break
            del self._taken[: -1 if line else None]
            self.titles.append(title.rstrip())
            # Biopython fails on a read with no name.
            yield from (f"@{title.strip() or '?'}\n", f"{read[0]}\n", "+\n", f"{read[1]}\n")
        if line:
            yield from chain(self._taken, self._untidy)


def parse_untidy(
    lines: Iterable[str], format: str, *, only_first: bool = False
) -> Iterator[SeqRecord]:
    with _Tidier(lines, _PRIMER_QUALITY.get(format, "!"), only_first) as tidier:
        for record in SeqIO.parse(tidier, format):
            if tidier.titles:
                record.description = tidier.titles.popleft()
                record.id = record.name = first_word(record.description)
            yield record
