import io
import multiprocessing
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pysam
import pytest

import dnazip
from dnazip.seeking import letters
from support.synthetic import (
    archive_of,
    archive_of_anything,
    bases,
    fasta,
    genome,
    mutated,
    reverse_complement,
    wrapped,
)


def speckled(sequence, seed):
    """With lower case, runs of N of all lengths, IUPAC codes and a stretch of U."""
    generator, sequence = random.Random(seed), bytearray(sequence)
    for _ in range(40):
        start = generator.randrange(len(sequence))
        part = slice(start, start + generator.choice([1, 2, 30, 700]))
        size = len(sequence[part])
        sequence[part] = generator.choice(
            [
                sequence[part].lower(),
                b"N" * size,
                bases(size, start, b"RYKMn"),
                sequence[part].replace(b"T", b"U"),
            ]
        )
    return bytes(sequence)


FIRST = genome(60_000)
SEQUENCES = [
    speckled(FIRST, 1),
    speckled(reverse_complement(mutated(FIRST, 0.02, 1, 0.002)), 2),
    b"ACGTT",
    mutated(b"ACGGT" * 3000, 0.01) + b"A" * 9000 + bases(171) * 40,
    bases(3000, 3, b"ACDEFGHIKLMNPQRSTVWY"),
]
CONTENT = fasta(*SEQUENCES)


def assert_fetches(archive, sequences, count=150):
    generator = random.Random(0)
    with dnazip.FastaFile(io.BytesIO(archive)) as opened:
        assert opened.lengths == list(map(len, sequences))
        for _ in range(count):
            [number] = generator.choices(range(len(sequences)), opened.lengths)
            start = generator.randrange(len(sequences[number]))
            end = start + generator.choice([1, 2, 33, 1000, 9000])
            found = opened.fetch(opened.references[number], start, end)
            assert found == sequences[number][start:end].decode()
        assert [opened[name].encode() for name in opened.references] == sequences


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "g.fa").write_bytes(CONTENT)
    (tmp_path / "g.fa.dnz").write_bytes(archive_of(CONTENT, block_bytes=40_000))
    return tmp_path / "g.fa.dnz"


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("block_bytes", [700, 30_000, 1 << 20])
@pytest.mark.parametrize("level", [1, 5, 8])
def test_regions_are_those_of_the_original(level, block_bytes):
    assert_fetches(archive_of(CONTENT, level, block_bytes=block_bytes), SEQUENCES)


@pytest.mark.parametrize("method", ["dna", "offline1", "offline2", "offline3", "bwt"])
def test_every_method_gives_regions(method):
    assert_fetches(archive_of(CONTENT, method=method, block_bytes=30_000), SEQUENCES)


def test_many_pages_a_small_window_and_little_memory(monkeypatch):
    first = genome(400_000, 3)
    sequences = [first, mutated(first, 0.1, 1, 0.01), mutated(first, 0.02, 2)]
    assert_fetches(archive_of(fasta(*sequences)), sequences)
    assert_fetches(archive_of(fasta(*sequences), block_bytes=50_000, window_bits=19), sequences)
    monkeypatch.setattr(letters, "_SOURCE_BYTES", 2000)
    monkeypatch.setattr("dnazip.seeking.listing._CACHE_BYTES", 100_000)
    assert_fetches(archive_of(CONTENT, block_bytes=30_000), SEQUENCES, 20)


def test_a_deep_chain_of_copies():
    sequences = [genome(3000)]
    for seed in range(300):
        sequences.append(mutated(sequences[-1], 0.002, seed, 0.0005))
    assert_fetches(archive_of(fasta(*sequences), block_bytes=100_000), sequences)


@pytest.mark.parametrize("end", [b"\r\n", b"\r", b" \n", b"\n\n"])
@pytest.mark.parametrize("block_bytes", [9, 5000])
def test_untidy_files_give_regions(end, block_bytes):
    sequences = [genome(4000), b"", genome(900, 1).lower()]
    lines = [b"\xef\xbb\xbf; a remark"]
    for number, sequence in enumerate(sequences):
        lines += [b">a_long_name_%d and more" % number, b";x", sequence[:7], *wrapped(sequence[7:])]
    archive = archive_of_anything(end.join(lines), block_bytes=block_bytes)
    assert_fetches(archive, sequences, 30)
    names = dnazip.FastaFile(io.BytesIO(archive)).references
    assert names == [f"a_long_name_{number}" for number in range(3)]


def test_joined_archives_and_reads_give_regions():
    source = genome(5000)
    reads = [source[start : start + 100] for start in range(0, 4800, 11)] + [b"T0123.01"]
    fastq = b"".join(
        b"@r%d x\n%b\n+\n%b\n" % (number, read, b"I" * len(read))
        for number, read in enumerate(reads)
    )
    parts = (
        archive_of(CONTENT),
        archive_of(b""),
        archive_of(fastq, block_bytes=2000, group_blocks=7),
    )
    assert_fetches(b"".join(parts), SEQUENCES + reads)
    opened = dnazip.FastaFile(io.BytesIO(parts[2]))
    for number in random.Random(0).sample(range(len(reads)), 100):
        assert opened.fetch(f"r{number}", 2) == reads[number][2:].decode()


class Counting(io.BytesIO):
    taken = 0

    def read(self, size):
        data = super().read(size)
        self.taken += len(data)
        return data


