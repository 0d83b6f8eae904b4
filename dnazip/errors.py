"""Everything that dnazip raises or warns of."""

import errno
import warnings


class DnazipError(Exception):
    """The base of all of dnazip's errors."""


class OptionError(DnazipError, ValueError):
    """An argument is out of range, or does not go with another."""


class InputError(DnazipError):
    """What was to be compressed has a damaged wrapper, or is invalid under `strict`."""


class ArchiveError(DnazipError):
    """An archive is damaged, truncated, too new, or not an archive."""


class UnreadableError(ArchiveError, OSError):
    """From the stand-ins for gzip and pysam, which raise OSError for a file of another kind."""


class TooNewError(ValueError):
    """From a parser to the reader, which makes an ArchiveError of it."""

    def __init__(self, what: str) -> None:
        super().__init__(f"it uses {what}, which this dnazip does not know; upgrade dnazip")


class FileError(DnazipError, OSError):
    """A file could not be read or written. `errno`, `strerror` and `filename` are set."""

    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror}"


class _MissingFileError(FileError, FileNotFoundError):
    pass


class _ExistingFileError(FileError, FileExistsError):
    pass


class _ForbiddenFileError(FileError, PermissionError):
    pass


class _ClosedPipeError(FileError, BrokenPipeError):
    pass


class DnazipWarning(UserWarning):
    """The input is odd, but all of it was stored."""


def warn(message: str) -> None:
    warnings.warn(message, DnazipWarning, stacklevel=2)


_BY_ERRNO: dict[int | None, type[FileError]] = {
    errno.ENOENT: _MissingFileError,
    errno.EEXIST: _ExistingFileError,
    errno.EACCES: _ForbiddenFileError,
    errno.EPERM: _ForbiddenFileError,
    errno.EPIPE: _ClosedPipeError,
}


def file_error(code: int | None, cause: str, name: str) -> FileError:
    """A FileError that `except FileNotFoundError` and its kin catch too."""
    return _BY_ERRNO.get(code, FileError)(code, cause, name)


class Blaming:
    """Turns an OSError in its block into a FileError that names this file."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, OSError) and not isinstance(error, DnazipError):
            raise file_error(error.errno, error.strerror or str(error), self._name) from error
