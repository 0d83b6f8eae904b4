"""An option that is given twice is not dropped, and advice is spelled for its caller."""

import argparse

import pytest

from dnazip.cli.commands.help import commands_of
from dnazip.cli.program import parse_arguments, parser_for
from dnazip.errors import advice, advising_command, remedy
from support.synthetic import archive_of


@pytest.mark.parametrize(
    "words",
    ["cat --mate 1 --mate 2", "faidx a -o x --output y", "compress --memory 1G --memory 2G"],
)
def test_a_second_value_is_a_usage_error(run, words):
    assert "twice" in run(*words.split(), status=2)[1]


def test_only_threads_and_levels_overrule_earlier_ones():
    words = ["compress", "-9", "-t", "8", "--window", "1K", "-1", "--threads=2", "--window=1024"]
    arguments = parse_arguments(words)
    assert (arguments.level, arguments.threads, arguments.window) == (1, 2, 1024)
    commands = commands_of(parser_for("")).values()
    actions = (action for parser in commands for action in parser._actions)
    assert {each.dest for each in actions if type(each) is argparse._StoreAction} == {"threads"}


def test_files_of_regions_accumulate(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of(content := b">a\nAC\n>b\nGT\n"))
    for name in "ab":
        (tmp_path / name).write_text(f"{name}\n")
    assert run("faidx", "a.dnz", "-r", "a", "-r", "b")[0] == content


def test_a_remedy_is_spelled_for_its_caller():
    def advised():
        return advice(
            remedy("use {}", mate=(1, 2)),
            remedy("allow {}", memory=3 << 20),
            remedy("name {}", member=...),
            remedy("try {}", of="decompress", salvage=True),
        )

    with advising_command({"--mate", "--memory"}):
        spelled = ["--mate 1,2", "--memory 3M", "dnazip decompress --salvage"]
        assert all(each in advised() for each in spelled)
        assert "member" not in advised()
        assert not advice(remedy("use {}", force=True))
    spelled = ["mate=(1, 2)", "memory=3145728", "member=", "dnazip.decompress_file(salvage=True)"]
    assert all(each in advised() for each in spelled)
