"""Rebuild uncompressed BAM, byte for byte, from its FASTQ and its recipe."""

from functools import partial

from dnazip._core.bam.record_joiner import join
from dnazip.coders.table import decode_general
from dnazip.containers.bam_segments import Segment, check_of
from dnazip.containers.layers import Job, LayerRebuilder

_DAMAGED = "the BAM recipe is damaged"


def _rebuild(fastq: list[memoryview], segment: Segment) -> memoryview:
    try:
        columns = map(decode_general, segment.columns)
        bam = join(fastq, columns, segment.kinetics, segment.bam_size)
    except ValueError as error:
        raise ValueError(f"{_DAMAGED}: {error}") from None
    if check_of(bam) != segment.check:
        raise ValueError(f"{_DAMAGED}: a segment fails its check")
    return memoryview(bam)


class BamRebuilder(LayerRebuilder[Segment]):
    _NAME = "BAM"

    def _unpacked(self, segment: bytes) -> Segment:
        try:
            return Segment.unpacked(segment)
        except ValueError as error:
            raise ValueError(f"{_DAMAGED}: {error}") from None

    def _job(self, content: list[memoryview], segment: Segment) -> Job:
        return partial(_rebuild, content, segment)
