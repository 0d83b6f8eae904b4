"""The default names of outputs."""

import os

from dnazip.errors import OptionError
from dnazip.files import wrappers

SUFFIX = ".dnz"


def archive_name(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    if suffix == SUFFIX:
        raise OptionError(
            f"{path}: already ends in {SUFFIX}; to compress it again, name the output"
        )
    return (stem if suffix.lower() in wrappers.SUFFIXES else path) + SUFFIX


def restored_name(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    if suffix != SUFFIX:
        raise OptionError(f"{path}: does not end in {SUFFIX}, so name the output with -o or use -c")
    return stem
