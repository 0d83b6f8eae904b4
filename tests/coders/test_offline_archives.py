import gzip
import json
import random
import re

import pytest

import dnazip
import plain_decoder
from dnazip.algorithms import Heuristics, offline_encode
from dnazip.coders import offline
from dnazip.coders.levels import LEVELS
from support.synthetic import (
    archive_of,
    archive_of_anything,
    bases,
    fasta,
    genes,
    genome,
    prose,
    rebuilt,
)

METHODS = pytest.mark.parametrize("method", ["offline1", "offline2", "offline3"])
GENOME = genome(20_000)
PROTEINS = [bases(300, seed % 5, b"ACDEFGHIKLMNPQRSTVWY") for seed in range(20)]
READS = b"".join(
    b"@read%d\n%s\n+\n%s\n" % (start, GENOME[start : start + 100], bases(100, start, b"FFF:,"))
    for start in range(0, 9000, 30)
)
CONTENTS = {
    "genome": ("bases", fasta(GENOME, GENOME[:999].lower() + b"N" * 50 + b"RY")),
    "proteins": ("other_letters", fasta(*PROTEINS)),
    "reads": ("bases", READS),
    "prose": ("bytes", prose(20_000)),
    "prose with a quotation": ("bytes", prose(9000) + b"\n> quoted\nword\nmore of it\nword\n"),
}
ARRAYS_OF_SCHEMES = {
    "offline1": {"text", "sublen", "substr", "occurr", "abspol", "abspoh", "relpol", "relpoh"},
    "offline2": {"text", "text_bit_vector", "text_low", "text_high", "sublen"},
    "offline3": {"text_low", "text_high", "dict", "sublen"},
}


def coder_ids(archive):
    return {part.coder_id for row in dnazip.info(archive).arrays for part in row.parts or [row]}


@METHODS
@pytest.mark.parametrize("name", CONTENTS)
def test_the_sequence_gets_the_scheme_and_comes_back(method, name):
    array, content = CONTENTS[name]
    archive = archive_of_anything(content, method=method)
    assert dnazip.decompress(archive) == plain_decoder.decode_archive(archive) == content
    [row] = [row for row in dnazip.info(archive).arrays if row.parts]
    assert (row.name, row.coder) == (array, method)
    assert {part.name for part in row.parts} == ARRAYS_OF_SCHEMES[method]
    assert 0 < row.stored_size - sum(part.stored_size for part in row.parts) < 50


@METHODS
def test_a_distant_repeat_is_stored_once(method):
    once = bases(100_000)
    assert len(dnazip.compress(fasta(once, once), method=method, thesis_coders=True)) < 26_000


@METHODS
@pytest.mark.parametrize("content", [b"", b">a\nACG\n", random.Random(0).randbytes(5000)])
def test_what_a_scheme_would_enlarge_stays_plain(method, content):
    archive = archive_of_anything(content, method=method)
    assert dnazip.decompress(archive) == content
    assert not any(row.parts for row in dnazip.info(archive).arrays)


@METHODS
def test_blocks_and_threads(method):
    content = CONTENTS["genome"][1] + READS
    one, two = (archive_of(content, method=method, block_bytes=9000, threads=n) for n in (1, 2))
    assert one == two
    assert dnazip.decompress(one) == content


def test_long_arrays_of_bases_are_packed_rather_than_slow_to_read():
    content = fasta(genes(400_000))
    archive = dnazip.compress(content, method="offline3")
    coders = {part.name: part.coder for part in dnazip.info(archive).arrays[0].parts}
    assert coders["text_low"] == "quartets"
    assert dnazip.decompress(archive) == content


@pytest.mark.parametrize("method", ["auto", "offline1", "offline3"])
@pytest.mark.parametrize("level", [1, 5])
def test_thesis_coders_limit_every_array(method, level):
    content = fasta(*(bases(3000, seed) for seed in range(100))) + READS
    archive = dnazip.compress(content, level, method=method, thesis_coders=True)
    assert max(coder_ids(archive)) < 8 <= max(coder_ids(dnazip.compress(content, method=method)))
    assert dnazip.decompress(archive) == content


def test_paired_files(tmp_path):
    sources = [tmp_path / "R1.fq", tmp_path / "R2.fq"]
    for source in sources:
        source.write_bytes(READS)
    dnazip.compress_paired(sources, tmp_path / "run.dnz", method="offline2", remove=True)
    assert dnazip.info(tmp_path / "run.dnz").arrays[0].coder == "offline2"
    dnazip.decompress_file(tmp_path / "run.dnz")
    assert [source.read_bytes() for source in sources] == [READS, READS]


