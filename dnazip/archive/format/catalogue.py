"""The catalogue that follows an archive's frames, to bytes and back.

It has a row for each entry of a frame's table, or else for each of the frame's files. The rows are
stored by column, as tagged fields. Readers raise ValueError on what is impossible.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders.ids import CODER_NAMES, PLAIN, Coded
from dnazip.errors import TooNewError

# The tags of fields. A reader skips an even one that it does not know, and rejects an odd one.
_COPIES, _SHARES, _WRITERS, _COUNTS, _DIGESTS, _STATISTICS, _ORIGINS, _WRAPPINGS = range(2, 18, 2)
_OUTLINES = 18
_TOO_FEW_TO_CODE = 64
_NO_DIGEST = bytes(layout.DIGEST_BYTES)


class Writer(NamedTuple):
    """The version of dnazip that compressed a file, and the level that it used."""

    major: int
    minor: int
    patch: int
    level: int


class Statistics(NamedTuple):
    """The figures of a file's records. None stands for one that does not apply."""

    shortest: int | None = None
    longest: int | None = None
    n50: int | None = None
    gc: int | None = None  # in hundredths of a percent
    mean_quality: int | None = None  # in hundredths
    q30: int | None = None  # in hundredths of a percent


class Wrapping(NamedTuple):
    """A file as it was delivered, before its wrappers came off."""

    size: int
    md5: bytes
    suffix: bytes  # which its name had after the stored one


class Details(NamedTuple):
    """One row: what is known of a file only once it has been read."""

    writer: Writer | None = None
    counts: tuple[int, int] | None = None  # records and letters, of a mate that is in no table
    digest: bytes | None = None  # of the content, for a file in a table
    statistics: Statistics = Statistics()
    instrument: bytes = b""
    flow_cell: bytes = b""
    wrapping: Wrapping | None = None


class Listing(NamedTuple):
    """What a catalogue is to say of one frame."""

    opening: bytes
    end_marker: bytes
    rows: Sequence[Details]
    shares: Sequence[int] = ()  # for each block, the content of each paired file but the last
    outlines: bytes = b""  # of a frame that has no table


def _columns(rows: Iterable[Sequence[int | None]]) -> bytes:
    """Write numbers by column, each one higher, so that 0 can stand for None."""
    values = chain.from_iterable(zip(*rows, strict=True))
    return varints(0 if value is None else value + 1 for value in values)


def _wrapping_bytes(wrapping: Wrapping | None) -> bytes:
    if not wrapping:
        return b"\0"
    return varints([wrapping.size + 1]) + wrapping.md5 + layout.with_size(wrapping.suffix)


def _fields_of(frames: Sequence[Listing], *, with_copies: bool) -> dict[int, bytes]:
    rows = [row for frame in frames for row in frame.rows]
    copied = (part for frame in frames if with_copies for part in frame[:2])
    return {
        _COPIES: b"".join(map(layout.with_size, copied)),
        _SHARES: varints(share for frame in frames for share in frame.shares),
        _WRITERS: _columns(row.writer or [None] * len(Writer._fields) for row in rows),
        _COUNTS: _columns(row.counts or (None, None) for row in rows),
        _DIGESTS: b"".join(row.digest or _NO_DIGEST for row in rows),
        _STATISTICS: _columns(row.statistics for row in rows),
        _ORIGINS: b"".join(layout.with_size(text) for row in rows for text in row[4:6]),
        _WRAPPINGS: b"".join(_wrapping_bytes(row.wrapping) for row in rows),
        _OUTLINES: b"" if with_copies else frames[0].outlines,
    }


def write_catalogue(
    frames: Sequence[Listing], encode: Callable[[Bytes], Coded], *, with_copies: bool
) -> bytes:
    """Return the catalogue's section.

    With copies of the frames' openings and end markers, it is all that a reader needs to list the
    files and to find their blocks.
    """
    head = varints([len(frames)])
    for tag, data in _fields_of(frames, with_copies=with_copies).items():
        # A field of zeros says only that nothing is known, but a share of 0 is a number.
        if not (data if tag == _SHARES else data.strip(b"\0")):
            continue
        is_coded = len(data) >= _TOO_FEW_TO_CODE and tag != _DIGESTS
        coder, size, payload = encode(data) if is_coded else Coded(PLAIN, len(data), data)
        head += varints([tag, size, coder, *[len(payload)] * (coder != PLAIN)]) + bytes(payload)
    return layout.write_section(layout.CATALOGUE, layout.closed_with_size(head), 0)


