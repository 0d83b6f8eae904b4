"""Find the file system of a URL, and turn its errors into ours, which show no credentials."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dnazip.errors import DnazipError, OptionError, file_error
from dnazip.files.remote import public_name, without_secrets

_SILENT_SECONDS = 120
_BY_TYPE = {
    FileNotFoundError: (errno.ENOENT, "does not exist"),
    FileExistsError: (errno.EEXIST, "already exists"),
    PermissionError: (errno.EACCES, "access is denied"),
    TimeoutError: (errno.ETIMEDOUT, "its server does not answer"),
}


def is_http(url: str) -> bool:
    return url.startswith(("http://", "https://"))


def system_of(url: str) -> tuple[Any, str]:
    """Return a URL's file system and its path there. fsspec keeps one for each process."""
    name = public_name(url)
    try:
        from fsspec.core import url_to_fs  # type: ignore[import-untyped]

        # Quoting a signed URL anew would break its signature.
        system, path = url_to_fs(url, **({"encoded": "%" in url} if is_http(url) else {}))
    except ImportError as error:
        advice = "install dnazip with the extra `remote`" if error.name == "fsspec" else error
        raise OptionError(f"{name}: needs another package; {advice}") from None
    except ValueError as error:
        raise OptionError(f"{name}: {without_secrets(str(error))}") from None
    if is_http(url):
        from aiohttp import ClientTimeout

        # By default an answer may take five minutes in all, which a large one does not fit.
        timeout = ClientTimeout(sock_connect=_SILENT_SECONDS, sock_read=_SILENT_SECONDS)
        system.client_kwargs.setdefault("timeout", timeout)
    return system, path


def changed(name: str) -> OSError:
    return file_error(errno.ESTALE, "changed while it was read; try again", name)


@contextmanager
def url_errors(url: str) -> Iterator[None]:
    """Turn any error of a URL's file system into a FileError.

    The original is not chained, since it may quote the URL's credentials.
    """
    try:
        yield
    except (DnazipError, MemoryError):
        raise
    except Exception as error:
        name, said = public_name(url), str(error).replace(url, public_name(url))
        if type(error).__name__ == "FileExpired":  # of s3fs
            raise changed(name) from None
        known = (each for kind, each in _BY_TYPE.items() if isinstance(error, kind))
        other = errno.EIO, f"the transfer failed ({without_secrets(said) or type(error).__name__})"
        raise file_error(*next(known, other), name) from None
