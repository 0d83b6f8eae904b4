"""Everything that dnazip raises or warns of, and the advice that a message ends with."""

import errno
from collections.abc import Container, Iterator
from contextlib import contextmanager


class DnazipError(Exception):
    """The base of all of dnazip's errors."""


class OptionError(DnazipError, ValueError):
    """An argument is out of range, or does not go with another."""


class InputError(DnazipError):
    """What was to be compressed has a damaged wrapper, or is invalid under `strict`."""


class InvalidRecordError(InputError, ValueError):
    """A record that was asked for is not valid FASTA or FASTQ, so its letters are not known."""


class ArchiveError(DnazipError):
    """An archive is damaged, truncated, too new, or not an archive."""


class MendableError(ArchiveError):
    """An archive is damaged, and its parity can mend it."""


class UnreadableError(ArchiveError, OSError):
    """An ArchiveError that is also an OSError, for the stand-ins for gzip and pysam."""


class TooNewError(ValueError):
    """A parser met something of a later version. The reader makes an ArchiveError of it."""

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
    import warnings  # not before `python -m dnazip` has taken the current folder off the path

    warnings.warn(message, DnazipWarning, stacklevel=2)


_BY_ERRNO: dict[int | None, type[FileError]] = {
    errno.ENOENT: _MissingFileError,
    errno.EEXIST: _ExistingFileError,
    errno.EACCES: _ForbiddenFileError,
    errno.EPERM: _ForbiddenFileError,
    errno.EPIPE: _ClosedPipeError,
}


def file_error(code: int | None, cause: str, name: str) -> FileError:
    """Make a FileError that `except FileNotFoundError` and its kin catch too."""
    return _BY_ERRNO.get(code, FileError)(code, cause, name)


def already_exists(name: str, holding: str = "") -> FileError:
    """Make the error for an output whose name is taken.

    It does not advise replacing the file, which may be an only copy.
    """
    fault = f"already exists{holding}; move it away, or choose another place for the output"
    return file_error(errno.EEXIST, fault, name)


def invalid_record(archive: str, what: str, detail: str) -> InvalidRecordError:
    return InvalidRecordError(
        f"{archive}: {what} is not valid FASTA or FASTQ ({detail}), so letters would be wrong or "
        "records missing; restore the file, mend it and compress it again"
    )


class NamedErrors:
    """Turns an OSError in its block into a FileError that names this file."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, OSError) and not isinstance(error, DnazipError):
            raise file_error(error.errno, error.strerror or str(error), self._name) from error


# Where the command line and Python use different words.
_FLAGS = {"member": "--file", "remove": "--rm", "destination": "--output"}
_FUNCTIONS = {"compress": "compress_file", "decompress": "decompress_file", "cat": "open"}
# The options of the running command, if there is one. It is shared with the command's threads.
_commands: list[Container[str]] = []


@contextmanager
def advising_command(flags: Container[str]) -> Iterator[None]:
    """Within this block, advice is for a command that has these options, and not for Python."""
    _commands.append(flags)
    try:
        yield
    finally:
        _commands.pop()


def on_command_line() -> bool:
    return bool(_commands)


def _as_flag(flag: str, value: object) -> str:
    if value is True or value is ...:
        return flag
    if isinstance(value, int) and value and not value % (1 << 20):
        return f"{flag} {value >> 20}M"
    return f"{flag} {','.join(map(str, value)) if isinstance(value, tuple) else value}"


def remedy(text: str, *, of: str | None = None, **option: object) -> str:
    """Put one option in place of the `{}` in `text`, spelled as the caller has to write it.

    `remedy("use {}", mate=(1, 2))` is "use --mate 1,2" or "use mate=(1, 2)". A value of `...` is
    left for the user to fill in. The remedy is empty if the running command lacks the option,
    unless `of` names a command that has it. Give `of` for a keyword that only some Python calls
    take too, and the remedy names that command's function.
    """
    [(keyword, value)] = option.items()
    flag = _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")
    if not on_command_line():
        spelled = f"{keyword}={'' if value is ... else repr(value)}"
        spelled = f"dnazip.{_FUNCTIONS.get(of, of)}({spelled})" if of else spelled
    elif flag in _commands[-1]:
        spelled = _as_flag(flag, value)
    elif of:
        spelled = f"`dnazip {of} {_as_flag(flag, value)}`"
    else:
        return ""
    return text.replace("{}", spelled, 1)


def advice(*remedies: str) -> str:
    """Join the remedies that are not empty into the end of a message, with its semicolon."""
    joined = ", or ".join(filter(None, remedies))
    return f"; {joined}" if joined else ""