def test_heuristics_need_a_scheme(run, genome_file):
    with pytest.raises(dnazip.OptionError, match="heuristics are for"):
        dnazip.compress(b"", heuristics=Heuristics(queue=1))
    assert "need --method" in run("compress", "--queue", 5, genome_file, status=2)[1]
    assert "max-length must be" in run("grammar", "--max-length", 0, genome_file, status=2)[1]


def with_bases(change):
    def change_block(kind, counts, arrays):
        arrays[0] = change(arrays[0])
        return kind, counts

    return rebuilt(archive_of(fasta(GENOME), method="offline3"), change_block)


@pytest.mark.parametrize(
    ("first_coder", "message"), [(99, "too new.*coder 99"), (18, "damaged"), (10, "damaged")]
)
def test_the_arrays_of_a_scheme_take_only_general_coders(first_coder, message):
    archive = with_bases(lambda old: old._replace(payload=bytes([first_coder]) + old.payload[1:]))
    for read in (dnazip.decompress, dnazip.info):
        with pytest.raises(dnazip.ArchiveError, match=message):
            read(archive)


@pytest.mark.parametrize("letters", [GENOME[:-1], GENOME[:-1] + b"N"], ids=["fewer", "other"])
def test_bases_must_be_as_many_as_stated_and_from_acgt(letters):
    archive = with_bases(lambda _: offline.encode(letters, 3, Heuristics(), LEVELS[5]))
    with pytest.raises(dnazip.ArchiveError, match="letters from ACGT"):
        dnazip.decompress(archive)


def test_the_command_line_passes_its_options_on_and_shows_the_arrays(run, genome_file, content):
    options = "--queue 7 --max-length 90 --min-length 20 --min-occ 3 --plain-counts --min-gain 9"
    words = ["--method", "offline1", "--thesis-coders", *options.split(), "--symbol-bits", 2.5]
    archive, _ = run("compress", "-c", *words, genome_file)
    heuristics = Heuristics(7, 90, 20, 3, augmented=False, min_gain=9, symbol_bits=2.5)
    assert archive == dnazip.compress(
        content, method="offline1", thesis_coders=True, heuristics=heuristics
    )
    assert b"\n    sublen " in run("info", input=archive)[0]
    parts = json.loads(run("info", "--json", input=archive)[0])["arrays"][0]["parts"]
    assert {part["name"] for part in parts} == ARRAYS_OF_SCHEMES["offline1"]


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (fasta(GENOME[:7000], GENOME[7000:]), GENOME),
        (gzip.compress(READS), b"".join(READS.split(b"\n")[1::4])),
        (prose(9000), prose(9000)),
    ],
    ids=["fasta", "gzipped fastq", "prose"],
)
def test_grammar_gives_the_rules_of_the_sequence(run, content, text):
    found = json.loads(run("grammar", "--json", "--method", "offline3", input=content)[0])
    expected = offline_encode(text, 3)
    assert found["blocks"] == [{"start": 0, "size": len(text), "symbol_bits": expected.symbol_bits}]
    assert expected.rules
    assert list(expected.rules) == [
        (rule["word"].encode(), rule["count"], rule["gain"], rule["position"])
        for rule in found["rules"]
    ]


def test_grammar_prints_any_bytes_as_text(run):
    word = '\x1b[31m"größe\\\n'.encode() + b"\xff"
    content = b"".join(word + bytes([end]) for end in b"123")
    lines = run("grammar", "--symbol-bits", 8, input=content)[0].decode().splitlines()
    assert re.findall(r"[\d.]+", lines[1]) == [
        "51",
        "0",
        "8.00",
        "1",
    ]  # symbols, start, bits, rules
    assert lines[3].split() == ["1", "3", "16", "232.0", "0", r'"\x1b[31m\"größe\\\n\xff"']
    [rule] = json.loads(run("grammar", "--json", input=content)[0])["rules"]
    assert bytes.fromhex(rule["hex"]) == word


def test_grammar_of_nothing_and_of_a_missing_file(run):
    assert run("grammar", input=b"")[0] == b"<stdin>\n"
    stdout, stderr = run("grammar", "missing.fa", status=1)
    assert (stdout, "missing.fa" in stderr) == (b"", True)
