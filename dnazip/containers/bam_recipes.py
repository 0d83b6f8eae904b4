"""Take uncompressed BAM apart into FASTQ and the segments of a recipe (docs/format-bam.md)."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from dnazip._core.bam.cutter import BamCutter, Span
from dnazip._core.bam.read_writer import fastq_of
from dnazip._core.bam.record_joiner import join
from dnazip._core.bam.record_splitter import split
from dnazip.binary import Bytes
from dnazip.coders.choice import encode_array, encode_quickly, or_mixed
from dnazip.coders.ids import ABSENT, Coded
from dnazip.coders.levels import Level
from dnazip.containers.bam_segments import Segment, check_of
from dnazip.errors import InputError
from dnazip.threads.pool import Turn, map_in_order

SEGMENT_BYTES = 1 << 23
_PIECE_BYTES = 1 << 20
_NEGLIGIBLE_RATIO = 1000
_GLANCE_BYTES = 1 << 16
_TELLING_RECORDS = 1000
_TELLING_BYTES = 1 << 24


class Part(NamedTuple):
    """Some FASTQ, which may be empty, and the segment that rebuilds its share of the BAM."""

    content: memoryview
    segment: bytes
    oversized_reads: int  # records of over 128 MiB, which are in the recipe but not in the FASTQ


@contextmanager
def _as_input_error(file: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{file}: the BAM is damaged: {error}") from None


def _spans(cutter: BamCutter, chunks: Iterable[Bytes], file: str) -> Iterator[Span]:
    for chunk in chunks:
        # In pieces, since each cut copies all that was fed beyond it.
        for start in range(0, len(chunk), _PIECE_BYTES):
            cutter.feed(memoryview(chunk)[start : start + _PIECE_BYTES])
            with _as_input_error(file):
                yield from iter(cutter.next_span, None)
    with _as_input_error(file):
        yield cutter.last_span()


def _encode_column(column: Bytes, level: Level) -> Coded:
    """Encode a column. One that only repeats a value is not tried on every coder."""
    if not len(column):
        return ABSENT
    quick = encode_quickly(column, level)
    if len(quick.payload) * _NEGLIGIBLE_RATIO < len(column) and not level.thesis_coders:
        return quick
    # A segment has dozens of columns, so a sample picks the coder sooner than for a block's arrays.
    sampling = level._replace(exhaustive_bytes=level.exhaustive_bytes // 16)
    return or_mixed(encode_array(column, sampling), column, level)


def _part_of(level: Level, span: Span, _: Turn) -> Part:
    fastq, check = fastq_of(span), check_of(span.bam)
    columns, kinetics = split(span)
    if check_of(join([fastq], columns, kinetics, len(span.bam))) != check:
        raise AssertionError("the columns of a BAM would not give its bytes back")
    coded = [_encode_column(column, level) for column in columns]
    segment = Segment(len(fastq), span.is_last, len(span.bam), check, coded, kinetics)
    return Part(memoryview(fastq), segment.packed(), span.oversized_reads)


def take_apart(
    chunks: Iterable[Bytes],
    file: str,
    level: Level,
    threads: int = 1,
    *,
    segment_bytes: int = SEGMENT_BYTES,
) -> Generator[Part, None, None]:
    """Yield the parts of a BAM in order. Close the generator to stop its threads early.

    A stream that is cut short or is not laid out as BAM raises InputError, which names `file`.
    """
    spans = _spans(BamCutter(segment_bytes), chunks, file)
    return map_in_order(partial(_part_of, level), spans, threads)


def fastq_alone(
    chunks: Iterable[Bytes], file: str, threads: int = 1, *, segment_bytes: int = SEGMENT_BYTES
) -> Generator[memoryview, None, None]:
    """Yield the contents that `take_apart` would, without the work of making segments."""
    spans = _spans(BamCutter(segment_bytes), chunks, file)
    return map_in_order(lambda span, _: memoryview(fastq_of(span)), spans, threads)


def is_unaligned(chunks: Iterable[Bytes], file: str) -> bool:
    """Tell whether a BAM has no references, or else begins with many records and none aligned.

    It takes only as many chunks as it needs, and raises InputError if those are damaged.
    """
    cutter, size = BamCutter(_GLANCE_BYTES), 0
    for span in _spans(cutter, chunks, file):
        if records := cutter.records_so_far:
            size += len(span.bam)
            is_enough = records >= _TELLING_RECORDS or size >= _TELLING_BYTES
            if is_enough or cutter.has_aligned_record or not cutter.references:
                break
    return not cutter.references or (cutter.records_so_far > 0 and not cutter.has_aligned_record)
