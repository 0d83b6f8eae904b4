"""The targets for BAM: its parser, and its rebuilder with and without the coders of columns."""

from contextlib import suppress

from dnazip._core.bam.cutter import BamCutter
from dnazip._core.bam.read_writer import fastq_of
from dnazip._core.bam.record_joiner import join
from dnazip._core.bam.record_splitter import split
from dnazip.binary import Unpacker, varints
from dnazip.coders.table import decode_general
from dnazip.containers.bam_segments import Segment
from support.formats.bam import ODD_RECORDS, apart, header, rebuilt

_LARGEST_BAM = 1 << 20  # so that no run is spent on filling memory


def _files():
    return [header(b"", [b"c"]) + each for each in ODD_RECORDS.values() if len(each) < 4000]


def take_bam_apart(data):
    """The coders of columns have their own targets, and would take nearly all the time here."""
    cutter = BamCutter(700, 3000)
    cutter.feed(data)
    try:
        spans = [*iter(cutter.next_span, None), cutter.last_span()]
    except ValueError:
        return
    assert b"".join(span.bam for span in spans) == data
    for span in spans:
        fastq = bytes(fastq_of(span))
        assert bytes(join([fastq], *split(span), len(span.bam))) == bytes(span.bam)
        lines = fastq.split(b"\n")
        assert len(lines) % 4 == 1
        assert list(map(len, lines[1::4])) == list(map(len, lines[3::4]))


def _sized(parts):
    return b"".join(varints([len(part)]) + bytes(part) for part in parts)


def rebuild_bam(data):
    with suppress(ValueError):
        fields = Unpacker(data)
        fastq, segment = fields.sized(), bytes(fields.rest)
        if Segment.unpacked(segment).bam_size <= _LARGEST_BAM:
            rebuilt(fastq, [segment])


def segment_seeds():
    return [_sized([fastq]) + segment for fastq, [segment] in map(apart, _files())]


def join_columns(data):
    with suppress(ValueError):
        fields, columns = Unpacker(data), []
        size, fastq, kinetics = fields.number() % _LARGEST_BAM, fields.sized(), fields.sized()
        while fields.rest:
            columns.append(fields.sized())
        assert len(join([fastq], columns, kinetics, size)) == size


def column_seeds():
    for fastq, [packed] in map(apart, _files()):
        segment = Segment.unpacked(packed)
        columns = map(decode_general, segment.columns)
        yield varints([segment.bam_size]) + _sized([fastq, segment.kinetics, *columns])


TARGETS = {
    "bam_parser": (take_bam_apart, _files),
    "bam_segments": (rebuild_bam, segment_seeds),
    "bam_columns": (join_columns, column_seeds),
}
