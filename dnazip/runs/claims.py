"""See that no archive of one command is restored over the files of another."""

import errno
import os
from _thread import allocate_lock

from dnazip.archive.read.outputs import default_outputs
from dnazip.errors import file_error
from dnazip.files.positional import Positional
from dnazip.seeking.directory import Directory
from dnazip.seeking.members import Members


def files_restored_from(
    archive: str, folder: str | None, *, bgzf: bool | None, interleave: bool
) -> list[str]:
    """Under their default names."""
    directory = Directory(Positional(archive))
    frame = directory.frames[0]
    outputs = default_outputs(archive, frame, folder, bgzf=bgzf, interleave=interleave)
    if not frame.table:
        return outputs
    return [os.path.join(outputs[0], name) for name in Members(directory).files]


class Claims:
    def __init__(self) -> None:
        self._archives: dict[tuple[str, str], str] = {}
        self._lock = allocate_lock()

    def take(self, archive: str, outputs: list[str]) -> None:
        """All of them, or none."""
        places = [(os.path.realpath(folder), name) for folder, name in map(os.path.split, outputs)]
        with self._lock:
            for output, place in zip(outputs, places, strict=True):
                if (earlier := self._archives.get(place, archive)) != archive:
                    fault = f"is already the output for {earlier}, so {archive} is not restored"
                    raise file_error(errno.EEXIST, fault, output)
            self._archives |= dict.fromkeys(places, archive)
