"""Choose among the mates of paired files or of an interleaved one, and give them in step."""

import os
import re
from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple

from dnazip._core.fastx.mate_picker import (
    LoneReadError,
    MatePicker,
    StrangersError,
    are_named_as_mates,
    check_interleaved,
    record_starts_in_file,
)
from dnazip._core.fastx.read_joiner import record_starts
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.archive.format.sections import FrameStart
from dnazip.binary import Bytes
from dnazip.errors import OptionError, advice, remedy, warn
from dnazip.files.names import is_index_read
from dnazip.records.join import Joined

MOST_MATES = max(PAIRED_FILES)
TELLING_TITLES = 2 * MOST_MATES  # so many of a file's first titles show how it is interleaved

_SHOWN_NAME_BYTES = 100
_TITLE = re.compile(rb"[@>]([^\r\n]*)[\r\n]")


class Picked(NamedTuple):
    contents: list[Bytes]  # for each output
    starts: Sequence[int]  # of the records in the first


def checked_mates(mate: int | Sequence[int] | None) -> tuple[int, ...]:
    """Turn a caller's `mate` into a tuple, which is empty if none is chosen."""
    if mate is None:
        return ()
    mates = tuple(mate) if isinstance(mate, Sequence) else (mate,)
    are_known = all(each in range(1, MOST_MATES + 1) for each in mates)
    if not (mates and are_known and len(set(mates)) == len(mates)):
        raise OptionError(f"a mate is one of 1 to {MOST_MATES} and is chosen once, unlike {mate!r}")
    return tuple(map(int, mates))


def _shown(name: bytes) -> str:
    return name[:_SHOWN_NAME_BYTES].decode(errors="backslashreplace")


def _read_files(frame: FrameStart) -> tuple[int, ...]:
    """Return the numbers, from 1, of a frame's first two files that are not index reads."""
    names = enumerate(frame.file_names, 1)
    return tuple(mate for mate, name in names if not is_index_read(name))[:2] or (1, 2)


def _is_plain_pair(frame: FrameStart) -> bool:
    return frame.files == len(_read_files(frame)) == 2


def paired_refusal(frame: FrameStart, place: str, *other_remedies: str) -> OptionError:
    """Make the error for paired files that were asked for as one file."""
    names = ", ".join(os.fsdecode(name) or "unnamed" for name in frame.file_names)
    reads = _read_files(frame)
    if _is_plain_pair(frame):
        remedies = [remedy("use {}", interleave=True), remedy("choose one as with {}", mate=1)]
    else:
        chosen = reads if reads[1:] else reads[0]
        remedies = [
            remedy("leave out the index reads with {}", mate=chosen),
            remedy("interleave all with {}", mate=tuple(range(1, frame.files + 1))),
        ]
    return OptionError(
        f"{place}: holds {frame.files} paired files ({names}){advice(*remedies, *other_remedies)}"
    )


def _by_name() -> str:
    return remedy("take its files by name with {}", of="cat", member=...)


def unpaired_refusal(archive: str, mates: Sequence[int]) -> OptionError:
    """Make the error for a mate of a collection that has no paired files."""
    by_name = remedy("name a file whose mates are interleaved with {}", of="cat", member=...)
    return OptionError(f"{archive}: has no paired file that is mate {max(mates)}{advice(by_name)}")


def _not_interleaved(archive: str, mates: Sequence[int], cause: str) -> OptionError:
    return OptionError(
        f"{archive}: has no mate {max(mates)}, since it holds one file whose mates are not "
        f"interleaved: {cause}"
    )


def lone_record_refusal(archive: str, mates: Sequence[int]) -> OptionError:
    return _not_interleaved(archive, mates, "its last record has no mate")


def _strangers_refusal(archive: str, mates: Sequence[int], error: StrangersError) -> OptionError:
    one, other = map(_shown, error.args)
    return _not_interleaved(archive, mates, f"{other} follows {one}")


def check_titles(titles: list[bytes], count: int, archive: str, mates: Sequence[int]) -> None:
    """Refuse the choice of `mates` unless the titles are those of fragments of `count` records."""
    try:
        check_interleaved(titles, count)
    except StrangersError as error:
        raise _strangers_refusal(archive, mates, error) from None


def _check_has_mates(place: str, count: int, mates: Sequence[int], *remedies: str) -> None:
    if max(mates) > count:
        raise OptionError(
            f"{place}: has {count} mates, and no mate {max(mates)}{advice(*remedies)}"
        )


