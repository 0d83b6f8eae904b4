"""Restore an archive's streams to their outputs, plain or wrapped."""

import errno
import os
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from functools import partial
from itertools import chain, compress, cycle
from operator import not_

from dnazip.archive.format.layout import MAGIC
from dnazip.archive.format.shard_order import is_named_as_shard
from dnazip.archive.read.members import Member, members_of, refuse_inexact
from dnazip.archive.read.reader import Restorer
from dnazip.archive.reference import Reference, originals_of
from dnazip.archive.results import DoneEarlier, Summary
from dnazip.binary import Bytes
from dnazip.errors import NamedErrors, OptionError, file_error, warn
from dnazip.files.inputs import Input, Original, Path
from dnazip.files.names import (
    SUFFIX,
    names_sequences,
    paired_names,
    refuse_repeats,
    restored_name,
    unwrapped_name,
    wrapper_by_suffix,
)
from dnazip.files.rights import Attributes, Readers, attributes_of_copy
from dnazip.files.streams import Sink, Writable, name_of
from dnazip.files.writing_behind import written_behind
from dnazip.store.commit import Commit, IfPresent, folder_of, is_stream
from dnazip.store.forms import Form, blocks_to_restore, first_members
from dnazip.store.handling import Handling

# How the content of a file with such a suffix starts, with its BGZF or without it.
_STARTS = {
    SUFFIX: (MAGIC,),
    ".bam": (b"\x1f\x8b", b"BAM\1"),
    ".bcf": (b"\x1f\x8b", b"BCF"),
    ".cram": (b"CRAM",),
    ".sam": (),
}


def default_outputs(
    archive: str, reader: Restorer, directory: Path | None, form: Form, *, joins: bool
) -> list[str]:
    """Name the outputs, beside the archive or in a directory. A collection gets a folder."""
    frame, members = reader.first_frame, first_members(reader)
    if directory is not None:
        archive = os.path.join(directory, os.path.basename(archive))
    if frame.table:
        return [os.path.dirname(archive) or "."]
    stored = [] if joins else frame.file_names
    if frame.shard and is_named_as_shard(archive, frame.shard):
        stored = [b""] * len(stored)  # a part must not pass for the whole file
    names = paired_names(archive, stored) if stored else [restored_name(archive)]
    if members[0].container and not (stored or members[0].is_bam):
        # The archive's name may say what it restores to, as `run.tgz.dnz` does.
        is_rebuilt = form.rebuilds(members[0])
        if wrapper_by_suffix(names[0]) == "BGZF" and (is_rebuilt or form.exact is None):
            return names
        names = [unwrapped_name(names[0])]
    form = form._replace(exact=False) if joins else form
    return list(map(form.name_of, members, names))


def folder_among(outputs: Sequence[Path | Writable], archive: str) -> str | None:
    """Return the folder that a collection is to be unpacked in, or None to join its files."""
    if len(outputs) == 1 and is_stream(outputs[0]):
        return None
    folder = name_of(outputs[0]) if len(outputs) == 1 else ""
    if not folder or (names_sequences(folder) and not os.path.isdir(folder)):
        raise OptionError(
            f"{archive}: is a collection, so its files are restored as they were and the output "
            "names their folder; only a stream gets them joined"
        )
    return folder


def refuse_to_lose_containers(members: Iterable[Member], archive: str) -> None:
    """Refuse to remove an archive that was made to give these files back, if only content is.

    One that has their gzip only as a precaution, from `--rm`, may go with a warning.
    """
    lost = [(each.name, each.container.is_default) for each in members if each.container]
    for name in (name for name, is_default in lost if is_default):
        raise OptionError(
            f"{archive}: cannot be removed when only the content of {name} is restored"
        )
    if lost:
        warn(f"{archive}: once it is removed, the gzip that {lost[0][0]} came in cannot be rebuilt")


