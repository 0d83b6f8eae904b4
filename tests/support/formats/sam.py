"""Unaligned reads as SAM, BAM and CRAM."""

import pysam

from support.synthetic import bases

HEADER = "@HD\tVN:1.6\n@RG\tID:g\n"
TAGS = "RG:Z:g\tMM:Z:C+m,0;\tML:B:C,7\tnp:i:3"


def line(number, flag):
    letters, qualities = bases(60, number + flag), bases(60, number, b"#5I")
    return (
        f"r{number}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{letters.decode()}\t{qualities.decode()}\t{TAGS}"
    )


SINGLE = [line(number, 4) for number in range(50)]
PAIRS = [line(number, flag) for number in range(9000) for flag in (77, 141)]


def write_reads(path, lines):
    mode = {".sam": "w", ".bam": "wb", ".cram": "wc"}[path.suffix]
    with pysam.AlignmentFile(str(path), mode, text=HEADER) as file:
        for each in lines:
            file.write(pysam.AlignedSegment.fromstring(each, file.header))
