"""Read the records of SAM, BAM or CRAM as lines of SAM, and refuse a file that is cut short."""

import gzip
import io
import os
import re
import selectors
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from itertools import chain

from dnazip.binary import Bytes
from dnazip.errors import InputError
from dnazip.files.inputs import Input
from dnazip.files.streams import Progress, Source, read_chunks

_SCRIPT = os.path.join(os.path.dirname(os.path.abspath(__file__)), "samtools_view.py")
_PIECE_BYTES = 1 << 18
_SNIFFED_BYTES = 1 << 10
_GZIP_MAGIC = b"\x1f\x8b"
_BINARY = re.compile(rb"BAM\x01|CRAM[\x01-\x03]")
# A line of the header; or a record's name, flag, reference and position.
_SAM = re.compile(rb"@(?:HD|SQ|RG|PG|CO)\t|[^@\s]\S*\t\w+\t\S+\t\d+\t")
# htslib only warns when a BAM or CRAM lacks its last block.
_NO_END = "EOF marker is absent"


def _check_format(head: bytes, name: str) -> None:
    """Refuse all but SAM, BAM and CRAM.

    htslib would also read FASTQ, dropping part of each name, and follow tickets to other files.
    """
    if head.startswith(_GZIP_MAGIC):
        try:
            head = gzip.GzipFile(fileobj=io.BytesIO(head)).read(_SNIFFED_BYTES)
        except (EOFError, OSError, zlib.error) as error:
            raise InputError(f"{name}: cannot be read as SAM, BAM or CRAM: {error}") from None
    if not head:
        raise InputError(f"{name}: is empty, so it cannot be read as SAM, BAM or CRAM")
    if not (_BINARY.match(head) or _SAM.match(head)):
        kind = "FASTA or FASTQ" if head[0] in b">@" else "not SAM, BAM or CRAM"
        raise InputError(f"{name}: is {kind}; `dnazip compress` stores it exactly")


def _checked_chunks(reads: Input, progress: Progress) -> Iterator[Bytes]:
    """Yield the input's bytes. Plain SAM has no last block, so it must end with a whole line."""
    stream = Source(read_chunks(reads.file, reads.name, progress), reads.name)
    head = stream.read(_PIECE_BYTES)
    _check_format(head, reads.name)
    for chunk in chain([memoryview(head)], stream.chunks()):
        yield chunk
    if not (head.startswith(_GZIP_MAGIC) or _BINARY.match(head) or chunk[-1] == ord("\n")):
        raise InputError(
            f"{reads.name}: is cut short, since its last line has no end; fetch it again"
        )


def _output_of(process: subprocess.Popen[bytes], chunks: Iterator[Bytes]) -> Iterator[bytes]:
    """Feed the chunks to a process, and yield what it writes."""
    assert process.stdin
    assert process.stdout
    os.set_blocking(process.stdin.fileno(), False)
    unwritten = memoryview(b"")
    with selectors.DefaultSelector() as pipes:
        pipes.register(process.stdin, selectors.EVENT_WRITE)
        pipes.register(process.stdout, selectors.EVENT_READ)
        while True:
            for pipe, _ in pipes.select():
                if pipe.fileobj is process.stdout:
                    if not (piece := os.read(pipe.fd, _PIECE_BYTES)):
                        return
                    yield piece
                elif unwritten := unwritten or memoryview(next(chunks, b"")):
                    try:
                        unwritten = unwritten[os.write(pipe.fd, unwritten) :]
                    except BrokenPipeError:  # its exit status will tell why
                        pipes.unregister(process.stdin)
                else:
                    pipes.unregister(process.stdin)
                    process.stdin.close()


def sam_records(
    reads: Input, remarks: list[str], progress: Progress
) -> Generator[bytes, None, None]:
    """Yield whole lines, without the header. At the end, htslib's warnings join `remarks`."""
    # A relative entry stands for the current folder, whose files are the user's data.
    command = [sys.executable, _SCRIPT, *filter(os.path.isabs, sys.path)]
    with tempfile.TemporaryFile() as log, ExitStack() as stack:
        # pysam leaves a file behind if it is stopped.
        environment = os.environ | {"TMPDIR": stack.enter_context(tempfile.TemporaryDirectory())}
        samtools = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment
        )
        stack.enter_context(samtools)
        stack.callback(samtools.kill)
        unended: list[bytes] = []
        for piece in _output_of(samtools, _checked_chunks(reads, progress)):
            if end := piece.rfind(b"\n") + 1:
                yield b"".join([*unended, piece[:end]])
                unended.clear()
            unended.append(piece[end:])
        failed = samtools.wait()
        log.seek(0)
        said = "; ".join(filter(None, log.read().decode(errors="replace").splitlines()))
    if failed or any(unended):
        hint = "; its reference must be a local file, as dnazip asks no server"
        raise InputError(
            f"{reads.name}: cannot be read as SAM, BAM or CRAM: {said}"
            + hint * ("Unable to fetch reference" in said)
        )
    if _NO_END in said:
        raise InputError(
            f"{reads.name}: is cut short, since it lacks its last block; fetch it again"
        )
    remarks += filter(None, [said])
