"""`faidx`, `FastaFile`, `index` and `parse` all give the right letters, or refuse."""

import io
import random
import re
import tarfile

import pytest

import dnazip
from golden import path_of
from support.synthetic import archive_of, archive_of_anything, bases, fasta, wrapped

RESIDUES = b"ACDEFGHIKLMNPQRSTVWY"
# The golden archive `stop-codons` holds this, with each line that starts with '#' as a comment.
STOPPED = {
    f"p{number}": bases(5 + 7 * number, number, RESIDUES + b"###+*") + b"#"
    for number in range(1, 40)
}
STOPPED_FASTA = b"".join(
    b"\n".join([b">" + name.encode(), *wrapped(letters, 12), b"# a comment\n" * (name == "p7")])
    for name, letters in STOPPED.items()
)


def read_in_every_way(archive):
    """The letters by name."""
    with dnazip.FastaFile(io.BytesIO(archive)) as fetched:
        found = {name: fetched.fetch(name) for name in fetched.references}
        assert fetched.lengths == list(map(len, found.values()))
        assert all(fetched.fetch(name, 2, 15) == letters[2:15] for name, letters in found.items())
    with dnazip.index(io.BytesIO(archive)) as index, dnazip.parse(io.BytesIO(archive)) as parsed:
        records = list(parsed)
        assert {record.id: str(record.seq) for record in records} == found
        assert [described(index[name]) for name in index] == list(map(described, records))
    return {name: letters.encode() for name, letters in found.items()}


def described(record):
    return record.id, record.description, str(record.seq), dict(record.letter_annotations)


@pytest.mark.parametrize("block_bytes", [200, 1 << 20])
@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_protein_may_start_a_line_with_a_stop_codon(ending, block_bytes):
    archive = archive_of(STOPPED_FASTA.replace(b"\n", ending), block_bytes=block_bytes)
    assert read_in_every_way(archive) == STOPPED
    assert dnazip.info(archive).bases == sum(map(len, STOPPED.values()))


def test_an_archive_that_stored_such_lines_as_comments(run):
    path = path_of("readable", "stop-codons")
    assert dnazip.info(path).bases < sum(map(len, STOPPED.values()))
    assert read_in_every_way(path.read_bytes()) == STOPPED
    listed = "".join(f"{name}\t{len(letters)}\n" for name, letters in STOPPED.items())
    assert run("faidx", path) == (listed.encode(), "")
    assert run("faidx", path, "p39")[0] == b"\n".join([b">p39", *wrapped(STOPPED["p39"], 12), b""])


@pytest.mark.parametrize(
    ("lines", "letters"),
    [
        (b"#MKVL*", b"#MKVL*"),
        (b"#KVL\nMKVL", b"#KVLMKVL"),
        (b"MKVL\n#", b"MKVL#"),
        (b"MKVL\n##+A  ", b"MKVL##+A"),
        (b"mkvl\n#kvl", b"mkvl#kvl"),
        (b"MKVLMKVLMK\n#KVLMKVLMK MKV", b"MKVLMKVLMK#KVLMKVLMKMKV"),
        *((b"MKVL\n%b\nMKVL" % each, b"MKVLMKVL") for each in (b"#NOTE", b"#remark", b"# MKV")),
        *((b"MKVL\n" + each, b"MKVL") for each in (b"#####", b"#\n# so\n#", b"#=GC", b"#1")),
        (b"#\nMKVL", b"MKVL"),
        (b"ACGT\n#ACGT\n#\n#MASKED\nACGT", b"ACGTACGT"),
        (b"#MASKED\nACGT", b"ACGT"),
    ],
)
def test_stop_codons_and_comments_are_told_apart(lines, letters):
    archive = archive_of(b"#MKVL\n>p\n%b\n>q\nMK\n" % lines)
    assert read_in_every_way(archive) == {"p": letters, "q": b"MK"}


