"""Damaged archives, archives that ask too much, and runs that are cut short."""

import contextlib
import errno
import io
import random
import re
import time

import pytest

import dnazip
from dnazip.archive.write.settings import METHODS, checked_settings
from support.damage import GENOME, READS, assert_decoders_refuse_nonsense, damaged_copies
from support.synthetic import archive_of, bases, fasta, rebuilt

MIB = 1 << 20
PROTEIN = fasta(*[bases(150, seed % 2, b"ACDEFGHIKLMNPQRSTVWY") for seed in range(6)])
SMALL = {
    **{method: (GENOME, {"method": method}) for method in METHODS},
    "best": (GENOME + GENOME.replace(b"seq", b"copy"), {"level": 9}),
    "reads": (READS, {}),
    "best reads": (READS, {"level": 9}),
    "protein": (PROTEIN, {}),
}


@pytest.mark.parametrize("name", SMALL)
def test_every_truncation_and_changed_byte_is_an_error_that_names_its_place(name):
    content, options = SMALL[name]
    for damaged in damaged_copies(archive_of(content, block_bytes=1200, **options)):
        with pytest.raises(
            dnazip.ArchiveError, match=r"block \d|the header|catalogue|not a dnazip"
        ):
            dnazip.decompress(damaged, threads=1)


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", SMALL)
def test_no_decoder_trusts_what_has_a_valid_checksum(name):
    content, options = SMALL[name]
    archive, generator = archive_of(content, **options), random.Random(0)

    def change(kind, counts, arrays):
        [array] = generator.choices(list(arrays), [len(coded.payload) for coded in arrays.values()])
        payload = bytearray(arrays[array].payload)
        at = min(generator.randrange(len(payload)), generator.randrange(len(payload)))
        payload[at : at + generator.choice([1, 1, 9])] = [generator.randrange(256)]
        arrays[array] = arrays[array]._replace(payload=payload)
        return kind, counts

    def fetch(damaged):
        with (
            contextlib.suppress(dnazip.ArchiveError),
            dnazip.FastaFile(io.BytesIO(damaged)) as opened,
        ):
            opened.fetch(opened.references[-1], 10, 900)

    rounds = 60 if "best" in name else 300
    assert_decoders_refuse_nonsense(archive, content, change, rounds, least=0.7, also=fetch)


def test_an_archive_that_asks_too_much_is_refused_with_the_option(run, tmp_path):
    def inflate(kind, counts, arrays):
        arrays[0] = arrays[0]._replace(size=1 << 30)
        return kind, counts

    hungry = rebuilt(archive_of(GENOME, method="bwt"), inflate, content_size=1 << 28)
    assert re.search(r"limit.* 4,096 MiB.*--memory", run("test", input=hungry, status=1)[1])
    (tmp_path / "a.dnz").write_bytes(archive_of(b">a\n" + b"ACGT" * 2_000_000 + b"\n", 1))
    said = run("decompress", "--memory", "45M", "a.dnz", status=1)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["a.dnz"]
    run("decompress", "--memory", said.split()[-1], "a.dnz")


@pytest.mark.parametrize("level", [1, 5, 8])
def test_less_memory_lowers_the_window_and_blocks_but_threads_change_nothing(level):
    usual = checked_settings(level, threads=2)
    assert checked_settings(level, threads=2, memory=1 << 40)._replace(given_memory=None) == usual
    for limit in (120 * MIB, 600 * MIB):
        one, many = (checked_settings(level, threads=count, memory=limit) for count in (1, 64))
        shared, each = many.memory
        assert (one._replace(threads=many.threads), shared + many.threads * each <= limit) == (
            many,
            True,
        )
        assert many.window_bits < usual.window_bits
    assert (
        dnazip.decompress(dnazip.compress(GENOME, level, memory=120 * MIB), memory=50 * MIB)
        == GENOME
    )
    with pytest.raises(dnazip.OptionError, match=r"at least \d+M"):
        dnazip.compress(GENOME, level, memory=MIB)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failing_read_loses_nothing(tmp_path, genome_file, content, monkeypatch, threads):
    class Failing(io.FileIO):
        def read(self, size):
            if self.tell():
                raise OSError(errno.EIO, "Input/output error")
            return super().read(100)

    (tmp_path / "earlier.dnz").write_bytes(archive := dnazip.compress(content))
    monkeypatch.setattr(
        "dnazip.files.inputs.open", lambda name, *_, **__: Failing(name), raising=False
    )
    with pytest.raises(dnazip.FileError, match=r"genome.fa: Input/output error"):
        dnazip.compress_file(
            genome_file, tmp_path / "earlier.dnz", force=True, remove=True, threads=threads
        )
    with pytest.raises(dnazip.FileError, match=r"earlier.dnz: Input/output error"):
        dnazip.decompress_file(tmp_path / "earlier.dnz", genome_file, force=True, threads=threads)
    left = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert left == {"genome.fa": content, "earlier.dnz": archive}


def test_a_kill_at_any_moment_leaves_the_input_or_a_whole_archive(start, run, tmp_path, content):
    content, source, archive = content * 30, tmp_path / "g.fa", tmp_path / "g.fa.dnz"
    source.write_bytes(content)
    began = time.monotonic()
    run("compress", "--rm", "g.fa")
    duration, generator = time.monotonic() - began, random.Random(0)
    for _ in range(20):
        archive.unlink(missing_ok=True)
        source.write_bytes(content)
        with start("compress", "--rm", "g.fa") as process:
            time.sleep(generator.uniform(0.3, 1.1) * duration)
            process.send_signal(generator.choice([9, 15]))
        copies = [source.read_bytes()] if source.exists() else []
        copies += [dnazip.decompress(archive.read_bytes())] if archive.exists() else []
        assert set(copies) == {content}
