"""Convert unaligned BAM to an archive of paired FASTQ, and look at its first pair."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pysam

DNAZIP = [sys.executable, "-m", "dnazip"]
FIRST_MATE, SECOND_MATE = 77, 141

with tempfile.TemporaryDirectory() as folder:
    with pysam.AlignmentFile(str(Path(folder, "run.bam")), "wb", text="@HD\tVN:1.6\n") as bam:
        for number in range(100):
            for flag in (FIRST_MATE, SECOND_MATE):
                line = f"pair{number}\t{flag}\t*\t0\t0\t*\t*\t0\t0\tGATTACA\tIIIIIII\tRX:Z:ACGT"
                bam.write(pysam.AlignedSegment.fromstring(line, bam.header))
    subprocess.run([*DNAZIP, "import", "run.bam"], cwd=folder, check=True)
    head = [*DNAZIP, "cat", "--interleave", "--head", "2", "run.fq.dnz"]
    print(*subprocess.check_output(head, cwd=folder, text=True).splitlines()[::4], sep="\n")
