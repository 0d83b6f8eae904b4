"""Write an archive's content to its outputs, plain or as BGZF."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing

from dnazip.archive.pool import map_in_order
from dnazip.archive.reader import Restorer
from dnazip.archive.reference import refuse_as_output
from dnazip.binary import Bytes
from dnazip.files.inputs import Input, Path
from dnazip.files.names import refuse_repeats
from dnazip.files.outputs import open_output
from dnazip.files.streams import Sink, Writable

_BGZF_SUFFIXES = (".gz", ".bgz", ".bgzf")
_MEMBERS_PER_JOB = 8


def is_named_as_bgzf(destination: Path | Writable) -> bool:
    name = os.fspath(destination) if isinstance(destination, str | os.PathLike) else ""
    return name.lower().endswith(_BGZF_SUFFIXES)


def _open_sinks(
    stack: ExitStack, destinations: Sequence[Path | Writable], archive: Input, *, force: bool
) -> list[Sink]:
    if len(destinations) == 1:
        output = open_output(destinations[0], [archive], force=force, durable=False)
        return [stack.enter_context(output).sink]
    from dnazip.files.relays import open_sinks

    refuse_repeats(destinations, "an output")
    return stack.enter_context(open_sinks(destinations, archive, force=force))


def _bgzf_writer(sink: Sink, threads: int, stack: ExitStack) -> Callable[[Bytes], None]:
    from dnazip.files import bgzf

    def write(content: Bytes) -> None:
        view, size = memoryview(content), _MEMBERS_PER_JOB * bgzf.MEMBER_BYTES
        jobs = (view[start : start + size] for start in range(0, len(view), size))
        with closing(map_in_order(lambda job, _: bgzf.members_of(job), jobs, threads)) as results:
            for members in results:
                sink.write(members)

    # After an error the end is left out, which tells a reader that the file was cut short.
    stack.push(lambda failure, *_: None if failure else sink.write(bgzf.END_MEMBER))
    return write


def restore(
    reader: Restorer,
    archive: Input,
    destinations: Sequence[Path | Writable],
    as_bgzf: Sequence[bool],
    *,
    force: bool,
    interleave: bool,
) -> tuple[str, ...]:
    """The names of the outputs."""
    blocks = reader.blocks_for(len(destinations), interleave=interleave)
    for destination in destinations:
        refuse_as_output(reader.reference, destination)
    with ExitStack() as stack:
        sinks = _open_sinks(stack, destinations, archive, force=force)
        writers = [
            _bgzf_writer(sink, reader.threads, stack) if bgzf else sink.write
            for sink, bgzf in zip(sinks, as_bgzf, strict=True)
        ]
        for contents in stack.enter_context(closing(blocks)):
            for file, write in enumerate(writers):
                write(contents[file])
            del contents  # so that the next block can have its memory
    return tuple(sink.name for sink in sinks)
