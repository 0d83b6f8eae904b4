"""A slow and obvious decoder that follows docs/format*.md and uses none of dnazip's coding."""

from .container import decode_archive, decode_array, decode_delivered, decode_files

__all__ = ["decode_archive", "decode_array", "decode_delivered", "decode_files"]
