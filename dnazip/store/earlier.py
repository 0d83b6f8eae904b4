"""Tell what an archive that is already there holds. Only content counts, never a time."""

import errno
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TypeVar

from xxhash import xxh3_128

from dnazip.archive.format.layout import Delivery
from dnazip.archive.format.sections import parity_percent
from dnazip.archive.loading import references_to_restore
from dnazip.archive.read.members import Member
from dnazip.archive.read.pieces import verify
from dnazip.archive.read.reader import ArchiveReader
from dnazip.archive.reference import Reference
from dnazip.archive.write.dispatch import Written
from dnazip.archive.write.encoding import Fingerprint
from dnazip.archive.write.protecting import Protection
from dnazip.archive.write.settings import checked_settings
from dnazip.archive.write.writer import FrameWriter, end_with_catalogue
from dnazip.binary import varints
from dnazip.coders.levels import DEFAULT_LEVEL
from dnazip.errors import ArchiveError, InputError, NamedErrors, OptionError, file_error
from dnazip.files.inputs import Input, Original, check_unchanged, open_input, version
from dnazip.files.names import WRAPPER_SUFFIXES
from dnazip.files.phases import stream_to_verify
from dnazip.files.positional import Positional
from dnazip.files.remote import is_url, public_name
from dnazip.files.streams import Source, read_chunks
from dnazip.seeking.archive import Archive
from dnazip.store.commit import OvertakenError

Result = TypeVar("Result")


def digest_of_content(content: Source) -> bytes:
    digest = xxh3_128()
    for chunk in content.chunks():
        digest.update(chunk)
    return digest.digest()


class Earlier(Archive):
    """An archive that an output would replace, or that is being added to."""

    def __init__(self, opened: Input, reference: Reference | None, threads: int) -> None:
        original = opened.original
        assert original
        self.original: Original = original
        self.threads = threads
        super().__init__(
            Positional(opened.file), references_to_restore(reference), needs_all_shards=False
        )

    @cached_property
    def _decoded_digests(self) -> dict[str, bytes]:
        source, reference = stream_to_verify(self.file), self.directory.reference
        is_shard = len(self.directory.frames) == 1
        reader = ArchiveReader(source, self.threads, reference, expects_one_shard=is_shard)
        return verify(reader, digests_all=any(not each.details.digest for each in self.files))

    def verify(self) -> None:
        """Decode the whole archive, once, and check that the file has not changed meanwhile."""
        self._decoded_digests  # noqa: B018
        check_unchanged([self.original])

    @property
    def parity(self) -> float:
        return parity_percent(self.directory.frames)

    def lacks(self, protection: Protection) -> bool:
        """Tell whether any part of the archive has less parity than `protection` asks for."""
        spans = [end.parity for _, end in self.directory.frames if end.parity]
        covered = sum(each.span_size for each in spans if each.percent >= (protection.percent or 0))
        stored = sum(block.entry.stored_size for block in self.directory.blocks)
        return bool(protection.percent) and covered <= stored

    def holds(self, member: Member, digest: bytes) -> bool:
        """Tell whether a member has the content with this digest. It is decoded only if need be."""
        return digest == (member.details.digest or self._decoded_digests[member.name])

    def holds_as_it_is(self, member: Member, path: str) -> bool:
        """Tell whether a member has the very bytes of a file, as a BAM that was not opened has."""
        if member.container or member.size != os.path.getsize(path):
            return False
        with open_input(path) as opened:
            return self.holds(
                member, digest_of_content(Source(read_chunks(opened.file, path), path))
            )

    def copied_blocks(self, frame: int, copy: FrameWriter) -> Iterator[bytes]:
        """Yield a frame's blocks and recipes unchanged, adding them to the new frame `copy`."""
        directory, streams = self.directory, self.directory.frames[frame].start.files
        blocks = directory.blocks_in(range(frame, frame + 1))
        for number in blocks:
            yield from map(copy.add_recipe, directory.recipes_before(frame, number))
            head, shares = directory.head(number).fields, directory.shares[number]
            fingerprint = Fingerprint(
                head.content_check, head.content_size, [], shares=shares or ()
            )
            yield copy.add(
                Written(directory.section(number), directory.blocks[number].entry, fingerprint),
                streams,
            )
        yield from map(copy.add_recipe, directory.recipes_before(frame, blocks.stop))

    def copied_frame(
        self,
        frame: int,
        members: Sequence[Member],
        deliveries: Sequence[Delivery | None],
    ) -> Iterator[bytes]:
        """Yield a copy of a frame that has no table, and a catalogue with these members' sums."""
        start, end = self.directory.frames[frame]
        with_md5 = not start.shard and all(each and each.content_md5 for each in deliveries)
        names, settings = start.file_names, checked_settings(DEFAULT_LEVEL, threads=1)
        containers = (
            varints(start.containers[:2]) + bytes(start.containers.payload)
            if start.containers
            else b""
        )
        copy = FrameWriter(
            start.window_bits, names, start.reference, start.shard, b"", with_md5, containers
        )
        yield from self.copied_blocks(frame, copy)
        rows = [member.details._replace(digest=None, wrapping=None) for member in members]
        settings = settings._replace(with_md5=with_md5)
        yield end_with_catalogue(copy, end.digests, rows, names, deliveries, settings)

    def reference_of(self, frame: int) -> Reference | None:
        """Return the one reference that a frame needs, whether it was given or is found."""
        start, found = self.directory.frames[frame].start, self.directory.reference
        self.directory.reference_of(start)
        return found.only(start.reference) if found and start.reference else None

    def loss_of(self, members: Iterable[Member], remedy: str) -> InputError:
        first, *others = (member.name for member in members)
        more = f" and {len(others):,} more" if others else ""
        return InputError(
            f"{self.name}: may have the only copy of {first}{more}, which a new archive would "
            f"lack, so it is not replaced; {remedy}"
        )