def _refuse_to_lose_later_frames(reader: Restorer, rebuilt: Sequence[bool]) -> None:
    """Refuse to remove joined archives if the later ones hold more than the outputs have got."""
    members = members_of(reader.frames, reader.name, reader.allowance)
    if member := next((each for each in members if each.is_in_table), None):
        raise OptionError(
            f"{reader.name}: cannot be removed when {member.name} is joined to other files; "
            "unpack it instead"
        )
    later = (each for each in members if each.frames.start)
    refuse_to_lose_containers(
        (each for each in later if not (any(rebuilt) and rebuilt[each.stream])), reader.name
    )


def refuse_to_replace_archive(destination: Path | Writable) -> None:
    """Refuse to overwrite an archive with restored content, since it may be an only copy."""
    if not is_stream(destination) and os.path.isfile(name := name_of(destination)):
        with NamedErrors(name), open(name, "rb") as file:
            if file.read(len(MAGIC)) == MAGIC and not os.path.islink(name):
                raise file_error(errno.EEXIST, "is an archive, and is not replaced", name)


def check_suffix(destination: Path | Writable, start: bytes) -> None:
    """Refuse a name that would pass content with this start off as something else."""
    name = "" if is_stream(destination) else name_of(destination)
    suffix = os.path.splitext(name)[1].lower()
    if (
        suffix in _STARTS
        and not start.startswith(_STARTS[suffix])
        and _is_plainly_other(start, suffix)
    ):
        raise OptionError(
            f"{name}: would not be a {suffix} file, and other programs would take it for one; "
            "give it another suffix"
        )


def _is_plainly_other(start: bytes, suffix: str) -> bool:
    """Tell whether content clearly is not of the suffix's format.

    SAM has no magic bytes, so only a title of FASTA or FASTQ rules it out.
    """
    return suffix != ".sam" or start[:1] == b">" or (start[:1] == b"@" and start[3:4] != b"\t")


def _wrapper_for(destination: Path | Writable, bgzf: bool | None, start: bytes) -> str | None:
    named = wrapper_by_suffix(destination)
    if bgzf and named not in (None, "BGZF"):
        raise OptionError(f"{name_of(destination)}: is named as {named}, so it cannot be BGZF")
    # An archive of an earlier version may hold BAM without the BGZF that is part of it.
    is_bare = start.startswith((b"BAM\1", b"BCF")) and name_of(destination).endswith(
        (".bam", ".bcf")
    )
    return (named or "BGZF" * is_bare or None) if bgzf is None else "BGZF" if bgzf else None


def commit_for(
    archive: Input,
    reference: Reference | None,
    handling: Handling,
    folder: str | None,
    *,
    is_one_file: bool = False,
) -> Commit:
    """Return the commit for restoring an archive, after checking any request to remove it."""
    originals = list(filter(None, [archive.original]))
    commit = Commit(originals, handling, references=originals_of(reference))
    if handling.remove:
        if folder is None or not originals:
            raise OptionError(
                f"{archive.name}: can be removed only if it and its outputs are named files, "
                "not links, pipes or devices"
            )
        check = handling.reach.check_removable
        commit.allow_removal(
            partial(
                check,
                output_folder=folder,
                reference=reference,
                is_restoring=True,
                has_stand_in=is_one_file,
            )
        )
    return commit


def limited_by(attributes: Attributes, readers: Readers, sources: Sequence[Original]) -> Attributes:
    """Shut out those who may not read one of the sources."""
    for source in sources:
        attributes = attributes.limited_to(readers.of(source))
    return attributes


def attributes_of_restored(
    archive: Input, reference: Reference | None, folder: str | None
) -> Attributes:
    """Return a restored file's attributes, limited also by the reference, whose bases it has."""
    readers, references = Readers(folder), originals_of(reference)
    attributes = attributes_of_copy(readers, list(filter(None, [archive.original])), references)
    return limited_by(attributes, readers, references)


def if_present_for(handling: Handling, *, has_more_to_do: bool) -> IfPresent:
    """Decide what happens to an output that exists.

    One with the right content counts as restored, unless all exist and the command does not resume.
    """
    if handling.force:
        return IfPresent.REPLACE
    return IfPresent.COMPARE if handling.resumes or has_more_to_do else IfPresent.REFUSE


def _first_bytes(contents: Sequence[Bytes], number: int) -> bytes:
    return bytes(memoryview(contents[number])[: len(MAGIC)]) if contents else b""


