"""What the tests of mounts share."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import pytest

import dnazip
from dnazip.files.positional import Positional
from dnazip.mounting.pool import ArchivePool
from dnazip.mounting.tree import Folder, tree_of
from dnazip.mounting.views import pieces_of
from dnazip.seeking.directory import Directory
from support.sequencer import fastq, mate_pairs
from support.synthetic import fasta, genome, paired_archive_of

GENOME = fasta(genome(90_000), genome(50_000, 1))
MATES = dict(zip(("R1.fq", "R2.fq"), map(fastq, mate_pairs(genome(9000), 600)), strict=True))
# It mounts an empty file system without dnazip, so that a fault of dnazip's cannot skip a test.
_PROBE = """import mfusepy, os, sys
class Empty(mfusepy.Operations):
    use_ns = True
    def init(self, _):
        os._exit(os.spawnlp(os.P_WAIT, "fusermount3", "fusermount3", "-uz", sys.argv[1]))
mfusepy.FUSE(Empty(), sys.argv[1], foreground=True)"""


@cache
def has_fuse():
    with tempfile.TemporaryDirectory() as folder:
        probe = [sys.executable, "-c", _PROBE, folder]
        return not subprocess.run(probe, capture_output=True, timeout=60).returncode


def need_fuse():
    if not has_fuse():
        pytest.skip("nothing can be mounted here")


def mounts_below(folder):
    table = Path("/proc/mounts")
    return [line for line in table.read_text().splitlines() if str(folder) in line]


@cache
def run_archive():
    """Return a paired archive of about ten blocks."""
    return paired_archive_of(MATES, block_bytes=1 << 14)


def damaged(path, block):
    """Change the last byte of a block."""
    location = Directory(Positional(path)).blocks[block]
    content = bytearray(path.read_bytes())
    content[location.offset + location.entry.stored_size - 1] ^= 1
    path.write_bytes(content)


def write_archives(folder):
    (folder / "run.dnz").write_bytes(run_archive())
    (folder / "g.fa.dnz").write_bytes(dnazip.compress(GENOME))


def tree_at(*paths, gz=False, threads=1, reference=None):
    return tree_of(list(map(str, paths)), ArchivePool(threads, reference, None), gz=gz)


def views_in(folder, above=""):
    found = {}
    for name, entry in folder.entries.items():
        is_folder = isinstance(entry, Folder)
        found |= views_in(entry, f"{above}{name}/") if is_folder else {above + name: entry.view}
    return found


def whole(view):
    return b"".join(pieces_of(view))


def contents_in(tree):
    return {name: whole(view) for name, view in views_in(tree.top).items()}
