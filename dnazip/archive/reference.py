"""A reference: bases that come before an archive's own, and are not stored in it."""

import os
from typing import NamedTuple

from xxhash import xxh3_128_digest

from dnazip._core.window import Span
from dnazip.archive.layout import MOST_REFERENCE_BASES, ReferenceMark
from dnazip.errors import InputError, OptionError
from dnazip.files.inputs import Path
from dnazip.files.names import stored_name
from dnazip.files.streams import name_of, status_of

_PIECE_BYTES = 1 << 20


class Loaded(NamedTuple):
    mark: ReferenceMark
    bases: Span


def _load(path: str, threads: int) -> Loaded:
    from dnazip._core.reference_packer import ReferencePacker
    from dnazip.archive.contents import open_content

    packer = ReferencePacker()
    with open_content(path, threads) as content:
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


class Reference:
    """Its file is read once, and only if it is needed."""

    def __init__(self, path: Path) -> None:
        self._path = os.fspath(path)
        self._loaded: Loaded | None = None

    def __fspath__(self) -> str:
        return self._path

    def load(self, threads: int = 1) -> Loaded:
        self._loaded = self._loaded or _load(self._path, threads)
        return self._loaded


def reference_at(path: Path | None) -> Reference | None:
    if path is None or isinstance(path, Reference):
        return path
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"a reference must be a path, not {type(path).__name__}")
    return Reference(path)


def is_reference(reference: Reference | None, file: object) -> bool:
    one, other = reference and status_of(reference), status_of(file)
    return bool(one and other and os.path.samestat(one, other))


def refuse_as_output(reference: Reference | None, destination: object) -> None:
    if is_reference(reference, destination):
        raise OptionError(f"{name_of(destination)}: the output is the reference")


def describe_mark(mark: ReferenceMark) -> str:
    name = os.fsdecode(mark.name) or "(unnamed)"
    return f"{name} ({mark.bases:,} bases, digest {mark.digest.hex()})"


def bases_for(mark: ReferenceMark | None, reference: Reference | None, archive: str) -> Span | None:
    """Those of the reference that a frame needs, if it needs one."""
    if not mark:
        return None
    needed = f"{archive}: needs the reference {describe_mark(mark)}"
    if not reference:
        raise OptionError(f"{needed}; name it with --reference")
    found, bases = reference.load()
    if (found.bases, found.digest) != (mark.bases, mark.digest):
        raise OptionError(f"{needed}, but {name_of(reference)} has other bases ({found.bases:,})")
    return bases
