"""A file is what its name says, when it is restored and when it is written."""

import bz2
import gzip
import io
import json
import lzma
import re
import tarfile

import pysam
import pytest

import dnazip
from dnazip import zstd
from dnazip.files.names import unwrapped_name
from dnazip.files.sniffing import other_format_of
from dnazip.files.wrappers import MOST_WRAPPERS
from support.formats.sam import PAIRS, write_reads
from support.formats.wrappers import CONTENT, WRAPPERS, bgzf, bgzf_block, stored
from support.synthetic import archive_of_anything, bases, fasta

UNWRAPPERS = {
    ".gz": gzip.decompress,
    ".BGZ": gzip.decompress,
    ".bz2": bz2.decompress,
    ".xz": lzma.decompress,
    ".zst": lambda data: zstd.ZstdDecompressor().decompress(data),
}


@pytest.mark.parametrize("name", ["a.bam", "a.ubam", "a.bam.gz"])
def test_bam_keeps_its_bytes(run, tmp_path, name):
    write_reads(made := tmp_path / "made.bam", PAIRS[:4000])
    (tmp_path / name).write_bytes(original := made.read_bytes())
    assert "warning" not in run("compress", "--strict", "--rm", name)[1]
    run("decompress", f"{name.removesuffix('.gz')}.dnz")
    assert (tmp_path / name.removesuffix(".gz")).read_bytes() == original


@pytest.mark.parametrize("magic", [b"BCF\2\2", b"TBI\1", b"CSI\1"])
def test_such_formats_keep_their_bgzf_in_a_pipe_and_under_another_wrapper(magic):
    data = bgzf(magic + bases(300_000))
    for given in (data, lzma.compress(data)):
        with pytest.warns(dnazip.DnazipWarning, match="byte for byte"):
            assert stored(given, step=1000) == given


@pytest.mark.parametrize(
    "content", [b"X\n\0\0\0\3" * 99, b"Dear all,\n> as you wrote\nthank you.\n", b"@HD\tVN:1.6\n"]
)
def test_a_pipe_gives_back_the_very_bytes_of_what_is_no_sequence(content):
    for given in (gzip.compress(content), bgzf_block(content), bz2.compress(bgzf(content))):
        with pytest.warns(dnazip.DnazipWarning, match="another kind"):
            assert stored(given) == given


def test_other_data_loses_only_the_wrappers_in_its_name(tmp_path):
    inner = gzip.compress(b"X\n\0\0\0\3" * 99)
    (tmp_path / "model.rds.xz").write_bytes(lzma.compress(inner))
    with pytest.warns(dnazip.DnazipWarning, match=r"gzip.*another kind"):
        dnazip.compress_file(tmp_path / "model.rds.xz")
    assert dnazip.decompress((tmp_path / "model.rds.dnz").read_bytes()) == inner


@pytest.mark.parametrize(
    ("name", "unwrapped"),
    [
        ("a.fastq.gz.1", "a.fastq.1"),
        ("a.fq.gz.xz.12.bak", "a.fq.12.bak"),
        ("a.fq.gz?download=1", "a.fq?download=1"),
        ("run.tgz.2", "run.tar.2"),
        *((name, name) for name in ("a.fq.gz.md5", "a.fq.gz.001", "x.gz/a.1", ".gz", "a.gzx")),
    ],
)
def test_the_name_of_the_content_of_a_copy(name, unwrapped):
    assert unwrapped_name(name) == unwrapped


def test_a_numbered_download_is_restored_as_its_name_says(tmp_path):
    (path := tmp_path / "a.fa.gz.1").write_bytes(gzip.compress(CONTENT))
    archive = dnazip.compress_file(path, remove=True).destination
    dnazip.decompress_file(archive)
    dnazip.decompress_file(archive, path)
    assert (tmp_path / "a.fa.1").read_bytes() == gzip.decompress(path.read_bytes()) == CONTENT


@pytest.mark.parametrize(
    ("name", "start", "said"),
    [
        ("a", b"PK\3\4", "is a zip file.*extract"),
        ("a.fq", b"\4\x22\x4d\x18", "is lz4 data.*decompress"),
        ("a", b"a.fq".ljust(257, b"\0") + b"ustar\0", "is a tar file"),
        ("SRR1", b"NCBI.sra", "is an SRA run"),
        ("a", b"\x8bPOD\r\n\x1a\n", "is POD5.*basecaller"),
        ("a.fast5", b"\x89HDF\r\n\x1a\n", "is FAST5"),
        ("a.fastq.ora", b"\1", "is ORA"),
        ("a", b"CRAM\3", "is CRAM.*dnazip import"),
    ],
)
def test_a_container_that_is_not_opened_is_named(tmp_path, name, start, said):
    (path := tmp_path / name).write_bytes(start + bytes(50))
    with pytest.raises(dnazip.InputError, match=said):
        dnazip.compress_file(path, strict=True)
    assert f"is {other_format_of(str(path))}".startswith(said.partition(".*")[0])


