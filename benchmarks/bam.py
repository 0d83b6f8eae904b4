"""Compare dnazip with CRAM 3.1 on BAM files, and take a large made-up BAM there and back."""

import argparse
import filecmp
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np
import pysam

from generated import genome_pieces
from scale import measured

_CRAM_OPTIONS = ("version=3.1", "archive", "level=9", "no_ref=1")
_BAM_CODES = np.zeros(256, np.uint8)
_BAM_CODES[list(b"ACGT")] = 1, 2, 4, 8
_SCORES = np.array([40] * 226 + [27] * 18 + [17] * 10 + [3] * 2, np.uint8)


def made_up_records() -> Iterator[bytes]:
    """Give unaligned long reads with kinetics, each piece of a genome at a depth of about 3."""
    generator, numbers = np.random.default_rng(0), count()
    for piece in genome_pieces():
        for _ in range(750):
            length = 2 * int(generator.integers(5000, 11000))
            start = int(generator.integers(len(piece) - length))
            codes = _BAM_CODES[piece[start : start + length]]
            name = b"m84081_231207_200206_s1/%d/ccs\0" % next(numbers)
            fields = -1, -1, len(name), 255, 4680, 0, 4, length, -1, -1, 0
            record = struct.pack("<iiBBHHHIiii", *fields) + name
            record += (codes[::2] << 4 | codes[1::2]).tobytes()
            record += _SCORES[generator.integers(0, 256, length)].tobytes()
            for tag in (b"fi", b"fp", b"ri", b"rp"):
                frames = generator.lognormal(2.9, 0.5, length).clip(0, 255).astype(np.uint8)
                record += tag + b"BC" + struct.pack("<I", length) + frames.tobytes()
            yield struct.pack("<I", len(record)) + record


def write_made_up(path: Path, size: int) -> None:
    with pysam.BGZFile(str(path), "wb", None) as file:
        file.write(b"BAM\1" + bytes(8))
        for record in made_up_records():
            file.write(record)
            if (size := size - len(record)) <= 0:
                return


def as_cram(path: Path, folder: Path) -> str:
    cram, start = folder / "x.cram", time.process_time()
    options = [f"--output-fmt-option={option}" for option in _CRAM_OPTIONS]
    pysam.samtools.view("-C", *options, "-o", str(cram), str(path), catch_stdout=False)
    return f"{cram.stat().st_size:15,}{time.process_time() - start:9.2f}"


def run(report: Path, *words: str) -> str:
    subprocess.run(measured(report, *words), check=True)
    seconds, peak = map(float, report.read_text().split())
    return f"{seconds:9.2f}{peak / 1e6:7.0f}"


def there_and_back(path: Path, threads: str, folder: Path) -> str:
    archive, restored, report = folder / "x.dnz", folder / "x.bam", folder / "report"
    figures = run(report, "compress", "-qft", threads, str(path), "-o", str(archive))
    figures += run(report, "decompress", "-qft", threads, str(archive), "-o", str(restored))
    if not filecmp.cmp(path, restored, shallow=False):
        raise SystemExit(f"{path}: the round trip failed")
    return f"{path.name:26}{path.stat().st_size:15,}{archive.stat().st_size:15,}{figures}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="BAM files, to compare with CRAM")
    parser.add_argument(
        "--made-up", type=float, default=3, help="gigabytes of uncompressed BAM; 0 for none"
    )
    parser.add_argument("--threads", default="2")
    arguments = parser.parse_args()
    costs = f"{'pack s':>9}{'MB':>7}{'unpack s':>9}{'MB':>7}"
    print(f"{'input':26}{'bytes':>15}{'archive':>15}{costs}{'CRAM':>15}{'pack s':>9}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in arguments.files:
            ours = there_and_back(path, arguments.threads, folder)
            print(ours + as_cram(path, folder), flush=True)
        if arguments.made_up:
            write_made_up(folder / "made-up.bam", int(arguments.made_up * 1e9))
            print(there_and_back(folder / "made-up.bam", arguments.threads, folder))


if __name__ == "__main__":
    main()
