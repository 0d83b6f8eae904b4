"""The help of each command, the man page and the shells' completions."""

import os
import re
import shlex
import shutil
import subprocess
from itertools import takewhile

import pytest

from dnazip.cli.commands.help import commands_of
from dnazip.cli.program import parse_arguments, parser_for
from dnazip.cli.usage import check_usage

COMMANDS = commands_of(parser_for(""))


def options_in(text):
    return set(re.findall(r"--[a-z][\w-]+", text))


def test_help_is_what_the_option_prints(run):
    listed = run("help")[0]
    assert listed == run("--help")[0]
    assert sorted(re.findall(r"^    (\w+)  ", listed.decode(), re.MULTILINE)) == sorted(COMMANDS)
    assert max(map(len, listed.splitlines())) <= 80
    assert run("help", "import") == run("import", "--help")


@pytest.mark.parametrize("words", ["squeeze", "cat pack", "cat --man", "--completion dos"])
def test_bad_usage(run, words):
    assert run("help", *words.split(), status=2)[0] == b""


@pytest.mark.parametrize("name", COMMANDS)
def test_a_help_fits_and_opens_with_examples_that_parse(name):
    text = COMMANDS[name].format_help()
    assert max(map(len, text.splitlines())) <= 80
    examples = re.findall(r"^  dnazip (.*)", text.split("\n\n")[1], re.MULTILINE)
    assert 2 <= len(examples) <= 4
    assert examples[0].split()[0] == name
    for example in examples:
        words = takewhile(lambda word: word not in ("|", "<", ">"), shlex.split(example))
        check_usage(parse_arguments(list(words)))


def test_the_options_of_the_thesis_stand_apart():
    sections = COMMANDS["compress"].format_help().split("\n\n")
    thesis, daily = {"--method", "--bwt-stage", "--thesis-coders", "--queue"}, {"--rm", "--paired"}
    assert thesis | daily <= options_in("".join(sections))
    assert not any(options_in(each) & thesis and options_in(each) & daily for each in sections)


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_the_man_page_has_every_command_and_option(run):
    command = ["groff", "-man", "-ww", "-rHY=0", "-rLL=2000n", "-Tascii", "-P-cbou"]
    shown = subprocess.run(command, input=run("help", "--man")[0], capture_output=True, check=True)
    assert shown.stderr == b""
    for name, parser in COMMANDS.items():
        assert f"dnazip {name}\n" in shown.stdout.decode()
        assert options_in(parser.format_help()) - {"--help"} <= options_in(shown.stdout.decode())


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("dec", "decompress"),
        ("help unp", "unpack"),
        ("compress --auto", "--auto-pair"),
        ("compress --method b", "bwt"),
        ("faidx gen", "genome.fa"),
        ("pack run --reference gen", "genome.fa"),
    ],
)
def test_bash_completes(run, tmp_path, genome_file, typed, offered):
    script = run("help", "--completion", "bash")[0].decode()
    script += f"""
        COMP_WORDS=(dnazip {typed}) COMP_CWORD={len(typed.split())}
        [[ $(complete -p dnazip) =~ -F\\ ([^ ]+) ]] && ${{BASH_REMATCH[1]}}
        echo "${{COMPREPLY[@]}}"
    """
    assert subprocess.check_output(["bash", "-c", script], cwd=tmp_path).split() == [
        offered.encode()
    ]


@pytest.mark.parametrize("shell", ["zsh", "fish", "tcsh", "powershell"])
def test_other_shells_get_a_script(run, shell):
    assert b"auto-pair" in run("help", "--completion", shell)[0]


def test_an_ordinary_command_loads_nothing_that_only_help_or_a_terminal_needs(run, genome_file):
    loaded = run("compress", "genome.fa", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})[1]
    assert "dnazip.cli.options" in loaded
    assert not re.search("shtab|argparse_manpage|tqdm", loaded)