def test_a_file_that_cannot_be_unwrapped_is_not_taken_for_no_sequence(run, tmp_path):
    (tmp_path / "reads.txt.gz").write_bytes(gzip.compress(CONTENT)[:-20])
    (tmp_path / "notes.txt").write_bytes(b"@todo" + b"\n" * 60_000 + b"!")
    (tmp_path / "notes.bgz").write_bytes(bgzf_block(b"notes\n"))
    (tmp_path / "link").symlink_to("nowhere")
    said = run("compress", "-r", ".", status=1)[1]
    assert "skipped 3 files" in said
    assert re.search(r"reads\.txt\.gz: .*gzip.*truncated", said)


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_other_data_keeps_a_wrapper_that_its_name_does_not_show(tmp_path, wrapper):
    (path := tmp_path / "model.rds").write_bytes(data := WRAPPERS[wrapper](b"X\n\0\0\0\3" * 99))
    with pytest.warns(dnazip.DnazipWarning, match=f"{wrapper} .*another kind"):
        dnazip.compress_file(path, remove=True)
    dnazip.decompress_file(tmp_path / "model.rds.dnz")
    assert path.read_bytes() == data


def test_bam_that_was_stored_without_its_bgzf(run, tmp_path):
    write_reads(made := tmp_path / "made.bam", PAIRS[:10])
    (tmp_path / "a.bam.dnz").write_bytes(archive_of_anything(gzip.decompress(made.read_bytes())))
    run("decompress", "a.bam.dnz")
    pysam.index(str(tmp_path / "a.bam"))
    assert (tmp_path / "a.bam.bai").exists()


@pytest.mark.parametrize(("suffix", "mode"), [("tgz", "gz"), ("tbz2", "bz2"), ("TXZ", "xz")])
def test_a_wrapped_tar_is_restored_as_its_name_says(run, tmp_path, genome_file, suffix, mode):
    with tarfile.open(tmp_path / f"run.{suffix}", f"w:{mode}") as tar:
        tar.add(genome_file, "genome.fa")
    run("compress", "--rm", f"run.{suffix}")
    (tmp_path / f"run.{suffix}.dnz").write_bytes((tmp_path / "run.tar.dnz").read_bytes())
    run("decompress", "run.tar.dnz", f"run.{suffix}.dnz")
    for name, kind in (("run.tar", "r:"), (f"run.{suffix}", f"r:{mode}")):
        with tarfile.open(tmp_path / name, kind) as tar:
            assert tar.getnames() == ["genome.fa"]


def test_nested_wrappers_come_off_to_a_stated_depth(tmp_path):
    data = CONTENT
    for wrap in list(WRAPPERS.values())[:MOST_WRAPPERS]:
        data = wrap(data)
        assert stored(data) == CONTENT
    (tmp_path / "a.fa.gz.xz").write_bytes(data)
    assert dnazip.compress_file(tmp_path / "a.fa.gz.xz").destination == str(tmp_path / "a.fa.dnz")
    with pytest.raises(dnazip.InputError, match=f"more than {MOST_WRAPPERS} wrappers"):
        stored(gzip.compress(data))


@pytest.mark.parametrize("options", [{}, {"strict": True}, {"remove": True, "exact": False}])
@pytest.mark.parametrize(
    "outside", [bytes, gzip.compress, lambda cut: gzip.compress(b">a\n") + cut]
)
def test_bgzf_that_may_be_cut_is_refused(tmp_path, options, outside):
    (path := tmp_path / "cut.fa.gz").write_bytes(outside(bgzf_block(CONTENT)))
    (mate := tmp_path / "mate.fa").write_bytes(CONTENT)
    with pytest.raises(dnazip.InputError, match=r"end block.*missing"):
        dnazip.compress_file(path, **options)
    with pytest.raises(dnazip.InputError, match=r"end block.*missing"):
        dnazip.compress_paired([mate, path], tmp_path / "run.dnz", **options)
    with pytest.raises(dnazip.InputError):
        dnazip.compress_file(path, remove=True)
    assert sorted(tmp_path.iterdir()) == [path, mate]


def test_so_is_the_last_shard_of_it(tmp_path):
    (path := tmp_path / "cut.fa.gz").write_bytes(bgzf_block(CONTENT) * 200)
    with pytest.raises(dnazip.InputError, match=r"end block.*missing"):
        dnazip.compress_file(path, shard=(2, 2), strict=True)


