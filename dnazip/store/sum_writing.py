"""Write a list of the MD5 sums of restored files, as `md5sum -c` reads it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from dnazip.files.inputs import Path, original_of
from dnazip.files.rights import Attributes, Readers
from dnazip.store.commit import Commit, IfPresent, folder_of
from dnazip.store.extract import limited_by, refuse_to_replace_archive
from dnazip.store.handling import Handling

_ESCAPES = {ord("\\"): "\\\\", ord("\n"): "\\n", ord("\r"): "\\r"}


def _line(path: str, md5: bytes, folder: str | None) -> bytes:
    name = os.path.relpath(path, folder or ".")
    escaped = name.translate(_ESCAPES)
    return os.fsencode("\\" * (escaped != name) + f"{md5.hex()}  {escaped}\n")


@contextmanager
def listing_sums(destination: Path | None, handling: Handling) -> Iterator[None]:
    """List the files that are written within this block, by their paths from the list's folder."""
    if destination is None:
        yield
        return
    name, folder = os.fspath(destination), folder_of(destination)
    if_present = IfPresent.REPLACE if handling.force else IfPresent.COMPARE
    refuse_to_replace_archive(name)
    md5s: dict[str, bytes] = {}
    handling.written_md5s = md5s
    yield
    files = list(filter(None, map(original_of, md5s)))
    attributes = limited_by(Attributes(), Readers(folder), files)
    with Commit(files, Handling()).output(name, attributes, if_present) as sink:
        sink.write(b"".join(_line(path, md5s[path], folder) for path in sorted(md5s)))
