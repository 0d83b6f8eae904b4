"""The catalogue that follows frames."""

from ..entropy import Stream

COPIES, SHARES, WRITERS, COUNTS, DIGESTS, STATISTICS, ORIGINS, WRAPPINGS = range(2, 18, 2)
OUTLINES = 18


def _sized(stream):
    return stream.take(stream.varint())


def _columns(field, columns, count):
    numbers = [field.varint() - 1 if field else -1 for _ in range(columns * count)]
    return [[None if n < 0 else n for n in numbers[row::count]] for row in range(count)]


def _wrapping(field):
    size = field.varint() if field else 0
    return (size - 1, field.take(16), _sized(field)) if size else None


def decode_catalogue(head, frames, decode_array):
    """Check a catalogue against its frames, and return a row for each of their entries."""
    assert head.varint() == len(frames)
    fields = {}
    while len(head.data) - head.position > 4:
        tag, size, coder = head.varint(), head.varint(), head.varint()
        assert (tag % 2, tag in fields) == (0, False)
        fields[tag] = Stream(decode_array(coder, head.take(head.varint() if coder else size), size))
    assert head.fixed(4) == len(head.data) + 9
    for frame in frames:
        if COPIES in fields:
            assert (_sized(fields[COPIES]), _sized(fields[COPIES])) == (frame.opening, frame.end)
        if SHARES in fields:
            assert [fields[SHARES].varint() for _ in frame.shares] == frame.shares
    for head_, lines in frames[0].blocks if OUTLINES in fields else ():
        if (mark := fields[OUTLINES].varint()) == 2:
            copies = b"".join(lines.values())
            assert (_sized(fields[OUTLINES]), fields[OUTLINES].take(len(copies))) == (head_, copies)
        elif mark:
            assert (mark, lines.keys() & {1, 2, 3}) == (1, set())
    count = sum(frame.files if frame.table is None else len(frame.table) for frame in frames)
    writers, counts, statistics = (
        _columns(fields.get(tag), columns, count)
        for tag, columns in ((WRITERS, 4), (COUNTS, 2), (STATISTICS, 6))
    )
    digests, origins, wrappings = map(fields.get, (DIGESTS, ORIGINS, WRAPPINGS))
    rows = [
        {
            "writer": writers[row],
            "counts": counts[row],
            "digest": digests.take(16) if digests else None,
            "statistics": statistics[row],
            "origin": (_sized(origins), _sized(origins)) if origins else (b"", b""),
            "wrapping": _wrapping(wrappings),
        }
        for row in range(count)
    ]
    assert not any(field for tag, field in fields.items() if tag <= OUTLINES)
    return rows
