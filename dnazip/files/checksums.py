"""The MD5 sums of files as they were delivered, and the lists in which facilities send them."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from hashlib import md5
from itertools import takewhile
from operator import eq

from dnazip.binary import Bytes
from dnazip.errors import InputError
from dnazip.files.inputs import Input, Path
from dnazip.files.lists import lines_in
from dnazip.files.streams import Source, read_chunks
from dnazip.files.wrappers import Content, Helpers
from dnazip.threads.ahead import Chunk, on_own_thread

_SUM = r"(?P<sum>[0-9a-fA-F]{32})"
# As written by md5sum, by md5 and openssl, and in a table with the name first.
_LINES = (
    re.compile(rf'(?P<escaped>\\)?"?{_SUM}"?(?:(?: \*|[ \t,;]+)(?P<name>.+))?'),
    re.compile(rf"(?P<escaped>\\)?MD5 ?\((?P<name>.+)\) ?= ?{_SUM}"),
    re.compile(rf'(?P<escaped>)(?P<name>.+?)[ \t,;:]+"?{_SUM}"?'),
)
_ESCAPES = {"\\": "\\", "n": "\n", "r": "\r"}


class Checksummed(Source):
    """A file's content. The sums are right once all of it has been read."""

    def __init__(
        self,
        opened: Input,
        progress: Callable[[int], object] | None,
        expected: bytes | None,
        *,
        whole: bool,
        helpers: Helpers,
    ) -> None:
        self._of_file, self._of_content = md5(usedforsecurity=False), md5(usedforsecurity=False)
        self._helpers = helpers
        chunks = self._delivered(read_chunks(opened.file, opened.name, progress), expected)
        self._content = Content(chunks, opened.name, whole=whole, helpers=helpers)
        super().__init__(self._unwrapped(), opened.name)

    def _hashed(self, chunks: Iterator[Chunk], update: Callable[[Bytes], None]) -> Iterator[Chunk]:
        def step(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
            for chunk in chunks:
                update(chunk)
                yield chunk

        threads, lead = self._helpers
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


def _parts(path: str) -> list[str]:
    """From the last. The list may have been written on Windows."""
    return [part for part in re.split(r"[/\\]", path)[::-1] if part not in ("", ".")]


def _shared_parts(one: list[str], other: list[str]) -> int:
    return sum(takewhile(bool, map(eq, one, other)))


class ListedSums:
    """A file is looked for by its path from a list's folder, and else by the end of its path."""

    def __init__(self, lists: Iterable[Path]) -> None:
        self._lists = [os.fspath(each) for each in lists]
        self._by_path: dict[str, set[bytes]] = defaultdict(set)
        self._by_name: dict[str, list[tuple[list[str], bytes]]] = defaultdict(list)
        for path in self._lists:
            if not sum(self._add(line.strip(), path) for line in lines_in(path)):
                raise InputError(f"{path}: lists no MD5 sum")

    def _add(self, line: str, path: str) -> bool:
        """A sum alone is that of the file after which its own is named, as in a.fq.gz.md5."""
        if not (found := next(filter(None, (each.fullmatch(line) for each in _LINES)), None)):
            return False
        name = (found["name"] or "-").strip('"')
        if name == "-":
            name = os.path.basename(os.path.splitext(path)[0])
        if found["escaped"]:
            name = re.sub(r"\\([\\nr])", lambda escape: _ESCAPES[escape[1]], name)
        digest, parts = bytes.fromhex(found["sum"]), _parts(name)
        self._by_path[os.path.abspath(os.path.join(os.path.dirname(path), name))].add(digest)
        self._by_name[parts[0] if parts else ""].append((parts, digest))
        return True

    def sum_of(self, path: str) -> bytes:
        whole = os.path.abspath(path)
        parts = _parts(whole)
        if not (sums := self._by_path.get(whole)):
            named = self._by_name.get(parts[0], [])
            most = max((_shared_parts(parts, each) for each, _ in named), default=0)
            sums = {digest for each, digest in named if _shared_parts(parts, each) == most}
        if len(sums) != 1:
            fault = "has several different MD5 sums" if sums else "has no MD5 sum"
            raise InputError(f"{path}: {fault} in {', '.join(self._lists)}")
        return next(iter(sums))
