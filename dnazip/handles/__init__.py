"""Archives as file objects."""

import io
import operator
import os
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any, BinaryIO, Literal, TextIO, overload

from dnazip.archive.format.layout import Shard
from dnazip.archive.reference import References
from dnazip.archive.write.settings import checked_settings
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import OptionError
from dnazip.files.streams import is_text, name_of

_MODES = {kind + form for kind in "rwax" for form in ("", "b", "t")}
BUFFER_BYTES = 1 << 16


def check_mode(mode: str, modes: Container[str], *text_options: str | None) -> None:
    if mode not in modes:
        raise OptionError(f"invalid mode: {mode!r}")
    if "t" not in mode and any(option is not None for option in text_options):
        raise OptionError("encoding, errors and newline are not supported in binary mode")


def _checked_shard(shard: tuple[int, int] | None) -> Shard | None:
    if shard is None:
        return None
    with suppress(TypeError, ValueError):
        number, total = map(operator.index, shard)
        if 1 <= number <= total:
            return Shard(number, total)
    raise OptionError(f"a shard must be I of N with 1 <= I <= N, not {shard!r}")


@overload
def open(
    filename: Any, mode: Literal["rt", "wt", "at", "xt"], *options: Any, **keywords: Any
) -> TextIO: ...
@overload
def open(filename: Any, mode: str = "rb", *options: Any, **keywords: Any) -> BinaryIO: ...
def open(
    filename: Any,
    mode: str = "rb",
    compresslevel: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    level: int | None = None,
    threads: int | None = None,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
    reference: References | None = None,
    member: str | None = None,
    shard: tuple[int, int] | None = None,
    fastq: bool = False,
) -> Any:
    """Open an archive, given as a path or a binary file, as `gzip.open` opens gzip.

    `level` is another name for `compresslevel`. What is written is complete only after `close`.
    `member` names one file of the archive to read, and `shard=(i, n)` the i-th of n shares of the
    records. FASTA and FASTQ are also read from a plain or wrapped file. With `fastq`, BAM gives its
    reads in place of its bytes.
    """
    check_mode(mode, _MODES, encoding, errors, newline)
    if isinstance(filename, str | bytes | os.PathLike):
        filename = os.fsdecode(filename)
    elif not hasattr(filename, "read" if "r" in mode else "write"):
        raise TypeError("filename must be a path or a binary file")
    elif is_text(filename):
        raise OptionError(f"{name_of(filename)}: is open in text mode, and an archive is binary")
    if shard is not None and "r" not in mode:
        raise OptionError("a shard can only be read here; dnazip.compress_file writes one")
    share = _checked_shard(shard)
    binary: io.BufferedReader | io.BufferedWriter
    if member is not None:
        from dnazip.handles.members import open_member
        from dnazip.handles.reading import RewindingReader

        if "r" not in mode:
            raise OptionError("a member can only be read; dnazip.pack adds files to a collection")
        raw = open_member(filename, member, threads, interleave, mate, reference, share)
        raw.gives_reads = fastq
        binary = RewindingReader(raw, BUFFER_BYTES)
    elif "r" in mode:
        from dnazip.handles.reading import ContentReader, RewindingReader

        whole = ContentReader(filename, threads, interleave, mate, reference, share)
        whole.gives_reads = fastq
        binary = RewindingReader(whole, BUFFER_BYTES)
    else:
        from dnazip.handles.writing import open_writer

        chosen = compresslevel if level is None else level
        settings = checked_settings(chosen, threads=threads, reference=reference)
        binary = open_writer(filename, mode[0], settings, BUFFER_BYTES)
    if "t" not in mode:
        return binary
    return io.TextIOWrapper(binary, io.text_encoding(encoding), errors, newline, write_through=True)