class Catalogue:
    """A catalogue as it is stored. Its fields are decoded when they are asked for."""

    def __init__(self, head: bytes) -> None:
        fields = Unpacker(head[: -layout.SIZE_BYTES])
        if head != layout.closed_with_size(bytes(fields.rest)):
            raise ValueError("it is not of its stated size")
        self.frames = fields.number()
        if not self.frames:
            raise ValueError("it lists no frame")
        self._fields: dict[int, Coded] = {}
        while fields.rest:
            tag, size, coder = fields.numbers(3)
            payload = bytes(fields.take(size if coder == PLAIN else fields.number()))
            if tag % 2:
                raise TooNewError(f"field {tag} of the catalogue")
            if tag in self._fields or not len(payload) <= size <= layout.MAX_BLOCK_BYTES:
                raise ValueError("a field is repeated, or has an impossible size")
            self._fields[tag] = Coded(coder, size, payload)

    @property
    def decoded_size(self) -> int:
        return sum(field.size for field in self._fields.values())

    def _field(self, tag: int) -> Unpacker | None:
        if not (coded := self._fields.get(tag)):
            return None
        if coded.coder not in CODER_NAMES:
            raise TooNewError(f"coder {coded.coder}")
        from dnazip.coders.decoding import decode_array

        return Unpacker(decode_array(coded))

    def copies(self) -> list[tuple[bytes, bytes]] | None:
        """Return each frame's opening and end marker, if it has copies of them."""
        if not (field := self._field(_COPIES)):
            return None
        return [(field.sized(), field.sized()) for _ in range(self.frames)]

    def shares(self, count: int) -> list[int] | None:
        """Return the `count` shares of all its paired frames, if it has them."""
        field = self._field(_SHARES)
        return field.numbers(count) if field else None

    def outlines(self) -> Unpacker | None:
        """Return the field for `outlines.read_outlines`, or None if there is none."""
        return self._field(_OUTLINES) if self.frames == 1 else None

    def _numbers(self, tag: int, columns: int, count: int) -> Iterable[tuple[int | None, ...]]:
        if not (field := self._field(tag)):
            return [(None,) * columns] * count
        values = [[n - 1 if n else None for n in field.numbers(count)] for _ in range(columns)]
        return zip(*values, strict=True)

    def rows(self, count: int) -> list[Details]:
        """Decode all rows, of which the frames say that there are `count`."""
        digests, origins, wrappings = map(self._field, (_DIGESTS, _ORIGINS, _WRAPPINGS))
        rows = []
        for writer, counts, statistics in zip(
            self._numbers(_WRITERS, len(Writer._fields), count),
            self._numbers(_COUNTS, 2, count),
            self._numbers(_STATISTICS, len(Statistics._fields), count),
            strict=True,
        ):
            digest = bytes(digests.take(layout.DIGEST_BYTES)) if digests else _NO_DIGEST
            records, letters = counts
            rows.append(
                Details(
                    None if None in writer else Writer._make(writer),
                    None if records is None or letters is None else (records, letters),
                    None if digest == _NO_DIGEST else digest,
                    Statistics(*statistics),
                    origins.sized() if origins else b"",
                    origins.sized() if origins else b"",
                    _take_wrapping(wrappings) if wrappings else None,
                )
            )
        if any(field and field.rest for field in (digests, origins, wrappings)):
            raise ValueError("it has more rows than there are files")
        return rows


def _take_wrapping(field: Unpacker) -> Wrapping | None:
    if not (size := field.number()):
        return None
    return Wrapping(size - 1, bytes(field.take(layout.MD5_BYTES)), field.sized())
