import gzip
import io
import json
import pickle

import pytest

import dnazip
from dnazip.coders import dna
from dnazip.seeking import bases as seeking_bases
from plain_decoder import decode_archive
from support.sequencer import fastq, shotgun
from support.synthetic import archive_of, bases, fasta, mutated, reverse_complement

FIRST, SECOND = bases(20_000, 1), bases(9001, 2)
STRAIN = [mutated(reverse_complement(SECOND), 0.002, 1, 0.0005), mutated(FIRST, 0.002, 2)]
CONTENT = fasta(*STRAIN)


@pytest.fixture
def reference(tmp_path):
    (tmp_path / "ref.fa").write_bytes(fasta(FIRST, SECOND))
    return tmp_path / "ref.fa"


@pytest.mark.parametrize("level", range(1, 10))
def test_assemblies_and_reads_gain_at_every_level(reference, level):
    reads = fastq(read._replace(qualities=b"I" * 100) for read in shotgun(FIRST, 200, errors=0.01))
    for content, share in ((CONTENT, 0.2), (reads, 0.6)):
        archive = dnazip.compress(content, level, reference=reference)
        assert len(archive) < share * len(dnazip.compress(content, level))
        assert dnazip.decompress(archive, reference=reference) == content


@pytest.mark.parametrize("window_bits", [13, 18])
def test_it_follows_the_format_and_stays_in_reach(reference, window_bits):
    content = CONTENT + fastq(shotgun(FIRST, 40))
    archive = archive_of(content, reference=reference, window_bits=window_bits, block_bytes=3000)
    assert decode_archive(archive, FIRST + SECOND) == dnazip.decompress(
        archive, reference=reference
    )
    assert sum(row.stored_size for row in dnazip.info(archive).arrays if row.name == "bases") < 1500
    opened = dnazip.FastaFile(io.BytesIO(archive), reference=reference)
    assert [opened[name].encode() for name in ("seq1", "seq0")] == STRAIN[::-1]


def test_a_large_reference_has_seeds_of_its_own(reference, monkeypatch):
    monkeypatch.setattr(dna, "_LARGE_REFERENCE", 1000)
    monkeypatch.setattr(dna, "_MOST_REFERENCE_SEEDS", 1000)
    assert len(archive := dnazip.compress(CONTENT, reference=reference)) < 1000
    assert dnazip.decompress(archive, reference=reference) == CONTENT


@pytest.mark.usefixtures("_either_backend")
def test_any_copy_with_the_same_bases_serves(reference, tmp_path):
    archive = dnazip.compress(CONTENT, reference=reference)
    recased = FIRST[:777].lower() + b"NNN" + FIRST[777:].replace(b"T", b"U")
    other = b"\xef\xbb\xbf; a cat\n" + fasta(recased, SECOND, width=33).replace(b"\n", b"\r\n")
    for copy in (other, gzip.compress(other), dnazip.compress(other), fasta(FIRST + SECOND)[:-1]):
        (tmp_path / "copy").write_bytes(copy)
        assert dnazip.decompress(archive, reference=tmp_path / "copy") == CONTENT


def test_every_command_takes_it_and_says_what_is_missing(run, reference, tmp_path):
    (tmp_path / "g.fa").write_bytes(CONTENT)
    (tmp_path / "wrong.fa").write_bytes(fasta(FIRST, SECOND[:-1] + b"AA"))
    run("compress", "--reference", "ref.fa", "--rm", "g.fa")
    assert b"ref.fa (29,001 bases, digest " in run("info", "g.fa.dnz")[0]
    assert json.loads(run("info", "--json", "g.fa.dnz")[0])["references"][0]["name"] == "ref.fa"
    for command in (
        ["decompress"],
        ["cat"],
        ["cat", "--records", "2:"],
        ["test"],
        ["faidx", "seq0"],
    ):
        words = [command[0], "g.fa.dnz", *command[1:]]
        for given, said in [
            ([], "--reference"),
            (["--reference", "wrong.fa"], "other bases"),
        ]:
            printed, error = run(*words, *given, status=1)
            assert (printed, "reference ref.fa" in error, said in error) == (
                b"",
                True,
                True,
            )
        assert (tmp_path / "g.fa").exists() == (command != ["decompress"])
        run(*words, "--reference", "ref.fa")
    assert (tmp_path / "g.fa").read_bytes() == CONTENT
    assert run("faidx", "g.fa.dnz")[0].startswith(b"seq0\t")


