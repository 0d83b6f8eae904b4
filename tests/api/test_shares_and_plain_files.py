"""`open`, `parse` and `batches` take shares, and read files that are no archives."""

import bz2
import gzip
import io
import lzma

import pytest
from Bio import bgzf

import dnazip
from support import untidy_fasta, untidy_fastq
from support.folders import collection_of
from support.sequencer import fastq, mate_pairs, unrelated
from support.synthetic import archive_of, bases, fasta, paired_archive_of

FIRST, SECOND = mate_pairs(bases(9000), 101, 50)
R1, R2 = fastq(FIRST), fastq(SECOND)
INTERLEAVED = fastq(read for pair in zip(FIRST, SECOND, strict=True) for read in pair)


def blocked(content):
    file = io.BytesIO()
    writer = bgzf.BgzfWriter(fileobj=file)
    for start in range(0, len(content), 1500):
        writer.write(content[start : start + 1500])
        writer.flush()
    return file.getvalue() + bgzf._bgzf_eof


def read(stored, **options):
    with dnazip.open(io.BytesIO(stored), **options) as file:
        return file.read()


def shares(stored, total, **options):
    return [read(stored, shard=(n + 1, total), **options) for n in range(total)]


@pytest.mark.parametrize("options", [{}, {"mate": 2}, {"member": "R1.fq"}])
def test_the_shares_of_an_archive_tile_it_and_can_be_sought(options):
    archive = paired_archive_of({"R1.fq": R1, "R2.fq": R2}, block_bytes=3000)
    parts = shares(archive, 3, **options)
    assert b"".join(parts) == {"mate": R2, "member": R1}.get(next(iter(options), ""), INTERLEAVED)
    with dnazip.open(io.BytesIO(archive), shard=(2, 3), **options) as file:
        assert (file.seek(99), file.read(), file.seek(0)) == (99, parts[1][99:], 0)
        assert file.read() == parts[1]


def test_a_share_is_what_cat_gives(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive := archive_of(INTERLEAVED, block_bytes=3000))
    assert run("cat", "--shard", "2/3", "a.dnz")[0] == read(archive, shard=(2, 3))


@pytest.mark.parametrize("total", [1, 2, 7])
@pytest.mark.parametrize("options", [{}, {"mate": 2}, {"mate": (1, 2)}])
def test_the_shares_of_a_collection_tile_its_records(total, options):
    files = {f"g{n}.fa": fasta(*(bases(50, 9 * n + m) for m in range(9))) for n in range(9)}
    files |= {"a_R1.fq": R1, "a_R2.fq": R2, "one.fq": fastq(unrelated(7))}
    files |= {"b_R1.fq": fastq(FIRST[:9]), "b_R2.fq": fastq(SECOND[:9])}
    archive = collection_of(files | {"sheet.csv": b"sample,lane\n"})

    def records(**more):
        parsed = dnazip.parse(io.BytesIO(archive), **options, **more)
        return [(each.annotations.get("file"), each.description) for each in parsed]

    parts = [records(shard=(n + 1, total)) for n in range(total)]
    assert [each for part in parts for each in part] == records(interleave=True)
    known = {title for part in parts for _, title in part}
    for part, text in zip(parts, shares(archive, total, **options), strict=True):
        lines = (line[1:].decode() for line in text.splitlines())
        assert [title for _, title in part] == [line for line in lines if line in known]


@pytest.mark.parametrize("wrap", [bytes, blocked, gzip.compress, bz2.compress, lzma.compress])
def test_a_plain_or_wrapped_file_is_read_and_sought(wrap):
    with dnazip.open(io.BytesIO(wrap(INTERLEAVED))) as file:
        assert (file.read(), file.seek(70), file.read(9)) == (INTERLEAVED, 70, INTERLEAVED[70:79])
    assert read(wrap(INTERLEAVED), mate=2) == R2
    with pytest.raises(dnazip.OptionError, match="not interleaved"):
        read(wrap(R1), mate=2)


def test_a_long_plain_file_is_sought_directly():
    content = b">a\n" + b"ACGT" * (3 << 20) + b"\n>b\nTT\n"
    with dnazip.open(io.BytesIO(content)) as file:
        assert (file.seek(-6, io.SEEK_END), file.read()) == (len(content) - 6, b">b\nTT\n")


