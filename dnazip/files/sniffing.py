"""Tell the files of FASTA and FASTQ from the others in a folder."""

import errno
import os
import re
import stat
from contextlib import suppress

from dnazip.errors import InputError
from dnazip.files.inputs import open_input
from dnazip.files.names import has_sequence_suffix
from dnazip.files.wrappers import content_of

_SNIFFED_BYTES = 1 << 16
# No two neighbouring repeats take the same byte, so a match takes linear time.
_FIRST_RECORD = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:"
    rb">[^\0\r\n]*[\r\n]+[A-Za-z*.-]{8,}(?:\Z|[\r\n])"
    rb"|@[^\0\r\n]*[\r\n][\w.\r\n]+(?:\n\+|\Z))"
)
_LEADS_NOWHERE = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP)


def holds_sequences(path: str, *, if_damaged: bool = True) -> bool:
    """Tell whether a file is FASTA or FASTQ, by its name or else by its first record.

    A file that cannot be read or unwrapped may be, and so counts: taking it reports the cause.
    `if_damaged` is the answer for a damaged wrapper, which a collection can keep byte for byte.
    """
    if os.path.basename(path).startswith("._"):  # macOS keeps a file's attributes in these
        return False
    if has_sequence_suffix(path):
        return os.path.isfile(path) or not os.path.exists(path)
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            return False
        with open_input(path) as opened:
            head = content_of(opened, needs_end_block=False).read(_SNIFFED_BYTES)
    except InputError:
        return if_damaged
    except OSError as error:
        return error.errno not in _LEADS_NOWHERE
    return bool(_FIRST_RECORD.match(head))


def other_format_of(path: str) -> str | None:
    """Name the format of a file that is known not to be FASTA or FASTQ, such as "a zip file"."""
    if os.path.isfile(path):
        with suppress(OSError, InputError), open_input(path) as opened:
            content = content_of(opened, needs_end_block=False)
            content.at_end()
            return content.other_format
    return None
