"""dnazip distance"""

import argparse
import os
import re
from collections.abc import Iterator, Sequence

from dnazip.archive.reference import Reference
from dnazip.archive.write.settings import checked_settings
from dnazip.cli import options
from dnazip.cli.archiving import add_levels
from dnazip.cli.batch import attempt, named_or_standard_output, shown, source_for
from dnazip.cli.messages import as_cell, printable
from dnazip.errors import InputError

SUMMARY = "measure how alike sequences are, by how they compress together"
EXAMPLES = {
    "Compare two genomes": "distance genome.fa strain.fa",
    "Write a matrix for a program that builds trees": (
        "distance --format phylip genome.fa strain.fa -o genomes.phy"
    ),
}
DESCRIPTION = (
    "Write the normalised compression distances between the FILEs, or between the records of a "
    "single FILE: near 0 for the same sequence, and near 1 for unrelated ones. FASTA and FASTQ may "
    "be plain, wrapped or archives. A collection stands for its files."
)

_PHYLIP_NAME_WIDTH = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    options.add_output(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--format", choices=("tsv", "phylip"), default="tsv", help="default: tsv")
    form.add_argument(
        "--order", action="store_true", help="write only the names, related ones side by side"
    )
    options.add_reference(parser, "an archive among the FILEs needs")
    add_levels(parser)
    options.add_threads(parser)


def _sequences(
    files: list[str], threads: int, reference: Reference | None
) -> Iterator[tuple[str, bytes]]:
    from dnazip.archive.loading import sequence_files_in
    from dnazip.records.sequences import letters_of, records_of

    for file in files:
        named = []
        for member, content in sequence_files_in(source_for(file), threads, reference):
            if member or files[1:]:
                named.append((member or shown(file), letters_of(content.read_after)))
                continue
            for title, letters in records_of(content.read_after):
                yield os.fsdecode(b"".join(title.split()[:1])), letters
        yield from sorted(named)


def _tsv(names: Sequence[str], matrix: list[list[float]]) -> Iterator[str]:
    cells = list(map(as_cell, names))
    yield "\t".join(["", *cells])
    for cell, row in zip(cells, matrix, strict=True):
        yield "\t".join([cell, *(f"{distance:.6f}" for distance in row)])


def _phylip(names: Sequence[str], matrix: list[list[float]]) -> Iterator[str]:
    words = [re.sub(r"\s", "_", printable(name)) or "_" for name in names]
    width = max(_PHYLIP_NAME_WIDTH, *map(len, words))
    yield f"    {len(words)}"
    for word, row in zip(words, matrix, strict=True):
        yield "  ".join([word.ljust(width), *(f"{distance:.6f}" for distance in row)])


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.measures.distances import distance_matrix, greedy_order

    if not arguments.files:
        raise options.UsageError("name two files or more, or one with several records")

    def measure(first: str) -> None:
        settings = checked_settings(arguments.level, threads=arguments.threads)
        with named_or_standard_output(arguments, arguments.files) as sink:
            named = list(_sequences(arguments.files, settings.threads, arguments.reference))
            if len(named) < 2:
                raise InputError(
                    f"{shown(first)}: has fewer than two files or FASTA records to compare"
                )
            if empty := [name for name, letters in named if not letters]:
                raise InputError(f"{empty[0]}: has no sequence to compare")
            names = [name for name, _ in named]
            matrix = distance_matrix([letters for _, letters in named], settings)
            if arguments.order:
                lines = iter([printable(names[each]) for each in greedy_order(matrix)])
            else:
                lines = (_tsv if arguments.format == "tsv" else _phylip)(names, matrix)
            sink.write("".join(f"{line}\n" for line in lines).encode())

    return attempt(measure, arguments.files[0])
