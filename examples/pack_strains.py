"""Pack some made-up strains of the example genome, add one more, and fetch a region from it."""

import os
import random
import tempfile
from pathlib import Path

import dnazip

genome = Path(__file__).with_name("synthetic.fa").read_text()


def write_strain(number: int) -> Path:
    """Write a copy of the genome in which one line in fifty starts with an A."""
    generator = random.Random(number)
    lines = (
        "A" + line[1:] if line[0] != ">" and generator.random() < 0.02 else line
        for line in genome.splitlines(keepends=True)
    )
    path = Path(f"strains/{number}.fa")
    path.write_text("".join(lines))
    return path


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    os.mkdir("strains")
    for number in range(10):
        write_strain(number)
    print(f"10 strains: {dnazip.pack('strains', 'strains.dnz').archive_size:,} bytes")
    added = write_strain(10)
    print(f"11 strains: {dnazip.pack(added, 'strains.dnz', append=True).archive_size:,} bytes")
    with dnazip.Collection("strains.dnz") as strains:
        print(strains["strains/10.fa"].fasta_file().fetch("chr2", 3000, 3060))
        assert strains["strains/10.fa"].read() == added.read_bytes()
print("the same as in the original")
