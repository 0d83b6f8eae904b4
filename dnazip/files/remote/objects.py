"""Fetch ranges of one version of an object."""

import errno
import os
import re
from http import HTTPStatus
from typing import Any

from dnazip.errors import DnazipError, file_error
from dnazip.files.remote import public_name
from dnazip.files.remote.systems import changed, system_of

_CODES = {401: errno.EACCES, 403: errno.EACCES, 404: errno.ENOENT, 410: errno.ENOENT}


class RangesIgnoredError(DnazipError):
    """The server has begun to send all of the object."""


class StoredObject:
    """An object in S3 or another file system of fsspec, which pins its version if it can."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._open()
        self.size: int = self._file.size

    def _open(self) -> None:
        system, path = system_of(self._url)
        self._file, self._process = system.open(path, "rb", cache_type="none"), os.getpid()

    def tail(self, size: int) -> bytes:
        return self.fetch(max(self.size - size, 0), self.size)

    def fetch(self, start: int, stop: int) -> bytes:
        if self._process != os.getpid():  # a fork cannot use its parent's connections
            before = getattr(self._file, "details", None)
            self._open()
            if before != getattr(self._file, "details", None):
                raise changed(public_name(self._url))
        self._file.seek(start)
        return bytes(self._file.read(stop - start))


class WebObject:
    """An object on an HTTP server. Its size comes with its tail, as signed URLs allow no HEAD.

    Servers may ignore conditions as well as ranges, so the headers of each answer are checked.
    """

    def __init__(self, url: str) -> None:
        self._url, self._name = url, public_name(url)
        self._version: tuple[str | None, ...] | None = None
        self.size = 0

    def _options(self, **headers: str) -> dict[str, Any]:
        given = system_of(self._url)[0].kwargs.get("headers", {})
        return {"headers": given | {"Accept-Encoding": "identity", **headers}}

    async def _refuse_failure(self, answer: Any) -> None:
        if answer.status >= HTTPStatus.BAD_REQUEST:
            answer.close()
            fault = f"its server answers {answer.status} {answer.reason}"
            raise file_error(_CODES.get(answer.status, errno.EIO), fault, self._name)

    def _get(self, wanted: str) -> bytes:
        async def check(answer: Any) -> None:
            is_beyond = answer.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE
            if not is_beyond:
                await self._refuse_failure(answer)
            stated = re.fullmatch(
                r"bytes (\d+)-(\d+)/(\d+)", answer.headers.get("Content-Range", "")
            )
            if answer.status != HTTPStatus.PARTIAL_CONTENT or not stated:
                answer.close()
                raise changed(self._name) if is_beyond and self._version else RangesIgnoredError
            version = stated[3], *map(answer.headers.get, ("ETag", "Last-Modified"))
            if (self._version or version) != version:
                answer.close()
                raise changed(self._name)
            self._version, self.size = version, int(stated[3])
            is_tail = wanted[0] == "-" and int(stated[2]) + 1 == self.size
            if not (is_tail or wanted == f"{stated[1]}-{stated[2]}"):
                answer.close()
                raise RangesIgnoredError

        system, path = system_of(self._url)
        options = self._options(Range=f"bytes={wanted}")
        return bytes(system.cat_file(path, raise_for_status=check, **options))

    def tail(self, size: int) -> bytes:
        return self._get(f"-{size}")

    def fetch(self, start: int, stop: int) -> bytes:
        try:
            return self._get(f"{start}-{stop - 1}")
        except RangesIgnoredError:
            raise file_error(errno.EIO, "its server sent another range", self._name) from None

    def stream(self) -> Any:
        """Open the whole object as one answer. The made-up size only spares a request for it."""
        system, path = system_of(self._url)
        options = self._options() | {"raise_for_status": self._refuse_failure}
        return system.open(path, "rb", block_size=0, size=1, **options)