def lies_at(path: str) -> bool:
    """Tell whether a file is on the disk, with or without a wrapper's suffix."""
    return any(os.path.isfile(path + suffix) for suffix in ("", *WRAPPER_SUFFIXES))


@contextmanager
def open_earlier(path: str, reference: Reference | None, threads: int) -> Iterator[Earlier | None]:
    """Open the archive at this path, or yield None if the file is no archive or is damaged."""
    with open_input(path) as opened:
        try:
            earlier = Earlier(opened, reference, threads)
        except ArchiveError:
            earlier = None
        yield earlier


@contextmanager
def _locked(path: str) -> Iterator[None]:
    """Hold a lock on the file, if its file system has locks. This only avoids wasted work."""
    import fcntl

    # NFS locks a file only if it is open for writing.
    mode = os.O_RDWR if os.access(path, os.W_OK) else os.O_RDONLY
    while True:
        with NamedErrors(path):
            if not os.path.isfile(path) and os.stat(path):
                raise file_error(errno.ESPIPE, "is no file, so it cannot be changed", path)
            descriptor = os.open(path, mode)
        try:
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            with NamedErrors(path):
                is_current = version(os.stat(path)) == version(os.fstat(descriptor))
            if is_current:
                yield
                return
        finally:
            os.close(descriptor)


def until_not_overtaken(path: str, attempt: Callable[[], Result]) -> Result:
    """Change a file, and start again whenever another process has changed it first."""
    if is_url(path):
        raise OptionError(f"{public_name(path)}: only a local archive can be changed; download it")
    while True:
        with _locked(path), suppress(OvertakenError):
            return attempt()
        time.sleep(os.urandom(1)[0] / 2560)  # so that two that stopped each other drift apart


def update(
    path: str, reference: Reference | None, threads: int, work: Callable[[Earlier], Result]
) -> Result:
    """Call `work` with the archive, and again whenever another process changes it first."""

    def attempt() -> Result:
        with open_input(path) as opened:
            return work(Earlier(opened, reference, threads))

    return until_not_overtaken(path, attempt)
