"""Copy what is no archive to standard output, as `zcat -f` does."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from dnazip.archive.format.layout import MAGIC
from dnazip.cli.batch import open_report, source_for
from dnazip.cli.options import STANDARD_STREAM
from dnazip.files.inputs import open_input
from dnazip.files.names import SUFFIX
from dnazip.files.streams import Readable, Source, read_chunks


def _may_pass(arguments: argparse.Namespace, file: str) -> bool:
    is_filter = arguments.stdout or (file == STANDARD_STREAM and not arguments.output)
    # A file that is named as an archive and does not start like one is damaged.
    may_be_plain = not (file.endswith(SUFFIX) or arguments.salvage)
    return bool(arguments.is_gzip_style and arguments.force and is_filter and may_be_plain)


@contextmanager
def archive_unless_passed(
    arguments: argparse.Namespace, file: str
) -> Iterator[str | Readable | None]:
    """Give the archive to restore. Under -cdf, copy any other file to stdout and give None."""
    if not _may_pass(arguments, file):
        yield source_for(file)
        return
    with open_input(source_for(file)) as opened:
        rest = Source(read_chunks(opened.file, opened.name), opened.name)
        head = rest.read(len(MAGIC))
        content = Source(chain([head], rest.chunks()), opened.name)
        if head == MAGIC:
            yield file if opened.status and file != STANDARD_STREAM else content
            return
        with open_report(None, [file], None, force=True) as sink:
            for chunk in content.chunks():
                sink.write(chunk)
        yield None
