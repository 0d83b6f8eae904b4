"""Batches hold the records that `parse` gives."""

import gzip
import io
import random

import pytest

import dnazip
from dnazip.bio import batching
from support import untidy_fasta, untidy_fastq
from support.folders import collection_of
from support.sequencer import fastq, mate_pairs, shotgun, unrelated
from support.synthetic import archive_of, archive_of_anything, bases, fasta, paired_archive_of

CONTENTS = {
    f"{kind.__name__}: {name}": content
    for kind in (untidy_fasta, untidy_fastq)
    for name, content in ({n: twin for n, (twin, _) in kind.TWINS.items()} | kind.ODDITIES).items()
}
# Its note could hide a title, so `parse` refuses it too.
del CONTENTS["support.untidy_fasta: a note like a group"]
R1, R2 = map(fastq, mate_pairs(bases(9000), 201, 50))


class Pipe:
    def __init__(self, content):
        self.read = io.BytesIO(content).read


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(batching, "BATCH_BYTES", 701)
    monkeypatch.setattr("dnazip.bio.prefaces._PIECE", 601)


def records_in(batches):
    for batch in batches:
        assert len(batch) == len(batch.lengths) == len(batch.name_offsets) - 1 > 0
        assert (batch.offsets[-1], batch.name_offsets[-1]) == (len(batch.bases), len(batch.names))
        for index in range(len(batch)):
            title, own = (
                slice(*at[index : index + 2]) for at in (batch.name_offsets, batch.offsets)
            )
            scores = None if batch.qualities is None else (batch.qualities[own] - 33).tolist()
            name = bytes(batch.names[title]).decode(errors="surrogateescape")
            yield name, bytes(batch.bases[own]), scores


def parsed(source, **options):
    return [
        (each.description, bytes(each.seq), each.letter_annotations.get("phred_quality"))
        for each in dnazip.parse(source, **options)
    ]


@pytest.mark.parametrize("name", CONTENTS)
def test_every_ordinary_file_gives_the_records_of_parse(name):
    archive = archive_of(CONTENTS[name], level=1)
    expected = parsed(io.BytesIO(archive))
    assert len(expected) == dnazip.info(archive).records
    assert list(records_in(list(dnazip.batches(io.BytesIO(archive))))) == expected


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("wrap", [bytes, gzip.compress, dnazip.compress])
def test_a_pipe(wrap):
    assert list(records_in(dnazip.batches(Pipe(wrap(R1)), threads=2))) == parsed(io.BytesIO(R1))


@pytest.mark.parametrize(
    "damage",
    [
        *(b"@r\nACGT\n+\n" + qualities for qualities in (b"III\n", b"IIIII\n", b"\n", b"I\0II\n")),
        *(b"@r\nACGT\n", b"ACGT\n+\nIIII\n", b"@r\nAC GT\n+\nIIIII\n", b">r\nACGT\n"),
        *(b"@read1\nACGT\n+read2\nIIII\n", b"Error: out of memory\n", bytes(512) + b"\n"),
    ],
)
@pytest.mark.parametrize("after", [b"", R2], ids=["last", "inner"])
def test_a_damaged_read_is_an_error_after_those_before_it(damage, after):
    given = []
    with pytest.raises(dnazip.InputError, match=r"read 202\b.*not valid"):
        given.extend(dnazip.batches(io.BytesIO(archive_of_anything(R1 + damage + after, level=1))))
    assert sum(map(len, given)) == 201


@pytest.mark.parametrize("damage", [b"AC>b\nGG\n", b"AC\nand some more words\nGG\n", b"A\x07C\n"])
def test_a_damaged_record_of_fasta_is_an_error(damage):
    content = fasta(bases(5000)) + b">bad one\n" + damage + fasta(bases(90))
    with pytest.raises(ValueError, match=r"'bad'.*not valid"):
        list(dnazip.batches(io.BytesIO(archive_of_anything(content))))


def test_what_has_no_records_is_an_error():
    with pytest.raises(dnazip.InputError, match="no record opens"):
        list(dnazip.batches(io.BytesIO(archive_of_anything(b"LOCUS x\nORIGIN\n"))))


def test_changed_bytes_give_an_error_or_the_records_of_parse():
    chance, errors = random.Random(1), 0
    for _ in range(400):
        content = bytearray(
            b"@a b\nACGT\n+a\nII@I\n" * 2 + b"@c\r\nT01\r\n2\r\n+\r\n@+\r\nI\r\n" * 2
        )
        for _ in range(chance.randrange(1, 3)):
            at = chance.randrange(19, len(content))
            content[at : at + chance.randrange(2)] = chance.choice(
                [b"", *b"@ + I #".split(), b"\n"]
            )
        try:
            records = list(records_in(dnazip.batches(io.BytesIO(content))))
        except dnazip.InputError:
            errors += 1
        else:
            assert records == parsed(io.BytesIO(content))
    assert 50 < errors < 350


@pytest.mark.parametrize("options", [{"interleave": True}, {"mate": (2, 1)}, {"shard": (2, 3)}])
def test_a_batch_holds_whole_pairs(options):
    archive = paired_archive_of({"R1.fq": R1, "R2.fq": R2}, block_bytes=3000)
    batches = list(dnazip.batches(io.BytesIO(archive), **options))
    assert len(batches) > 9
    assert {(batch.mates, len(batch) % 2) for batch in batches} == {(2, 0)}
    assert list(records_in(batches)) == parsed(io.BytesIO(archive), **options)
    with pytest.raises(dnazip.OptionError, match="paired files"):
        next(dnazip.batches(io.BytesIO(archive)))


def test_a_batch_of_fasta_holds_whole_pairs():
    content = b"".join(b">r%d/%d\n%b\n" % (n // 2, n % 2 + 1, bases(n * 9, n)) for n in range(120))
    batches = list(dnazip.batches(io.BytesIO(content), mate=(1, 2)))
    assert {len(batch) % 2 for batch in batches} == {0}
    assert list(records_in(batches)) == parsed(io.BytesIO(content))


def test_a_batch_knows_its_file():
    files = {"a.fa": fasta(bases(90))[:-1], "s_R1.fq": R1, "s_R2.fq": R2}
    files["single.fq"] = fastq(unrelated(7))
    archive = collection_of(files | {"sheet.csv": b"sample,lane\n"})

    def by_file(source, **options):
        found = {}
        for batch in dnazip.batches(source, **options):
            found.setdefault(batch.file, []).extend(records_in([batch]))
        return found

    expected = {name: parsed(io.BytesIO(content)) for name, content in files.items()}
    assert by_file(io.BytesIO(archive)) == by_file(Pipe(archive)) == expected
    for options in ({"mate": 2}, {"member": "s_R2.fq"}):
        assert by_file(io.BytesIO(archive), **options) == {"s_R2.fq": expected["s_R2.fq"]}
    pairs = zip(expected.pop("s_R1.fq"), expected.pop("s_R2.fq"), strict=True)
    expected["s_R1.fq"] = [read for pair in pairs for read in pair]
    assert by_file(io.BytesIO(archive), interleave=True) == expected


def test_a_reference(tmp_path):
    (reference := tmp_path / "reference.fa").write_bytes(fasta(bases(9000)))
    archive = dnazip.compress(fastq(shotgun(bases(9000), 40, range(70, 90))), reference=reference)
    assert sum(map(len, dnazip.batches(io.BytesIO(archive), reference=reference))) == 40
    with pytest.raises(dnazip.OptionError, match="reference"):
        next(dnazip.batches(io.BytesIO(archive)))
