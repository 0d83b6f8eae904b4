import os

import pytest

import dnazip


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compress --window 5 a", "window"),
        ("compress --window 5G a", "window"),
        ("compress --memory 1M a", "memory"),
        ("compress -9 --memory 150M a", "memory"),
        (f"test --memory {'9' * 400} a", "--memory"),
        ("compress --reference r --reference s a", "reference"),
        ("compress --reference r --method bwt a", "reference"),
        ("compress --paired a a -o b", "twice"),
        ("decompress a -o b -o b", "twice"),
        ("decompress a --interleave -o b -o c", "--interleave"),
        ("decompress a -o b -o c -o d -o e -o f", "4"),
        ("profile --reference r --reference s a", "reference"),
        ("profile a -o b.png --plot b.png", "twice"),
    ],
    ids=lambda text: text[:50],
)
def test_options_that_suit_no_input_are_bad_usage(run, tmp_path, words, cause):
    said = run(*words.split(), status=2)[1]
    assert said.startswith("usage: dnazip")
    assert cause in said.splitlines()[-1]
    assert not os.listdir(tmp_path)


def test_options_that_do_not_suit_this_input_are_a_failure(run, genome_file, content):
    archive = dnazip.compress(content, reference=genome_file)
    assert "genome.fa" in run("test", input=archive, status=1)[1]
    assert "--memory" in run("test", "--memory", "1M", input=dnazip.compress(content), status=1)[1]
    assert "missing.fa" in run("compress", "--reference", "missing.fa", genome_file, status=1)[1]


@pytest.mark.parametrize(
    "words",
    [
        ["compress", "-x\x1b[31m\n.fa"],
        ["-x\x1b[31m\n.fa"],
        ["compress", "--memory", "\x1b[31m\n", "a"],
        ["compress", "--paired", "\x1b[31m\n", "\x1b[31m\n", "-o", "b"],
    ],
)
def test_control_characters_are_escaped(run, words):
    said = run(*words, status=2)[1]
    assert "\x1b" not in said
    assert r"\x1b" in said.splitlines()[-1]
