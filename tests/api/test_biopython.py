import copy
import io
import pickle
import random
import tempfile
import warnings

import pytest
from Bio import SeqIO

import dnazip
from dnazip.bio import parsing
from support.synthetic import archive_of, archive_of_anything, bases, fasta, genome

READS = b"".join(
    b"@r%d 1:N\n%b\n+\n%b\n" % (number, bases(number % 40, number), bases(number % 40, 1, b"@+I!~"))
    for number in range(120)
)
TITLED = fasta(genome(700), b"", genome(90).lower(), b"ACGT").replace(
    b"seq2", b" seq2\tx \xc3\xa9 "
)


def facts(record):
    return (
        bytes(record.seq),
        record.id,
        record.name,
        record.description,
        dict(record.letter_annotations),
        record.annotations,
    )


def outcome(parsed):
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            found.extend(map(facts, parsed()))
        except (ValueError, IndexError) as error:
            found.append(repr(error))
    return found


def assert_parsed_alike(content, format):
    archive = io.BytesIO(archive_of_anything(content, level=1))
    expected = outcome(lambda: SeqIO.parse(io.TextIOWrapper(io.BytesIO(content)), format))
    found = outcome(lambda: dnazip.parse(archive, format))
    if found and str(found[-1]).startswith("InvalidRecordError"):
        # Biopython would give such a record, with whatever is not sequence among its letters.
        assert found[:-1] == expected[: len(found) - 1]
        with pytest.raises(dnazip.InputError, match="is not valid"):
            archive_of(content, level=1, strict=True)
    elif found != expected:
        # Only for an ordinary file, such as one with a remark, and then as the index has it.
        with dnazip.index(io.BytesIO(archive_of(content, level=1, strict=True)), format) as index:
            assert found == outcome(index.values)
        assert isinstance(expected[-1], str)


@pytest.mark.parametrize(
    ("content", "format"), [(READS, "fastq"), (TITLED, "fasta")], ids=["reads", "titled"]
)
def test_parse_gives_biopython_s_records_and_errors(content, format, monkeypatch):
    monkeypatch.setattr(parsing, "_PIECE", 200)
    for tidy in (content, content.replace(b"\n", b"\r\n"), content[:-1], b""):
        assert_parsed_alike(tidy, format)
    generator = random.Random(0)
    near_line_ends = [at for at in range(len(content)) if b"\n" in content[at : at + 3]]
    for _ in range(400):
        at = generator.choice(near_line_ends)
        stray = generator.choice([b"", b"\n", b" ", b"@", b"+", b">", b"A", b"\r", b"\t", b"\n\n"])
        changed = content[:at] + stray + content[at + generator.randrange(3) :]
        assert_parsed_alike(changed.decode(errors="ignore").encode(), format)


def test_parse_tells_the_format_and_takes_any_other():
    repeated = b"@a b\nAC\n+a b\nhh\n" * 3
    assert_parsed_alike(repeated, "fastq")
    assert_parsed_alike(repeated, "fastq-illumina")
    assert_parsed_alike(b"a\tACGT\n", "tab")
    assert [len(list(dnazip.parse(io.BytesIO(archive_of(each))))) for each in (READS, TITLED)] == [
        120,
        4,
    ]


def test_seqio_takes_our_handles_and_write_is_all_or_nothing(tmp_path):
    path = tmp_path / "reads.dnz"
    reads = list(SeqIO.parse(io.StringIO(READS.decode()), "fastq"))
    with dnazip.open(path, "wt") as handle:
        assert SeqIO.write(reads, handle, "fastq") == 120
    with dnazip.open(path, "rt") as handle:
        assert list(map(facts, SeqIO.parse(handle, "fastq"))) == list(map(facts, reads))
    assert dnazip.write(iter(reads[:9]), path, "fasta", level=1) == 9
    written = path.read_bytes()
    assert dnazip.decompress(written).decode() == "".join(
        read.format("fasta") for read in reads[:9]
    )
    with pytest.raises(ValueError, match="quality"):
        dnazip.write(dnazip.parse(path), path, "fastq")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (written, [path])


