"""Say what is wrong with content that is stored all the same."""

from collections.abc import Sequence

from dnazip.errors import InputError, warn
from dnazip.files.other_formats import TAR, remedy_for
from dnazip.files.streams import Source
from dnazip.records.arrays import Fault

_SHOWN_NAME_BYTES = 100


def warn_of_strangers(files: Sequence[Source], names: Sequence[bytes]) -> None:
    one, other = (name[:_SHOWN_NAME_BYTES].decode(errors="backslashreplace") for name in names)
    warn(
        f"{', '.join(file.name for file in files)}: the reads {one} and {other} stand in the same "
        "place, but are not named as mates; all are stored, but check that the files are of one "
        "run and in one order, or else compress each on its own"
    )


class Validity:
    """Counts a file's lines, and complains of its first fault."""

    def __init__(self, file: Source, *, strict: bool) -> None:
        self._file = file
        self._strict = strict
        self._lines = 0
        self._complained = False

    def _complain(self, message: str, outcome: str, hint: str = "") -> None:
        if self._strict:
            raise InputError(f"{self._file.name}: {message}{hint}")
        warn(f"{self._file.name}: {message}; {outcome}{hint}")
        self._complained = True

    def note(self, line_ends: int, fault: Fault | None) -> None:
        # A tar in a pipe comes from `tar -I dnazip`, whose user knows what it is.
        if self._complained or (self._file.is_piped_tar and not self._strict):
            return
        if format := self._file.other_format:
            remedy = remedy_for(format)
            self._complain(
                f"is {format}, not FASTA or FASTQ",
                "it is stored byte for byte" + ", and will hardly shrink" * (format != TAR),
                remedy and f"; {remedy}",
            )
        elif fault:
            self._complain(
                f"line {self._lines + fault.line} is not valid FASTA or FASTQ: {fault.cause}",
                "it is stored exactly all the same",
            )
        self._lines += line_ends
