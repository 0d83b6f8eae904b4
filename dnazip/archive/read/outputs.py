"""Where an archive's files go, and when the archive may be removed after them."""

import os
from collections.abc import Sequence

from dnazip.archive.format.sections import FrameStart
from dnazip.errors import OptionError
from dnazip.files.inputs import Input, Path, remove_input
from dnazip.files.names import names_sequences, paired_names, restored_name
from dnazip.files.outputs import is_stream, make_folder, sync_directory_of
from dnazip.files.streams import Writable, name_of


def default_outputs(
    archive: str,
    frame: FrameStart,
    directory: Path | None,
    *,
    bgzf: bool | None = None,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
) -> list[str]:
    """Beside the archive, or in a directory that is made for them. A collection gets a folder."""
    if mate is not None:
        raise OptionError("chosen mates have no default name, so name the output")
    if directory is not None:
        make_folder(os.fspath(directory))
        archive = os.path.join(directory, os.path.basename(archive))
    if frame.table:
        return [os.path.dirname(archive) or "."]
    stored = [] if interleave else frame.file_names
    names = paired_names(archive, stored) if stored else [restored_name(archive)]
    return [f"{name}.gz" if bgzf else name for name in names]


def folder_among(outputs: Sequence[Path | Writable], archive: str, bgzf: bool | None) -> str | None:
    """For a collection. None if its files are to be joined in a stream."""
    if len(outputs) == 1 and is_stream(outputs[0]):
        return None
    folder = name_of(outputs[0]) if len(outputs) == 1 else ""
    if bgzf or not folder or (names_sequences(folder) and not os.path.isdir(folder)):
        raise OptionError(
            f"{archive}: is a collection, so its files are restored as they were and the output "
            "names their folder; -c writes them joined"
        )
    return folder


def check_removable(archive: Input, outputs: Sequence[Path | Writable], *, partly: bool) -> None:
    if partly:
        raise OptionError(f"{archive.name}: cannot be removed when only part of it is restored")
    if not archive.removable or any(map(is_stream, outputs)):
        raise OptionError(
            f"{archive.name}: can be removed only if it and its outputs are named files, "
            "not links, pipes or devices"
        )


def remove_archive(archive: Input, restored: Sequence[str]) -> None:
    for path in {os.path.dirname(each): each for each in restored}.values():
        sync_directory_of(path)
    remove_input(archive.name, archive.status)
