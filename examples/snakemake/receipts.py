"""What a `.ok` file holds: which originals were found in which archive."""

import hashlib
import json
import os
from pathlib import Path
from typing import NamedTuple

_END_BYTES = 1 << 16


class Fingerprint(NamedTuple):
    """Of a file's size and its two ends, which are quick to read and survive a copy."""

    size: int
    digest: str


class Receipt(NamedTuple):
    originals: dict[str, Fingerprint]  # by path, the mate last
    archive: Fingerprint

    @property
    def original_bytes(self) -> int:
        return sum(original.size for original in self.originals.values())


def fingerprint(path: str | Path) -> Fingerprint | None:
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        start = file.read(_END_BYTES)
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _END_BYTES, 0))
        return Fingerprint(size, hashlib.sha256(start + file.read()).hexdigest())


def receipt_text(originals: list[str], archive: str) -> str:
    fields = {
        "originals": {path: fingerprint(path) for path in originals},
        "archive": fingerprint(archive),
    }
    return json.dumps(fields) + "\n"


def read_receipt(path: str | Path) -> Receipt | None:
    """None if the file is missing or does not say what was checked."""
    try:
        fields = json.loads(Path(path).read_bytes())
        originals = {name: Fingerprint(*each) for name, each in fields["originals"].items()}
        return Receipt(originals, Fingerprint(*fields["archive"]))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