LABELLED = [b"r%d_%b3" % (n // 2, b"FR"[n % 2 :][:1]) for n in range(200)]


@pytest.mark.parametrize("wrap", [bytes, blocked, gzip.compress])
@pytest.mark.parametrize(
    ("content", "mates"),
    [
        (INTERLEAVED, 2),
        (b"".join(b"@%b\nACGT\n+\n@III\n" % name for name in LABELLED), 2),
        (b"".join(b">%b\nACGTACGTAC\n" % name for name in LABELLED), 2),
        (untidy_fastq.ODDITIES["wrapped qualities like titles"].replace(b"r\n", b"\n", 1) + R1, 1),
        (b"; a comment\n" * 200 + fasta(*(bases(2000, n) for n in range(9))), 1),
        (untidy_fasta.TWINS["lone CR"][0], 1),
    ],
    ids=["interleaved", "labelled", "paired FASTA", "wrapped", "comments", "CR"],
)
def test_the_shares_of_a_plain_file_tile_it_and_keep_mates(content, mates, wrap):
    stored, whole = wrap(content), sum(map(len, dnazip.batches(io.BytesIO(content))))
    for total in (3, 23):
        assert b"".join(shares(stored, total)) == content
        parts = (dnazip.batches(io.BytesIO(stored), shard=(n + 1, total)) for n in range(total))
        counts = [sum(map(len, part)) for part in parts]
        assert (sum(counts), {count % mates for count in counts}) == (whole, {0})
        assert max(counts) < whole


@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_the_shares_of_each_mate_of_a_plain_file_are_in_step(wrap):
    one, other = (shares(wrap(INTERLEAVED), 4, mate=mate) for mate in (1, 2))
    assert (b"".join(one), b"".join(other)) == (R1, R2)
    assert [each.count(b"\n") for each in one] == [each.count(b"\n") for each in other]


@pytest.mark.parametrize("shard", [(0, 2), (3, 2), (1,), "12", (1.0, 2), 1])
def test_a_wrong_shard_is_refused(shard):
    with pytest.raises(dnazip.OptionError, match="I of N"):
        dnazip.parse(io.BytesIO(R1), shard=shard)


def test_no_part_of_an_archive_is_read_as_text():
    archive = dnazip.compress(b">a b\nACGT\n>c\nGG\n")
    cuts = [part for at in range(1, len(archive)) for part in (archive[:at], archive[at:])]
    for stored in [b"", b">" + archive[1:], b"@" + archive[1:], gzip.compress(archive), *cuts]:
        with pytest.raises(dnazip.ArchiveError):
            read(stored)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((name, R1) for name in ("a.dnz", "a.fq.DNZ", "a.fq.dnz.part")),
        ("a.fq.dnz", gzip.compress(R1)),
        ("a.fq.dnz", b""),
        ("a.fq", bytes(900) + b"\n" + R1),
        ("a.fq", b"<html>Not found</html>\n"),
        ("a.sam", b"@HD\tVN:1.6\nread\t4\n"),
    ],
    ids=range(8),
)
def test_what_is_named_as_an_archive_or_has_no_records_is_refused(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    for call in (dnazip.parse, dnazip.batches):
        with pytest.raises(dnazip.ArchiveError, match="not a dnazip archive"):
            next(call(tmp_path / name))


def test_an_empty_file_of_reads_has_none(tmp_path):
    for name, content in (("a.fq", b""), ("a.fq.gz", gzip.compress(b""))):
        (tmp_path / name).write_bytes(content)
        assert [
            *dnazip.parse(tmp_path / name),
            *dnazip.batches(tmp_path / name, shard=(1, 2)),
        ] == []


@pytest.mark.parametrize(
    "cut", [gzip.compress(R1)[:-9], blocked(R1 * 9)[:-28]], ids=["gzip", "BGZF"]
)
@pytest.mark.parametrize("shard", [None, (2, 2)])
def test_a_cut_wrapper_is_an_error(cut, shard):
    with pytest.raises(dnazip.InputError):
        read(cut, shard=shard)
