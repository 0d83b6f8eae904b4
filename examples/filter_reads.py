"""Filter reads from one archive into another, with no plain file between."""

import tempfile
from pathlib import Path

import dnazip

with tempfile.TemporaryDirectory() as folder:
    raw, filtered = Path(folder, "raw.fq.dnz"), Path(folder, "filtered.fq.dnz")
    with dnazip.open(raw, "wt") as handle:
        for number in range(500):
            handle.write(f"@read{number}\nGATTACA\n+\n{'I#'[number % 2] * 7}\n")

    reads = dnazip.parse(raw)
    good = (read for read in reads if min(read.letter_annotations["phred_quality"]) >= 20)
    kept = dnazip.write(good, filtered, "fastq")
    print(f"kept {kept} of {dnazip.info(raw).records} reads")
