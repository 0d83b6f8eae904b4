import json
import random
import re

import pytest

import dnazip
from dnazip.algorithms import block_sorting, entropy
from dnazip.algorithms.recipes import STAGE_NAMES, recipes_named
from plain_decoder import decode_archive
from support.synthetic import (
    alternating_classes,
    archive_of,
    archive_of_anything,
    bases,
    coders_in,
    fasta,
    genome,
    mutated,
    prose,
)

PROTEINS = fasta(*[bases(400, seed % 9, b"ACDEFGHIKLMNPQRSTVWY") for seed in range(30)])
READS = b"".join(
    b"@read%d\n%b\n+\n%b\n" % (number, bases(50, number % 20), bases(50, number % 7, b"#,:F"))
    for number in range(300)
)
LONG_RUNS = b"".join(
    bases(9, run, b"\0\1\2\3\4") + b"\2\3\4"[run % 3 :][:1] * 9000 for run in range(9)
)


@pytest.mark.parametrize(
    ("content", "arrays"),
    [
        (fasta(genome(20_000)), ["bases"]),
        (PROTEINS, ["other_letters", "names"]),
        (READS, ["bases", "names", "qualities"]),
        (prose(9000), ["bytes"]),
    ],
    ids=["genome", "proteins", "reads", "prose"],
)
def test_the_method_takes_the_long_arrays(content, arrays):
    archive = archive_of_anything(content, method="bwt")
    assert dnazip.decompress(archive) == decode_archive(archive) == content
    assert all(coders_in(archive)[name].startswith("bwt+") for name in arrays)
    for stage in STAGE_NAMES:
        assert len(archive) <= len(archive_of_anything(content, method="bwt", bwt_stage=stage))


@pytest.mark.parametrize("stage", [*map(str, recipes_named(None)), "boost2"])
def test_a_named_stage_is_used_and_follows_the_format(stage):
    for content in (prose(3000), LONG_RUNS[: 80_000 if "esc" in stage else 500]):
        archive = archive_of_anything(content, method="bwt", bwt_stage=stage)
        assert coders_in(archive) == {"bytes": f"bwt+{stage}"}
        assert dnazip.decompress(archive) == decode_archive(archive) == content


def test_ranks_that_are_not_asked_for_follow_the_format(monkeypatch):
    monkeypatch.setattr(block_sorting, "_QUESTIONS", 12_000)
    content = prose(6000) + bases(3000, 0, bytes(range(1, 60)))
    archive = archive_of_anything(content, method="bwt", bwt_stage="adaptive")
    assert dnazip.decompress(archive) == decode_archive(archive) == content


def test_high_levels_search_the_order_of_the_alphabet():
    content = alternating_classes(60_000)
    options = {"method": "bwt", "bwt_stage": "mtf_rle"}
    usual, high = (archive_of_anything(content, level=level, **options) for level in (6, 7))
    assert len(high) < len(usual)
    assert dnazip.decompress(high) == content


def test_what_would_grow_stays_plain():
    noise = random.Random(0).randbytes(3000)
    assert coders_in(archive_of_anything(noise, method="bwt")) == {"bytes": "plain"}


def test_blocks_and_threads_change_nothing():
    content = PROTEINS + READS
    one, two = (archive_of(content, threads=n, method="bwt", block_bytes=5000) for n in (1, 2))
    assert one == two
    assert dnazip.decompress(one) == content


def test_the_ordinary_choice_takes_it_for_free_text_names_and_recurring_qualities():
    titles = prose(60_000).replace(b"\n", b" ")
    content = b"".join(b">%b\nACGT\n" % titles[at : at + 60] for at in range(0, 60_000, 60))
    assert coders_in(dnazip.compress(content))["names"] == "bwt+adaptive"
    assert "bwt" not in coders_in(dnazip.compress(content, 1))["names"]
    assert "bwt" not in coders_in(dnazip.compress(content, thesis_coders=True))["names"]
    generator = random.Random(0)
    motifs = [bases(20, seed, bytes(range(40, 80))) for seed in range(50)]
    reads = b"".join(
        b"@r\n%b\n+\n%b\n" % (bases(100, seed), b"".join(generator.choices(motifs, k=5)))
        for seed in range(3000)
    )
    assert coders_in(dnazip.compress(reads))["qualities"] == "bwt+adaptive"


def test_a_stage_needs_its_method():
    with pytest.raises(dnazip.OptionError, match=r"stage.*method bwt"):
        dnazip.compress(READS, bwt_stage="mtf")
    with pytest.raises(dnazip.OptionError, match="no BWT stage"):
        dnazip.compress(READS, method="bwt", bwt_stage="zip")


def test_the_command_line_takes_a_stage(run):
    archive, _ = run("compress", "--bwt-stage", "dc_esc+delta", input=PROTEINS)
    assert b"bwt+dc_esc+delta" in run("info", input=archive)[0]
    assert "no BWT stage" in run("compress", "--bwt-stage", "zip", status=2)[1]
    clash = ["--bwt-stage", "mtf", "--method", "dna"]
    said = run("compress", *clash, input=b"", status=2)[1]
    assert re.search(r"--bwt-stage.* not .*--method", said)


def test_analyze_reports_what_compress_gives(run):
    found = json.loads(run("analyze", "--json", input=READS)[0])
    assert (found["size"], found["sampled"]) == (len(READS), False)
    streams = {stream["name"]: stream for stream in found["streams"]}
    qualities = b"".join(READS.splitlines()[3::4])
    assert list(streams) == ["sequence", "names", "qualities"]
    assert streams["qualities"]["entropy"] == [entropy(qualities, k) for k in found["orders"]]
    assert streams["qualities"]["modified_entropy"][2] == entropy(qualities, 2, modified=True)
    sizes = {trial["options"]: trial["size"] for trial in found["trials"]}
    assert {f"--bwt-stage {stage}" for stage in STAGE_NAMES} < set(sizes)
    for options in ("-1", "--method offline2", "--bwt-stage if_rle"):
        assert sizes[options] == len(run("compress", *options.split(), input=READS)[0])


def test_analyze_says_when_it_takes_a_sample(run):
    table, warnings = run("analyze", "--sample", "2K", input=READS)
    assert (b"sample" in table, b" 2,048 bytes" in table, warnings) == (True, True, "")
    assert b"smallest: -" in table
    assert re.search(rb"whole.* 0 bytes", run("analyze", input=b"")[0])
    assert "expected a size" in run("analyze", "--sample", "0", status=2)[1]


def test_repeats_that_no_sample_shows_still_get_their_stage():
    content = fasta(*(mutated(genome(30_000), 0.001, seed) for seed in range(20)))
    best = len(archive_of(content, method="bwt"))
    assert best <= len(archive_of(content, method="bwt", bwt_stage="if_rle"))