def untidy(generator, records, between):
    ending = generator.choice([b"\n", b"\r\n", b"\r"])
    mark = b"\xef\xbb\xbf" * generator.randrange(2)
    lines = generator.choices([b"# made by a program", b"", b"Some prose, first."], k=2)
    for record in records:
        lines += [
            mark + record[0],
            *record[1:],
            *generator.choices(between, k=generator.randrange(3)),
        ]
    return mark + ending.join(line + b" " * generator.randrange(2) for line in lines) + ending


@pytest.mark.parametrize("seed", range(25))
def test_ordinary_fasta_is_read_alike(seed):
    generator = random.Random(seed)
    expected = {f"s\xa0{n}": bases(generator.randrange(99), n, b"ACGTNacgt-") for n in range(12)}
    records = []
    for name, letters in expected.items():
        lines = wrapped(letters, generator.choice([7, 30]))
        lines.insert(generator.randrange(len(lines) + 1), generator.choice([b";so", b"# so", b""]))
        prose = [b"This one was <b>checked</b>, twice."] * generator.randrange(2)
        spaced = [line.replace(b"T", b"T ") if line.isupper() else line for line in lines]
        records.append([b">%b  more" % name.encode(), *spaced, *prose])
    content = untidy(generator, records, [b"", b"; a comment"])
    assert (
        read_in_every_way(archive_of(content, block_bytes=generator.choice([90, 9999]))) == expected
    )


@pytest.mark.parametrize("seed", range(25))
def test_ordinary_fastq_is_read_alike(seed):
    generator = random.Random(seed)
    expected = {f"r{n}" * bool(n): bases(generator.randrange(40), n, b"ACGTN") for n in range(12)}
    records, scores = [], []
    for name, letters in expected.items():
        qualities, width = bases(len(letters), 1, b"@+#;I"), generator.choice([9, 99])
        title = name.encode() + b" 1:N" * bool(name)
        plus = b"+" + generator.choice([b"", title, name.encode(), b"a remark"])
        records.append([b"@" + title, *wrapped(letters, width), plus, *wrapped(qualities, width)])
        scores.append([quality - 33 for quality in qualities])
    archive = archive_of(untidy(generator, records, [b"", b"; a comment", b"#"]))
    assert read_in_every_way(archive) == expected
    for format in (None, "fastq"):
        reads = dnazip.parse(io.BytesIO(archive), format)
        assert [read.letter_annotations["phred_quality"] for read in reads] == scores


def test_the_primer_of_colour_space_gets_one_quality():
    archive = archive_of(b"@a\nT01.3\n+\nIIII\n@b\nT012\n+\n#III\n")
    assert read_in_every_way(archive) == {"a": b"T01.3", "b": b"T012"}
    assert [
        read.letter_annotations["phred_quality"] for read in dnazip.parse(io.BytesIO(archive))
    ] == [
        [0, 40, 40, 40, 40],
        [2, 40, 40, 40],
    ]


@pytest.mark.parametrize("block_bytes", [70, 1 << 20])
@pytest.mark.parametrize(
    "joint",
    [
        b"CCCC>b second\nGGGG\n",
        b"CCCC>b second one\n",
        bases(60) + b">b\nGGGG\n",
        b" >b\nGGGG\n",
        b">b\0\nGGGG\n",
        b"\0\0\0>b\nGGGG\n",
        b"Some prose here.\nGGGG\n",
    ],
)
def test_a_record_that_is_not_valid_is_refused(joint, block_bytes):
    content = b">first\nACGT\n>a\n" + b"AAAA\n" * 30 + joint + b">last\nTTTT\n"
    archive = archive_of_anything(content, block_bytes=block_bytes)
    with (
        dnazip.FastaFile(io.BytesIO(archive)) as fetched,
        dnazip.index(io.BytesIO(archive)) as index,
    ):
        assert (fetched["first"], index["last"].seq) == ("ACGT", "TTTT")
        for fetch in (fetched.fetch, fetched.get_reference_length, index.get, index.get_raw):
            with pytest.raises(dnazip.InputError, match=r"'a'.*not valid"):
                fetch("a")
        with pytest.raises(ValueError, match=r"'a'.*not valid"):
            sum(fetched.lengths)


