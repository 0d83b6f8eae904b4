"""The inputs of one archive, and the content and sums that are taken from them."""

import os
from collections.abc import Sequence
from functools import partial

from dnazip.archive.format.layout import Delivery
from dnazip.archive.write.rereading import Rereading, rereading_of
from dnazip.archive.write.settings import Settings
from dnazip.files.checksums import Checksummed, summed_content
from dnazip.files.inputs import Input
from dnazip.files.names import is_nameless
from dnazip.files.streams import Progress, Source
from dnazip.store.handling import Handling


class Unit:
    """One file or the mates of one run, whole or as a shard. A subclass may convert them."""

    is_converted = False

    def __init__(
        self, inputs: list[Input], settings: Settings, handling: Handling, progress: Progress
    ) -> None:
        self.inputs, self._settings, self._progress = inputs, settings, progress
        self._helpers, listed = settings.helpers._replace(files=len(inputs)), handling.listed
        self._expected = [listed.sum_of(opened.name) if listed else None for opened in inputs]

    def _share(self, progress: Progress) -> list[Source]:
        from dnazip.archive.write.shards import contents_of_shard

        shard, helpers = self._settings.shard, self._helpers
        assert shard
        return contents_of_shard(shard, self.inputs, progress, helpers=helpers)

    def prepared(self, settings: Settings) -> tuple[Settings, Rereading | None]:
        """Return the settings to write it with, and any way to read it again."""
        again = rereading_of(self.inputs, self._helpers)
        if not (shard := settings.shard):
            return settings, again
        from dnazip.archive.write.shards import marked

        again = again and again.of_share(partial(self._share, None), shard.total)
        return settings._replace(shard=marked(shard, self.inputs)), again

    def contents(self) -> list[Source]:
        """Start to read it, which can be done once."""
        settings, helpers = self._settings, self._helpers
        if settings.shard:
            return self._share(self._progress)
        return [
            summed_content(opened, self._progress, expected, helpers, sums_all=settings.with_md5)
            for opened, expected in zip(self.inputs, self._expected, strict=True)
        ]

    def close(self) -> None:
        """Stop whatever reads it."""

    def _delivery(self, file: Source) -> Delivery | None:
        with_md5 = self._settings.with_md5
        if not (isinstance(file, Checksummed) and (with_md5 or file.is_unwrapped)):
            return None
        has_name = self._settings.stores_names and not is_nameless(file.name)
        name = os.fsencode(os.path.basename(file.name)) if has_name else b""
        return Delivery(name, file.file_size or 0, file.md5, file.content_md5 if with_md5 else b"")

    def deliveries(self, files: Sequence[Source]) -> list[Delivery | None]:
        """Return the sums of the contents, once they have been read to their ends."""
        return list(map(self._delivery, files))

    def size_on_disk(self, files: Sequence[Source]) -> int | None:
        """Return what was read; or, of a conversion, the size of the files that were converted."""
        sizes = [file.file_size for file in files]
        if None in sizes or not files:
            sizes = [opened.status.st_size if opened.status else None for opened in self.inputs]
        return None if None in sizes else sum(filter(None, sizes))
