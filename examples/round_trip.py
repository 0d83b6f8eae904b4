"""Compress the example genome, restore it, and compare."""

import gzip
import sys
import tempfile
from pathlib import Path

import dnazip

genome = Path(__file__).with_name("synthetic.fa")
original = genome.read_bytes()

with tempfile.TemporaryDirectory() as folder:
    archive, restored = Path(folder, "synthetic.fa.dnz"), Path(folder, "synthetic.fa")
    dnazip.compress_file(genome, archive)
    dnazip.decompress_file(archive, restored)
    found = dnazip.info(archive)
    identical = restored.read_bytes() == original

print(f"{genome.name} (synthetic data): {found.records} records, {found.bases:,} bases")
print(f"  original {len(original):9,} bytes")
print(f"  gzip -6  {len(gzip.compress(original, 6)):9,} bytes")
print(f"  dnazip   {found.archive_size:9,} bytes, {found.bits_per_base:.3f} bits per base")
print("  restored byte for byte" if identical else "  THE RESTORED FILE DIFFERS")
sys.exit(0 if identical else 1)
