"""The options that several commands share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from dnazip.archive.loading import reference_at
from dnazip.errors import OptionError

STANDARD_STREAM = "-"

Group: TypeAlias = argparse._ActionsContainer  # a parser, or one group of its options


class UsageError(Exception):
    """The arguments do not go together."""


class StoreOnce(argparse.Action):
    """Stores an option's value, and refuses a second value, which would drop the first.

    It is every command's default action. With `action="store"` the last value wins instead.
    """

    def __call__(
        self, _: object, arguments: argparse.Namespace, value: object, option: object = None
    ) -> None:
        given = vars(arguments).setdefault("given_values", {})
        if option and given.setdefault(self.dest, value) != value:
            raise argparse.ArgumentError(self, "is given twice, with different values")
        setattr(arguments, self.dest, value)


@contextmanager
def as_usage() -> Iterator[None]:
    """Turn an OptionError into a usage error, around checks that need no input."""
    try:
        yield
    except OptionError as error:
        raise UsageError(str(error)) from error


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, not {text!r}")
    return int(text)


def byte_size(text: str) -> int:
    """Parse a size such as 500, 64K, 2M or 1.5G."""
    number = text.upper().removesuffix("B").removesuffix("I")
    power = 1 + "KMGT".find(number[-1:] or "?")
    digits = number[:-1] if power else number
    size = float(digits) * 1024**power if digits.replace(".", "", 1).isdecimal() else 0
    if not 1 <= size < float("inf"):
        raise argparse.ArgumentTypeError(f"expected a size such as 500K or 2G, not {text!r}")
    return int(size)


def add_files(
    parser: argparse.ArgumentParser, metavar: str, help_text: str = "'-' or none is standard input"
) -> None:
    parser.usage = f"%(prog)s [options] {metavar}..."
    parser.add_argument("files", nargs="*", metavar=metavar, help=help_text)


def add_output(parser: Group) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-o", "--output", metavar="OUT", action="append", help="write to OUT")
    where.add_argument("-c", "--stdout", action="store_true", help="write to standard output")
    parser.add_argument("-f", "--force", action="store_true", help="replace an existing output")


def add_interleave(parser: Group) -> None:
    parser.add_argument(
        "--interleave", action="store_true", help="write two paired files as one, the mates in turn"
    )


def _mates(text: str) -> tuple[int, ...]:
    mates = text.split(",")
    if len(set(mates) & {"1", "2", "3", "4"}) != len(mates):
        raise argparse.ArgumentTypeError(
            f"expected 1, 2, 3 or 4, or several of them such as 1,2, not {text!r}"
        )
    return tuple(map(int, mates))


def add_mate(parser: Group) -> None:
    parser.add_argument(
        "--mate",
        metavar="N[,N]",
        type=_mates,
        help="only this mate of paired files or interleaved reads; several come in turn, as listed",
    )


def add_removal(parser: Group, help_text: str) -> None:
    fate = parser.add_mutually_exclusive_group()
    fate.add_argument("--rm", action="store_true", help=help_text)
    fate.add_argument("-k", "--keep", action="store_true", help="keep the input, as is the default")


def add_recursive(parser: Group, what: str, *, writes: bool = True) -> None:
    parser.add_argument(
        "-r", "--recursive", action="store_true", help=f"take {what} below each folder"
    )
    if writes:
        parser.add_argument(
            "--output-dir", metavar="DIR", help="write below DIR, in a tree like that of the inputs"
        )


class _AddReference(argparse.Action):
    def __call__(
        self, _: object, arguments: argparse.Namespace, path: object, option: object = None
    ) -> None:
        earlier = arguments.reference.paths if arguments.reference else ()
        arguments.reference = reference_at([*earlier, str(path)])


def add_reference(parser: Group, purpose: str = "the archive needs; once for each") -> None:
    parser.add_argument(
        "--reference",
        metavar="REF",
        action=_AddReference,
        help=f"FASTA, plain, wrapped or an archive, whose bases {purpose}",
    )


def shard(text: str) -> tuple[int, int]:
    number, _, total = text.partition("/")
    if not (number.isdecimal() and total.isdecimal() and 1 <= int(number) <= int(total)):
        raise argparse.ArgumentTypeError(f"expected I/N with 1 <= I <= N, not {text!r}")
    return int(number), int(total)


def add_memory(
    parser: Group, effect: str = "refuse an archive that needs more; default: 4G"
) -> None:
    parser.add_argument("--memory", metavar="SIZE", type=byte_size, help=effect)


def add_window(parser: Group, default: str) -> None:
    parser.add_argument(
        "--window",
        metavar="SIZE",
        type=byte_size,
        help=f"how many bases back a repeat may lie, up to 4G; default: {default}",
    )


def add_threads(parser: Group) -> None:
    parser.add_argument(
        "-t",
        "-T",
        "-@",
        "--threads",
        action="store",  # so that a user's options can follow and overrule a wrapper's
        metavar="N",
        type=whole_number,
        help="use N threads; default: OMP_NUM_THREADS or else the usable CPUs, at most 32",
    )


def add_exact(parser: Group, exact: str, content_only: str) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--exact", action="store_const", const=True, help=exact)
    which.add_argument(
        "--content-only", dest="exact", action="store_const", const=False, help=content_only
    )


def add_keeping_exact(parser: Group) -> None:
    add_exact(
        parser,
        "restore gzip files byte for byte, under their own names",
        "under --rm, do not keep what rebuilds gzip files, which is quicker",
    )


def add_forms(parser: Group) -> None:
    """Add the options for the form of restored files."""
    add_exact(
        parser,
        "write the original gzip files that were delivered",
        "write plain FASTA or FASTQ, also for what was stored with --exact, or was BAM",
    )
    parser.add_argument(
        "--bgzf",
        action="store_true",
        default=None,
        help="write new gzip that samtools can index, as is done for an output that ends in .gz",
    )
    parser.add_argument(
        "--gzip-level",
        metavar="N",
        type=whole_number,
        help="write new gzip at this level of zlib, from 1 to 9; by default it is quick and large",
    )
    parser.add_argument("--md5-list", metavar="SUMS", help="list the MD5 sums of the written files")


def add_json(parser: Group) -> None:
    parser.add_argument("--json", action="store_true", help="one line of JSON for each archive")


def add_members(parser: Group, verb: str) -> None:
    parser.add_argument(
        "--file",
        dest="members",
        metavar="NAME",
        action="append",
        help=f"{verb} this file, folder or pattern of the archive; once for each",
    )


def add_quiet(parser: Group) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="print only errors")


def among(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    """Pick the options that a Python call takes under the same names."""
    return {name: getattr(arguments, name) for name in names.split()}


def named_output(arguments: argparse.Namespace) -> str | None:
    """Return the output that -o or -c names, or None if each input gets its default name."""
    if not arguments.output:
        return STANDARD_STREAM if arguments.stdout else None
    if len(arguments.output) > 1 or len(arguments.files) > 1:
        raise UsageError("-o takes one input and one output; use -c to join several")
    return str(arguments.output[0])
