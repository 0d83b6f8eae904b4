"""Fetch regions from an archive, as pysam does from bgzip."""

import tempfile
from pathlib import Path

import dnazip

genome = Path(__file__).with_name("synthetic.fa")
with tempfile.TemporaryDirectory() as folder:
    archive = dnazip.compress_file(genome, Path(folder, "synthetic.fa.dnz")).destination
    with dnazip.FastaFile(archive) as fasta:
        print(dict(zip(fasta.references, fasta.lengths, strict=True)))
        name = fasta.references[0]
        letters = fasta.fetch(name, 1000, 1060)
        assert letters == fasta.fetch(region=f"{name}:1001-1060")

print(letters)
assert letters == "".join(genome.read_text().splitlines()[1:])[1000:1060]
print("the same as in the original")
