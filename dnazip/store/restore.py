"""Open an archive, and restore it in the way that suits what it holds."""

import os
from collections.abc import Sequence
from typing import Any

from dnazip.archive.read.members import refuse_inexact
from dnazip.archive.results import Summary
from dnazip.errors import OptionError
from dnazip.files.inputs import Path, open_input, path_of
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Progress, Readable, Writable
from dnazip.store.commit import make_folder
from dnazip.store.extract import default_outputs, folder_among, restore
from dnazip.store.forms import Form
from dnazip.store.handling import Handling
from dnazip.store.reading import Decoding

_USUAL_FORM = Form()


def _listed(destination: Any) -> Sequence[Path | Writable]:
    is_one = isinstance(destination, str | os.PathLike) or hasattr(destination, "write")
    return [destination] if is_one else list(destination)


def restore_archive(
    source: Path | Readable,
    destination: Path | Writable | Sequence[Path | Writable] | None,
    decoding: Decoding,
    handling: Handling,
    progress: Progress,
    *,
    directory: Path | None = None,
    form: Form = _USUAL_FORM,
    interleave: bool = False,
    mate: int | Sequence[int] | None = None,
) -> Summary:
    """Restore an archive to these outputs, or to its default names if there are none.

    A collection is unpacked into a folder, unless its output is a stream or a mate is chosen.
    """
    with open_input(source) as opened:
        if handling.remove and (decoding.salvage or mate is not None):
            raise OptionError(f"{opened.name}: cannot be removed when only part of it is restored")
        if form.checked().exact and is_plain_file(opened.file) and not decoding.salvage:
            from dnazip.seeking.archive import Archive

            refuse_inexact(Archive(Positional(opened.file)).files, opened.name)
        reader = decoding.reader_of(opened, progress)
        form = form.for_reader(reader)
        frame, are_default = reader.first_frame, destination is None
        if destination is None:
            if mate is not None:
                raise OptionError("chosen mates have no default name, so name the output")
            name = path_of(source)
            destination = default_outputs(name, reader, directory, form, joins=interleave)
            make_folder(os.fspath(directory or ""))
        outputs = _listed(destination)
        if frame.table and mate is None and (folder := folder_among(outputs, opened.name)):
            from dnazip.store.collection.unpacking import unpack_all

            return unpack_all(reader, opened, folder, handling, form)
        options: dict[str, Any] = {"interleave": interleave, "mate": mate}
        return restore(reader, opened, outputs, handling, form, are_default=are_default, **options)
