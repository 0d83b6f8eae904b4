"""A sample depends on its seed and on the numbers of the fragments, and on nothing else."""

import io

import pytest

import dnazip
from dnazip.archive.format.layout import Shard
from dnazip.files.inputs import open_input
from dnazip.seeking.sampling import Sample
from dnazip.seeking.selection import ALL_RECORDS, select_records
from support.folders import collection_of
from support.sequencer import Read, fastq, mate_pairs
from support.synthetic import archive_of, bases, fasta, paired_archive_of

FIRST, SECOND = mate_pairs(bases(9000), 300, 40)
PAIRS = list(zip(FIRST, SECOND, strict=True))
FILES = {"R1.fq": fastq(FIRST), "R2.fq": fastq(SECOND)}
SAMPLE = Sample(0.3, 7)


def scrambled(value):
    value %= 2**64
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
    return value ^ value >> 31


def drawn(fragments, sample=SAMPLE):
    state = scrambled(sample.seed)
    return [
        fragment
        for number, fragment in enumerate(fragments, 1)
        if scrambled(state + number * 0x9E3779B97F4A7C15) < sample.fraction * 2**64
    ]


def in_turn(pairs):
    return fastq(read for pair in pairs for read in pair)


class Pipe:
    def __init__(self, content):
        self.read = io.BytesIO(content).read


def sampled(archive, wanted=ALL_RECORDS, *mates, sample=SAMPLE, threads=1, kind=io.BytesIO):
    with open_input(kind(archive)) as opened:
        options = {"interleave": True, "mates": mates, "sample": sample}
        return b"".join(select_records(opened, wanted, threads, **options))


@pytest.mark.parametrize("block_bytes", [700, 1 << 20])
@pytest.mark.parametrize("files", [FILES, {"both.fq": in_turn(PAIRS)}], ids=["paired", "one"])
def test_every_way_to_read_gives_the_same_fragments(files, block_bytes):
    archive = paired_archive_of(files, level=1, block_bytes=block_bytes)
    assert 60 < len(drawn(PAIRS)) < 120
    assert sampled(archive, sample=Sample(1, 0)) == in_turn(PAIRS)
    for mates in [(), (1,), (2,), (2, 1)]:
        chosen = [[pair[mate - 1] for mate in mates or (1, 2)] for pair in PAIRS]
        expected = in_turn(drawn(chosen))
        assert sampled(archive, ALL_RECORDS, *mates, threads=2) == expected
        assert b"".join(sampled(archive, Shard(n, 5), *mates) for n in range(1, 6)) == expected
        for kind in (io.BytesIO, Pipe):
            ranges = range(1), range(1, 3), range(3, 101), range(101, 154), range(154, 999)
            assert (
                b"".join(sampled(archive, each, *mates, kind=kind) for each in ranges) == expected
            )


@pytest.mark.parametrize("name", [b"same", b"", b"SRR1.%d"])
def test_names_that_tell_nothing_do_not_make_one_fragment(name):
    reads = [Read(name.replace(b"%d", b"%d" % n), *read[1:]) for n, read in enumerate(FIRST, 1)]
    assert 50 < sampled(archive_of(fastq(reads), level=1)).count(b"\n") // 4 < 130


def test_pairs_among_single_reads_stay_together():
    fragments = [pair[: 1 + (number % 3 > 0)] for number, pair in enumerate(PAIRS)]
    archive = archive_of(in_turn(fragments), level=1, block_bytes=900)
    text = sampled(archive)
    assert text == in_turn(each for each in fragments if fastq(each[:1]) in text) != b""
    assert b"".join(sampled(archive, Shard(n, 9)) for n in range(1, 10)) == text


@pytest.mark.parametrize("block_bytes", [200, 1 << 20])
def test_records_of_fasta_may_span_blocks(block_bytes):
    records = [fasta(bases(9 * n, n)).replace(b"seq0", b"s%d" % n) for n in range(60)]
    archive = archive_of(b"".join(records), level=1, block_bytes=block_bytes)
    assert sampled(archive) == b"".join(drawn(records))
    assert sampled(archive, range(20)) + sampled(archive, range(20, 60)) == sampled(archive)


def test_a_damaged_read_cannot_put_the_mates_out_of_step():
    damaged = fastq(FIRST[:9]) + b"@r\nACGT\n+\nI\n" + fastq(FIRST[10:])
    with pytest.warns(dnazip.DnazipWarning):
        archive = paired_archive_of(FILES | {"R1.fq": damaged})
    with pytest.raises(dnazip.InputError, match=r"keep.*mates.*step"):
        sampled(archive, ALL_RECORDS, 1)


def test_the_command(run, tmp_path):
    small = {"b_R1.fq": fastq(FIRST[:9]), "b_R2.fq": fastq(SECOND[:9])[:-1], "g.fa": fasta(b"AC")}
    (tmp_path / "a.dnz").write_bytes(collection_of(FILES | small))
    words = "cat", "a.dnz", "--sample", "0.3"
    assert run(*words, "--file", "R2.fq")[0] == fastq(drawn(SECOND, Sample(0.3, 0)))
    assert run(*words, "--seed", 7, "--file", "R*", "--interleave")[0] == in_turn(drawn(PAIRS))
    assert run(*words, "--seed", 7, "--file", "R1.fq", "--head", 50)[0] == fastq(drawn(FIRST[:50]))
    assert run("cat", "a.dnz", "--sample", "1", "--file", "b_R2.fq")[0] == small["b_R2.fq"]
    for wrong in ("--sample 0", "--sample 10", "--sample nan", "--seed 1"):
        assert run("cat", "a.dnz", *wrong.split(), status=2)[0] == b""
