"""Decide whether a restored file is its content, that in new gzip, or the file as delivered."""

from collections.abc import Generator, Sequence
from typing import NamedTuple

from dnazip.archive.read.members import Member, members_in_opening
from dnazip.archive.read.reader import Restorer
from dnazip.binary import Bytes
from dnazip.errors import OptionError
from dnazip.files.inputs import Path
from dnazip.files.names import content_name, has_sequence_suffix, wrapper_by_suffix
from dnazip.files.streams import Writable, name_of
from dnazip.store.commit import is_stream

GZIP_LEVELS = range(1, 10)


class Form(NamedTuple):
    """The options for the form of restored files. None leaves a choice to the archive and names."""

    exact: bool | None = None
    bgzf: bool | None = None
    gzip_level: int | None = None
    is_for_reading: bool = False  # if so, gzip is not rebuilt, though BAM is
    inflates_bam: bool = False  # if so, BAM gets BGZF that is not compressed

    def checked(self) -> "Form":
        if self.gzip_level not in (None, *GZIP_LEVELS):
            raise OptionError(f"the level of gzip must be from 1 to 9, not {self.gzip_level!r}")
        if self.exact and (self.bgzf is not None or self.gzip_level):
            raise OptionError("the delivered gzip is what it is, so no new gzip can be asked for")
        return self

    def rebuilds(self, member: Member) -> bool:
        """Tell whether a file that is restored under its default name gets its container back."""
        if not member.container or self.exact is not None:
            return bool(member.container and self.exact)
        if self.is_for_reading and not member.is_bam:
            return False
        return member.container.is_default and not (self.bgzf or self.gzip_level)

    def rebuilds_for(self, member: Member, destination: Path | Writable) -> bool:
        """Tell whether a file gets its container back, going by the destination's suffix."""
        if not self.rebuilds(member) or is_stream(destination):
            return self.rebuilds(member)
        name, wrapper = name_of(destination), wrapper_by_suffix(destination)
        is_other = has_sequence_suffix(name) and (member.is_bam or wrapper != "BGZF")
        if not self.exact:
            return not is_other and (member.is_bam or wrapper == "BGZF")
        if wrapper not in (None, "BGZF") or (
            is_other and member.container and member.container.suffix
        ):
            raise OptionError(f"{name}: is not named as what {member.name} was delivered in")
        return True

    def name_of(self, member: Member, name: str) -> str:
        """Return the default name of a file whose content has this one."""
        if member.container and self.rebuilds(member):
            return member.container.name_for(name)
        return (content_name(name) if member.is_bam else name) + ".gz" * self.wraps(member)

    def wraps(self, member: Member) -> bool:
        """Tell whether a file gets new gzip and its suffix. Of a collection, only sequences do."""
        is_asked = bool(self.bgzf or (self.gzip_level and self.bgzf is None))
        is_sequences = member.records or has_sequence_suffix(member.name)
        is_bare = not wrapper_by_suffix(member.name) and not member.is_folder
        return (
            is_asked
            and not self.rebuilds(member)
            and (not member.is_in_table or bool(is_sequences and is_bare))
        )

    def for_reader(self, reader: Restorer) -> "Form":
        """Return the form that this reader can give. Salvage can give only the content."""
        if reader.has_recipes:
            return self
        if self.exact:
            raise OptionError(f"{reader.name}: cannot be salvaged as it was delivered")
        return self._replace(exact=False)


def first_members(reader: Restorer) -> list[Member]:
    """List the files of the first frame, or none for a collection."""
    frame = reader.first_frame
    return [] if frame.table else members_in_opening(frame, 0, reader.name, reader.allowance)


def blocks_to_restore(
    reader: Restorer,
    rebuilt: Sequence[bool],
    outputs: int,
    form: Form,
    *,
    interleave: bool,
    mate: int | Sequence[int] | None,
) -> Generator[list[Bytes], None, None]:
    """Yield what each output is to get. `rebuilt` says which streams come in their containers."""
    if not any(rebuilt):
        return reader.blocks_for(outputs, interleave=interleave, mate=mate)
    from dnazip.archive.read.delivering import delivered_streams

    return delivered_streams(reader, rebuilt, inflated=form.inflates_bam)
