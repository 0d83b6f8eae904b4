"""The default names of outputs."""

import os
from collections.abc import Sequence

from dnazip.errors import OptionError
from dnazip.files import wrappers

SUFFIX = ".dnz"
_NAMELESS = ("<", "/dev/", "/proc/")  # how streams and inherited pipes are called


def _unwrapped(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in wrappers.SUFFIXES else path


def archive_name(path: str) -> str:
    if os.path.splitext(path)[1] == SUFFIX:
        raise OptionError(
            f"{path}: already ends in {SUFFIX}; to compress it again, name the output"
        )
    return _unwrapped(path) + SUFFIX


def restored_name(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    if suffix != SUFFIX:
        raise OptionError(f"{path}: does not end in {SUFFIX}, so name the output with -o or use -c")
    return stem


def stored_name(path: str) -> bytes:
    """What an archive keeps of a paired file's name."""
    nameless = path.startswith(_NAMELESS) and not path.startswith("/dev/shm/")
    return b"" if nameless else os.fsencode(os.path.basename(_unwrapped(path)))


def _is_file_name(name: bytes) -> bool:
    return name not in (b"", b".", b"..") and b"/" not in name and b"\0" not in name


def paired_names(archive: str, stored: Sequence[bytes]) -> list[str]:
    """Beside the archive. Unless the stored names are distinct names of files, and so cannot
    choose a directory, all are numbered after the archive instead."""
    if all(map(_is_file_name, stored)) and len(set(stored)) == len(stored):
        return [os.path.join(os.path.dirname(archive), os.fsdecode(name)) for name in stored]
    stem, suffix = os.path.splitext(archive.removesuffix(SUFFIX))
    return [f"{stem}_{number}{suffix or '.fq'}" for number in range(1, len(stored) + 1)]


def refuse_repeats(files: Sequence[object], role: str) -> None:
    """Paired files must be different ones, unless they are thrown away."""
    seen = set()
    for file in files:
        is_path = isinstance(file, str | os.PathLike)
        identity = os.path.realpath(file) if isinstance(file, str | os.PathLike) else id(file)
        if identity in seen and identity != os.devnull:
            raise OptionError(f"{file if is_path else 'a stream'}: is given twice as {role}")
        seen.add(identity)
