"""Read a list of names that a person or another program has saved."""

import codecs
import os
import sys

from dnazip.files.inputs import Path, open_input
from dnazip.files.streams import Readable
from dnazip.files.wrappers import content_of


def lines_in(source: Path | Readable) -> list[str]:
    """Return a list's lines that are not blank.

    It may be UTF-8 or UTF-16, and its lines may end in any line end or in NUL.
    """
    with open_input(source) as listed:
        text = content_of(listed, unwraps_all=True).read(sys.maxsize)
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = text.decode("utf-16", "replace").encode()
    lines = text.split(b"\0") if b"\0" in text else text.splitlines()
    items = (line.removeprefix(codecs.BOM_UTF8) for line in lines)
    return [os.fsdecode(item) for item in items if item.strip()]
