import errno
import io
import os
import pickle
import stat

import pytest
import xxhash

import dnazip
from dnazip.archive.write import encoding
from support.synthetic import bases, fasta


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_bytes_round_trip(kind, content):
    archive = dnazip.compress(kind(content), level=3)
    restored = dnazip.decompress(kind(archive))
    assert (type(archive), type(restored), restored) == (bytes, bytes, content)


def test_files_round_trip_under_their_default_names(genome_file, content):
    archive = genome_file.with_name("genome.fa.dnz")
    read = []
    summary = dnazip.compress_file(genome_file, progress=read.append)
    assert vars(summary) == {
        "destinations": (str(archive),),
        "content_size": len(content),
        "file_size": len(content),
        "archive_size": archive.stat().st_size,
        "lost": (),
    }
    assert sum(read) == len(content)
    genome_file.unlink()
    restored = dnazip.decompress_file(archive)
    assert vars(restored) == vars(summary) | {"destinations": (str(genome_file),)}
    assert genome_file.read_bytes() == content
    assert sorted(os.listdir(genome_file.parent)) == ["genome.fa", "genome.fa.dnz"]


def test_file_objects_are_left_open(content):
    source, archive, restored = io.BytesIO(content), io.BytesIO(), io.BytesIO()
    dnazip.compress_file(source, archive, verify=True)
    archive.seek(0)
    dnazip.decompress_file(archive, restored)
    assert restored.getvalue() == source.getvalue() == content


def test_info(content):
    archive = dnazip.compress(content)
    found = dnazip.info(io.BytesIO(archive))
    assert vars(found) | {"contents": ()} == vars(dnazip.info(archive)) | {"contents": ()}
    assert (found.records, found.bases, found.blocks) == (2, 39_000, 1)
    assert (found.content_size, found.archive_size) == (len(content), len(archive))
    assert found.digests == (xxhash.xxh3_128_hexdigest(content),)
    assert found.bits_per_base == 8 * len(archive) / 39_000
    first = found.arrays[0]
    assert (first.name, first.coder, first.coder_id) == ("bases", "dna", 10)
    assert (first.blocks, first.size) == (1, 39_000 // 4)
    assert dnazip.info(dnazip.compress(b"")).bits_per_base is None


def test_the_method_says_whether_general_coders_may_take_the_bases():
    content = b">a\n" + b"A" * 4000
    for method, expected in [("auto", "rle"), ("dna", "dna")]:
        assert dnazip.info(dnazip.compress(content, method=method)).arrays[0].coder == expected


@pytest.mark.parametrize("options", [{"level": 0}, {"level": 10}, {"method": "x"}, {"threads": -1}])
def test_bad_options(options):
    with pytest.raises(dnazip.OptionError) as caught:
        dnazip.compress(b"", **options)
    assert isinstance(caught.value, ValueError)


def test_a_file_error_is_both_ours_and_the_usual_one(tmp_path):
    with pytest.raises(dnazip.DnazipError, match=r"missing\.fa: No such file") as caught:
        dnazip.compress_file(tmp_path / "missing.fa")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, FileNotFoundError)
    assert (copy.errno, str(copy)) == (errno.ENOENT, str(caught.value))


def test_outputs_take_the_input_s_permissions_and_time(genome_file):
    genome_file.chmod(0o640)
    os.utime(genome_file, (1e9, 1e9))
    archive = dnazip.compress_file(genome_file).destination
    restored = dnazip.decompress_file(archive, genome_file.with_name("again.fa")).destination
    for status in map(os.stat, [archive, restored]):
        assert (stat.S_IMODE(status.st_mode), status.st_mtime) == (0o640, 1e9)


def test_an_output_that_appears_meanwhile_is_not_replaced(genome_file):
    archive = genome_file.with_name("genome.fa.dnz")
    with pytest.raises(FileExistsError):
        dnazip.compress_file(genome_file, progress=lambda _: archive.write_bytes(b"theirs"))
    assert archive.read_bytes() == b"theirs"


def test_a_file_system_without_links(genome_file, content, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "no links here")

    monkeypatch.setattr(os, "link", refuse)
    with open(dnazip.compress_file(genome_file).destination, "rb") as archive:
        assert dnazip.decompress(archive.read()) == content


def test_a_name_of_the_greatest_length(genome_file, content):
    archive = genome_file.with_name("é" * 125 + ".dnz")
    dnazip.compress_file(genome_file, archive)
    assert dnazip.decompress(archive.read_bytes()) == content


