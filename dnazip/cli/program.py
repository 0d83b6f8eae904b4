"""Parse the arguments, run a command, and turn whatever happens into an exit code."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

import dnazip
from dnazip._core.base.buffer import return_freed_memory
from dnazip.archive.memory import USUAL_LIMIT
from dnazip.cli.messages import printable, say
from dnazip.cli.options import StoreOnce, UsageError
from dnazip.cli.stopping import run_until_stopped
from dnazip.cli.usage import check_usage
from dnazip.errors import advising_command
from dnazip.files.remote import without_secrets
from dnazip.threads.address_space import address_room

_GROUPS = {
    "every day": ("compress", "decompress", "pack", "unpack", "list", "test", "cat", "help"),
    "to use an archive without restoring it": ("faidx", "fqidx", "mount", "exec"),
    "to look after archives": ("info", "repair", "protect", "remove", "recompress"),
    "to get inputs ready": ("import", "prepare"),
    "to study sequences and methods": ("distance", "profile", "analyze", "grammar"),
}
_COMMANDS = tuple(name for names in _GROUPS.values() for name in names)
# The modules in `commands` that are not simply named as their command.
_MODULES = {
    "import": "import_",
    "distance": "study.distance",
    "profile": "study.profile",
    "analyze": "study.analyze",
    "grammar": "study.grammar",
}
_OWN_OPTIONS = ("-h", "--help", "-V", "--version")
_HELP_WIDTH = 79


class _Parser(argparse.ArgumentParser):
    """A parser whose errors escape control characters, since they quote names of files."""

    def error(self, message: str) -> NoReturn:
        super().error(printable(without_secrets(message)))


class _Formatter(argparse.HelpFormatter):
    """Keeps the lines of examples as they are, and lists the commands in groups."""

    def __init__(self, prog: str) -> None:
        # Left to find the width itself, argparse imports shutil and all of its compressors.
        super().__init__(prog, width=_HELP_WIDTH)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        fill = super()._fill_text
        paragraphs = text.split("\n\n")
        return "\n\n".join(
            each if "\n" in each else fill(each, width, indent) for each in paragraphs
        )

    def _format_action(self, action: argparse.Action) -> str:
        if not isinstance(action, argparse._SubParsersAction):
            return super()._format_action(action)
        summaries = {each.dest: each.help for each in action._get_subactions()}
        return "\n".join(
            f"  {title}:\n" + "".join(f"    {name:12}{summaries.get(name)}\n" for name in names)
            for title, names in _GROUPS.items()
        )


def _description_of(command: ModuleType) -> str:
    examples = (f"  # {purpose}\n  dnazip {words}\n" for purpose, words in command.EXAMPLES.items())
    return f"examples:\n{''.join(examples)}\n{command.DESCRIPTION}"


def parser_for(first_word: str) -> argparse.ArgumentParser:
    """Build the parser of the command that this word names, or else that of all commands.

    Options cannot be abbreviated, since a new one would then break a script.
    """
    parser = _Parser(
        prog="dnazip",
        formatter_class=_Formatter,
        allow_abbrev=False,
        description="Compress FASTA and FASTQ, and restore them byte for byte. Without a command "
        "it works like gzip, but keeps its input: `dnazip FILE` compresses, -d restores, -c writes "
        "to standard output, -l lists and -t tests. `dnazip help COMMAND` shows examples.",
        epilog="Exit status: 0 on success, 1 for bad data or failed I/O, 2 for bad usage.",
    )
    parser.add_argument("-V", "--version", action="version", version=f"dnazip {dnazip.__version__}")
    parser.set_defaults(parser_for=parser_for)  # for `help`, which cannot import this module
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # Describing the commands that were not asked for would only slow the start.
    for name in [first_word] if first_word in _COMMANDS else _COMMANDS:
        command = import_module(f"dnazip.cli.commands.{_MODULES.get(name, name)}")
        subparser = commands.add_parser(
            name,
            help=command.SUMMARY,
            description=_description_of(command),
            formatter_class=_Formatter,
            allow_abbrev=False,
        )
        subparser.set_defaults(command=name, run=command.run, parser=subparser, quiet=False)
        subparser.register("action", None, StoreOnce)
        command.add_arguments(subparser)
    return parser


def _from_gzip_style(words: list[str]) -> list[str]:
    from dnazip.cli.gzip_style import as_command

    try:
        return as_command(words, _COMMANDS)
    except UsageError as error:
        parser_for("").error(str(error))


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse a command line. Unlike argparse alone, this lets options stand between the files."""
    words = list(sys.argv[1:] if argv is None else argv)
    is_gzip_style = not words or words[0] not in (*_COMMANDS, *_OWN_OPTIONS)
    if not words and any(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        parser_for("").exit(2, parser_for("").format_help())
    words = _from_gzip_style(words) if is_gzip_style else words
    end = words.index("--") if "--" in words else len(words)
    arguments, left_over = parser_for(words[0] if words else "").parse_known_args(words[:end])
    unknown = [word for word in left_over if word.startswith("-") and word != "-"]
    # argparse would read -12 as -1 -2.
    unknown += [word for word in words[:end] if word[:1] == "-" and word[1:].isdigit() and word[2:]]
    if unknown:
        arguments.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.after_dashes = words[end + 1 :]
    arguments.files += left_over + arguments.after_dashes
    arguments.is_gzip_style = is_gzip_style
    return arguments


def _run(arguments: argparse.Namespace) -> bool:
    with warnings.catch_warnings(), advising_command(arguments.parser._option_string_actions):
        warnings.simplefilter("ignore" if arguments.quiet else "always", dnazip.DnazipWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"dnazip: warning: {message}")
        try:
            check_usage(arguments)
            return bool(arguments.run(arguments))
        except UsageError as error:
            parser: argparse.ArgumentParser = arguments.parser
            parser.error(str(error))
        except dnazip.DnazipError as error:
            if isinstance(error, BrokenPipeError):
                raise
            say(f"dnazip: {error}")
            return False


def run_command(arguments: argparse.Namespace) -> int:
    limits = getattr(arguments, "memory", None), address_room()
    if any(limit is not None and limit < USUAL_LIMIT for limit in limits):
        return_freed_memory()
    return run_until_stopped(lambda: 0 if _run(arguments) else 1)
