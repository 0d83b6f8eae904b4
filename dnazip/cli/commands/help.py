"""dnazip help, with the man page and the shells' completions that are made from the parser."""

import argparse
import re

import dnazip
from dnazip.cli.batch import print_lines
from dnazip.cli.options import UsageError

SUMMARY = "show a command's help, the man page, or a shell's completion"
EXAMPLES = {
    "Show the examples and options of a command": "help pack",
    "Read about all commands as a man page": "help --man | man -l -",
    "Write what lets bash complete commands and options": "help --completion bash > dnazip.bash",
}
DESCRIPTION = "Show the help of COMMAND, or else list the commands."

_SHELLS = ("bash", "zsh", "fish", "tcsh", "powershell")
_FILE_METAVARS = {"ARCHIVE", "FILE", "LIST", "OTHER", "OUT", "PATH", "PICTURE", "REF", "SUMS"}
# roff would take a line of text that starts with a quote or with ".gz" for a request.
_FALSE_REQUEST = re.compile(r"^(?='|\.[^A-Z])", re.MULTILINE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [COMMAND | --man | --completion SHELL]"
    parser.add_argument("files", nargs="*", metavar="COMMAND", help="the command to explain")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--man", action="store_true", help="write the man page, in roff")
    what.add_argument(
        "--completion",
        metavar="SHELL",
        choices=_SHELLS,
        help=f"write the completion script for one of {', '.join(_SHELLS)}",
    )


def _subparsers(
    parser: argparse.ArgumentParser,
) -> "argparse._SubParsersAction[argparse.ArgumentParser]":
    return next(each for each in parser._actions if isinstance(each, argparse._SubParsersAction))


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    return _subparsers(parser).choices


def _man_page(parser: argparse.ArgumentParser) -> str:
    from argparse_manpage.manpage import Manpage  # type: ignore[import-untyped]

    page = Manpage(parser, format="single-commands-section")
    page.description = "a small, fast and exact compressor for FASTA and FASTQ"
    page.source, page.manual = f"dnazip {dnazip.__version__}", "User Commands"
    page.add_section("exit status", "=", parser.epilog)
    parser.epilog = None  # which would be headed COMMENTS
    return _FALSE_REQUEST.sub(r"\\&", str(page))


def _completion(parser: argparse.ArgumentParser, shell: str) -> str:
    import shtab

    commands = commands_of(parser)
    for listed in _subparsers(parser)._get_subactions():
        commands[listed.dest].description = listed.help  # or a shell would show the examples
    for action in (action for command in commands.values() for action in command._actions):
        if action.metavar in _FILE_METAVARS:
            vars(action)["complete"] = shtab.FILE
        elif action.metavar == "DIR":
            vars(action)["complete"] = shtab.DIRECTORY
        elif action.metavar == "COMMAND":
            action.choices = list(commands)
    # Without a command, as in `dnazip -d`, bash is to fall back on the names of files.
    return shtab.complete(parser, shell) + "\ncompopt -o default dnazip" * (shell == "bash")


def run(arguments: argparse.Namespace) -> bool:
    if len(arguments.files) + arguments.man + bool(arguments.completion) > 1:
        raise UsageError("choose one command, or --man, or --completion")
    parser = arguments.parser_for("")
    if arguments.man:
        text = _man_page(parser)
    elif arguments.completion:
        text = _completion(parser, arguments.completion)
    elif not arguments.files:
        text = parser.format_help()
    elif command := commands_of(parser).get(arguments.files[0]):
        text = command.format_help()
    else:
        raise UsageError(f"{arguments.files[0]!r} is no command; `dnazip help` lists them")
    print_lines(text.splitlines())
    return True