def test_the_reference_is_never_lost(run, reference):
    for words in (["--rm", "ref.fa"], ["-fo", "ref.fa"]):
        assert (
            "the reference"
            in run("compress", "--reference", "ref.fa", *words, input=CONTENT, status=1)[1]
        )
    archive = dnazip.compress(CONTENT, reference=reference)
    with pytest.raises(dnazip.OptionError, match="is the reference"):
        dnazip.decompress_file(io.BytesIO(archive), reference, force=True, reference=reference)
    assert reference.read_bytes() == fasta(FIRST, SECOND)


def test_what_cannot_be_a_reference(tmp_path, reference):
    for content, said in [
        (b"@r\nA\n+\n>\n", "not FASTA"),
        (b"", "not FASTA"),
        (b">a\nNN\n", "no bases"),
    ]:
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(dnazip.InputError, match=said):
            dnazip.compress(CONTENT, reference=tmp_path / "bad")
    with pytest.raises(FileNotFoundError):
        dnazip.compress(CONTENT, reference=tmp_path / "missing")
    with pytest.raises(dnazip.OptionError, match=r"reference.*DNA coder"):
        dnazip.compress(CONTENT, method="bwt", reference=reference)


def test_the_python_calls_take_it(reference, tmp_path):
    path = tmp_path / "g.dnz"
    with dnazip.open(path, "wb", reference=reference) as file:
        file.write(CONTENT)
    assert (
        dnazip.write(
            list(dnazip.parse(path, reference=reference)), path, "fasta", reference=reference
        )
        == 2
    )
    assert path.stat().st_size < 1000
    records = pickle.loads(pickle.dumps(dnazip.index(path, reference=reference)))
    assert bytes(records["seq1"].seq[50:999]) == STRAIN[1][50:999]
    with pytest.raises(dnazip.OptionError, match="needs the reference"):
        dnazip.FastaFile(path)


def test_the_window_sets_how_far_back_a_strain_may_lie(run):
    content = fasta(FIRST, bases(30_000, 3), FIRST)
    narrow, wide = (archive_of(content, window_bits=bits, block_bytes=5000) for bits in (14, 16))
    assert len(wide) < len(narrow) - 3500
    for size, bits in [("64K", 16), ("3G", 32), ("20", 20)]:
        archive = run("compress", "--window", size, input=content)[0]
        assert (archive[6], dnazip.decompress(archive)) == (bits, content)
    assert "the window must be" in run("compress", "--window", "5G", input=content, status=2)[1]


def test_the_reference_itself_is_stored_without_one(run, reference, tmp_path):
    (tmp_path / "g.fa").write_bytes(CONTENT)
    assert "stored without one" in run("compress", "--reference", "ref.fa", "ref.fa", "g.fa")[1]
    reference.unlink()
    assert run("cat", "--reference", "ref.fa.dnz", "g.fa.dnz")[0] == CONTENT
    assert "needs a reference" in run("cat", "--reference", *["g.fa.dnz"] * 2, status=1)[1]
    assert (
        b"g.fa.dnz\t0" in run("distance", "--reference", "ref.fa.dnz", "g.fa.dnz", "ref.fa.dnz")[0]
    )


def test_nothing_is_removed_when_the_reference_is_a_pipe(run, reference):
    words = "compress", "--rm", "--reference", "/dev/stdin", "ref.fa"
    assert "not a regular file" in run(*words, input=reference.read_bytes(), status=1)[1]
    assert reference.exists()


def test_joined_archives_take_a_reference_each(run, reference, tmp_path):
    (other := tmp_path / "other.fa").write_bytes(fasta(SECOND))
    both = [reference, other]
    (joined := tmp_path / "j.dnz").write_bytes(
        b"".join(dnazip.compress(b">%d\n" % n + SECOND + b"\n", reference=both[n]) for n in (0, 1))
    )
    options = "--reference", "other.fa", "--reference", "ref.fa"
    assert run("cat", *options, joined)[0].count(SECOND) == 2
    assert (
        pickle.loads(pickle.dumps(dnazip.FastaFile(joined, reference=both)))["1"] == SECOND.decode()
    )
    assert "only one reference" in run("compress", *options, input=CONTENT, status=2)[1]


def test_a_region_across_two_runs_does_not_take_in_the_reference(reference, monkeypatch):
    archive = archive_of(CONTENT, reference=reference, window_bits=13, block_bytes=3000)
    gather, sizes = seeking_bases.gather, []
    monkeypatch.setattr(seeking_bases, "gather", lambda *a: sizes.append(a[2] - a[1]) or gather(*a))
    opened = dnazip.FastaFile(io.BytesIO(archive), reference=reference)
    assert opened["seq1"].encode() == STRAIN[1]
    assert max(sizes) < 1 << 14
