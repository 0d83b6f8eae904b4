"""Decide which inputs keep the recipe of their container."""

import os
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from dnazip.archive.format.recipes import Container, Kind
from dnazip.coders.levels import Level
from dnazip.errors import InputError, advice, on_command_line, remedy
from dnazip.files.decompressing import HEAD_BYTES, read_head, wrapper_name
from dnazip.files.names import is_nameless, suffix_after, unwrapped_name
from dnazip.files.streams import FileChunks
from dnazip.files.wrappers import Content, Helpers
from dnazip.store.handling import Handling

if TYPE_CHECKING:
    from dnazip.containers.opening import Opened


def kind_to_open(
    head: bytes, name: str, handling: Handling, *, takes_bam: bool, by_name: bool = True
) -> Kind | None:
    """Return the kind of container whose recipe is kept for a file with this head, or None."""
    wrapper = wrapper_name(head)
    if not ((wrapper and handling.keeps_recipes) or (wrapper == "BGZF" and takes_bam)):
        return None
    from dnazip.containers.opening import kind_of

    kind = kind_of(head, name, by_name=by_name)
    return kind if (takes_bam if kind is Kind.BAM else handling.keeps_recipes) else None


def container_for(
    kind: Kind, path: str, handling: Handling, *, is_stored_by_name: bool
) -> Container:
    """Describe a file's container. If its name is not stored, only a suffix is."""
    name, is_default = os.path.basename(path), kind is Kind.BAM or bool(handling.exact)
    suffix = "" if kind is Kind.BAM else suffix_after(unwrapped_name(name), name)
    if kind is Kind.GZIP and (is_nameless(path) or (suffix[:1] == "/" and not is_stored_by_name)):
        suffix = ".gz"
    return Container(kind, is_default, os.fsencode(suffix))


def refuse_lost_wrappers(name: str, wrappers: list[str], handling: Handling) -> None:
    """Refuse a file whose wrappers come off for good, if its very bytes have to be kept."""
    is_gzip = wrappers[:1] in (["gzip"], ["BGZF"])
    if wrappers and (handling.exact or (handling.keeps_recipes and is_gzip)):
        raise InputError(
            f"{name}: is {' around '.join(wrappers)}, and only a single gzip can be given back "
            f"byte for byte{advice(content_only())}"
        )


def is_archived_by_default(path: str) -> bool:
    """Tell whether a file in a folder holds sequences: FASTA, FASTQ or unaligned BAM."""
    from dnazip.containers.opening import is_unaligned_bam
    from dnazip.files.sniffing import holds_sequences

    return is_unaligned_bam(path) or holds_sequences(path)


def content_only() -> str:
    option: dict[str, Any] = {"content_only": True} if on_command_line() else {"exact": False}
    return remedy("keep the content alone with {}", **option)


def opened_content(
    chunks: Iterator[bytes],
    name: str,
    handling: Handling,
    helpers: Helpers,
    level: Level | None,
    *,
    takes_bam: bool,
    needs_end_block: bool,
) -> "Content | Opened":
    """Open a file's content. With a `level`, a container's recipe is made on the way."""
    head = b""
    if isinstance(chunks, FileChunks):  # which can then still be read straight into blocks
        head = chunks.peek(HEAD_BYTES)
    elif takes_bam or handling.keeps_recipes:  # or else one mate's pipe need not wait for another's
        chunks = chain([head := read_head(b"", chunks)], chunks)
    if not (kind := kind_to_open(head, name, handling, takes_bam=takes_bam)):
        return Content(chunks, name, needs_end_block=needs_end_block, helpers=helpers)
    from dnazip.containers.opening import Opened

    options = {"needs_end_block": needs_end_block, "keeps_stray_bytes": bool(handling.exact)}
    return Opened(chunks, name, kind, helpers.threads, level, **options)