@pytest.mark.parametrize("flag", [0x20, 0x40, 0x80])
@pytest.mark.parametrize("before", [0, 2])
def test_a_reserved_gzip_flag_is_refused(flag, before):
    member = gzip.compress(CONTENT)
    with pytest.raises(dnazip.InputError, match=f"member {before + 1} .*reserved flag"):
        stored(member * before + member[:3] + bytes([flag]) + member[4:])


@pytest.mark.parametrize("name", WRAPPERS)
def test_members_of_very_different_sizes(name):
    parts = [fasta(bases(size, size)) for size in [5, 900_000, 0, 3, 2000, *range(200)]]
    assert stored(b"".join(map(WRAPPERS[name], parts))) == b"".join(parts)


def test_a_gzip_header_may_be_long():
    header = b"\x1f\x8b\x08\x1c\0\0\0\0\0\xff\0\x10" + bytes(4096) + b"n" * 999 + b"\0c\0"
    small = gzip.compress(b">a\n")
    assert stored(small + header + gzip.compress(CONTENT)[10:], step=100) == b">a\n" + CONTENT


@pytest.mark.parametrize("suffix", UNWRAPPERS)
def test_restoring_writes_what_the_suffix_says(tmp_path, suffix):
    (archive := tmp_path / f"a.fa{suffix}.dnz").write_bytes(dnazip.compress(CONTENT))
    summary = dnazip.decompress_file(archive)
    written = (tmp_path / f"a.fa{suffix}").read_bytes()
    assert (UNWRAPPERS[suffix](written), summary.file_size) == (CONTENT, len(written))
    # Content that has the wrapper already does not get it twice.
    archive.write_bytes(archive_of_anything(written))
    dnazip.decompress_file(archive, force=True)
    assert (tmp_path / f"a.fa{suffix}").read_bytes() == written


def test_bgzf_is_not_written_under_another_wrapper_s_name(tmp_path):
    with pytest.raises(dnazip.OptionError, match="named as xz"):
        dnazip.decompress_file(io.BytesIO(dnazip.compress(CONTENT)), tmp_path / "a.xz", bgzf=True)


@pytest.mark.parametrize(
    ("command", "suffix"),
    [("faidx g.dnz seq0 seq1", ".gz"), ("distance g.dnz", ".zst"), ("profile g.dnz", ".bz2")],
)
def test_so_do_the_other_commands(run, tmp_path, content, command, suffix):
    (tmp_path / "g.dnz").write_bytes(dnazip.compress(content))
    run(*command.split(), "-o", f"out{suffix}")
    assert UNWRAPPERS[suffix]((tmp_path / f"out{suffix}").read_bytes()) == run(*command.split())[0]


def test_an_archive_is_not_given_a_wrapper_s_name(run, tmp_path, genome_file):
    assert "name it g.fa.dnz" in run("compress", "genome.fa", "-o", "g.fa.gz", status=2)[1]
    assert list(tmp_path.iterdir()) == [genome_file]
    with pytest.raises(dnazip.OptionError, match=r"archive.* \.gz file"):
        dnazip.compress_file(genome_file, tmp_path / "g.fa.gz")
    with pytest.raises(dnazip.OptionError, match=r"archive.* \.xz file"):
        dnazip.open(tmp_path / "g.fa.xz", "wb").close()


def test_analyze_and_grammar_look_inside_an_archive(run, tmp_path, genome_file):
    (tmp_path / "a.fa").write_bytes(fasta(bases(300) * 3))
    run("compress", "a.fa", "--reference", "genome.fa")
    for command, field in (("analyze", "streams"), ("grammar", "rules")):
        printed = run(command, "--json", "a.fa", "a.fa.dnz", "--reference", "genome.fa")[0]
        plain, archived = (json.loads(line)[field] for line in printed.splitlines())
        assert plain == archived != []


def test_the_summary_gives_the_saving_against_the_file_on_disk(run, tmp_path):
    (path := tmp_path / "a.fa.gz").write_bytes(gzip.compress(CONTENT))
    said = run("compress", "a.fa.gz")[1]
    before, after = path.stat().st_size, (tmp_path / "a.fa.dnz").stat().st_size
    sizes = f"{before / 1000:.2f} kB (5.09 kB of content) -> {after / 1000:.2f} kB"
    assert f"{sizes} ({1 - after / before:.1%} saved)" in said
    assert "% larger)" in run("compress", input=b">a\nACGT\n")[1]


def test_so_does_that_of_import(run, tmp_path):
    write_reads(path := tmp_path / "run.bam", PAIRS[:2000])
    assert f"run.bam: {path.stat().st_size / 1000:.2f} kB (" in run("import", "run.bam")[1]
    assert "saved" not in run("import", input=path.read_bytes())[1]