@pytest.mark.parametrize("block_bytes", [8, 400])
@pytest.mark.parametrize(
    ("content", "format"), [(READS, "fastq"), (TITLED, "fasta")], ids=["reads", "titled"]
)
def test_index_is_like_biopython_s(content, format, block_bytes, tmp_path):
    (tmp_path / "plain").write_bytes(content)
    (tmp_path / "dnz").write_bytes(archive_of(content, block_bytes=block_bytes))
    theirs = SeqIO.index(str(tmp_path / "plain"), format, key_function=str.upper)
    with dnazip.index(tmp_path / "dnz", key_function=str.upper) as ours:
        assert (list(ours), len(ours)) == (list(theirs), len(theirs))
        for key in reversed(list(theirs)):
            assert facts(ours[key]) == facts(theirs[key])
            assert ours.get_raw(key) == theirs.get_raw(key)
        assert (ours.get("no"), "no" in ours) == (None, False)
        assert facts(pickle.loads(pickle.dumps(ours))[key]) == facts(theirs[key])
        with pytest.raises(TypeError):
            ours[key] = None
    theirs.close()
    with pytest.raises(ValueError, match="closed"):
        ours[key]


def test_an_index_does_not_pass_fasta_off_as_fastq():
    index = dnazip.index(io.BytesIO(archive_of(TITLED)), "fastq")
    with index, pytest.raises(dnazip.OptionError, match=r"FASTA.*fastq"):
        index["seq0"]


def test_a_sequence_is_decoded_only_where_it_is_sliced(tmp_path):
    sequence = bases(50_000)
    archive = bytearray(archive_of(fasta(sequence), block_bytes=10_000))
    archive[len(archive) // 2] ^= 1
    (tmp_path / "dnz").write_bytes(archive)
    record = dnazip.index(tmp_path / "dnz")["seq0"]
    assert (len(record), record.seq[-1]) == (50_000, chr(sequence[-1]))
    for part in [slice(5, 900), slice(-300, None), slice(900, 5, -7), slice(4, 2), slice(9, 99, 4)]:
        for each in (record, copy.deepcopy(record), pickle.loads(pickle.dumps(record))):
            assert bytes(each[part].seq) == sequence[part]
    with pytest.raises(IndexError):
        record.seq[50_000]
    with pytest.raises(dnazip.ArchiveError):
        str(record.seq)


def test_a_write_that_fails_leaves_no_whole_archive_in_a_stream():
    def records():
        yield from dnazip.parse(io.BytesIO(dnazip.compress(b">a\nACGT\n")))
        raise KeyError

    with pytest.raises(KeyError):
        dnazip.write(records(), stream := io.BytesIO(), "fasta")
    with pytest.raises(dnazip.ArchiveError):
        dnazip.decompress(stream.getvalue())


@pytest.mark.parametrize("lead", [b"", b"\n", b"\xef\xbb\xbf"])
@pytest.mark.parametrize(
    ("format", "record"), [("fasta", b">a\xe9\nAC\n"), ("fastq", b"@a\xe9\nAC\n+\nII\n")]
)
def test_stray_bytes_in_a_name_pass_through(lead, format, record):
    records = dnazip.parse(io.BytesIO(dnazip.compress(lead + record)))
    dnazip.write(records, written := io.BytesIO(), format)
    assert dnazip.decompress(written.getvalue()) == record


def test_parse_is_a_context_manager_and_a_generator(tmp_path):
    (path := tmp_path / "reads.dnz").write_bytes(archive_of(READS))
    with dnazip.parse(path) as reads:
        assert (next(reads).id, reads.send(None).id, iter(reads)) == ("r0", "r1", reads)
    assert list(reads) == []
    with dnazip.parse(path):
        pass  # an unclosed file would give a warning


def test_the_keywords_of_the_originals_are_taken(tmp_path):
    (path := tmp_path / "reads.dnz").write_bytes(archive_of(READS))
    reads = dnazip.parse(handle=path, format="fastq")
    assert dnazip.write(sequences=reads, handle=tmp_path / "again.dnz", format="fasta") == 120
    assert len(dnazip.index(filename=tmp_path / "again.dnz", format="fasta")) == 120
    with pytest.raises(TypeError, match=r"'source'.*'handle'"):
        dnazip.parse(source=path, handle=path)


def test_a_text_handle_is_refused_by_name(tmp_path):
    with open(tmp_path / "a.dnz", "w") as file, tempfile.NamedTemporaryFile("w") as temporary:
        for handle in (file, temporary, io.StringIO()):
            with pytest.raises(dnazip.OptionError, match="text mode"):
                dnazip.write([], handle, "fasta")
            with pytest.raises(dnazip.OptionError, match="text mode"):
                dnazip.open(handle, "wb")
