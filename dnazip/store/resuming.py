"""Compare a unit with the archive that an earlier command left in the place of its own."""

import os
from collections.abc import Generator, Sequence

from dnazip.archive.format.layout import Delivery
from dnazip.archive.read.members import Member, are_shards, members_by_frame
from dnazip.archive.write.recipes import Recipe
from dnazip.archive.write.settings import Settings
from dnazip.errors import InputError
from dnazip.files.inputs import Path
from dnazip.files.names import SUFFIX, stored_name, unwrapped_name
from dnazip.files.streams import Readable, Source
from dnazip.store.earlier import Earlier, digest_of_content, lies_at, open_earlier
from dnazip.store.handling import Handling
from dnazip.store.unit import Unit


def _name_in_archive(path: str) -> str:
    return os.fsdecode(stored_name(path))


def without_removed(
    sources: Sequence[Path | Readable], archive: str, settings: Settings
) -> list[Path | Readable]:
    """Leave out the files that are gone, if this archive is plainly theirs and is sound."""
    paths = [os.fspath(each) for each in sources if isinstance(each, str | os.PathLike)]
    gone = [path for path in paths if not os.path.lexists(path)]
    if not gone or len(paths) < len(sources):
        return list(sources)
    with open_earlier(archive, settings.reference, settings.threads) as earlier:
        if not earlier or len(earlier.files) != len(paths):
            return list(sources)
        for path, member in zip(paths, earlier.files, strict=True):
            is_default = archive in (unwrapped_name(path) + SUFFIX, path + SUFFIX)
            is_its_own = member.name == _name_in_archive(path) and member.is_named
            is_nameless_mate = member.streams > 1 and not member.is_named and gone != paths
            if not (is_default or is_its_own or is_nameless_mate):
                return list(sources)
        if gone == paths:
            earlier.verify()
    return [path for path in paths if path not in gone]


def lacked_mates(earlier: Earlier, unit: Unit) -> list[Member]:
    """List the files that are gone, and that an archive of the unit's own files holds besides.

    An interrupted removal leaves that behind. An archive of quite other files has none.
    """
    files, folder = earlier.files, os.path.dirname(unit.inputs[0].name)
    if not any(member.is_named for member in files):
        return files[len(unit.inputs) :]
    names = {_name_in_archive(opened.name) for opened in unit.inputs}
    others = [member for member in files if os.path.basename(member.name) not in names]
    if len(others) == len(files):
        return []
    return [each for each in others if not lies_at(os.path.join(folder, each.name))]


def members_holding(earlier: Earlier, unit: Unit, contents: Sequence[Source]) -> list[Member]:
    """Find the member that holds each input, or return an empty list if any input has none.

    A member that has a name must have the input's.
    """
    left, members = list(earlier.files), []
    if len(left) < len(contents) or any(member.is_in_table for member in left):
        return []
    for opened, content in zip(unit.inputs, contents, strict=True):
        name = _name_in_archive(opened.name)
        if not (fitting := [each for each in left if each.name == name or not each.is_named]):
            return []
        digest = digest_of_content(content)
        if not (member := next((each for each in fitting if earlier.holds(each, digest)), None)):
            if not earlier.holds_as_it_is(fitting[0], opened.name):
                return []
            member = fitting[0]
        members.append(member)
        left = left[left.index(member) + 1 :]
    return members


def lacks_recipe(member: Member, recipe: Recipe | None, delivery: Delivery | None) -> bool:
    """Tell whether a member with the right content cannot be rebuilt as it should be."""
    is_other = member.delivery and delivery and member.delivery.md5 != delivery.md5
    if is_other and member.container:
        raise InputError(
            f"{member.name}: is in its archive already with the same content, but as another "
            "delivered file; move that archive away"
        )
    return bool(recipe) and not (member.container and len(member.frames) == 1)


def _copy_with(
    earlier: Earlier, deliveries: Sequence[Delivery | None]
) -> Generator[bytes, None, None]:
    frames = earlier.directory.frames
    for frame, members in enumerate(members_by_frame(frames, earlier.name, earlier.allowance)):
        is_last = frame + 1 == len(frames)
        yield from earlier.copied_frame(
            frame, members, deliveries if is_last else [None] * len(members)
        )


def with_sums(
    earlier: Earlier,
    members: Sequence[Member],
    deliveries: Sequence[Delivery | None],
    settings: Settings,
    handling: Handling,
) -> Generator[bytes, None, None] | None:
    """Return a copy of the archive with the MD5 sums that it lacks, or None if none are due.

    Sums are due if they were asked for, and before a file is removed.
    """
    if not (settings.with_md5 or handling.remove):
        return None
    sums = {member.name: member.delivery for member in earlier.files}
    for member, delivery in zip(members, deliveries, strict=True):
        if delivery and member.delivery and delivery.md5 != member.delivery.md5:
            raise InputError(
                f"{earlier.name}: holds the content of {member.name}, but of a file with the MD5 "
                f"{member.delivery.md5.hex()}, and not {delivery.md5.hex()}"
            )
        if delivery and (not member.delivery or delivery.content_md5 > member.delivery.content_md5):
            sums[member.name] = delivery
    frames = earlier.directory.frames
    if list(sums.values()) == [member.delivery for member in earlier.files]:
        return None
    if frames[1:] and not are_shards(frames):
        raise InputError(
            f"{earlier.name}: is joined from several archives, so it cannot record the MD5 of "
            f"{members[0].name}; move it away, and compress the file again"
        )
    return _copy_with(earlier, list(sums.values()))
