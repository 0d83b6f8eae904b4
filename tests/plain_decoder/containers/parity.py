"""Parity: where it lies, its sums, and mending by plain elimination."""

from functools import cache, reduce
from itertools import count
from operator import xor
from types import SimpleNamespace

from xxhash import xxh3_64_intdigest, xxh3_128_digest

MAGIC = bytes.fromhex("8A444E50")
MARKER = 39


def number(data):
    return int.from_bytes(data, "little")


def check(data, seed):
    return (xxh3_64_intdigest(data, seed) % 2**32).to_bytes(4, "little")


def times(a, b):
    product = 0
    while b:
        product ^= a * (b & 1)
        a, b = a << 1 ^ (a >> 15) * 0x1100B, b >> 1
    return product


@cache
def inverse(a):
    """Return the inverse of a, which is a^65534, since a^65535 is 1."""
    result = 1
    for _ in range(15):
        a = times(a, a)
        result = times(result, a)
    return result


def scaled(symbols, factor):
    return [times(symbol, factor) for symbol in symbols]


def added(first, second):
    return list(map(xor, first, second))


def crc(data):
    value = 0xFFFFFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (value & 1) * 0x82F63B78
    return value ^ 0xFFFFFFFF


def symbols_of(piece):
    return [piece[at] | piece[at + 32] << 8 for at in range(len(piece)) if at % 64 < 32]


def piece_of(symbols):
    blocks = (symbols[at : at + 32] for at in range(0, len(symbols), 32))
    return b"".join(bytes(s >> shift & 255 for s in block) for block in blocks for shift in (0, 8))