def interleaved_mates(
    first_titles: list[bytes], archive: str, mates: Sequence[int], expected: int | None = None
) -> int:
    """Count the records in each fragment of an interleaved file, which must have these `mates`.

    Where the titles are too few to tell, there are `expected` or else two.
    """
    titles = first_titles[:TELLING_TITLES]
    strangers = (n for n, title in enumerate(titles) if not are_named_as_mates(titles[0], title))
    # More than four are serial numbers such as SRR1.1 to SRR1.5, which the check below judges.
    named = count if (count := next(strangers, 0)) in PAIRED_FILES else None
    count = named or expected or min(PAIRED_FILES)
    check_titles(titles, count, archive, mates)
    if expected not in (None, count):
        raise OptionError(f"{archive}: has {count} mates for each read, and not {expected}")
    _check_has_mates(archive, count, mates)
    return count


class MateChoice(NamedTuple):
    """What a caller wants of an archive's mates."""

    mates: tuple[int, ...] = ()  # from 1, in the order of the output
    interleave: bool = False
    is_of_one_unit: bool = False

    def skips(self, frame: FrameStart) -> bool:
        """Tell whether a frame has a collection's unpaired files, none of which is a mate."""
        return bool(self.mates and frame.table and frame.files == 1 and not self.is_of_one_unit)

    def among(self, frame: FrameStart, place: str, *remedies: str) -> tuple[int, ...]:
        """Return the mates to take from a frame, or none if its one file is taken as it is."""
        if frame.files == 1:
            return self.mates
        if self.mates:
            _check_has_mates(place, frame.files, self.mates, *remedies)
            return self.mates
        if not (self.interleave and _is_plain_pair(frame)):
            raise paired_refusal(frame, place, *remedies)
        return 1, 2


class Resumption(NamedTuple):
    """What only the start of a frame shows, for a reader that begins at a later fragment."""

    first_titles: list[bytes]  # one for each paired file, or the first of an interleaved file


def record_starts_of(joined: Joined) -> memoryview:
    """Return the starts of the records in a block of one file."""
    starts = record_starts(joined.reads.entry_sizes) if joined.reads else joined.title_starts
    return memoryview(starts).cast("I")


def first_titles_of(joined: Joined) -> list[bytes]:
    """Return enough of a block's first titles to show how its file is interleaved."""
    content, starts = memoryview(joined.contents[0]), record_starts_of(joined)[:TELLING_TITLES]
    return [bytes(title[1]) for start in starts if (title := _TITLE.search(content, start))]


def _picked(outputs: Sequence[Bytes], starts: Bytes) -> Picked:
    return Picked(list(outputs), memoryview(starts).cast("q"))


class _OneFile:
    """Passes on the blocks of frames that hold one file. Its subclasses pick mates."""

    def take(self, joined: Joined) -> Iterable[Picked]:
        return [Picked(joined.contents, record_starts_of(joined))]

    def finish(self, *, is_last: bool) -> Iterable[Picked]:
        return []


class _FilesApart(_OneFile):
    """Gives chosen files of a paired frame exactly, each to its own output."""

    def __init__(self, mates: Sequence[int]) -> None:
        self._files = [mate - 1 for mate in mates]

    def take(self, joined: Joined) -> Iterable[Picked]:
        assert joined.reads
        starts = record_starts_in_file(joined.reads.table, joined.reads.entry_sizes, self._files[0])
        contents = [joined.contents[file] for file in self._files]
        return [Picked(contents, memoryview(starts).cast("I"))]


class _FilesInTurn(_OneFile):
    """Interleaves chosen files of a paired frame."""

    def __init__(
        self, frame: FrameStart, place: str, mates: Sequence[int], resumption: Resumption | None
    ) -> None:
        self._place, self._has_warned = place, False
        self._picker = MatePicker(frame.files, [mate - 1 for mate in mates], True, False)
        if resumption:
            self._picker.resume(resumption.first_titles)

    def _give(self, joined: Joined | None) -> Picked:
        try:
            if joined and joined.reads:
                given = self._picker.take_paired(joined.contents, *joined.reads[:2])
            else:
                given = self._picker.finish()
        except StrangersError as error:
            one, other = map(_shown, error.args)
            raise self._out_of_step(f"the reads {one} and {other} stand in one place") from None
        except LoneReadError as error:
            name, file = error.args
            raise self._out_of_step(f"file {file + 1} ends before {_shown(name)}") from None
        if self._picker.unmatched and not self._has_warned:
            self._has_warned, (one, other) = True, map(_shown, self._picker.unmatched)
            warn(
                f"{self._place}: the first reads, {one} and {other}, are not named as mates, so "
                "the files are paired by their order alone"
            )
        return _picked(*given)

    def _out_of_step(self, cause: str) -> OptionError:
        return OptionError(
            f"{self._place}: the mates are out of step, since {cause}"
            + advice(remedy("take each file by itself, as with {}", mate=1))
        )

    def take(self, joined: Joined) -> Iterable[Picked]:
        return [self._give(joined)]

    def finish(self, *, is_last: bool) -> Iterable[Picked]:
        yield self._give(None)
        if self._picker.mid_line and not is_last:
            yield Picked([b"\n"], ())


