"""Archives that give back gzip and BAM as they were delivered, and some that must be rejected."""

import gzip
import io
import os
import tempfile
import warnings
import zlib
from pathlib import Path

import deflate
from isal import igzip
from zlib_ng import gzip_ng

import dnazip
from dnazip.archive.format import layout
from dnazip.binary import varints
from support.deliveries import CONTENTS, SAMPLES
from support.folders import write_tree
from support.formats import bam
from support.sequencer import fastq

READS = b"".join(fastq(mate) for sample in SAMPLES.values() for mate in sample)[:60_000]
MATES = {f"b_R{n}.fq": CONTENTS[f"run/fastq/b_R{n}.fq"] for n in (1, 2)}


def _by_zlib(*settings):
    coder = zlib.compressobj(*settings)
    return coder.compress(READS) + coder.flush()


def _members():
    """One of each writer that is predicted, and of some that are not."""
    yield from (gzip.compress(READS, level, mtime=0) for level in (0, 1, 6, 9))
    yield from (_by_zlib(6, 8, 28, 3, kind) for kind in (zlib.Z_FIXED, zlib.Z_RLE))
    yield from (igzip.compress(READS, level, mtime=0) for level in range(4))
    yield from (bytes(deflate.gzip_compress(READS, level)) for level in (1, 4, 6, 9, 12))
    yield from (gzip_ng.compress(READS, level, mtime=0) for level in (1, 2, 6, 9))


def _stored(files, store, **options):
    """Give the archive, and its files one after another in the order of their names."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        before = os.getcwd()
        os.chdir(write_tree(scratch, files))
        try:
            store(list(files) if len(files) > 1 else next(iter(files)), "a.dnz", **options)
            return Path("a.dnz").read_bytes(), b"".join(files[name] for name in sorted(files))
        finally:
            os.chdir(before)


def _bam(make, count):
    with tempfile.TemporaryDirectory() as scratch:
        bam.by_pysam(path := Path(scratch, "a.bam"), make, count)
        return path.read_bytes()


def delivered():
    exact = {"exact": True}
    writers = b"".join(_members()) + bytes(100)
    yield "gzip-writers", _stored({"a.fq.gz": writers}, dnazip.compress_file, **exact)
    mates = {f"{name}.gz": gzip.compress(content, mtime=0) for name, content in MATES.items()}
    yield "gzip-paired", _stored(mates, dnazip.compress_paired, **exact)
    others = {"c.bam": _bam(bam.illumina, 20), "d.fq.gz": gzip.compress(b"", mtime=0)}
    yield "collection", _stored(mates | others, dnazip.pack, **exact)
    for make, count in (bam.illumina, 200), (bam.pacbio, 8), (bam.nanopore, 8), (bam.aligned, 100):
        yield f"bam-{make.__name__}", _stored({"a.bam": _bam(make, count)}, dnazip.compress_file)


def rejected():
    dnazip.compress_file(io.BytesIO(gzip.compress(READS[:999])), made := io.BytesIO(), exact=True)
    archive, start = made.getvalue(), layout.FRAME_HEADER_BYTES
    size = int.from_bytes(archive[start + 1 : start + 5], "little")
    row = varints([2 * 63, 0, 0])
    section = layout.write_section(layout.CONTAINERS, varints([0, len(row)]) + row, 0)
    yield "new-container", archive[:start] + section + archive[start + 9 + size :], "upgrade"
