"""Read a plain or wrapped file or an archive: its content, or its bases as a reference."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import cast

from xxhash import xxh3_128_digest

from dnazip.archive.format.layout import MAGIC, MOST_REFERENCE_BASES, ReferenceMark
from dnazip.archive.reference import Loaded, Reference, References
from dnazip.errors import InputError, OptionError
from dnazip.files.inputs import Path, open_input
from dnazip.files.names import stored_name
from dnazip.files.streams import Readable, Source
from dnazip.files.wrappers import content_of

_PIECE_BYTES = 1 << 20


@contextmanager
def open_content(
    source: Path | Readable, threads: int, reference: Reference | None = None
) -> Iterator[Source]:
    with open_input(source) as opened:
        content = content_of(opened)
        if not content.starts_with(MAGIC):
            yield content
            return
        from dnazip.archive.read.reader import ArchiveReader

        reader = ArchiveReader(content, threads, reference)
        with closing(reader.blocks_for(1, interleave=True)) as blocks:
            yield Source((part for (part,) in blocks), opened.name)


def _load_reference(path: str, threads: int) -> Loaded:
    from dnazip._core.letters.reference_packer import ReferencePacker

    packer = ReferencePacker()
    with ExitStack() as stack:
        try:
            content = stack.enter_context(open_content(path, threads))
        except OptionError as error:
            raise InputError(f"{path}: needs a reference itself, so it cannot be one") from error
        piece = content.read(_PIECE_BYTES)
        if piece.startswith(b"@") or b"\0" in piece or b">" not in piece:
            raise InputError(f"{path}: is not FASTA, so it cannot be a reference")
        while piece:
            packer.add(piece)
            if packer.count > MOST_REFERENCE_BASES:
                raise InputError(
                    f"{path}: a reference can have {MOST_REFERENCE_BASES:,} bases at most"
                )
            piece = content.read(_PIECE_BYTES)
    packed, bases = packer.finish()
    if not bases.count:
        raise InputError(f"{path}: has no bases, so it cannot be a reference")
    digest = xxh3_128_digest(memoryview(packed))
    return Loaded(ReferenceMark(stored_name(path), bases.count, digest), bases)


def reference_at(given: References | None) -> Reference | None:
    if given is None or isinstance(given, Reference):
        return given
    paths = given if isinstance(given, list | tuple) else [given]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"a reference must be a path, not {type(path).__name__}")
    return Reference(cast("Sequence[Path]", paths), _load_reference) if paths else None
