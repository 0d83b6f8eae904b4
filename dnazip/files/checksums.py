"""Take the MD5 sums of a file and of its content while it is read."""

from collections.abc import Callable, Iterator
from hashlib import md5

from dnazip.binary import Bytes
from dnazip.errors import InputError
from dnazip.files.inputs import Input
from dnazip.files.streams import Source, read_chunks
from dnazip.files.wrappers import Content, Helpers
from dnazip.threads.ahead import Chunk, on_own_thread


class Checksummed(Source):
    """A file's content. The sums are right once all of it has been read."""

    def __init__(
        self,
        opened: Input,
        progress: Callable[[int], object] | None,
        expected: bytes | None,
        *,
        helpers: Helpers,
    ) -> None:
        self._of_file, self._of_content = md5(usedforsecurity=False), md5(usedforsecurity=False)
        self._helpers = helpers
        chunks = self._delivered(read_chunks(opened.file, opened.name, progress), expected)
        self._content = Content(
            chunks, opened.name, needs_end_block=expected is None, helpers=helpers
        )
        super().__init__(self._unwrapped(), opened.name)

    def _hashed(self, chunks: Iterator[Chunk], update: Callable[[Bytes], None]) -> Iterator[Chunk]:
        def step(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
            for chunk in chunks:
                update(chunk)
                yield chunk

        threads, lead = self._helpers.threads, self._helpers.lead
        return on_own_thread(step, chunks, "MD5", lead) if threads > 1 else step(chunks)

    def _delivered(self, chunks: Iterator[bytes], expected: bytes | None) -> Iterator[bytes]:
        yield from self._hashed(chunks, self._of_file.update)
        if expected not in (None, self.md5):
            raise InputError(
                f"{self.name}: has the MD5 {self.md5.hex()}, but {bytes(expected or b'').hex()} "
                "is listed; the file is damaged, or is not the one that was delivered"
            )

    def _unwrapped(self) -> Iterator[Bytes]:
        chunks = self._content.chunks()
        if not self._content.at_end() and self._content.wrappers:
            chunks = self._hashed(chunks, self._of_content.update)
        self.other_format = self._content.other_format
        yield from chunks
        self.file_size = self._content.file_size

    @property
    def md5(self) -> bytes:
        return self._of_file.digest()

    @property
    def content_md5(self) -> bytes:
        return self._of_content.digest() if self._content.wrappers else self.md5