def stretches(size, rate):
    lanes = 8 if rate <= 100 else 16 if rate <= 200 else 32 if rate <= 400 else 64
    most = min(51_200, 5_120_000 // rate)
    found = []
    for start in range(0, size, 4096 * lanes * most):
        n = min(size - start, 4096 * lanes * most)
        budget = n * rate // 10_000
        small = [s for s in (64, 128, 256, 512, 1024, 2048) if n <= 4096 * s and budget < 32 * s]
        piece = small[0] if small and not start else 4096
        pieces = -(-n // piece)
        groups = next(2**k for k in count() if pieces <= 2**k * most)
        rows = max(budget // (piece + 12) // groups, 2)
        if start and groups == 1:
            rows = max(rows, min(pieces, found[0].rows))
        first = sum(each.groups * each.rows for each in found)
        shape = {"piece": piece, "pieces": pieces, "groups": groups, "rows": rows, "lanes": lanes}
        found.append(SimpleNamespace(start=start, first_record=first, **shape))
    return found


def point(stretch, i):
    q, lanes = i // stretch.lanes, stretch.lanes
    return 512 * (1 + (q // 512 * lanes + i % lanes) % 125) + q % 512


def piece_in(span, stretch, i):
    start = stretch.start + i * stretch.piece
    return bytes(span[start : start + stretch.piece]).ljust(stretch.piece, b"\0")


def sums(pieces, rows):
    """Yield the first three fields of a record for each row, from pieces by their points."""
    terms = [(x, symbols_of(piece), divmod(crc(piece), 65536)[::-1]) for x, piece in pieces.items()]
    for t in rows:
        total = reduce(added, (scaled(symbols, inverse(x ^ t)) for x, symbols, _ in terms))
        fields = piece_of(total)
        for y in (t, t ^ 65_024):
            pair = reduce(added, (scaled(halves, inverse(x ^ y)) for x, _, halves in terms))
            fields += b"".join(half.to_bytes(2, "little") for half in pair)
        yield fields


def group_of(span, stretch, group):
    members = range(group, stretch.pieces, stretch.groups)
    return {point(stretch, i): piece_in(span, stretch, i) for i in members}


def places(size, rate):
    """Return the offsets of the markers, and those of the records."""
    shapes = stretches(size, rate)
    piece, markers, records, offset = shapes[0].piece, [], [], 0
    for record in range(sum(each.groups * each.rows for each in shapes)):
        if record % (4096 // piece) == 0:
            markers.append(offset)
            offset += MARKER
        records.append(offset)
        offset += piece + 12
    return [*markers, offset], records


def parity_of(span, rate):
    digest, (markers, records) = xxh3_128_digest(span), places(len(span), rate)
    parts = {}
    for n, offset in enumerate(markers):
        fields = MAGIC + b"\1" + rate.to_bytes(2, "little") + len(span).to_bytes(8, "little")
        fields += n.to_bytes(4, "little") + digest
        parts[offset] = fields + check(fields, 0)
    for stretch in stretches(len(span), rate):
        for group in range(stretch.groups):
            for t, fields in enumerate(sums(group_of(span, stretch, group), range(stretch.rows))):
                n = stretch.first_record + t * stretch.groups + group
                parts[records[n]] = fields + check(fields, number(digest[:8]) ^ n)
    return b"".join(parts[offset] for offset in sorted(parts))


def read_marker(marker):
    if marker[:5] != MAGIC + b"\1" or marker[35:] != check(marker[:35], 0):
        return None
    rate, size, n = number(marker[5:7]), number(marker[7:15]), number(marker[15:19])
    markers, records = places(size, rate)
    return SimpleNamespace(
        rate=rate,
        size=size,
        digest=marker[19:35],
        offset=markers[n],
        records=records,
        parity_size=markers[-1] + MARKER,
    )


def solved(equations, unknowns):
    """Return the one solution of linear equations, or None.

    Each equation has its factors, and then its values.
    """
    rows = list(equations)
    for column in range(unknowns):
        pivot = next((n for n in range(column, len(rows)) if rows[n][column]), None)
        if pivot is None:
            return None
        top = rows.pop(pivot)
        top = scaled(top, inverse(top[column]))
        rows = [added(row, scaled(top, row[column])) for row in rows]
        rows.insert(column, top)
    if any(any(row) for row in rows[unknowns:]):
        return None
    return [row[unknowns:] for row in rows[:unknowns]]


def powers(y, n):
    found = [1]
    for _ in range(n):
        found.append(times(found[-1], y))
    return found


def poles(values, points):
    """Return the poles of the simplest quotient with these values.

    That solves numerator(y) = f(y) denominator(y).
    """
    for degree in range(len(values) // 2 + 1):
        equations = [
            powers(y, degree)[:-1] + scaled(powers(y, degree), value) for y, value in values.items()
        ]
        if (found := solved(equations, 2 * degree)) is not None:
            denominator = [each for [each] in found[degree:]] + [1]
            return {
                x for x in points if not reduce(xor, map(times, denominator, powers(x, degree)))
            }
    return set()


def mend_group(span, stretch, group, stored):
    pieces, size = group_of(span, stretch, group), stretch.piece
    now = zip(stored, sums(pieces, stored), strict=True)
    left = {t: bytes(added(stored[t], fields)) for t, fields in now}
    wrong = set()
    for half in (0, 2):
        values = {
            y: number(fields[size + at + half :][:2])
            for t, fields in left.items()
            for y, at in ((t, 0), (t ^ 65_024, 4))
        }
        wrong |= poles(values, pieces)
    wrong = sorted(wrong)
    equations = [[inverse(x ^ t) for x in wrong] + symbols_of(left[t][:size]) for t in left]
    for x, error in zip(wrong, solved(equations, len(wrong)) or (), strict=False):
        start = stretch.start + (list(pieces).index(x) * stretch.groups + group) * size
        span[start : start + size] = added(span[start : start + size], piece_of(error))


def mend(file):
    """Return the file's one span with its parity, as they were written, or None."""
    found = ((at, read_marker(file[at : at + MARKER])) for at in range(len(file)))
    at, marker = next((each for each in found if each[1]), (0, None))
    if not marker:
        return None
    file = file.rjust(len(file) + marker.size + marker.offset - at, b"\0")
    span, parity = bytearray(file[: marker.size]), file[marker.size :]
    for stretch in stretches(marker.size, marker.rate):
        for group in range(stretch.groups):
            stored = {}
            for t in range(stretch.rows):
                n = stretch.first_record + t * stretch.groups + group
                record = parity[marker.records[n] :][: stretch.piece + 12]
                if record[-4:] == check(record[:-4], number(marker.digest[:8]) ^ n):
                    stored[t] = record[:-4]
            mend_group(span, stretch, group, stored)
    if xxh3_128_digest(span) != marker.digest:
        return None
    return bytes(span) + parity_of(bytes(span), marker.rate)
