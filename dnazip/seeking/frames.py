"""Find an archive's frames from its end, by its catalogues and end markers."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.archive.format.catalogue import Catalogue
from dnazip.archive.format.sections import Frame, frame_from, walk
from dnazip.errors import ArchiveError
from dnazip.files.positional import Positional
from dnazip.files.streams import Source
from dnazip.parity.layout import MAGIC, MARKER_BYTES, Parity, read_trailer


class _Traced(NamedTuple):
    start: int  # in the file
    marker: layout.EndHead
    opening: bytes | None = None  # if a catalogue has a copy
    catalogue: Catalogue | None = None
    is_catalogued: bool = False
    parity: Parity | None = None


def _section_before(file: Positional, end: int) -> bytes:
    size = int.from_bytes(file.read(end - layout.TRAILER_BYTES, layout.SIZE_BYTES), "little")
    if not layout.SECTION_PREFIX_BYTES + layout.TRAILER_BYTES <= size <= layout.MAX_BLOCK_BYTES:
        raise ValueError("its size is impossible")
    return file.read(end - size, size)


def _traced(end: int, section: bytes) -> _Traced:
    """Work out where a frame starts from its end marker, which ends at `end`."""
    marker = layout.read_end_section(section)
    if (start := end - len(section) - marker.stored_size - marker.opening_size) < 0:
        raise ValueError("it starts before the file does")
    return _Traced(start, marker)


def _frames_before(file: Positional, end: int) -> list[_Traced]:
    """Trace the frame that ends at `end`, or all frames of the catalogue that does, last first."""
    section = _section_before(file, end)
    if section[0] != layout.CATALOGUE:
        return [_traced(end, section)]
    head = section[layout.SECTION_PREFIX_BYTES : -layout.CHECK_BYTES]
    if section != layout.write_section(layout.CATALOGUE, head, 0):
        raise ValueError("its checksum is wrong")
    catalogue, end, frames = Catalogue(head), end - len(section), []
    copies = catalogue.copies()
    for _ in range(catalogue.frames):
        opening, marker = copies.pop() if copies else (None, _section_before(file, end))
        frames.append(_traced(end, marker)._replace(opening=opening, is_catalogued=True))
        end = frames[-1].start
    return [frames[0]._replace(catalogue=catalogue), *frames[1:]]


def _possible_ends(file: Positional) -> Iterator[int]:
    """Yield where the archive may end: at the file's end, or before any padding.

    There are several such places, since a check may itself end in zeros.
    """
    yield file.size
    if layout.is_padding(0, file.size):
        size = min(file.size, layout.MOST_PADDING + 1)
        zeros = size - len(file.read(file.size - size, size).rstrip(b"\0"))
        kept = range(min(zeros, layout.TRAILER_BYTES))
        yield from (file.size - zeros + n for n in kept if zeros - n <= layout.MOST_PADDING)


def _all_frames(file: Positional, end: int) -> Iterator[tuple[int, Frame]]:
    traced: list[_Traced] = []
    while end:
        marker = file.read(max(end - MARKER_BYTES, 0), min(end, MARKER_BYTES))
        parity = None
        with suppress(ValueError):  # a section may have those bytes there by chance
            parity = read_trailer(marker) if marker.startswith(MAGIC) else None
        last, *others = _frames_before(file, end - (parity.size if parity else 0))
        traced += [last._replace(parity=parity), *others]
        end = traced[-1].start
    for number, each in enumerate(reversed(traced), 1):
        copy = each.opening and Source(iter([each.opening]), file.name)
        start, end_ = frame_from(
            file.name, number, copy or file.stream_from(each.start), each.marker
        )
        if start.is_catalogued != each.is_catalogued:
            raise ValueError("its catalogue is missing")
        frame = Frame(start, end_._replace(catalogue=each.catalogue, parity=each.parity))
        yield each.start + each.marker.opening_size, frame


def find_frames(file: Positional) -> list[tuple[int, Frame]]:
    """Return each frame, with the offset of its first block."""
    for end in _possible_ends(file):
        with suppress(ValueError, EOFError):
            if frames := list(_all_frames(file, end)):
                return frames
    # Reading from the front finds the place and the cause.
    deque(walk(file.stream_from(0)), maxlen=0)
    raise ArchiveError(f"{file.name}: an end marker is damaged")


def holds_one_file(file: Positional) -> bool:
    """Tell whether this is an archive of one frame, which has no mates and is no collection."""
    try:
        (_, first), *others = find_frames(file)
    except ArchiveError:
        return False
    return not (others or first.start.file_names or first.start.table)
