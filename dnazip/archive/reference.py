"""A reference: bases that come before an archive's own, and are not stored in it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple, TypeAlias, cast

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


class Reference:
    """One file, or several for joined archives. Each is read once, and only if it is needed."""

    def __init__(self, *paths: Path) -> None:
        self.paths = [os.fspath(path) for path in paths]
        self._loaded: dict[str, Loaded] = {}

    def __iter__(self) -> Iterator[Loaded]:
        return (self._load_once(path, 1) for path in self.paths)

    def _load_once(self, path: str, threads: int) -> Loaded:
        if path not in self._loaded:
            self._loaded[path] = _load(path, threads)
        return self._loaded[path]

    def load(self, threads: int = 1) -> Loaded:
        """The one to copy from."""
        if len(self.paths) > 1:
            raise OptionError("only one reference can be copied from")
        return self._load_once(self.paths[0], threads)


References: TypeAlias = Path | Sequence[Path] | Reference


def reference_at(given: References | None) -> Reference | None:
    if given is None or isinstance(given, Reference):
        return given
    paths = given if isinstance(given, list | tuple) else [given]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"a reference must be a path, not {type(path).__name__}")
    return Reference(*cast("Sequence[Path]", paths)) if paths else None


def paths_of(reference: Reference | None) -> list[str]:
    return reference.paths if reference else []


def is_reference(reference: Reference | None, file: object) -> bool:
    status, others = status_of(file), map(status_of, paths_of(reference))
    return any(status and other and os.path.samestat(status, other) for other in others)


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
    for found, bases in reference:
        if (found.bases, found.digest) == (mark.bases, mark.digest):
            return bases
    others = (
        f"{path} has other bases ({each.mark.bases:,})"
        for path, each in zip(reference.paths, reference, strict=True)
    )
    raise OptionError(f"{needed}, but {' and '.join(others)}")
