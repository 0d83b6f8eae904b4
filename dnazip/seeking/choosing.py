"""Work out which mates of which units a choice of files and of mates stands for."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dnazip.archive.read.mates import MateChoice, checked_mates
from dnazip.archive.read.members import Member
from dnazip.errors import OptionError
from dnazip.seeking.archive import Archive


class Chosen(NamedTuple):
    """One file, some mates of a unit in turn, or some of those that one file has interleaved."""

    member: Member  # the first
    mates: tuple[int, ...] = ()  # from 1; none for a file that has no mates, taken as it is

    @property
    def is_whole_file(self) -> bool:
        return len(self.mates) == (self.member.streams > 1)


def as_it_is(member: Member) -> Chosen:
    return Chosen(member, (member.stream + 1,) * (member.streams > 1))


def _of_unit(archive: Archive, named: Sequence[Member], mates: tuple[int, ...]) -> Chosen:
    unit, own = archive.mates_of(named[0]), tuple(each.stream + 1 for each in named)
    frame = archive.frame_of(named[0])
    if not mates and len(own) == len(unit):
        # A folder or a pattern takes index reads too, which an aligner must not get unasked.
        MateChoice(interleave=True).among(frame, archive.name)
    for mate in MateChoice(mates).among(frame, archive.name) if mates else ():
        if mate not in own:
            raise OptionError(
                f"{archive.name}: {named[0].name} is mate {own[0]}; mate {mate} is "
                f"{unit[mate - 1].name}"
            )
    mates = mates or own
    return Chosen(unit[mates[0] - 1], mates)


def choose(
    archive: Archive,
    names: Iterable[str],
    mate: int | Sequence[int] | None = None,
    *,
    interleave: bool = False,
) -> list[Chosen]:
    """Apply the choice of mates to some files, folders or patterns.

    If any of the files has mates, those that have none, such as a sample sheet, are left out.
    """
    files, mates = archive.select_files(names), checked_mates(mate)
    if not (mates or interleave):
        return list(map(as_it_is, files))
    units: dict[tuple[int, int], dict[int, Member]] = {}
    for file in files:
        if file.streams > 1:
            units.setdefault(file.unit_key, {})[file.stream] = file
    if interleave and not mates and files[1:] and not any(len(u) > 1 for u in units.values()):
        raise OptionError(
            f"{archive.name}: {files[0].name} and {files[1].name} are not stored as mates, so "
            "they cannot be interleaved"
        )
    if not units:
        return [Chosen(file, mates) for file in files]
    return [_of_unit(archive, list(unit.values()), mates) for unit in units.values()]


def choose_one(
    archive: Archive, name: str, mate: int | Sequence[int] | None, *, interleave: bool = False
) -> Chosen:
    chosen = choose(archive, [name], mate, interleave=interleave)
    if len(chosen) != 1:
        raise OptionError(f"{archive.name}: {name} stands for {len(chosen):,} files; name one")
    return chosen[0]
