"""dnazip profile"""

import argparse
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from typing import TYPE_CHECKING

from dnazip.archive.write.settings import checked_settings
from dnazip.cli import options
from dnazip.cli.archiving import add_levels
from dnazip.cli.batch import for_each_file, named_or_standard_output, shown, source_for
from dnazip.cli.messages import printable
from dnazip.errors import InputError, OptionError

if TYPE_CHECKING:
    from dnazip.measures.profiles import Profile

SUMMARY = "show where a genome repeats itself"
EXAMPLES = {
    "Write the bits for each base as bedGraph": "profile genome.fa -o genome.bedgraph",
    "Show what a strain has that its reference lacks": (
        "profile --reference genome.fa --bin 500 strain.fa"
    ),
}
DESCRIPTION = (
    "Write as bedGraph the bits that each base of FILE takes, along each of its sequences. New "
    "sequence takes about 2, and a copy of an earlier one nearly 0."
)

_PICTURE_FORMATS = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "FILE")
    options.add_output(parser)
    parser.add_argument(
        "--bin",
        metavar="N",
        type=options.whole_number,
        default=1000,
        help="letters in a bin; default: 1000",
    )
    parser.add_argument("--plot", metavar="PICTURE", help="also draw it, as .png, .svg or .pdf")
    options.add_reference(parser, "count as already seen")
    add_levels(parser)


def _bedgraph(name: str, profile: "Profile", bin_size: int) -> Iterator[str]:
    for number, (bits, bases) in enumerate(zip(profile.bits, profile.bases, strict=True)):
        if bases:
            end = min((number + 1) * bin_size, profile.length)
            yield f"{name}\t{number * bin_size}\t{end}\t{bits / bases:.3f}\n"


def _picture_format(arguments: argparse.Namespace) -> str:
    format = os.path.splitext(arguments.plot)[1][1:].lower()
    if format not in _PICTURE_FORMATS:
        raise options.UsageError("--plot takes a name that ends in .png, .svg or .pdf")
    return str(format)


def run(arguments: argparse.Namespace) -> bool:
    from dnazip.archive.loading import open_content
    from dnazip.measures.profiles import profile_records

    if len(arguments.files) > 1 or not arguments.bin:
        raise options.UsageError("it takes one FILE, and bins of at least one letter")
    format = _picture_format(arguments) if arguments.plot else None

    def write_profile(file: str) -> None:
        if format and not find_spec("matplotlib"):
            raise OptionError("--plot needs matplotlib, which the extra `plot` installs")
        settings = checked_settings(arguments.level, reference=arguments.reference)
        inputs, named = [file], []
        with ExitStack() as stack:
            sink = stack.enter_context(named_or_standard_output(arguments, inputs))
            if format:
                picture = stack.enter_context(
                    named_or_standard_output(arguments, inputs, arguments.plot)
                )
            content = open_content(source_for(file), settings.threads, settings.reference)
            for profile in profile_records(stack.enter_context(content), settings, arguments.bin):
                name = printable(os.fsdecode(b"".join(profile.title.split()[:1]))) or "_"
                sink.write("".join(_bedgraph(name, profile, arguments.bin)).encode())
                named += [(name, profile)] if format else []
            if not sink.position:
                raise InputError(f"{shown(file)}: has no records with bases")
            if format:
                from dnazip.measures.plots import draw

                with warnings.catch_warnings():
                    # A name may be in a script that the font lacks.
                    warnings.filterwarnings("ignore", "Glyph")
                    picture.write(draw(named, arguments.bin, printable(shown(file)), format))

    return for_each_file(arguments, write_profile)
