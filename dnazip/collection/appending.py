"""A collection that is being added to. It is copied, and so stays whole until it is replaced."""

import errno
import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

from dnazip.archive.format.layout import WINDOW_BITS, ReferenceMark
from dnazip.archive.format.sections import reading
from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.archive.read.entries import entries_of
from dnazip.archive.reference import Reference, describe_mark
from dnazip.archive.write.encoding import Fingerprint
from dnazip.archive.write.settings import Settings, fitted
from dnazip.archive.write.writer import Dispatcher, Written
from dnazip.coders.mosaic import MosaicEncoder
from dnazip.errors import Blaming, OptionError, file_error
from dnazip.files.inputs import Input, is_unchanged, open_input
from dnazip.files.outputs import Origin, Output, new_file, take_attributes
from dnazip.files.positional import Positional
from dnazip.records.arrays import FASTQ
from dnazip.seeking.directory import Directory
from dnazip.threads.pool import Turn, map_in_order

_MEMORY_PER_ENTRY = 1000


@contextmanager
def _locked(path: str) -> Iterator[Input]:
    """Another process that appends is waited for, where the file system has locks."""
    import fcntl

    while True:
        with open_input(path) as opened:
            if not opened.status:
                raise file_error(errno.ESPIPE, "is no file, so it cannot be appended to", path)
            with suppress(OSError):
                fcntl.flock(cast(int, opened.file), fcntl.LOCK_EX)
            with Blaming(path):
                is_current = os.path.samestat(os.stat(path), opened.status)
            if is_current:
                yield opened
                return


class Stored:
    """What the collection held before."""

    def __init__(self, opened: Input) -> None:
        self._opened, self._file = opened, Positional(opened.file)
        self._directory = Directory(self._file)
        self._frame, *others = self._directory.frames
        if others or not self._frame.table:
            raise OptionError(
                f"{opened.name}: is not one collection, made by `dnazip pack`, so files cannot be "
                "appended to it"
            )
        self.entries = entries_of(self._frame, Allowance(None))
        self.window_bits = self._frame.window_bits

    @property
    def mark(self) -> ReferenceMark | None:
        return self._frame.reference

    def reference_among(self, given: Reference | None) -> Reference | None:
        """The collection's own, whether it was given or is found."""
        if not self.mark:
            if given:
                raise OptionError(f"{self._opened.name}: has no reference, and cannot be given one")
            return None
        self._directory.reference = found = references_to_restore(given)
        self._directory.reference_of(self._frame)
        assert found
        if len(found.paths) > 1:
            raise OptionError(
                f"{self._opened.name}: needs only the reference {describe_mark(self.mark)}"
            )
        return found

    def fit(self, settings: Settings, added_size: int) -> Settings:
        """Its blocks were written for its window, so that has to stay."""
        filled = min(self._directory.window_starts[-1] + added_size, 1 << self.window_bits)
        if settings.given_memory:
            # The window takes a quarter of a byte for a base, twice while it moves.
            reserved = settings.reserved_memory + filled // 2
            reserved += _MEMORY_PER_ENTRY * len(self.entries)
            settings = settings._replace(reserved_memory=reserved, window_bits=min(WINDOW_BITS))
            settings = fitted(settings, settings.memory_limit, strictly=True)
        return settings._replace(window_bits=self.window_bits)

    def copied_blocks(self) -> Iterator[Written]:
        for number, block in enumerate(self._directory.blocks):
            head = self._directory.block(number).head  # which checks all of it
            with reading(block.place):
                section = self._file.read(block.offset, block.entry.stored_size)
            yield Written(
                section, block.entry, Fingerprint(head.content_check, head.content_size, [])
            )

    def resume_in(self, dispatcher: Dispatcher, threads: int) -> None:
        """Fill the encoder's window and indexes from the last solid group."""
        directory, blocks = self._directory, self._directory.blocks
        if not blocks:
            return
        group, numbers = dispatcher.resume(len(blocks)), range(blocks[-1].group_start, len(blocks))
        group.takes(sum(blocks[each].entry.content_size for each in numbers), of_reads=False)
        # More reads would need the consensus of these.
        if any(directory.head(each).fields.kind == FASTQ for each in numbers):
            group.take_no_reads()
        horizon = directory.window_starts[-1] - blocks[-1].window_size

        def replay(number: int, turn: Turn) -> None:
            block, encoder = directory.block(number, ["bases"]), group.blocks.dna
            assert isinstance(encoder, MosaicEncoder)
            in_reach = directory.window_starts[number + 1] > horizon
            with reading(block.place):
                encoder.replay(
                    block.arrays["bases"], block.head.counts.bases, turn, in_reach=in_reach
                )

        with_bases = (each for each in numbers if "bases" in directory.head(each).payloads)
        deque(map_in_order(replay, with_bases, threads), maxlen=0)

    @contextmanager
    def replacement(self, added: list[os.stat_result]) -> Iterator[Output]:
        """A link to the archive goes on leading to it."""
        name, status = self._opened.name, self._opened.status
        assert status

        def set_attributes(descriptor: int) -> None:
            take_attributes(Origin([status, *added], []), descriptor)
            os.utime(descriptor)
            if not is_unchanged(os.stat(name), status):
                raise file_error(errno.EBUSY, "changed while files were appended to it", name)

        target = os.path.realpath(name) if os.path.islink(name) else name
        with new_file(target, set_attributes, force=True, durable=True) as output:
            yield output


@contextmanager
def open_stored(path: str) -> Iterator[Stored]:
    with _locked(path) as opened:
        yield Stored(opened)