def restore(
    reader: Restorer,
    archive: Input,
    destinations: Sequence[Path | Writable],
    handling: Handling,
    form: Form,
    *,
    interleave: bool,
    mate: "int | Sequence[int] | None",
    are_default: bool = False,
) -> Summary:
    """Write each stream to its destination, or several to one.

    The suffixes of the destinations are checked, unless they `are_default`.
    """
    members = first_members(reader)
    is_file_by_file = mate is None and not interleave and len(members) == len(destinations)
    if form.exact and not is_file_by_file:
        raise OptionError(f"{archive.name}: gives its delivered files only each to its own output")
    rebuilt = [
        is_file_by_file
        and (form.rebuilds(member) if are_default else form.rebuilds_for(member, each))
        for member, each in zip(members, cycle(destinations))
    ]
    if form.inflates_bam and not (any(rebuilt) and members[0].is_bam):
        raise OptionError(f"{archive.name}: is not the archive of a BAM file")
    if handling.remove:
        refuse_to_lose_containers(compress(members, map(not_, rebuilt)), archive.name)
    blocks = blocks_to_restore(
        reader, rebuilt, len(destinations), form, interleave=interleave, mate=mate
    )
    refuse_repeats(destinations, "an output")
    folders = list(map(folder_of, destinations))
    commit = commit_for(
        archive,
        reader.reference,
        handling,
        None if None in folders else folders[0],
        is_one_file=len(members) == 1,
    )
    names = [name_of(each) for each in destinations if not is_stream(each)]
    if_present = if_present_for(handling, has_more_to_do=not all(map(os.path.lexists, names)))
    handling.ledger.claim(archive.name, names)
    for name in names:
        commit.check_output(name, if_present)
        if if_present is IfPresent.REPLACE:
            refuse_to_replace_archive(name)

    def output(destination: Path | Writable) -> AbstractContextManager[Sink]:
        attributes = attributes_of_restored(archive, reader.reference, folder_of(destination))
        return commit.output(destination, attributes, if_present)

    with ExitStack() as stack:
        stack.enter_context(closing(blocks))
        if destinations[1:]:
            from dnazip.files.relays import open_sinks

            files = stack.enter_context(open_sinks(destinations, output))
        else:
            files = [stack.enter_context(output(destinations[0]))]
        # Blocks of contigs come first, and have no content.
        first = next((each for each in blocks if any(map(len, each))), [])
        writes = []
        has_room = partial(reader.allowance.has_room_beside, reader.threads)
        for number, (destination, sink) in enumerate(zip(destinations, files, strict=True)):
            if not (are_default or any(rebuilt)):
                check_suffix(destination, _first_bytes(first, number))
            is_rebuilt = any(rebuilt) and rebuilt[number] and not form.inflates_bam
            bgzf = (
                True
                if form.inflates_bam or (form.gzip_level and is_stream(destination))
                else form.bgzf
            )
            if not is_rebuilt and (
                wrapper := _wrapper_for(destination, bgzf, _first_bytes(first, number))
            ):
                from dnazip.files.wrapping import wrapped

                sink = stack.enter_context(
                    wrapped(
                        sink,
                        wrapper,
                        reader.threads,
                        0 if form.inflates_bam else form.gzip_level,
                        once=not bgzf,
                    )
                )
            writes.append(stack.enter_context(written_behind(sink, reader.threads, has_room)))
        waiting = [first] if first else []
        del first
        for contents in chain((waiting.pop() for _ in range(len(waiting))), blocks):
            for number, write in enumerate(writes):
                write(contents[number])
            del contents  # so that the next block can have its memory
        if handling.remove:
            _refuse_to_lose_later_frames(reader, rebuilt)
        if form.exact:  # from a pipe, this is known only at the end
            refuse_inexact(members_of(reader.frames, reader.name, reader.allowance), reader.name)
    commit.finish()
    return (Summary if commit.wrote_any else DoneEarlier)(
        destinations=tuple(file.name for file in files),
        content_size=reader.content_size,
        file_size=sum(file.position for file in files),
        archive_size=reader.archive_size,
        lost=tuple(reader.lost),
    )
