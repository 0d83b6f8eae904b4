"""Take the wrappers off an original. The check does not rely on dnazip's own code for this."""

import bz2
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from importlib import import_module
from itertools import chain
from typing import Any, BinaryIO

MOST_LAYERS = 4  # as many as dnazip takes off

_PIECE_BYTES = 1 << 16  # also the most that a BGZF member takes
HEAD_BYTES = 16
_MARKS = {
    "BGZF": re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL),
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh.(1AY&SY|\x17rE8P\x90)", re.DOTALL),
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}


class WrapperError(ValueError):
    """A wrapper cannot be taken off."""


def _decompressor(wrapper: str) -> tuple[Any, type[Exception]]:
    if wrapper == "bzip2":
        return bz2.BZ2Decompressor(), OSError
    if wrapper == "xz":
        return lzma.LZMADecompressor(), lzma.LZMAError
    if wrapper != "zstd":
        return zlib.decompressobj(31), zlib.error
    try:
        zstd = import_module(
            "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
        )
    except ImportError:
        raise WrapperError("checking zstd needs backports.zstd beside Snakemake") from None
    options = {zstd.DecompressionParameter.window_log_max: 31}  # for `zstd --long=31`
    return zstd.ZstdDecompressor(options=options), zstd.ZstdError


def _members(wrapper: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    data = b""
    while data or (data := next(pieces, b"")):
        if not (data := data.lstrip(b"\0")):  # padding
            continue
        member, damage = _decompressor(wrapper)
        while not member.eof:
            try:
                piece = member.decompress(data, _PIECE_BYTES)
            except damage as error:
                raise WrapperError(f"the {wrapper} data is corrupt ({error})") from None
            data = getattr(member, "unconsumed_tail", b"")  # only zlib hands input back
            if piece:
                yield piece
            elif not (member.eof or data or (data := next(pieces, b""))):
                raise WrapperError(f"the {wrapper} data is truncated")
        data = member.unused_data


def unwrapped(file: BinaryIO, until: bytes | None = None) -> tuple[list[str], Iterator[bytes]]:
    """The names of its wrappers, outermost first, and its content in pieces.

    A layer whose first `HEAD_BYTES` are `until` is left as it is.
    """
    layers: list[str] = []
    pieces: Iterator[bytes] = iter(lambda: file.read(_PIECE_BYTES), b"")
    while True:
        head = b""
        while len(head) < HEAD_BYTES and (piece := next(pieces, b"")):
            head += piece
        pieces = chain([head], pieces)
        wrapper = next((name for name, mark in _MARKS.items() if mark.match(head)), None)
        if not wrapper or head[:HEAD_BYTES] == until:
            return layers, pieces
        if len(layers) == MOST_LAYERS:
            raise WrapperError(f"it has more than {MOST_LAYERS} wrappers; take some off")
        layers.append(wrapper)
        pieces = _members(wrapper, pieces)


def wrappers_of(path: str) -> list[str]:
    with open(path, "rb") as file:
        return unwrapped(file)[0]


def is_bgzf_at_cuts(path: str, shards: int) -> bool:
    """A file that starts as BGZF may have been joined with ordinary gzip."""
    size = os.path.getsize(path)
    with open(path, "rb") as file:
        for share in range(1, shards):
            file.seek(size * share // shards)
            data = file.read(_PIECE_BYTES + HEAD_BYTES)
            if len(data) > _PIECE_BYTES and not _MARKS["BGZF"].search(data):
                return False
    return True
