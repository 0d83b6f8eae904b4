"""Find the spans of a file that have parity, by whichever of their markers are left."""

from collections.abc import Iterator
from typing import NamedTuple

from dnazip.errors import TooNewError
from dnazip.files.positional import Positional
from dnazip.parity.layout import MAGIC, MARKER_BYTES, Parity, read_marker
from dnazip.parity.views import ZeroFilledFile

_MOST_SCANNED_BYTES = 1 << 20
_SAMPLED_RECORDS = 64
_MOST_PLACES = 16


class Located(NamedTuple):
    parity: Parity
    start: int  # of the span in the file; negative if the file has lost its start
    stop: int  # of what is left of the parity


def _magic_within(file: ZeroFilledFile, first: int, stop: int) -> Iterator[tuple[int, bytes]]:
    """Yield whatever starts as a marker does, from the last, with its position."""
    size = MARKER_BYTES  # since mostly the trailer is there
    while stop - first >= MARKER_BYTES:
        start = max(stop - size, first)
        data = file.read(start, stop - start)
        end = len(data) - MARKER_BYTES + len(MAGIC)
        while (end := data.rfind(MAGIC, 0, end)) >= 0:
            yield start + end, data[end : end + MARKER_BYTES]
        stop, size = start + MARKER_BYTES - 1, min(4 * size, _MOST_SCANNED_BYTES)


def _claims(file: ZeroFilledFile, first: int, stop: int) -> Iterator[Located]:
    """Yield the span that each sound marker describes, from the last."""
    for position, marker in _magic_within(file, first, stop):
        try:
            parity, offset = read_marker(marker)
        except TooNewError:
            raise
        except ValueError:
            continue
        start = position - offset - parity.span_size
        end = min(position - offset + parity.size, stop)
        # A span with under half of its bytes cannot be mended, and would only cause useless work.
        if 2 * (end - max(start, 0)) >= parity.span_size:
            yield Located(parity, start, end)


def _sound_share(file: ZeroFilledFile, span: Located) -> float:
    """Estimate the share of the records that pass their checks, if the span lies there."""
    parity, start = span.parity, span.start + span.parity.span_size
    sample = range(0, parity.records, parity.records // _SAMPLED_RECORDS + 1)
    stored = (file.read(start + parity.record_offset(n), parity.record_bytes) for n in sample)
    return sum(map(parity.is_record, sample, stored)) / len(sample)


def _last_span(file: ZeroFilledFile, stop: int) -> Located | None:
    last = next(_claims(file, 0, stop), None)
    if not last or _sound_share(file, last) > 0.5:
        return last
    # A disk can write a sector in the wrong place, so ask the same parity's other markers.
    places, marker = {last.start: last}, last.parity.marker(0)
    for other in _claims(file, max(last.stop - 2 * last.parity.size, last.start, 0), stop):
        if other.parity.marker(0) == marker and len(places) < _MOST_PLACES:
            places.setdefault(other.start, other)
    return max(places.values(), key=lambda span: (_sound_share(file, span), span.start >= 0))


def find_spans(file: Positional) -> list[Located]:
    """Return the spans in order. Those inside another are left out, since it mends them too.

    Bytes that have no parity are searched through. Raises TooNewError for parity of a later kind.
    """
    spans, stop = [], file.size
    while span := _last_span(ZeroFilledFile(file), stop):
        spans.append(span)
        stop = span.start
    return spans[::-1]
