"""A prepared reference: its packed bases and their index, laid out to be mapped into memory."""

from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.binary import Unpacker, varints
from dnazip.errors import TooNewError

MAGIC = b"\x89DNR"
VERSION = 1
PAGE_BYTES = 4096  # of the header, and the least padding after each part


class Header(NamedTuple):
    mark: layout.ReferenceMark
    sampling_bits: int
    index_size: int

    @property
    def bases_size(self) -> int:
        return (self.mark.bases + 3) // 4

    @property
    def index_start(self) -> int:
        return PAGE_BYTES + self.bases_size + len(padding_after(self.bases_size))

    @property
    def file_size(self) -> int:
        return self.index_start + self.index_size + len(padding_after(self.index_size))


def padding_after(size: int) -> bytes:
    return bytes(PAGE_BYTES + -size % PAGE_BYTES)


def write_header(header: Header) -> bytes:
    name, bases, digest = header.mark
    numbers = varints([VERSION, bases, header.sampling_bits, header.index_size, len(name)])
    fields = (MAGIC + numbers + name + digest).ljust(PAGE_BYTES - layout.CHECK_BYTES, b"\0")
    return fields + layout.check(fields)


def read_header(page: bytes) -> Header:
    """Parse a prepared reference's first page. Raises ValueError if it is damaged."""
    if (
        layout.check(page[: PAGE_BYTES - layout.CHECK_BYTES])
        != page[PAGE_BYTES - layout.CHECK_BYTES :]
    ):
        raise ValueError("the checksum of its header is wrong")
    fields = Unpacker(page[len(MAGIC) :])
    if (version := fields.number()) != VERSION:
        raise TooNewError(f"version {version} of prepared references")
    bases, sampling_bits, index_size, name_size = fields.numbers(4)
    if not 0 < bases <= layout.MOST_REFERENCE_BASES or sampling_bits > 32:
        raise ValueError("its sizes are impossible")
    name, digest = bytes(fields.take(name_size)), bytes(fields.take(layout.DIGEST_BYTES))
    return Header(layout.ReferenceMark(name, bases, digest), sampling_bits, index_size)
