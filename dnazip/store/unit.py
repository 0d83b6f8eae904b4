"""The inputs of one archive, and the content and sums that are taken from them."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from dnazip.archive.format.layout import Delivery
from dnazip.archive.write.rereading import Rereading, rereading_of
from dnazip.archive.write.settings import Settings
from dnazip.coders.levels import Level
from dnazip.errors import OptionError
from dnazip.files.checksums import Checksummed, summed_content
from dnazip.files.inputs import Input
from dnazip.files.names import is_nameless
from dnazip.files.streams import Progress, Source
from dnazip.files.wrappers import ALONE, Content
from dnazip.store.exactness import container_for, opened_content, refuse_lost_wrappers
from dnazip.store.handling import Handling

if TYPE_CHECKING:
    from dnazip.archive.write.recipes import Recipe


class Unit:
    """One file or the mates of one run, whole or as a shard. A subclass may convert them."""

    is_converted = False

    def __init__(
        self, inputs: list[Input], settings: Settings, handling: Handling, progress: Progress
    ) -> None:
        self.inputs, self._settings, self._progress = inputs, settings, progress
        self._handling = handling
        if settings.shard and handling.exact:
            raise OptionError("a shard is only part of its file, which it cannot give back exactly")
        self._helpers, listed = settings.helpers._replace(files=len(inputs)), handling.listed
        self._expected = [listed.sum_of(opened.name) if listed else None for opened in inputs]

    def _share(self, progress: Progress) -> list[Source]:
        """Open this shard's part of each input."""
        from dnazip.archive.write.shards import contents_of_shard

        shard, helpers = self._settings.shard, self._helpers
        assert shard
        return contents_of_shard(shard, self.inputs, progress, helpers=helpers)

    def _opener(
        self, name: str, level: Level | None, *, needs_end_block: bool
    ) -> Callable[..., Source]:
        """Return a function that opens an input's content. With a `level`, it makes recipes."""
        options: dict[str, Any] = {
            "takes_bam": not (self.inputs[1:] or self.is_converted),
            "needs_end_block": needs_end_block,
        }
        return partial(
            opened_content,
            name=name,
            handling=self._handling,
            helpers=self._helpers,
            level=level,
            **options,
        )

    def _reopen(self, chunks: Iterator[bytes], name: str, has_threads: bool) -> Source:
        opener = self._opener(name, None, needs_end_block=False)
        return opener(chunks, helpers=self._helpers if has_threads else ALONE)

    def prepared(self, settings: Settings) -> tuple[Settings, Rereading | None]:
        """Return the settings to write the unit with, and any way to read its inputs again."""
        rereading = rereading_of(self.inputs, self._reopen)
        if not (shard := settings.shard):
            return settings, rereading
        from dnazip.archive.write.shards import marked

        rereading = rereading and rereading.of_share(partial(self._share, None), shard.total)
        return settings._replace(shard=marked(shard, self.inputs)), rereading

    def contents(self, *, makes_recipes: bool = True) -> list[Source]:
        """Open the content of each input, from where that input stands."""
        settings = self._settings
        if settings.shard:
            return self._share(self._progress)
        level, files = settings.level if makes_recipes else None, []
        for opened, expected in zip(self.inputs, self._expected, strict=True):
            opener = self._opener(opened.name, level, needs_end_block=expected is None)
            options: dict[str, Any] = {"sums_all": settings.with_md5, "open_content": opener}
            files.append(summed_content(opened, self._progress, expected, self._helpers, **options))
        return files

    def _recipe(self, file: Source) -> "Recipe | None":
        if not isinstance(file, Checksummed):
            return None
        content: Any = file.content
        if isinstance(content, Content):
            if self._handling.keeps_recipes:
                file.at_end()
                refuse_lost_wrappers(file.name, content.wrappers, self._handling)
            return None
        from dnazip.archive.write.recipes import Recipe

        by_name = bool(self.inputs[1:]) and self._settings.stores_names
        return Recipe(
            container_for(content.kind, file.name, self._handling, is_stored_by_name=by_name),
            content.steps,
        )

    def recipes(self, files: Sequence[Source]) -> "list[Recipe | None]":
        """Return each content's recipe, or None. Its steps arrive while the content is read."""
        return list(map(self._recipe, files))

    def close(self) -> None:
        """Stop any process that reads the inputs."""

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
        """Return the size of the inputs with their wrappers, or None if it is not known.

        That is what was read of them, or after a conversion the size of their files.
        """
        sizes = [file.file_size for file in files]
        if None in sizes or not files:
            sizes = [opened.status.st_size if opened.status else None for opened in self.inputs]
        return None if None in sizes else sum(filter(None, sizes))
