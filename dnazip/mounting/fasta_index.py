"""Make the `.fai` of a FASTA file, which says where any letter of each record lies.

An entry has the record's name, its number of letters, the offset of the first, and the letters and
the bytes on each line. So only a file can be indexed in which each record has lines of one length.
"""

from collections.abc import Iterable, Iterator

_BLANKS = bytes(set(range(256)) - set(range(ord("!"), ord("~") + 1)))
_MOST_BLANKS = 8  # at the end of a line
_MOST_NAME_BYTES = 1 << 16


class _IrregularError(Exception):
    pass


class _Record:
    """Measures the lines below a title, which come in pieces of any size."""

    def __init__(self, name: bytes, offset: int) -> None:
        self.name, self._offset = name, offset
        self._size = self.letters = 0
        self._end = 0  # of its last letter
        self._line_letters = self._line_bytes = 0

    def add(self, text: bytes) -> None:
        if not self._line_bytes and (line_end := text.find(b"\n") + 1):
            line = text[:line_end].rstrip(_BLANKS)
            self._line_letters = self._size + len(line) if line else self._end
            self._line_bytes = self._size + line_end
            if self._line_bytes - self._line_letters > _MOST_BLANKS:
                raise _IrregularError
        for column in range(self._line_letters, self._line_bytes):
            if text[(column - self._size) % self._line_bytes :: self._line_bytes].strip(_BLANKS):
                raise _IrregularError
        if letters := len(text.translate(None, _BLANKS)):
            self.letters += letters
            self._end = self._size + len(text.rstrip(_BLANKS))
        self._size += len(text)

    def entry(self) -> bytes:
        if not self._line_bytes:
            self.add(b"\n")
        # No letter is in a column of blanks. So if they are as many as their places, all are there.
        lines, rest = divmod(self._end, self._line_bytes)
        if self.letters != lines * self._line_letters + rest:
            raise _IrregularError
        numbers = self.letters, self._offset, self._line_letters, self._line_bytes
        return b"%b\t%d\t%d\t%d\t%d\n" % (self.name, *numbers)


def _next_title(piece: bytes, start: int) -> int:
    """Find the next '>' that starts a line, or else the end. A lone '>' is quicker to seek."""
    found = piece.find(b">", start + 1)
    if found > 0 and piece[found - 1] != ord("\n"):
        found = piece.find(b"\n>", found) + 1
    return found if found > 0 else len(piece)


def _records(pieces: Iterable[bytes]) -> Iterator[_Record]:
    record, title, position, starts_line = None, b"", 0, True
    for piece in pieces:
        start = 0
        while start < len(piece):
            if title or (starts_line and piece[start] == ord(">")):
                stop = piece.find(b"\n", start) + 1 or len(piece)
                title = (title + piece[start:stop])[:_MOST_NAME_BYTES]
                if starts_line := piece[stop - 1] == ord("\n"):
                    if record:
                        yield record
                    words = title[1:].split(None, 1) or [b""]
                    if len(title) == _MOST_NAME_BYTES and title.endswith(words[0]):
                        raise _IrregularError
                    record, title = _Record(words[0], position + stop), b""
            else:
                stop = _next_title(piece, start)
                starts_line = piece[stop - 1] == ord("\n")
                if record:
                    record.add(piece[start:stop])
                elif piece[start:stop].strip(b"\r\n"):
                    raise _IrregularError
            start = stop
        position += len(piece)
    if title or not record:
        raise _IrregularError
    yield record


def fasta_index(pieces: Iterable[bytes]) -> bytes | None:
    """Return the index, or None. As in htslib, empty records and repeated names are left out."""
    entries: dict[bytes, bytes] = {}
    try:
        for record in _records(pieces):
            if record.letters:
                entries.setdefault(record.name, record.entry())
    except _IrregularError:
        return None
    return b"".join(entries.values()) or None
