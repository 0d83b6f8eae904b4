"""What the public functions return.

None is a tuple, so that fields can be added without breaking a program that unpacks one; nor a
dataclass, which is slow to import.
"""

from types import SimpleNamespace


class Summary(SimpleNamespace):
    """What a call on files did.

    `file_size` is of the files that were compressed or restored, as they lie on disk, and None if
    that is not known. `content_size` is without any gzip or other wrapper.
    """

    destinations: tuple[str, ...]
    content_size: int
    file_size: int | None
    archive_size: int
    lost: tuple[tuple[int, int | None], ...]  # ranges of content that were not salvaged

    @property
    def destination(self) -> str:
        """The first of `destinations`. Only paired files and collections have several."""
        return self.destinations[0]


class DoneEarlier(Summary):
    """The summary of a call that found its outputs there already, with the right content."""


class Repair(Summary):
    """What `repair` did. Each range has a start and an end among the archive's bytes."""

    mended: tuple[tuple[int, int], ...]  # by parity
    copied: tuple[tuple[int, int], ...]  # from another copy


class ArrayInfo(SimpleNamespace):
    """One array under one coder, summed over the blocks in which it got that coder.

    `parts` are the arrays that an OFF-LINE coder made of it, whose bytes `stored_size` includes.
    """

    name: str
    coder: str
    coder_id: int
    blocks: int
    size: int
    stored_size: int
    parts: tuple["ArrayInfo", ...]


class Checksums(SimpleNamespace):
    """The MD5 sums, in hexadecimal, of a file as it was delivered and of its unwrapped content.

    That of the content is None unless it was asked for.
    """

    name: str
    size: int
    md5: str
    content_md5: str | None


class FileInfo(SimpleNamespace):
    """One file of an archive. None stands for what does not apply, or what it does not say.

    `gc` and `q30` are percentages. `version` and `level` are those that compressed the file, and
    `md5` is that of the file as it was delivered. With `exact`, its gzip or BAM can be rebuilt.
    """

    name: str
    size: int | None
    records: int | None
    bases: int | None
    mode: int | None
    mtime: float | None
    mate: int | None
    shortest: int | None
    longest: int | None
    n50: int | None
    gc: float | None
    mean_quality: float | None
    q30: float | None
    instrument: str | None
    flow_cell: str | None
    version: str | None
    level: int | None
    exact: bool
    md5: str | None


class ArchiveInfo(SimpleNamespace):
    """A description of a whole archive.

    `bases` counts the letters of sequences. `digests` has the XXH3-128 of each file in each frame,
    in hexadecimal. `files` has the names that paired files were stored with. `references` has the
    name, number of bases and digest of each reference that is needed. `shards` has I and N for each
    frame that is the I-th of N parts of a file. `members` counts the files of a collection, whose
    digest is that of the checks of its blocks. `checksums` has one for each file that was wrapped,
    or was compressed with `md5`. `contents` describes each file.
    """

    records: int
    bases: int
    content_size: int
    archive_size: int
    blocks: int
    digests: tuple[str, ...]
    arrays: tuple[ArrayInfo, ...]
    files: tuple[str, ...]
    references: tuple[tuple[str, int, str], ...]
    shards: tuple[tuple[int, int], ...]
    members: int
    checksums: tuple[Checksums, ...]
    contents: tuple[FileInfo, ...]
    parity: float  # in percent

    @property
    def bits_per_base(self) -> float | None:
        """The bits that the whole archive takes for each base, names and checksums included."""
        return 8 * self.archive_size / self.bases if self.bases else None
