"""Which archives get parity, and the commands that use it."""

import io
import json
import os
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import dnazip
from golden import path_of
from plain_decoder import decode_archive
from support.deliveries import CONTENTS, DELIVERED
from support.folders import read_tree, write_tree
from support.runs import SMALL, deep_pairs
from support.synthetic import bases, coders_in, fasta, paired_archive_of, without_parity

GENOME = fasta(bases(200_000))
PLAIN, PROTECTED = (dnazip.compress(GENOME, 1, parity=percent) for percent in (0, 10))
ARCHIVE = Path("a.dnz")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tree(".", DELIVERED | {"g.fa": GENOME})


def parity_of(archive):
    return dnazip.info(archive).parity


def overwritten(archive, start, size, byte=b"\xff"):
    return (archive[:start] + byte * size + archive[start + size :])[: len(archive)]


@pytest.mark.parametrize(
    ("words", "percent"),
    [
        ("compress g.fa", 0),
        ("compress --rm g.fa", 1),
        ("compress --rm --parity 0 g.fa", 0),
        ("compress --parity 2.5% g.fa", 2.5),
        ("pack run", 1),
        ("pack --parity 0 run", 0),
    ],
)
def test_it_is_there_unasked_where_much_hangs_on_little(run, words, percent):
    run(*words.split(), "-o", ARCHIVE)
    assert parity_of(ARCHIVE) == percent


@pytest.mark.parametrize("piped", [False, True])
def test_contigs_bring_parity_over_all_of_their_archive(piped):
    archive = paired_archive_of(deep_pairs(), piped=piped, parity=None, **SMALL)
    assert ("contigs" in coders_in(archive), parity_of(archive)) == (True, 1)
    ARCHIVE.write_bytes(overwritten(archive, 2, 9))
    dnazip.repair(ARCHIVE)
    assert ARCHIVE.read_bytes() == archive


def test_piped_reads_that_get_no_contigs_get_none(run):
    assert parity_of(run("compress", input=CONTENTS["run/fastq/a_R1.fq"])[0]) == 0


@pytest.mark.parametrize("store", [dnazip.compress_file, dnazip.pack])
def test_an_archive_that_was_there_gets_parity_before_its_input_goes(store):
    store("g.fa", ARCHIVE, parity=0)
    before = ARCHIVE.read_bytes()
    store("g.fa", ARCHIVE, remove=True)
    assert (parity_of(ARCHIVE), without_parity(ARCHIVE.read_bytes())) == (1, before)


def test_a_collection_keeps_its_parity_through_all_upkeep(run):
    dnazip.pack("run/fastq", ARCHIVE, parity=7)
    write_tree("run", {"fastq/new": b"x"})
    for words in ("pack --append g.fa -o", "pack --update run -o", "recompress -2"):
        run(*words.split(), ARCHIVE)
        assert parity_of(ARCHIVE) == 7
    dnazip.remove(ARCHIVE, "g.fa")
    assert parity_of(ARCHIVE) == 7


def test_what_is_appended_to_a_handle_is_protected_too():
    ARCHIVE.write_bytes(PROTECTED)
    with dnazip.open(ARCHIVE, "ab") as handle:
        handle.write(GENOME)
    ARCHIVE.write_bytes(overwritten(sound := ARCHIVE.read_bytes(), len(PROTECTED) + 99, 3000))
    dnazip.repair(ARCHIVE)
    assert (ARCHIVE.read_bytes(), dnazip.decompress(sound)) == (sound, GENOME * 2)


def test_every_reader_passes_over_it(run):
    joined = PROTECTED + PLAIN + PROTECTED
    joined += bytes(-len(joined) % 512)
    assert run("cat", input=joined)[0] == decode_archive(joined) == GENOME * 3
    assert dnazip.Collection(io.BytesIO(joined))["<stream>"].size == 3 * len(GENOME)
    kept = io.BytesIO()
    assert not dnazip.decompress_file(io.BytesIO(joined), kept, salvage=True).lost
    assert kept.getvalue() == GENOME * 3


@settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    start=st.integers(0, len(PROTECTED) - 1), size=st.integers(1, 12_000), cut=st.integers(0, 999)
)
def test_damage_is_mended_within_the_bound_and_never_gives_wrong_bytes(start, size, cut):
    damaged = overwritten(PROTECTED, start, size)[: len(PROTECTED) - cut]
    ARCHIVE.write_bytes(damaged)
    try:
        dnazip.repair(ARCHIVE)
    except dnazip.ArchiveError:
        assert (size + cut > 0.07 * len(PLAIN), ARCHIVE.read_bytes()) == (True, damaged)
    else:
        assert ARCHIVE.read_bytes() == PROTECTED


@pytest.mark.parametrize(
    ("damaged", "mendable", "message"),
    [
        (overwritten(PROTECTED, 0, 4000), True, "^(?!.*more than).*parity can mend"),
        (overwritten(PROTECTED, len(PROTECTED) - 900, 9), True, r"parity \(at byte"),
        (overwritten(PROTECTED, 999, 9000), False, "more than.*parity"),
        (overwritten(PLAIN, 999, 1), False, "no parity"),
    ],
    ids=range(4),
)
def test_test_says_whether_it_can_be_mended(run, damaged, mendable, message):
    ARCHIVE.write_bytes(damaged)
    printed, said = run("test", "--json", ARCHIVE, status=1)
    assert json.loads(printed)["mendable"] == mendable
    assert re.search(message, said)
    assert ("mended by parity" in run("repair", ARCHIVE, status=1 - mendable)[1]) == mendable
    assert ARCHIVE.read_bytes() == (PROTECTED if mendable else damaged)


def test_damage_to_the_parity_alone_does_not_stop_a_restore():
    with pytest.warns(dnazip.DnazipWarning, match=r"parity.*content.*sound"):
        assert dnazip.decompress(overwritten(PROTECTED, len(PROTECTED) - 900, 9)) == GENOME


def test_salvage_uses_the_parity(run):
    ARCHIVE.write_bytes(overwritten(PROTECTED, 5, 3000))
    assert (
        "nothing is lost" in run("decompress", "--salvage", ARCHIVE, "-o", "back.fa", status=1)[1]
    )
    assert Path("back.fa").read_bytes() == GENOME


def test_another_copy_serves_without_parity(run):
    write_tree(".", {"a.dnz": overwritten(PLAIN, 0, 4096, b"\0"), "b.dnz": PLAIN[:-999]})
    before = read_tree(".")
    assert "from a copy" in run("repair", "a.dnz", "--copy", "b.dnz", "-o", "c.dnz")[1]
    assert read_tree(".") == before | {"c.dnz": PLAIN}


def test_a_sound_archive_is_left_as_it_is(run):
    ARCHIVE.write_bytes(PROTECTED)
    before = os.stat(ARCHIVE)
    assert "is sound" in run("repair", ARCHIVE)[1]
    assert os.path.samestat(os.stat(ARCHIVE), before)


def test_protect_adds_replaces_and_takes_off_parity_but_seals_no_damage(run):
    ARCHIVE.write_bytes(old := path_of("readable", "concatenated").read_bytes())
    for words, percent in (([], 1), (["--parity=20"], 20), (["--parity=0"], 0)):
        run("protect", *words, ARCHIVE)
        assert (parity_of(ARCHIVE), without_parity(ARCHIVE.read_bytes())) == (percent, old)
    ARCHIVE.write_bytes(damaged := overwritten(old, 99, 1))
    assert ("damaged" in run("protect", ARCHIVE, status=1)[1], ARCHIVE.read_bytes()) == (
        True,
        damaged,
    )


@pytest.mark.parametrize("percent", ["-1", "0.001", "101", "nan", "some"])
def test_an_impossible_percentage_is_refused(run, percent):
    assert "0.01 to 100" in run("compress", f"--parity={percent}", "g.fa", status=2)[1]
