"""Write an object, which appears only once it is complete."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dnazip.errors import OptionError, already_exists
from dnazip.files.remote import public_name
from dnazip.files.remote.systems import is_http, system_of, url_errors

# S3 takes 10,000 parts, so an archive can have 1.3 TB.
_PART_BYTES = 128 << 20


class _Upload:
    def __init__(self, url: str, file: Any) -> None:
        self._url, self._file = url, file

    def write(self, data: memoryview, /) -> None:
        with url_errors(self._url):
            self._file.write(data)

    def flush(self) -> None:
        """Do nothing: parts are uploaded as they fill."""


@contextmanager
def uploading(url: str, *, replaces: bool) -> Iterator[_Upload]:
    """Yield a new object to write. It appears only if the `with` block ends without an error."""
    if is_http(url):
        raise OptionError(f"{public_name(url)}: HTTP cannot be written; give the store's own URL")

    def refuse_existing() -> None:
        system.invalidate_cache()
        if not replaces and system.exists(path):
            raise already_exists(public_name(url))

    with url_errors(url):
        system, path = system_of(url)
        refuse_existing()
        # S3 can refuse to replace an object in the very step that names it.
        mode = "xb" if "s3" in system.protocol and not replaces else "wb"
        file = system.open(path, mode, block_size=_PART_BYTES, autocommit=False)
    try:
        yield _Upload(url, file)
        with url_errors(url):
            file.close()
            refuse_existing()
            file.commit()
    except BaseException:
        with suppress(Exception):  # what is left has no name
            file.discard()
            file.closed = True  # or else its finalizer would send the rest
        raise
