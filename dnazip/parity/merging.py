"""Make one archive of damaged copies, by taking each checked part from a copy in which it holds."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.errors import ArchiveError
from dnazip.files.phases import phase_progress
from dnazip.files.positional import Positional
from dnazip.parity.layout import MARKER_BYTES, SECTOR_BYTES, read_header
from dnazip.parity.spool import Spool
from dnazip.parity.views import Patchwork, ZeroFilledFile, add_range, chunks_in
from dnazip.records.arrays import ARRAY_NAMES

_PROBES = 256
_PROBE_BYTES = 16
_SOUGHT_BYTES = 32
_SCANNED_BYTES = 1 << 20
_MOST_MIXED_BYTES = 1 << 24  # that are tried for one part
# Lost sectors and missing bytes read as zeros, which compressed data hardly ever has in a row.
_HOLE = re.compile(rb"\0{16,}|\A\0+|\0+\Z")


class Merged(NamedTuple):
    file: Positional  # reads from the copies
    taken: list[range]  # the parts that are not as the first copy has them


def _agree(first: ZeroFilledFile, second: ZeroFilledFile) -> bool:
    """Tell whether two files are the same at most places where neither is blank."""
    start, stop = max(first.start, second.start), min(first.stop, second.stop) - _PROBE_BYTES
    places = range(start, stop + 1, max((stop - start) // _PROBES, 1))
    probes = ([each.read(place, _PROBE_BYTES) for each in (first, second)] for place in places)
    votes = [ours == theirs for ours, theirs in probes if any(ours) and any(theirs)]
    if not votes:
        return (first.start, first.stop) == (second.start, second.stop)
    return 2 * sum(votes) >= len(votes)


def _shifts_by_search(file: ZeroFilledFile, part: ZeroFilledFile) -> Iterator[int]:
    """Yield the places in `file` at which `part` may start, going by a few samples of it."""
    places = [0, SECTOR_BYTES, *(part.stop * eighth // 8 for eighth in range(1, 8))]
    sought = {place: part.read(place, _SOUGHT_BYTES) for place in places}
    sought = {place: sample for place, sample in sought.items() if not _HOLE.search(sample)}
    for start in range(0, file.stop, _SCANNED_BYTES):
        data = file.read(start, _SCANNED_BYTES + _SOUGHT_BYTES)
        for place, sample in list(sought.items()):
            if (found := data.find(sample)) >= 0:
                del sought[place]
                yield start + found - place


def _shift_of(copy: Positional, file: Positional) -> int:
    """Return the position in the file of the copy's first byte."""

    def shifts() -> Iterator[int]:
        yield from (0, file.size - copy.size)
        yield from _shifts_by_search(ZeroFilledFile(file), ZeroFilledFile(copy))
        yield from (
            -shift for shift in _shifts_by_search(ZeroFilledFile(copy), ZeroFilledFile(file))
        )

    for shift in shifts():
        if _agree(ZeroFilledFile(file), ZeroFilledFile(copy, shift)):
            return shift
    raise ArchiveError(f"{copy.name}: it has too little in common with {file.name} to be its copy")


def _filled(version: bytes, others: Sequence[bytes]) -> bytes:
    """Fill the holes of one version from the others."""
    for other in others:
        if other != version:
            version = _HOLE.sub(partial(_same_place_in, other), version)
    return version


def _same_place_in(other: bytes, hole: re.Match[bytes]) -> bytes:
    return other[hole.start() : hole.end()]


def _parses(parse: Callable[[bytes], object], data: bytes) -> bool:
    with suppress(ValueError):
        parse(data)
        return True
    return False


def _has_check(check: bytes, data: bytes) -> bool:
    return layout.check(data) == check


def _is_frame_header(header: bytes) -> bool:
    fields, check = header[: -layout.CHECK_BYTES], header[-layout.CHECK_BYTES :]
    return header.startswith(layout.MAGIC) and _has_check(check, fields)


