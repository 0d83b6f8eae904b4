"""Read a file's content out of gzip or BAM, and keep the recipe that puts it back."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain

from dnazip.archive.format.recipes import Kind, Step
from dnazip.binary import Bytes
from dnazip.coders.levels import Level
from dnazip.errors import InputError, warn
from dnazip.files.decompressing import MissingEndBlockError, decompress, read_head, wrapper_name
from dnazip.files.inputs import open_input
from dnazip.files.names import BAM_SUFFIXES, wrappers_in_name
from dnazip.files.other_formats import bgzf_format, container_format
from dnazip.files.streams import Source, read_chunks
from dnazip.files.wrappers import Helpers, holds_records, unwrap

_SNIFFED_BYTES = 1 << 16
_LEAD_BYTES = 8 << 20
_MOST_WAITING_BYTES = 1 << 30

_Parts = Generator[tuple[Bytes, list[Step]], None, None]


def _start_inside(head: bytes, name: str) -> bytes:
    """Inflate what the start of a gzip file has. Damage is left to the reading that follows."""
    start = b""
    with suppress(InputError):
        for piece in decompress("gzip", iter([head]), name):
            if len(start := start + piece) >= _SNIFFED_BYTES:
                break
    return start


def kind_of(head: bytes, name: str, *, by_name: bool = True) -> Kind | None:
    """Return the kind of container that a file with this head can be rebuilt from, or None."""
    if (wrapper := wrapper_name(head)) not in ("gzip", "BGZF"):
        return None
    inside, is_announced = _start_inside(head, name), by_name and wrappers_in_name(name)
    if format := bgzf_format(inside):
        return Kind.BAM if (format, wrapper) == ("BAM", "BGZF") else None
    is_taken_off = not wrapper_name(inside) and (holds_records(inside) or is_announced)
    return Kind.GZIP if is_taken_off else None


def is_unaligned_bam(path: str) -> bool:
    """Tell whether a file is unaligned BAM. A damaged one counts, so that it gets reported."""
    if not path.lower().endswith(BAM_SUFFIXES):
        return False
    from dnazip.containers.bam_recipes import is_unaligned

    try:
        with open_input(path) as opened:
            chunks = read_chunks(opened.file, path)
            if kind_of(head := read_head(b"", chunks), path) is not Kind.BAM:
                return False
            return is_unaligned(decompress("BGZF", chain([head], chunks), path), path)
    except (InputError, OSError):
        return True


def _warn_if_aligned(start: Bytes, name: str) -> None:
    from dnazip.containers.bam_recipes import is_unaligned

    with suppress(InputError):  # this much of it may not tell
        if not is_unaligned([start], name):
            warn(
                f"{name}: is aligned BAM, and is stored exactly; CRAM with its reference may be "
                "smaller, and `dnazip import` would keep only the reads"
            )


class Opened(Source):
    """The content of a container. With a `level`, the steps of its recipe gather in `steps`.

    Whenever content is given out, all steps up to and at its end are there. So where they are
    stored does not depend on how far any thread has read.
    """

    def __init__(
        self,
        chunks: Iterator[bytes],
        name: str,
        kind: Kind,
        threads: int,
        level: Level | None = None,
        *,
        needs_end_block: bool = True,
        keeps_stray_bytes: bool = False,
    ) -> None:
        self.kind, self.wrappers = kind, ["gzip"]
        self.steps: deque[Step] = deque()
        self._threads, self._level = threads, level
        self._needs_end_block, self._keeps_stray_bytes = needs_end_block, keeps_stray_bytes
        parts = self._gzip_parts(chunks, name)
        super().__init__(
            self._contents(parts if kind is Kind.GZIP else self._bam_parts(parts)), name
        )

    def _gzip_parts(self, chunks: Iterator[bytes], name: str) -> _Parts:
        from dnazip.containers.gzip_recipes import inflate, take_apart

        def counted() -> Iterator[bytes]:
            self.file_size = 0
            for chunk in chunks:
                self.file_size += len(chunk)
                yield chunk

        position, options = 0, {"keep_stray_bytes": self._keeps_stray_bytes}
        try:
            if not self._level:
                # The usual way is quicker, but refuses stray bytes.
                contents = (
                    inflate(counted(), name, **options)
                    if self._keeps_stray_bytes
                    else unwrap(
                        "BGZF" if self.kind is Kind.BAM else "gzip",
                        counted(),
                        name,
                        Helpers(self._threads, _LEAD_BYTES),
                    )
                )
                yield from ((content, []) for content in contents)
                return
            with closing(take_apart(counted(), name, self._threads, **options)) as parts:
                for content, segment in parts:
                    yield content, [Step(0, position, segment)]
                    position += len(content)
        except MissingEndBlockError:
            if self._needs_end_block:
                raise

    def _bam_parts(self, outer: _Parts) -> _Parts:
        from dnazip.containers.bam_recipes import fastq_alone, take_apart
        from dnazip.containers.bam_segments import Segment

        waiting: deque[Step] = deque()

        def uncompressed() -> Iterable[Bytes]:
            for number, (content, steps) in enumerate(outer):
                if self._level and not number:
                    _warn_if_aligned(content, self.name)
                waiting.extend(steps)
                yield content

        with closing(outer):
            if not self._level:
                with closing(fastq_alone(uncompressed(), self.name, self._threads)) as contents:
                    yield from ((content, []) for content in contents)
                return
            position = bam_end = oversized = 0
            with closing(
                take_apart(uncompressed(), self.name, self._level, self._threads)
            ) as parts:
                for part in parts:
                    fields, steps = Segment.unpacked(part.segment), []
                    bam_end, oversized = bam_end + fields.bam_size, oversized + part.oversized_reads
                    while waiting and (fields.is_last or waiting[0].position < bam_end):
                        steps.append(waiting.popleft()._replace(position=position))
                    yield part.content, [*steps, Step(1, position, part.segment)]
                    position += len(part.content)
        if oversized:
            warn(f"{self.name}: {oversized:,} records of over 128 MiB are kept, but not as reads")

    def _contents(self, parts: _Parts) -> Iterator[Bytes]:
        held: Bytes = b""
        waiting = 0
        with closing(parts):
            for content, steps in parts:
                self.steps += steps
                waiting += sum(len(step.segment) for step in steps)
                if waiting > _MOST_WAITING_BYTES:
                    raise InputError(f"{self.name}: has over 1 GiB in a row that is no sequence")
                if not len(content):
                    continue
                if not (len(held) or self.kind is Kind.BAM):
                    head = bytes(memoryview(content)[:_SNIFFED_BYTES])
                    self.other_format = (
                        None if holds_records(head) else container_format(head, self.name)
                    )
                yield held
                held, waiting = content, 0
        yield held
