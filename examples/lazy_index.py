"""Slice a record by its id; only that slice is decoded."""

import tempfile
from pathlib import Path

from Bio import SeqIO

import dnazip

genome = Path(__file__).with_name("synthetic.fa")
with genome.open() as plain:
    original = next(SeqIO.parse(plain, "fasta"))
with tempfile.TemporaryDirectory() as folder:
    archive = dnazip.compress_file(genome, Path(folder, "synthetic.fa.dnz")).destination
    with dnazip.index(archive) as records:
        part = records[original.id][3000:3060]

print(part.reverse_complement().seq)
assert part.seq == original[3000:3060].seq
print("the same as in the original")
