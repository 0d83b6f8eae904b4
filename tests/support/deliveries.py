"""A made-up run folder."""

import gzip

from dnazip.files.names import unwrapped_name
from support.sequencer import fastq, mate_pairs, shotgun
from support.synthetic import fasta, genome

SAMPLES = {
    name: mate_pairs(genome(900, count), count, 50) for name, count in (("a", 20), ("b", 31))
}
CONTENTS = {
    "run/SampleSheet.csv": b"Sample_ID,index\na,ACGT\nb,TTGA",
    "run/control.fa": fasta(genome(700)),
    "run/fastq/a_R1.fq": fastq(SAMPLES["a"][0]),
    "run/fastq/a_R2.fq": fastq(SAMPLES["a"][1]),
    "run/fastq/b_R1.fq": fastq(SAMPLES["b"][0]),
    "run/fastq/b_R2.fq": fastq(SAMPLES["b"][1])[:-1],
    "run/long/batch_0.fq": fastq(shotgun(genome(3000), 2, 900)),
    "run/long/batch_1.fq": fastq(shotgun(genome(3000), 3, 800, seed=1)),
}
DELIVERED = {
    name + ".gz" * name.endswith(".fq"): gzip.compress(content, mtime=0)
    if name.endswith(".fq")
    else content
    for name, content in CONTENTS.items()
}
assert list(map(unwrapped_name, DELIVERED)) == list(CONTENTS)