@pytest.mark.parametrize("threads", [1, 2])
def test_a_read_error_leaves_an_earlier_output_alone(tmp_path, content, threads):
    class FailingDisk(io.BytesIO):
        name = "disk.fa"

        def read(self, size):
            if data := super().read(size):
                return data
            raise OSError(errno.EIO, "Input/output error")

    archive = tmp_path / "earlier.dnz"
    archive.write_bytes(b"earlier")
    with pytest.raises(dnazip.FileError, match=r"disk\.fa: Input/output error"):
        dnazip.compress_file(
            FailingDisk(content * 250), archive, level=1, threads=threads, force=True
        )
    assert (list(tmp_path.iterdir()), archive.read_bytes()) == ([archive], b"earlier")


def test_removal_comes_after_the_archive_and_its_name_are_synced(genome_file, monkeypatch):
    synced = []

    def fsync(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), genome_file.exists()))

    monkeypatch.setattr(os, "fsync", fsync)
    dnazip.compress_file(genome_file, remove=True)
    assert (synced[0], set(synced[1:])) == ((False, True), {(True, True)})
    assert os.listdir(genome_file.parent) == ["genome.fa.dnz"]


@pytest.mark.parametrize(
    "options", [{"remove": True}, {"verify": True}, {"verify": True, "destination": io.BytesIO()}]
)
def test_verifying_catches_a_faulty_encoder(genome_file, monkeypatch, options):
    honest = encoding.split_block

    def faulty(block, **options):
        split = honest(block, **options)
        memoryview(split.bases)[9] ^= 1
        return split

    monkeypatch.setattr(encoding, "split_block", faulty)
    with pytest.raises(dnazip.ArchiveError, match=r"\bverifying\b.*checksum.*content"):
        dnazip.compress_file(genome_file, **options)
    assert os.listdir(genome_file.parent) == ["genome.fa"]


def test_an_input_that_changed_is_not_removed(genome_file):
    with pytest.raises(dnazip.FileError, match=r"genome\.fa: changed"):
        dnazip.compress_file(
            genome_file, remove=True, progress=lambda _: os.utime(genome_file, (1, 1))
        )
    assert genome_file.exists()


def test_nothing_is_removed_for_an_archive_that_is_not_a_file(genome_file):
    with pytest.raises(dnazip.OptionError, match="named files"):
        dnazip.compress_file(genome_file, os.devnull, remove=True)
    assert genome_file.exists()


def test_a_writer_that_reports_no_count_gets_everything():
    class Collector(bytearray):
        def write(self, data):
            self.extend(data)

        def flush(self):
            pass

    content, archive, restored = fasta(bases(1_500_000)), Collector(), Collector()
    dnazip.compress_file(io.BytesIO(content), archive, level=1)
    dnazip.decompress_file(io.BytesIO(archive), restored)
    assert restored == content


def test_force_replaces_a_link_and_not_what_it_leads_to(genome_file, content):
    link = genome_file.with_name("link.fa")
    link.symlink_to(genome_file)
    dnazip.decompress_file(io.BytesIO(dnazip.compress(b">new\n")), link, force=True)
    assert (link.read_bytes(), genome_file.read_bytes()) == (b">new\n", content)


def test_a_link_is_not_removed(genome_file):
    link = genome_file.with_name("link.fa")
    link.symlink_to(genome_file)
    with pytest.raises(dnazip.OptionError, match="not links"):
        dnazip.compress_file(link, remove=True)
    assert sorted(os.listdir(genome_file.parent)) == ["genome.fa", "link.fa"]


def test_every_public_name_exists():
    assert [getattr(dnazip, name).__name__ for name in dnazip.__all__] == dnazip.__all__
    assert not hasattr(dnazip, "Settings")


def test_arguments_of_the_wrong_type_are_named(genome_file):
    for options in ({"memory": "4G"}, {"window": 1e6}):
        with pytest.raises(dnazip.OptionError, match="must be an integer"):
            dnazip.compress(b">a", **options)
    with genome_file.open() as text, pytest.raises(dnazip.OptionError, match="a binary file"):
        dnazip.compress_file(text, io.BytesIO())


def test_a_limit_of_memory_leaves_a_file_object_where_it_was(tmp_path, content):
    (tmp_path / "a.dnz").write_bytes(dnazip.compress(content))
    with open(tmp_path / "a.dnz", "r+b") as archive:
        dnazip.decompress_file(archive, restored := io.BytesIO(), memory=1 << 30)
    assert restored.getvalue() == content
