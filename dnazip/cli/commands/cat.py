"""dnazip cat"""

import argparse
import sys
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from itertools import groupby
from typing import TYPE_CHECKING

from dnazip.archive.format.layout import Shard
from dnazip.archive.loading import references_to_restore
from dnazip.archive.memory import Allowance
from dnazip.cli import options
from dnazip.cli.batch import for_each_file, open_report, source_for, standard_output
from dnazip.errors import OptionError
from dnazip.files.inputs import Input, open_input
from dnazip.files.positional import Positional
from dnazip.store.forms import Form
from dnazip.store.handling import Handling
from dnazip.store.reading import Decoding
from dnazip.store.restore import restore_archive
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.archive.read.members import Member
    from dnazip.seeking.archive import Archive

SUMMARY = "write the content of archives to standard output"
EXAMPLES = {
    "Look at the first ten reads": "cat --head 10 reads.fq.dnz",
    "Write a pair with its mates in turn, as an aligner takes it": (
        "cat --interleave pair.dnz > mates.fq"
    ),
    "Draw a tenth of the reads": "cat --sample 0.1 reads.fq.dnz > tenth.fq",
}
DESCRIPTION = (
    "Write the content of each ARCHIVE in turn to standard output, or some of its records."
)


def _head(text: str) -> range:
    return range(options.whole_number(text))


def _records(text: str) -> range:
    first, colon, last = text.partition(":")
    start = options.whole_number(first or "1") - 1
    stop = options.whole_number(last) if last else sys.maxsize
    if not colon or not 0 <= start < stop:
        raise argparse.ArgumentTypeError(f"expected A:B with 1 <= A <= B, not {text!r}")
    return range(start, stop)


def _fraction(text: str) -> float:
    with suppress(ValueError):
        if 0 < (fraction := float(text)) <= 1:
            return fraction
    raise argparse.ArgumentTypeError(f"expected a fraction above 0 and up to 1, not {text!r}")


def _seed(text: str) -> int:
    if (seed := options.whole_number(text)) >> 64:
        raise argparse.ArgumentTypeError(f"expected a number below 2^64, not {text!r}")
    return seed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    records = parser.add_argument_group("some of the records")
    part = records.add_mutually_exclusive_group()
    part.add_argument("--head", dest="records", metavar="N", type=_head, help="the first N records")
    part.add_argument(
        "--records",
        metavar="A:B",
        type=_records,
        help="records A to B, counted from 1, both included; either may be left out",
    )
    part.add_argument(
        "--shard",
        metavar="I/N",
        type=options.shard,
        help="the I-th of N equal shares of the records, with mates together and interleaved",
    )
    records.add_argument(
        "--sample",
        metavar="FRACTION",
        type=_fraction,
        help="a random fraction of the records, such as 0.1, with mates together",
    )
    records.add_argument(
        "--seed", metavar="N", type=_seed, help="draw another --sample; the default is 0"
    )
    form = parser.add_argument_group("archives of BAM").add_mutually_exclusive_group()
    form.add_argument(
        "--fastq", action="store_true", help="of BAM, the reads, as any selection gives"
    )
    form.add_argument(
        "--uncompressed-bam", action="store_true", help="of BAM, what `samtools view -u` would give"
    )
    options.add_members(parser, "only")
    options.add_interleave(parser)
    options.add_mate(parser)
    options.add_reference(parser)
    options.add_threads(parser)
    options.add_memory(parser)
    options.add_quiet(parser)


def _form(arguments: argparse.Namespace) -> Form:
    exact = False if arguments.fastq else None
    return Form(exact, is_for_reading=True, inflates_bam=arguments.uncompressed_bam)


def _whole_files(
    archive: "Archive", files: "list[Member]", form: Form, threads: int
) -> Iterator[Generator[memoryview, None, None]]:
    if form.inflates_bam and (other := next((file for file in files if not file.is_bam), None)):
        raise OptionError(f"{archive.name}: {other.name} is not stored as BAM")
    for is_rebuilt, alike in groupby(files, form.rebuilds):
        if not is_rebuilt:
            yield archive.contents_of(list(alike), threads, archive.allowance)
            continue
        yield from (
            archive.delivered_from(f, 0, threads, inflated=form.inflates_bam) for f in alike
        )


def _parts(
    arguments: argparse.Namespace, opened: Input
) -> Iterator[Generator[memoryview, None, None]]:
    """Give the chosen part of the whole archive, or else that of each chosen file."""
    from dnazip.seeking.archive import Archive
    from dnazip.seeking.choosing import choose
    from dnazip.seeking.sampling import Sample
    from dnazip.seeking.selection import ALL_RECORDS, records_of_unit, select_records

    threads, reference = thread_count(arguments.threads), references_to_restore(arguments.reference)
    allowance, interleave = Allowance(arguments.memory), arguments.interleave
    wanted = Shard(*arguments.shard) if arguments.shard else arguments.records
    sample = Sample(arguments.sample, arguments.seed or 0) if arguments.sample else None
    records = ALL_RECORDS if wanted is None else wanted
    if not arguments.members:
        yield select_records(
            opened,
            records,
            threads,
            interleave=interleave or bool(arguments.shard),
            mates=arguments.mate or (),
            reference=reference,
            memory=arguments.memory,
            sample=sample,
        )
        return
    archive = Archive(Positional(opened.file), reference, allowance)
    chosen = choose(archive, arguments.members, arguments.mate, interleave=interleave)
    if wanted is None and not sample and all(each.is_whole_file for each in chosen):
        yield from _whole_files(
            archive, [each.member for each in chosen], _form(arguments), threads
        )
        return
    for each in chosen:
        yield records_of_unit(archive, each, records, threads, allowance, sample)


def _write_parts(arguments: argparse.Namespace, file: str) -> None:
    from dnazip.files.wrapping import wrapped

    with (
        open_input(source_for(file)) as archive,
        open_report(None, [file], None, force=False) as output,
        wrapped(output, "BGZF" if arguments.uncompressed_bam else None, 1, 0) as sink,
    ):
        for part in _parts(arguments, archive):
            with closing(part):
                for piece in part:
                    sink.write(piece)
                    del piece  # so that the next block can have its memory


def run(arguments: argparse.Namespace) -> bool:
    if arguments.seed is not None and not arguments.sample:
        raise options.UsageError("--seed needs --sample")
    selects = arguments.records is not None or arguments.shard or arguments.sample
    if arguments.uncompressed_bam and (selects or arguments.mate or arguments.interleave):
        raise options.UsageError("--uncompressed-bam gives whole files, and no selection of reads")

    def cat(file: str) -> None:
        if arguments.members or selects:
            _write_parts(arguments, file)
            return
        restore_archive(
            source_for(file),
            standard_output(),
            Decoding(arguments.threads, arguments.reference, arguments.memory),
            Handling(),
            None,
            form=_form(arguments),
            interleave=arguments.interleave,
            mate=arguments.mate,
        )

    return for_each_file(arguments, cat)
