"""The FASTQ that `samtools fastq -T '*'` makes of SAM, BAM or CRAM."""

import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any

from dnazip.errors import DnazipWarning, InputError, warn
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional
from dnazip.files.streams import Source
from dnazip.files.wrappers import Content

# pysam's samtools writes to the standard output of its process, so it gets one of its own.
_SAMTOOLS = """
import re, sys
sys.path[:] = sys.argv[1:]
import pysam
try:
    pysam.fastq("-T", "*", "-", save_stdout="/dev/stdout")
except pysam.SamtoolsError as error:
    sys.exit(error.value.rpartition("stderr=")[2])
print(*re.findall(r"processed \\d+ reads", str(pysam.fastq.get_messages())), file=sys.stderr)
"""
_PIECE_BYTES = 1 << 20
_PAIR_LINES = 8
_FASTA_OR_FASTQ = re.compile(rb">|@(?![A-Z]{2}\t)")
_MATES = re.compile(rb"(?:(\S+)/1(?:\t.*)?\n\1/2(?:\t.*)?\n)*")
_MATE = re.compile(rb"^(\S+)/([12])(?:\t.*)?\n(\1/[12]\s)?", re.MULTILINE)


def _remarks(log: str, written: int) -> str:
    def left_out(found: re.Match[str]) -> str:
        count = int(found[1]) - written
        return f"reads left out for having their neighbour's name: {count:,}" if count > 0 else ""

    return "; ".join(filter(None, re.sub(r"processed (\d+) reads", left_out, log).splitlines()))


def _fastq_lines(reads: Input) -> Generator[list[bytes], None, None]:
    """Eight lines at a time or more, but for the last. A failure is raised in place of the end."""
    file: Any = reads.file
    # Without REF_PATH, some versions of htslib look for a CRAM's reference on the internet.
    environment = os.environ | {"REF_PATH": os.environ.get("REF_PATH") or os.devnull}
    with tempfile.TemporaryFile() as log, ExitStack() as stack:
        # pysam leaves a file behind if it is stopped.
        environment["TMPDIR"] = stack.enter_context(tempfile.TemporaryDirectory())
        command = [sys.executable, "-c", _SAMTOOLS, *sys.path]
        samtools = subprocess.Popen(
            command, stdin=file, stdout=subprocess.PIPE, stderr=log, env=environment
        )
        stack.enter_context(samtools)
        stack.callback(samtools.kill)
        assert samtools.stdout
        lines: list[bytes] = []
        line_count = 0
        while more := samtools.stdout.readlines(_PIECE_BYTES):
            lines += more
            line_count += len(more)
            whole = len(lines) - len(lines) % _PAIR_LINES
            yield lines[:whole]
            del lines[:whole]
        failed = samtools.wait()
        log.seek(0)
        remarks = _remarks(log.read().decode(errors="replace"), line_count // 4)
    if failed:
        raise InputError(f"{reads.name}: cannot be read as SAM, BAM or CRAM: {remarks}")
    if remarks:
        warn(f"{reads.name}: {remarks}")
    yield lines


def _is_all_pairs(reads: Input) -> bool:
    """In a pass of its own, since one read without its mate would put the files out of step."""
    seen = False
    with warnings.catch_warnings(), closing(_fastq_lines(reads)) as pieces:
        warnings.simplefilter("ignore", DnazipWarning)
        for lines in pieces:
            if not _MATES.fullmatch(b"".join(lines[::4])):
                return False
            seen = seen or bool(lines)
    return seen


def _are_scattered(titles: bytes) -> bool:
    """Whether two mates lie apart; or, as at great depth, most reads lack theirs."""
    found = _MATE.findall(titles)
    firsts, seconds = (
        {name for name, number, next_mate in found if number == mate and not next_mate}
        for mate in (b"1", b"2")
    )
    return bool(firsts & seconds) or 4 * min(len(firsts), len(seconds)) > max(len(found), 100)


def _one_file(pieces: Iterator[list[bytes]], name: str) -> Iterator[bytes]:
    warned = False
    for lines in pieces:
        if not warned and (warned := _are_scattered(b"".join(lines[::4]))):
            warn(
                f"{name}: mates are not side by side, as in a file sorted by coordinate, so they "
                "are not stored as pairs; run `samtools collate` on it first"
            )
        yield b"".join(lines)


def _mates(pieces: Iterator[list[bytes]]) -> list[Iterator[bytes]]:
    waiting: list[deque[bytes]] = [deque(), deque()]

    def of(mate: int) -> Iterator[bytes]:
        while waiting[mate] or (lines := next(pieces, None)) is not None:
            if not waiting[mate] and lines is not None:
                for each, queue in enumerate(waiting):
                    columns = (lines[4 * each + line :: _PAIR_LINES] for line in range(4))
                    queue.append(b"".join(chain.from_iterable(zip(*columns, strict=True))))
            yield waiting[mate].popleft()

    return [of(0), of(1)]


def _refuse_fastq(reads: Input) -> None:
    """samtools would read it too, and drop part of each name."""
    stream = Positional(reads.file).stream_from(0)
    start = Content(iter(lambda: stream.read(_PIECE_BYTES), b""), reads.name)
    if _FASTA_OR_FASTQ.match(start.read(4)):
        raise InputError(f"{reads.name}: is FASTA or FASTQ; `dnazip compress` stores it exactly")


def fastq_files(reads: Input, stem: str, stack: ExitStack) -> list[Source]:
    """Two, if it is a regular file in which each read is beside its mate; and otherwise one."""
    paired = False
    if reads.status:
        file: Any = reads.file
        start = file.tell()
        _refuse_fastq(reads)
        paired = _is_all_pairs(reads)
        file.seek(start)
    pieces = stack.enter_context(closing(_fastq_lines(reads)))
    if not paired:
        return [Source(_one_file(pieces, reads.name), reads.name)]
    return [Source(mate, f"{stem}_{number}.fq") for number, mate in enumerate(_mates(pieces), 1)]
