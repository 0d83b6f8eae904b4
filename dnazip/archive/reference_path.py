"""Which files in the folders of DNAZIP_REFERENCE_PATH may be a given reference."""

import os
from collections.abc import Iterator
from contextlib import suppress

from dnazip.archive.format import prepared
from dnazip.archive.format.layout import ReferenceMark
from dnazip.files.names import SUFFIX, stored_name

_FASTA_SUFFIXES = (b".fa", b".fasta", b".fna", b".fas", b".fsa", b".ffn", b".seq")


def _files_in(folders: list[str]) -> Iterator[os.DirEntry[str]]:
    for folder in folders:
        with suppress(OSError):
            with os.scandir(folder) as entries:
                listed = sorted(entries, key=lambda entry: entry.name)
            yield from (entry for entry in listed if os.path.isfile(entry))


def _prepared_mark(path: str) -> ReferenceMark | None:
    with suppress(OSError, ValueError), open(path, "rb") as file:
        if (page := file.read(prepared.PAGE_BYTES)).startswith(prepared.MAGIC):
            return prepared.read_header(page).mark
    return None


def _rank(entry: os.DirEntry[str], mark: ReferenceMark) -> int | None:
    if found := _prepared_mark(entry.path):
        return 0 if found[1:] == mark[1:] else None
    name = stored_name(entry.name.removesuffix(SUFFIX))
    if name == mark.name.removesuffix(SUFFIX.encode()):
        return 1
    # Plain FASTA has at least a byte for each base.
    is_too_small = name == os.fsencode(entry.name) and entry.stat().st_size < mark.bases
    return 2 if name.lower().endswith(_FASTA_SUFFIXES) and not is_too_small else None


def candidates_for(mark: ReferenceMark, folders: list[str]) -> list[str]:
    """List the files to try: prepared references, then those of its name, then other FASTA."""
    ranked = ((_rank(entry, mark), entry.path) for entry in _files_in(folders))
    return [
        path
        for _, path in sorted(
            (each for each in ranked if each[0] is not None), key=lambda each: each[0] or 0
        )
    ]