def test_opening_and_a_first_fetch_read_little():
    sequence = random.Random(0).randbytes(12_000_000).translate(b"ACGT" * 64)
    file = Counting(archive_of(fasta(sequence), 1, block_bytes=1 << 20))
    assert dnazip.FastaFile(file).fetch("seq0", 7_000_000, 7_001_000) == (
        sequence[7_000_000:7_001_000].decode()
    )
    assert file.taken < len(file.getvalue()) / 5


def test_damage_gives_an_error_or_the_right_letters():
    sequences = [genome(2500), genome(1500, 1).lower()]
    archive, errors = archive_of(fasta(*sequences), block_bytes=1500), 0
    damaged = [archive[:size] for size in range(0, len(archive), 7)]
    damaged += [
        archive[:at] + bytes([archive[at] ^ 16]) + archive[at + 1 :] for at in range(len(archive))
    ]
    for each in damaged:
        try:
            assert_fetches(each, sequences, 1)
        except dnazip.ArchiveError:
            errors += 1
    assert errors == len(damaged)


CALLS = [
    lambda f: (f.references, f.lengths, f.nreferences, len(f), f.closed, f.is_open()),
    lambda f: ("seq1" in f, "no" in f, b"seq1" in f, f["seq2"], f.get_reference_length("seq2")),
    lambda f: f.get_reference_length("no"),
    lambda f: f["no"],
    lambda f: f.fetch(),
    lambda f: f.fetch(start=1, end=3),
    lambda f: f.fetch(reference="seq2", end=3),
    lambda f: f.fetch(start=1, end=3, region="seq2"),
    lambda f: f.fetch("seq0", region="seq2:1-2"),
    lambda f: (f.close(), f.closed, f.references),
    lambda f: (f.close(), f.fetch("seq0")),
    lambda f: (f.close(), len(f)),
    *(
        lambda f, arguments=arguments: f.fetch(*arguments)
        for arguments in [
            ("no", 1, 2),
            ("no", 1, 1),
            ("seq2", -1, 3),
            ("seq2", 4, 3),
            ("seq2", 3, 3),
            ("seq2", 30, 40),
            ("seq2", 3, 40),
            ("seq2", 2),
            ("seq2", 0, -1),
            ("seq2", "1", "3"),
            (b"seq2", 1, 3),
            (3,),
            ("seq2:1-3",),
        ]
    ),
    *(
        lambda f, region=region: f.fetch(region=region)
        for region in ["seq2", "seq2:2-4", "seq2:0-4", "seq2:5-2", "seq2:x-2", "no", "no:1-2"]
    ),
]


def outcome(call, opened):
    with opened:
        try:
            return call(opened)
        except Exception as error:
            return type(error)


def test_it_behaves_as_pysam_does(archive):
    plain = str(archive.with_suffix(""))
    for call in CALLS:
        assert outcome(call, dnazip.FastaFile(archive)) == outcome(call, pysam.FastaFile(plain))
    generator = random.Random(1)
    with dnazip.FastaFile(archive) as ours, pysam.FastaFile(plain) as theirs:
        for _ in range(500):
            start = generator.randrange(61_000)
            region = generator.choice(theirs.references), start, start + generator.randrange(3000)
            assert ours.fetch(*region) == theirs.fetch(*region)
    with pytest.raises(FileNotFoundError):
        dnazip.FastaFile(archive.with_name("missing"))
    with pytest.raises(OSError, match="not a dnazip archive"):
        dnazip.FastaFile(plain)


def test_a_name_of_two_records_is_refused():
    opened = dnazip.FastaFile(io.BytesIO(archive_of(b">a\nAC\n>b\xff\nGG\n>a 2\nTTT\n")))
    assert (opened.references, opened.lengths) == (["a", "b\udcff", "a 2"], [2, 2, 3])
    assert opened.fetch(b"b\xff") == "GG"
    assert opened.fetch("a 2") == "TTT"
    with pytest.raises(ValueError, match=r"several.*'a'"):
        opened.fetch("a")


def fetches_rightly(opened, seed):
    starts = random.Random(seed).sample(range(55_000), 100)
    return all(
        opened.fetch("seq1", at, at + 500).encode() == SEQUENCES[1][at : at + 500] for at in starts
    )


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_forks_and_pickles_share_it(archive, monkeypatch):
    monkeypatch.setattr("dnazip.seeking.listing._CACHE_BYTES", 100_000)
    monkeypatch.chdir(archive.parent)
    opened = dnazip.FastaFile(archive.name)
    monkeypatch.chdir("/")
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    with ThreadPoolExecutor(3) as pool:
        shared = pool.map(fetches_rightly, [opened] * 6, range(6))
        children = [
            context.Process(target=lambda: answers.put(fetches_rightly(opened, 9)))
            for _ in range(3)
        ]
        for child in children:
            child.start()
        assert all(shared)
    for child in children:
        child.join()
        assert (child.exitcode, answers.get()) == (0, True)
    pickled = pickle.dumps(opened)
    assert fetches_rightly(pickle.loads(pickled), 0)
    archive.write_bytes(archive_of(b">other\nAC\n"))
    with pytest.raises(dnazip.ArchiveError, match="has changed"):
        pickle.loads(pickled)
