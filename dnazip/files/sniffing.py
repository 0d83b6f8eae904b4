"""Tell the files of FASTA and FASTQ from the others in a folder."""

import os
import re
from contextlib import suppress

from dnazip.errors import InputError
from dnazip.files.inputs import open_input
from dnazip.files.names import has_sequence_suffix
from dnazip.files.wrappers import content_of

_SNIFFED_BYTES = 1 << 16
_FIRST_RECORD = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:>[^\0\r\n]*[\r\n]+[A-Za-z*.-]{8,}(?:\Z|[\r\n])|@[^\0\r\n]*[\r\n]+[\w.\r\n]+(?:\n\+|\Z))"
)


def holds_sequences(path: str) -> bool:
    """By its name, or else by its first record. A broken link with such a name is an error."""
    if os.path.basename(path).startswith("._"):  # macOS keeps a file's attributes in these
        return False
    if has_sequence_suffix(path):
        return os.path.isfile(path) or not os.path.exists(path)
    with suppress(OSError, InputError):
        if os.path.isfile(path):
            with open_input(path) as opened:
                return bool(_FIRST_RECORD.match(content_of(opened).read(_SNIFFED_BYTES)))
    return False
