"""Write an archive's content to its outputs, plain or wrapped."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import partial

from dnazip.archive.read.reader import Restorer
from dnazip.archive.reference import paths_of, refuse_as_output
from dnazip.archive.results import Summary
from dnazip.binary import Bytes
from dnazip.errors import OptionError, warn
from dnazip.files.inputs import Input, Path
from dnazip.files.names import refuse_repeats, wrapper_by_suffix
from dnazip.files.other_formats import bgzf_format
from dnazip.files.outputs import open_output
from dnazip.files.streams import Sink, Writable, name_of
from dnazip.files.writing_behind import written_behind


def _wrapper_for(destination: Path | Writable, bgzf: bool | None) -> str | None:
    named = wrapper_by_suffix(destination)
    if bgzf and named not in (None, "BGZF"):
        raise OptionError(f"{name_of(destination)}: is named as {named}, so it cannot be BGZF")
    return named if bgzf is None else "BGZF" if bgzf else None


def _open_sinks(
    stack: ExitStack,
    destinations: Sequence[Path | Writable],
    archive: Input,
    references: Sequence[Path],
    *,
    force: bool,
    durable: bool,
) -> list[Sink]:
    if len(destinations) == 1:
        output = open_output(
            destinations[0], [archive], force=force, durable=durable, others=references
        )
        return [stack.enter_context(output).sink]
    from dnazip.files.relays import open_sinks

    refuse_repeats(destinations, "an output")
    return stack.enter_context(
        open_sinks(destinations, archive, force=force, durable=durable, others=references)
    )


def _warn_if_bare(content: Bytes, name: str) -> None:
    if format := bgzf_format(bytes(memoryview(content)[:4])):
        warn(f"{name}: is {format} without its BGZF, as it was stored; --bgzf puts that on")


def restore(
    reader: Restorer,
    archive: Input,
    destinations: Sequence[Path | Writable],
    *,
    bgzf: bool | None,
    force: bool,
    interleave: bool,
    mate: int | Sequence[int] | None,
    durable: bool,
) -> Summary:
    blocks = reader.blocks_for(len(destinations), interleave=interleave, mate=mate)
    wrappers = [_wrapper_for(destination, bgzf) for destination in destinations]
    for destination in destinations:
        refuse_as_output(reader.reference, destination)
    with ExitStack() as stack:
        files = sinks = _open_sinks(
            stack, destinations, archive, paths_of(reader.reference), force=force, durable=durable
        )
        if any(wrappers):
            from dnazip.files.wrapping import wrapped

            sinks = [
                stack.enter_context(wrapped(file, wrapper, reader.threads, once=not bgzf))
                for file, wrapper in zip(files, wrappers, strict=True)
            ]
        has_room = partial(reader.allowance.has_room_beside, reader.threads)
        writes = [
            stack.enter_context(written_behind(sink, reader.threads, has_room)) for sink in sinks
        ]
        for contents in stack.enter_context(closing(blocks)):
            if not (sinks[0].position or wrappers[0]):
                _warn_if_bare(contents[0], sinks[0].name)
            for file, write in enumerate(writes):
                write(contents[file])
            del contents  # so that the next block can have its memory
    return Summary(
        destinations=tuple(file.name for file in files),
        content_size=reader.content_size,
        file_size=sum(file.position for file in files),
        archive_size=reader.archive_size,
        lost=tuple(reader.lost),
    )