class _Merger:
    def __init__(self, copies: list[ZeroFilledFile], spool: Spool) -> None:
        self._copies, self._spool = copies, spool
        self._stop = max(copy.stop for copy in copies)
        self._blocks = 0  # of the present frame
        self.merged = Patchwork()
        self.taken: list[range] = []
        self._progress = phase_progress("merging", self._stop)

    def _versions(self, size: int) -> list[bytes]:
        return [copy.read(self.merged.size, size) for copy in self._copies]

    def _candidates(self, size: int) -> Iterator[bytes]:
        """Yield the next bytes as each copy has them, and then mixed sector by sector."""
        yield from (copy.read(self.merged.size, size) for copy in self._copies)
        if size > _MOST_MIXED_BYTES:
            return
        versions = self._versions(size)
        versions += [_filled(version, versions) for version in versions]
        choices = [
            dict.fromkeys(each[max(start, 0) : start + SECTOR_BYTES] for each in versions[::-1])
            for start in range(-(self.merged.size % SECTOR_BYTES), size, SECTOR_BYTES)
        ]
        yield from versions[len(self._copies) :]
        tries = _MOST_MIXED_BYTES // max(size, SECTOR_BYTES)
        yield from map(b"".join, islice(product(*choices), tries))

    def _find(self, size: int, is_sound: Callable[[bytes], bool]) -> bytes | None:
        if self.merged.size + size > self._stop:
            return None
        return next(filter(is_sound, self._candidates(size)), None)

    def _put(self, data: bytes) -> None:
        start, stop = self.merged.size, self.merged.size + len(data)
        holders = (copy for copy in self._copies if copy.start <= start and stop <= copy.stop)
        holder = next((copy for copy in holders if copy.read(start, len(data)) == data), None)
        if holder:
            self.merged.append(holder, start, stop)
        else:
            self.merged.append(self._spool, self._spool.append(data), self._spool.size)
        if holder is not self._copies[0]:
            add_range(self.taken, start, stop)
        if self._progress:
            self._progress(len(data))

    def _guess(self, size: int) -> None:
        """Take a part that no copy has sound, with the holes of the first filled from the rest."""
        if size := min(size, self._stop - self.merged.size):
            first, *others = self._versions(size)
            self._put(_filled(first, others))

    def _take(self, size: int, is_sound: Callable[[bytes], bool]) -> bool:
        """Take a part whose size is known, and tell whether there may be more."""
        if data := self._find(size, is_sound):
            self._put(data)
        else:
            self._guess(size)
        return self.merged.size < self._stop

    def _take_frame_header(self) -> bool:
        if header := self._find(layout.FRAME_HEADER_BYTES, _is_frame_header):
            self._put(header)
            self._blocks = 0
        return bool(header)

    def _take_parity(self) -> bool:
        if header := self._find(MARKER_BYTES, partial(_parses, read_header)):
            parity = read_header(header)
            all(self._take(unit.size, partial(parity.is_sound, unit)) for unit in parity.units())
        return bool(header)

    def _is_section(self, section: bytes) -> bool:
        """Tell whether a section passes its check.

        Blocks and end markers seed that with their number, and other sections with 0.
        """
        fields, check = section[: -layout.CHECK_BYTES], section[-layout.CHECK_BYTES :]
        is_numbered = section[0] == layout.END or section[0] in ARRAY_NAMES
        return layout.check(fields, self._blocks if is_numbered else 0) == check

    def _take_body(self, head: layout.BlockHead) -> None:
        for number, start in enumerate(range(0, head.body_size, layout.CHUNK_BYTES)):
            check = head.chunk_checks[number * layout.CHECK_BYTES :][: layout.CHECK_BYTES]
            size = min(layout.CHUNK_BYTES, head.body_size - start)
            if not self._take(size, partial(_has_check, check)):
                return

    def _take_section(self) -> bool:
        prefixes = self._candidates(layout.SECTION_PREFIX_BYTES)
        # The smallest first, since a damaged size is mostly far too large.
        for size in sorted({int.from_bytes(prefix[1:], "little") for prefix in prefixes}):
            whole = layout.SECTION_PREFIX_BYTES + size + layout.CHECK_BYTES
            if size <= layout.MAX_BLOCK_BYTES and (section := self._find(whole, self._is_section)):
                break
        else:
            return False
        self._put(section)
        if section[0] in ARRAY_NAMES:
            self._blocks += 1
            fields = section[layout.SECTION_PREFIX_BYTES : -layout.CHECK_BYTES]
            try:
                head = layout.read_block_head(section[0], fields)
            except ValueError:
                return False
            self._take_body(head)
        return True

    def _is_blank_from_here(self, copy: ZeroFilledFile) -> bool:
        return not any(chunk.strip(b"\0") for chunk in chunks_in(copy, self.merged.size, copy.stop))

    def run(self) -> None:
        while self._take_frame_header() or self._take_parity() or self._take_section():
            pass
        first = self._copies[0]
        if all(map(self._is_blank_from_here, self._copies)):  # only the first keeps its padding
            self.merged.append(first, self.merged.size, first.stop)
            return
        while self.merged.size < self._stop:
            self._guess(min(layout.CHUNK_BYTES, self._stop - self.merged.size))


def merge(file: Positional, copies: Sequence[Positional], folder: str | None = None) -> Merged:
    """Return a view of an archive in which other copies stand in for its damaged parts.

    The result still has to be tested, since it holds a guess wherever no copy is sound.
    Raises ArchiveError if a copy is of something else.
    """
    shifts = [0, *(_shift_of(copy, file) for copy in copies)]
    placed = zip([file, *copies], shifts, strict=True)
    merger = _Merger(
        [ZeroFilledFile(each, shift - min(shifts)) for each, shift in placed], Spool(folder)
    )
    merger.run()
    return Merged(merger.merged.as_file(file.name), merger.taken)
