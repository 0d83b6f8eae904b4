import os

import pytest

import dnazip


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compress --window 5 a", "the window must be"),
        ("compress --window 5G a", "the window must be"),
        ("compress --memory 1M a", "at least"),
        ("compress -9 --memory 150M a", "at least"),
        (f"test --memory {'9' * 400} a", "expected a size"),
        ("compress --reference r --reference s a", "only one reference"),
        ("compress --reference r --method bwt a", "needs the DNA coder"),
        ("compress --paired a a -o b", "given twice"),
        ("decompress a -o b -o b", "given twice"),
        ("decompress a --interleave -o b -o c", "one output"),
        ("decompress a -o b -o c -o d -o e -o f", "at most 4"),
        ("profile --reference r --reference s a", "only one reference"),
        ("profile a -o b.png --plot b.png", "given twice"),
    ],
    ids=lambda text: text[:50],
)
def test_options_that_suit_no_input_are_bad_usage(run, tmp_path, words, cause):
    said = run(*words.split(), status=2)[1]
    assert said.startswith("usage: dnazip")
    assert cause in said
    assert not os.listdir(tmp_path)


def test_options_that_do_not_suit_this_input_are_a_failure(run, genome_file, content):
    archive = dnazip.compress(content, reference=genome_file)
    assert "needs the reference" in run("test", input=archive, status=1)[1]
    assert (
        "above the limit"
        in run("test", "--memory", "1M", input=dnazip.compress(content), status=1)[1]
    )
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
