"""Read a plain or wrapped file or an archive: its content, or its bases as a reference."""

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, cast

from xxhash import xxh3_128_digest

from dnazip.archive.format.layout import MAGIC, MOST_REFERENCE_BASES, ReferenceMark
from dnazip.archive.reference import Loaded, Reference, References
from dnazip.errors import InputError, OptionError, warn
from dnazip.files.inputs import Input, Path, open_input
from dnazip.files.names import stored_name
from dnazip.files.streams import Readable, Source

if TYPE_CHECKING:
    from dnazip.files.wrappers import Content

_PIECE_BYTES = 1 << 18
_FIRST_PIECE_BYTES = 1 << 20
_BASES_PER_CODED_BYTE = 6


def _unwrapped(opened: Input, *, needs_end_block: bool = True) -> "Content":
    from dnazip.files.wrappers import content_of  # which restoring without a reference is spared

    return content_of(opened, needs_end_block=needs_end_block, unwraps_all=True)


@contextmanager
def _restored(content: Source, threads: int, reference: Reference | None) -> Iterator[Source]:
    if not content.starts_with(MAGIC):
        yield content
        return
    from dnazip.archive.read.reader import ArchiveReader

    reader = ArchiveReader(content, threads, reference)
    with closing(reader.in_stored_order()) as blocks:
        yield Source(blocks, content.name)


@contextmanager
def open_content(
    source: Path | Readable, threads: int, reference: Reference | None = None
) -> Iterator[Source]:
    with (
        open_input(source) as opened,
        _restored(_unwrapped(opened), threads, references_to_restore(reference)) as content,
    ):
        yield content


def sequence_files_in(
    source: Path | Readable, threads: int, reference: Reference | None
) -> Generator[tuple[str | None, Source], None, None]:
    """Yield the name and content of each file of a collection that has letters.

    Any other input is yielded whole, with None for its name.
    """
    with open_input(source) as opened:
        content = _unwrapped(opened)
        if not content.starts_with(MAGIC):
            yield None, content
            return
        from dnazip.archive.read.pieces import files_in_turn
        from dnazip.archive.read.reader import ArchiveReader

        reader = ArchiveReader(content, threads, references_to_restore(reference))
        if not reader.first_frame.table:
            with closing(reader.in_stored_order()) as blocks:
                yield None, Source(blocks, content.name)
            return
        with closing(files_in_turn(reader)) as files:
            yield from ((m.name, Source(pieces, m.name)) for m, pieces in files if m.letters != 0)


def _load_reference(path: str, threads: int) -> Loaded:
    from dnazip._core.letters.reference_packer import ReferencePacker
    from dnazip.archive.format import prepared

    with ExitStack() as stack:
        opened = stack.enter_context(open_input(path))
        name = opened.name
        # A reference that is cut short is accepted: an archive made with it needs that very file.
        stored = _unwrapped(opened, needs_end_block=False)
        if stored.starts_with(prepared.MAGIC):
            from dnazip.archive.prepared_loading import load_prepared

            return load_prepared(
                stored, opened.file if opened.status and not stored.wrappers else None
            )
        try:
            content = stack.enter_context(_restored(stored, threads, None))
        except OptionError as error:
            raise InputError(f"{name}: needs a reference itself, so it cannot be one") from error
        # Room that is not used costs nothing, while growing would hold the bases twice.
        size = opened.status.st_size if opened.status else 0
        size *= _BASES_PER_CODED_BYTE if stored.wrappers or content is not stored else 1
        packer = ReferencePacker(min(size, MOST_REFERENCE_BASES) + _FIRST_PIECE_BYTES)
        piece = content.read(_FIRST_PIECE_BYTES)
        if piece.startswith(b"@") or b"\0" in piece or b">" not in piece:
            raise InputError(f"{name}: is not FASTA, so it cannot be a reference")
        while piece:
            packer.add(piece)
            if packer.count > MOST_REFERENCE_BASES:
                raise InputError(
                    f"{name}: a reference can have {MOST_REFERENCE_BASES:,} bases at most"
                )
            piece = content.read(_PIECE_BYTES)
    if stored.may_be_cut:
        warn(f"{name}: the BGZF end block is missing, so the reference may have been cut short")
    packed, bases = packer.finish()
    if not bases.count:
        raise InputError(f"{name}: has no bases, so it cannot be a reference")
    digest = xxh3_128_digest(memoryview(packed))
    return Loaded(ReferenceMark(stored_name(name), bases.count, digest), bases)


def mark_if_reference(path: str) -> ReferenceMark | None:
    """Return the mark that a file would have as a reference, unless it cannot be one."""
    try:
        return _load_reference(path, 1).mark
    except InputError:
        return None


def reference_at(given: References | None) -> Reference | None:
    if given is None or isinstance(given, Reference):
        return given
    paths = given if isinstance(given, list | tuple) else [given]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"a reference must be a path, not {type(path).__name__}")
    return Reference(cast("Sequence[Path]", paths), _load_reference) if paths else None


def references_to_restore(given: References | None) -> Reference | None:
    """Return the given references, set to search DNAZIP_REFERENCE_PATH for any others."""
    reference = reference_at(given)
    folders = list(filter(None, os.environ.get("DNAZIP_REFERENCE_PATH", "").split(os.pathsep)))
    if not folders:
        return reference
    from dnazip.archive.reference_path import candidates_for

    searching = reference or Reference([], _load_reference)
    return searching.with_search(lambda mark: candidates_for(mark, folders))
