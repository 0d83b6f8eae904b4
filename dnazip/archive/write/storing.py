"""Write an archive of open inputs, verify it, and only then remove them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from dnazip.archive.reference import Reference, is_reference, paths_of, refuse_as_output
from dnazip.archive.results import Summary
from dnazip.archive.write.rereading import Rereading, rereading_of
from dnazip.archive.write.settings import Settings
from dnazip.archive.write.writer import write_frame
from dnazip.errors import OptionError, warn
from dnazip.files.inputs import Input, Path, open_input, remove_input
from dnazip.files.names import misleading_archive_name
from dnazip.files.outputs import Output, open_output, sync_directory_of
from dnazip.files.streams import Sink, Source, Writable, any_status_of, read_chunks, status_of
from dnazip.files.wrappers import content_of
from dnazip.files.writing_behind import written_behind

if TYPE_CHECKING:
    from dnazip.files.sum_lists import ListedSums


def _exhaust(steps: Iterable[object]) -> None:
    """Unlike a loop, this does not hold on to one step's result during the next."""
    deque(steps, maxlen=0)


def _written_to(sink: Sink, pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        sink.write(piece)
        yield piece


def _verify(archive: Source, settings: Settings) -> None:
    """To verify is to decode, which checks the digests that were taken of the inputs."""
    from dnazip.archive.read.reader import ArchiveReader

    reader = ArchiveReader(
        archive, settings.threads, settings.reference, expects_one_shard=bool(settings.shard)
    )
    reader.checks_md5 = True
    reader.check()


def write_archive(
    pieces: Iterable[bytes], output: Output, settings: Settings, verify: bool
) -> None:
    name = f"{output.sink.name} (while verifying it)"
    if verify and not output.temporary:
        # A stream cannot be read back, so it is decoded as it passes.
        _verify(Source(_written_to(output.sink, pieces), name), settings)
        return
    with written_behind(output.sink, settings.threads) as write:
        _exhaust(map(write, pieces))
    if verify and output.temporary:
        with open_input(output.temporary) as stored:
            _verify(Source(read_chunks(stored.file, name), name), settings)


def check_removable(name: str, is_file: bool, output: Output, reference: Reference | None) -> None:
    """`is_file` says that it is a regular file, given by a name that is no link."""
    if not (output.temporary and is_file):
        raise OptionError(
            f"{name}: can be removed only if it and its archive are named files, "
            "not links, pipes or devices"
        )
    if reference and any(any_status_of(path) and not status_of(path) for path in reference.paths):
        raise OptionError(
            f"{name}: cannot be removed when the reference is not a regular file, "
            "since it might be the reference's source"
        )


def _size_on_disk(inputs: Sequence[Input], files: Sequence[Source]) -> int | None:
    """What was read; or, of a conversion, the size of the file that another program read."""
    sizes = [file.file_size for file in files]
    if None in sizes:
        sizes = [opened.status.st_size if opened.status else None for opened in inputs]
    return None if None in sizes else sum(filter(None, sizes))


def store(
    inputs: Sequence[Input],
    contents: Callable[[], list[Source]],
    destination: Path | Writable,
    settings: Settings,
    *,
    force: bool,
    verify: bool = False,
    remove: bool = False,
    again: Rereading | None = None,
) -> Summary:
    """The contents are not asked for until the output is open."""
    refuse_as_output(settings.reference, destination)
    if fault := misleading_archive_name(destination):
        warn(fault)
    references = paths_of(settings.reference)
    with open_output(destination, inputs, force=force, durable=True, others=references) as output:
        for opened in inputs:
            if remove and is_reference(settings.reference, opened.file):
                raise OptionError(f"{opened.name}: is the reference, so it cannot be removed")
            if remove:
                check_removable(opened.name, opened.removable, output, settings.reference)
            if is_reference(settings.reference, opened.file):
                message = f"{opened.name}: is the reference itself, so it is stored without one"
                warn(message)
                settings = settings._replace(reference=None)
        files = contents()
        with closing(write_frame(files, settings, again)) as pieces:
            write_archive(pieces, output, settings, verify or remove)
    if remove:
        sync_directory_of(output.sink.name)
        for opened in inputs:
            remove_input(opened.name, opened.status)
    return Summary(
        destinations=(output.sink.name,),
        content_size=sum(file.position for file in files),
        file_size=_size_on_disk(inputs, files),
        archive_size=output.sink.position,
        lost=(),
    )


def store_files(
    inputs: Sequence[Input],
    destination: Path | Writable,
    settings: Settings,
    progress: Callable[[int], object] | None,
    *,
    force: bool,
    verify: bool,
    remove: bool,
    listed: "ListedSums | None" = None,
) -> Summary:
    """Their contents, or the shard of those that the settings name."""
    helpers = settings.helpers._replace(files=len(inputs))
    sums = [listed.sum_of(opened.name) if listed else None for opened in inputs]

    def contents() -> list[Source]:
        if not settings.with_md5:
            return [content_of(opened, progress, helpers=helpers) for opened in inputs]
        from dnazip.files.checksums import Checksummed

        return [
            Checksummed(opened, progress, expected, helpers=helpers)
            for opened, expected in zip(inputs, sums, strict=True)
        ]

    take: Callable[[], list[Source]] = contents
    again = rereading_of(inputs, helpers)
    if shard := settings.shard:
        from dnazip.archive.write import shards

        settings = settings._replace(shard=shards.marked(shard, inputs))
        share = partial(shards.contents_of_shard, shard, inputs, helpers=helpers)
        take, again = (
            partial(share, progress),
            again and again.of_share(partial(share, None), shard.total),
        )
    return store(
        inputs, take, destination, settings, force=force, verify=verify, remove=remove, again=again
    )
