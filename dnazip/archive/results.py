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
        """The first, which is the only one unless paired files or a collection were restored."""
        return self.destinations[0]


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
    """Of a file as it was delivered, and of its content without any wrapper, in hexadecimal."""

    name: str
    size: int
    md5: str
    content_md5: str


class ArchiveInfo(SimpleNamespace):
    """`bases` counts the letters of sequences. `digests` has the XXH3-128 of each file in each
    frame, in hexadecimal. `files` has the names that paired files were stored with.
    `references` has the name, number of bases and digest of each reference that is needed.
    `shards` has I and N for each frame that is the I-th of N parts of a file. `members` counts the
    files of a collection, whose digest is that of the checks of its blocks. `checksums` has one
    for each file that was compressed with `md5`."""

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

    @property
    def bits_per_base(self) -> float | None:
        """Of the whole archive, names and checksums included."""
        return 8 * self.archive_size / self.bases if self.bases else None
