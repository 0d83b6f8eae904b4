"""Compare the files on the disk with a collection, and plan what has to change in it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from dnazip.archive.read.members import Member
from dnazip.archive.reference import Reference, is_reference
from dnazip.archive.write.settings import Settings
from dnazip.errors import InputError, OptionError, advice, remedy
from dnazip.files.inputs import Original
from dnazip.files.names import unwrapped_name
from dnazip.files.trees import name_inside
from dnazip.store.collection.contents import Packed
from dnazip.store.collection.finding import Findings
from dnazip.store.collection.plan import FramePlan, new_frames, paired_units
from dnazip.store.collection.replanning import replanned, settings_for
from dnazip.store.earlier import Earlier, lies_at


class Change(NamedTuple):
    added: list[Packed]
    dropped: set[str]  # the names of the members that some of those replace


def advice_to_add() -> str:
    return advice(remedy("add to it with {}", append=True)).replace(";", ", or", 1)


def check_extensible(earlier: Earlier, given: Reference | None, added: Sequence[Original]) -> None:
    if not earlier.is_collection:
        raise OptionError(
            f"{earlier.name}: is not a collection, made by `dnazip pack`, so no file can be added"
        )
    if given and not earlier.directory.frames[0].start.reference:
        raise OptionError(f"{earlier.name}: has no reference, and cannot be given one")
    reference = earlier.reference_of(0)
    for original in added if reference else ():
        if is_reference(reference, original.name):
            raise OptionError(f"{original.name}: is the reference, so it cannot be added")


def _names_of(findings: Findings) -> set[str]:
    return {form for each in findings.found for form in (each.name, unwrapped_name(each.name))}


def unknown_among(earlier: Earlier, paths: Sequence[str]) -> list[str]:
    """List the missing paths that the collection does not hold either."""

    def is_held(path: str) -> bool:
        with suppress(OptionError):
            return bool(name_inside(path) and earlier.select([path], patterns=False))
        return False

    return [path for path in paths if not is_held(path)]


def overlaps(earlier: Earlier, findings: Findings) -> bool:
    """Tell whether the archive was made of some of the same files or folders."""
    names = _names_of(findings) | set(map(name_inside, findings.missing))
    # The current folder has no name, and holds whatever the collection does.
    is_all = any(not name_inside(top) for top in findings.walked)
    return is_all or any(each.is_named and each.name in names for each in earlier.members)


def lacked_files(earlier: Earlier, findings: Findings) -> list[Member]:
    """List the files that only the archive still holds, so that replacing it would lose them.

    An interrupted removal leaves such files. An archive of quite other files and folders has none.
    """
    if not overlaps(earlier, findings):
        return []
    names = _names_of(findings)
    others = (each for each in earlier.files if each.is_named and each.name not in names)
    return [each for each in others if not (lies_at(each.name) or lies_at(f"/{each.name}"))]


def names_all(earlier: Earlier, findings: Findings) -> bool:
    """Tell whether the archive has a member by the name of each file that was found."""
    return all(each.is_folder or earlier.get(each.name) for each in findings.found)


def _as_delivered(earlier: Earlier, mate: Packed) -> Packed:
    """Give an unchanged mate that is stored again the sum and the recipe that it has had."""
    member = earlier.by_name[os.fsdecode(mate.entry.name)]
    if mate.container and not member.container:
        return mate
    stored, found = member.details.wrapping, mate.details.wrapping
    if member.container and not (stored and found and stored.md5 == found.md5):
        raise InputError(
            f"{mate.path}: must be stored again with its mate, but is not the gzip file that "
            f"{earlier.name} can give back; unpack that one in its place first"
        )
    return mate._replace(details=mate.details._replace(wrapping=stored), container=member.container)


def change_for(
    earlier: Earlier, files: Sequence[Packed], *, replaces: bool, removes: bool
) -> Change:
    """Decide, by their content, which files are to be added and which members they replace."""
    folders = {member.name for member in earlier.members if member.is_folder}
    added, dropped = [], set()
    for file in files:
        name, wrapping = os.fsdecode(file.entry.name), file.details.wrapping
        if file.entry.is_folder or not (member := earlier.by_name.get(name)):
            added += [] if file.entry.is_folder and name in folders else [file]
            continue
        is_same = earlier.holds(member, file.details.digest or b"")
        if not is_same and file.container and earlier.holds_as_it_is(member, file.path):
            continue
        # A wrapped file's own sum and recipe cannot be had once it is gone.
        sums = {each.md5 for each in (wrapping, member.delivery) if each}
        lacks_sum = (removes and wrapping and not member.delivery) or (
            file.container and not member.container and len(sums) < 2
        )
        if is_same and not (lacks_sum or ((removes or file.container) and len(sums) > 1)):
            continue
        if not (replaces or (is_same and lacks_sum)):
            what = "another MD5" if is_same else "other content"
            raise InputError(
                f"{earlier.name}: already has a file named {name}, with {what}; "
                "give the new one another name, so that both are kept"
            )
        if member.size and not file.entry.size:  # as a failed download or a full disk leaves it
            raise InputError(
                f"{file.path}: is empty, and would replace what {earlier.name} holds of it; "
                "if that is meant, remove it from the archive first"
            )
        added.append(file)
        dropped.add(name)
    if replaces and added:
        # A mate that is delivered late, or again, is paired with those that are there.
        paths = {file.path for file in added}
        units = (unit for unit in paired_units(files) if any(each.path in paths for each in unit))
        mates = [file for unit in units for file in unit if file.path not in paths]
        added += (_as_delivered(earlier, mate) for mate in mates)
        dropped |= {os.fsdecode(file.entry.name) for file in mates}
    return Change(sorted(added, key=lambda file: file.entry.name), dropped)


def frames_after(
    earlier: Earlier, change: Change, settings: Settings
) -> list[tuple[FramePlan, Settings]]:
    """Plan the collection as it will be after a change. New files of reads get new frames."""
    frames = range(len(earlier.directory.frames))
    first, *old = replanned(earlier, frames, change.dropped, settings)
    others, *new = new_frames(change.added, settings.least_for_contigs)
    plans = [first._replace(units=[*first.units, *others.units]), *old, *new]
    return [(plan, settings_for(plan, earlier, settings)) for plan in plans]