class _InterleavedFile(_OneFile):
    """Picks mates out of one file, which may go on through several frames."""

    def __init__(
        self,
        archive: str,
        mates: Sequence[int],
        resumption: Resumption | None,
        *,
        apart: bool,
        expected: int | None,
    ) -> None:
        self._archive, self._mates, self._apart, self._expected = archive, mates, apart, expected
        self._picker: MatePicker | None = None
        self._preface: list[Joined] = []  # blocks that come before the first record
        if resumption:
            self._picker = self._picker_for(resumption.first_titles)
            self._picker.resume([])

    def _picker_for(self, first_titles: list[bytes]) -> MatePicker:
        count = interleaved_mates(first_titles, self._archive, self._mates, self._expected)
        return MatePicker(count, [mate - 1 for mate in self._mates], False, self._apart)

    def take(self, joined: Joined) -> Iterable[Picked]:
        self._preface.append(joined)
        if not self._picker:
            if not record_starts_of(joined):
                return []
            self._picker = self._picker_for(first_titles_of(joined))
        blocks, self._preface = self._preface, []
        try:
            return [
                _picked(*self._picker.take_interleaved(each.contents[0], record_starts_of(each)))
                for each in blocks
            ]
        except StrangersError as error:
            raise _strangers_refusal(self._archive, self._mates, error) from None

    def finish(self, *, is_last: bool) -> Iterable[Picked]:
        if not self._picker:
            if self._preface:
                raise _not_interleaved(self._archive, self._mates, "it has no records")
            return
        try:
            yield _picked(*self._picker.finish())
        except StrangersError as error:
            raise _strangers_refusal(self._archive, self._mates, error) from None
        except LoneReadError:
            raise lone_record_refusal(self._archive, self._mates) from None
        if self._picker.mid_line and self._mates[1:] and not (self._apart or is_last):
            yield Picked([b"\n"], ())


def pick_mates(
    results: Iterable[FrameStart | Joined],
    archive: str,
    choice: MateChoice,
    *,
    apart: bool = False,
    takes_all: bool = False,
    resumption: Resumption | None = None,
) -> Generator[Picked, None, None]:
    """Yield the chosen mates from frames and their blocks, interleaved or else each `apart`.

    With `takes_all`, it is an error if a fragment has other mates too.
    """
    picker, previous, skips = _OneFile(), None, False
    for result in results:
        if isinstance(result, Joined):
            if any(map(len, result.contents)) and not skips:
                yield from picker.take(result)
        elif skips := choice.skips(result):
            pass
        elif not previous or result.files > 1 or previous.files > 1:
            yield from picker.finish(is_last=False)
            if takes_all and result.files > 1:
                raise mixture_refusal(result)
            place = result.place if previous else archive
            mates = choice.among(result, place, _by_name() if previous else "")
            if result.files == 1 and mates:
                expected = len(mates) if takes_all else None
                picker = _InterleavedFile(place, mates, resumption, apart=apart, expected=expected)
            elif result.files == 1:
                picker = _OneFile()
            elif apart or len(mates) == 1:
                picker = _FilesApart(mates)
            else:
                picker = _FilesInTurn(result, place, mates, resumption)
            previous, resumption = result, None
        del result  # so that the next block can have its memory
    if skips and not previous:
        raise unpaired_refusal(archive, choice.mates)
    yield from picker.finish(is_last=True)


def mixture_refusal(frame: FrameStart) -> OptionError:
    """Make the error for a frame whose files cannot go to the outputs of the first frame's."""
    return OptionError(
        f"{frame.place} does not hold as many files as the first{advice(_by_name())}"
    )