@pytest.mark.parametrize("joint", [b"CCCC>b\nGGGG\n", b"CCCC>b second one\n", b" >b\nGGGG\n"])
def test_parse_refuses_glued_records_and_can_go_on(joint):
    archive = archive_of_anything(b">first\nACGT\n>a\nAAAA\n" + joint + b">last\nTTTT\n")
    with dnazip.parse(io.BytesIO(archive)) as parsed:
        assert next(parsed).id == "first"
        with pytest.raises(ValueError, match=r"'a'.*not valid"):
            next(parsed)
        assert [record.id for record in parsed] == ["last"]


def test_faidx_serves_the_sound_records_beside_glued_ones(run, tmp_path):
    (tmp_path / "a.dnz").write_bytes(archive_of_anything(b">a\nAAAA\nCC>b\nGGGG\n>c\nTT\n"))
    assert run("faidx", "a.dnz", "c") == (b">c\nTT\n", "")
    assert run("faidx", "a.dnz", "a:1-2", status=1)[0] == b">a:1-2\n"
    listed, said = run("faidx", "a.dnz", status=1)
    assert listed == b"c\t2\n"
    assert re.search(r"'a'.*not valid", said)
    assert run("faidx", "-qc", "a.dnz") == (listed, "")


def test_glued_reads_are_neither_served_nor_left_out_of_a_list_in_silence(run, tmp_path):
    first, last = b"@r\nAC\n+\nII\n", b"@u\nGG\n+\nII\n"
    glued = b"@s\nAC\n+\nII@t\nAC\n+\nII\n"
    (tmp_path / "a.dnz").write_bytes(archive_of_anything(first + glued + last))
    assert run("fqidx", "a.dnz", "r", "u")[0] == first + last
    assert not run("fqidx", "a.dnz", "s", status=1)[0]
    assert re.search(r"\bread\b.*not valid", run("faidx", "a.dnz", status=1)[1])


def test_fasta_among_reads_with_a_title_inside_a_line():
    archive = archive_of_anything(b"@r\nAC\n+\nII\n>a\nAAAA\nCCCC>b\nGGGG\n>c\nTT\n")
    fetched = dnazip.FastaFile(io.BytesIO(archive))
    assert (fetched["r"], fetched["c"]) == ("AC", "TT")
    with pytest.raises(dnazip.InputError, match=r"'a'.*not valid"):
        fetched.fetch("a", 11, 13)


def test_a_long_read_that_is_damaged_in_a_later_block(run, tmp_path):
    content = b"@r\n" + b"ACGT\n" * 300 + b"+\n" + b"I" * 1200 + b"@s\nAC\n+\nII\n"
    (tmp_path / "a.dnz").write_bytes(archive_of_anything(content, block_bytes=400))
    with pytest.raises(dnazip.InputError, match=r"'r'.*not valid"):
        dnazip.FastaFile(tmp_path / "a.dnz").fetch("r")
    assert "is not valid" in run("fqidx", "a.dnz", "r", status=1)[1]


def test_faidx_refuses_what_a_tar_has_glued(run, tmp_path):
    with tarfile.open(tmp_path / "all.tar", "w") as tar:
        for number in range(2):
            (tmp_path / "one.fa").write_bytes(fasta(bases(900, number), bases(900, 2 + number)))
            tar.add(tmp_path / "one.fa", f"{number}.fa")
    run("compress", "all.tar")
    assert "is not valid" in run("faidx", "all.tar.dnz", status=1)[1]
    assert "cannot be fetched" in run("faidx", "all.tar.dnz", "seq1", status=1)[1]
