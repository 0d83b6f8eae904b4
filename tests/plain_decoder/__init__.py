"""A slow and obvious decoder that follows docs/format*.md and uses none of dnazip's coding."""

from .container import decode_archive, decode_array

__all__ = ["decode_archive", "decode_array"]
