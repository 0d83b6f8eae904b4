import gzip
import io
import random
from pathlib import Path

import pytest

import dnazip
from dnazip.archive.format.layout import Shard
from dnazip.archive.write import shards
from dnazip.archive.write.settings import checked_settings
from dnazip.archive.write.writer import write_frame
from dnazip.files import bgzf
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional
from dnazip.files.streams import Source
from dnazip.seeking.blocks import steps_to
from dnazip.seeking.directory import Directory
from dnazip.seeking.selection import select_records
from plain_decoder import decode_archive
from support.sequencer import fastq, interleaved, mate_pairs, shotgun, unrelated
from support.synthetic import (
    archive_of,
    archive_of_anything,
    bases,
    fasta,
    genome,
    paired_archive_of,
    wrapped,
)

FIRST, SECOND = mate_pairs(genome(3000), 150)
TRICKY = [read._replace(qualities=bases(100, number, b"@+A")) for number, read in enumerate(FIRST)]
CONTENTS = {
    "fasta": fasta(*(bases(40 * seed, seed) for seed in range(40))),
    "crlf": fastq(TRICKY).replace(b"\n", b"\r\n"),
    "mates": fastq(interleaved(FIRST, SECOND)),
    "wrapped": fastq(
        read._replace(
            letters=b"\n".join(wrapped(read.letters, 30)),
            qualities=b"\n".join(wrapped(read.qualities, 30)),
        )
        for read in TRICKY
    ),
}


def shards_of(stored, total):
    for number in range(1, total + 1):
        archive = io.BytesIO()
        dnazip.compress_file(
            io.BytesIO(stored),
            archive,
            level=1,
            strict=True,
            verify=total == 5,
            shard=[number, total],
        )
        yield archive.getvalue()


@pytest.mark.parametrize("wrapper", ["plain", "bgzf"])
@pytest.mark.parametrize("name", CONTENTS)
def test_shards_are_cut_at_records_and_join_up(name, wrapper, monkeypatch):
    monkeypatch.setattr(bgzf, "BGZF_BLOCK_BYTES", 700)
    content = CONTENTS[name]
    stored = (
        content
        if wrapper == "plain"
        else bgzf.compress_blocks(memoryview(content)) + bgzf.EOF_BLOCK
    )
    for total in (1, 5, 90):
        parts = list(shards_of(stored, total))
        assert dnazip.decompress(b"".join(parts)) == content
        counts = [dnazip.info(part).records for part in parts]
        assert name != "mates" or not any(count % 2 for count in counts)
        assert total != 5 or all(
            0.1 < dnazip.info(part).content_size / len(content) < 0.3 for part in parts
        )
    assert sum(counts) == dnazip.info(archive_of(content)).records


@pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")
@pytest.mark.parametrize("content", [b"", b">a\nACGT", b"@\n" * 99, bytes(range(256)) * 9], ids=len)
def test_any_content_joins_up(content):
    parts = [io.BytesIO() for _ in range(3)]
    for number, part in enumerate(parts, start=1):
        dnazip.compress_file(io.BytesIO(content), part, shard=(number, 3))
    assert dnazip.decompress(b"".join(part.getvalue() for part in parts)) == content


def deceptive_reads(chance, count):
    """Wrapped FASTQ whose lines of qualities look like titles, plus lines and whole reads."""
    lines = []
    for number in range(count):
        rows = chance.choice([1, 1, 1, 3, 8, 12])
        qualities = chance.choices([b"@III", b"+III", b"IIII"], [1, 1, 3], k=rows)
        if chance.random() < 0.5:
            qualities = [b"@III", *[b"IIII"] * (rows - 2), b"+III"][:rows]
        lines += [b"@r%d" % number, *[b"ACGT"] * rows, b"+", *qualities]
    ends = chance.choice([[b"\n"], [b"\r\n"], [b"\r"], [b"\n", b"\r\n", b"\r", b"\n\n"]])
    return b"".join(line + chance.choice(ends) for line in lines)


@pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")
@pytest.mark.parametrize("files", [1, 2])
@pytest.mark.parametrize("seed", range(30))
def test_shards_tile_deceptive_reads(seed, files, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(bgzf, "BGZF_BLOCK_BYTES", chance.choice([7, 50]))
    contents = [deceptive_reads(chance, 14) for _ in range(files)]
    stored = [
        chance.choice([each, bgzf.compress_blocks(memoryview(each)) + bgzf.EOF_BLOCK])
        for each in contents
    ]
    inputs = [Input(io.BytesIO(each), "reads.fq", None) for each in stored]
    total, joined = chance.choice([4, 11, 60]), [b""] * files
    try:
        for number in range(1, total + 1):
            share = shards.contents_of_shard(Shard(number, total), inputs, None)
            joined = [done + file.read(1 << 20) for done, file in zip(joined, share, strict=True)]
    except dnazip.InputError as error:
        joined = str(error)
    assert joined == contents or (files > 1 and "shard each on its own" in joined)


@pytest.mark.parametrize("place", [70_000, 300_000, -2])
def test_shards_of_a_file_that_changed_between_them_do_not_join(place):
    changed = bytearray(content := fasta(*[b"A" * 1000] * 700))
    changed[changed.rindex(b"A", 0, place)] = ord("C")
    parts = next(shards_of(content, 2)), list(shards_of(changed, 2))[1]
    with pytest.raises(dnazip.ArchiveError, match=r"2/2 .*another file"):
        dnazip.decompress(b"".join(parts))


def test_the_command_line(run, tmp_path):
    (tmp_path / "g.fa").write_bytes(content := CONTENTS["fasta"])
    for number in (2, 1):
        run("compress", "--shard", f"{number}/2", "g.fa")
    joined = b"".join(path.read_bytes() for path in sorted(tmp_path.glob("g.fa.?of2.dnz")))
    (tmp_path / "all.dnz").write_bytes(joined)
    assert run("faidx", "all.dnz", "seq39:1-9")[0] == b">seq39:1-9\n%b\n" % bases(9, 39)
    assert len(dnazip.index(tmp_path / "all.dnz")) == 40
    assert b"".join(run("cat", "--shard", f"{n}/3", "all.dnz")[0] for n in (1, 2, 3)) == content
    (tmp_path / "g.gz").write_bytes(gzip.compress(content))
    assert "plain or BGZF" in run("compress", "--shard", "1/2", "g.gz", status=1)[1]
    assert "needs to seek" in run("compress", "--shard", "1/2", input=content, status=1)[1]
    assert "not go with --rm" in run("compress", "--shard", "1/2", "--rm", "g.fa", status=2)[1]
    assert "1 <= I <= N" in run("cat", "--shard", "0/2", "all.dnz", status=2)[1]
    with pytest.raises(dnazip.OptionError, match="cannot be removed"):
        dnazip.compress_file(tmp_path / "g.fa", shard=(1, 3), remove=True)


def share_of(archive, number, total, mates=()):
    opened = Input(io.BytesIO(archive), "archive", None)
    return b"".join(select_records(opened, Shard(number, total), 1, interleave=True, mates=mates))


@pytest.mark.parametrize("block_bytes", [3000, 1 << 20])
@pytest.mark.parametrize("total", [1, 7, 200])
def test_shares_of_an_archive_keep_mates_together(total, block_bytes):
    files = {"1": fastq(FIRST), "2": fastq(SECOND), "3": fastq(unrelated(150, 8))}
    for archive, mates in [
        (paired_archive_of(files, 2, block_bytes=block_bytes), 3),
        (archive_of(CONTENTS["mates"], 2, block_bytes=block_bytes), 2),
    ]:
        chosen = (1, 2, 3) if mates == 3 else ()
        shares = [share_of(archive, number, total, chosen) for number in range(1, total + 1)]
        assert b"".join(shares) == dnazip.decompress(archive, mate=chosen or None)
        fragments = [share.count(b"\n") / 4 / mates for share in shares]
        assert all(count.is_integer() and abs(count - 150 / total) < 2 for count in fragments)


def test_shares_follow_the_parts_that_were_compressed_apart():
    reads = [read._replace(name=read.name + b"x" * (n // 12)) for n, read in enumerate(FIRST)]
    parts = list(shards_of(fastq(reads), 2))
    records = share_of(b"".join(parts), 1, 2).count(b"\n") // 4
    assert records == dnazip.info(parts[0]).records >= 77


def test_the_first_share_has_all_that_comes_before_the_first_record():
    content = b"; a note\n" * 500 + CONTENTS["fasta"]
    archive = archive_of_anything(content, block_bytes=1000)
    assert share_of(archive, 1, 2) + share_of(archive, 2, 2) == content


def test_a_narrow_window_spares_a_share_the_blocks_before_it():
    reads = fastq(shotgun(genome(1200), 100, 70))
    for window, block_before_is_needed in [(1 << 22, False), (None, True)]:
        settings = checked_settings(5, window=window)._replace(block_bytes=1024)
        archive = b"".join(write_frame([Source(iter([reads]), "reads")], settings))
        directory = Directory(Positional(io.BytesIO(archive)))
        assert any(not step.wanted for step in steps_to(directory, 3, 4)) == block_before_is_needed


READERS = dnazip.decompress, lambda archive: dnazip.FastaFile(io.BytesIO(archive))


@pytest.mark.parametrize("read", READERS)
def test_a_part_that_is_missing_or_out_of_order_or_a_stranger_is_an_error(read):
    parts = [*shards_of(CONTENTS["fasta"], 3), *shards_of(CONTENTS["fasta"] + b">z\n", 3)]
    assert read(b"".join(parts))
    for order, fault in [
        ((0, 2), "2/3 .*missing"),
        ((0, 1), "3/3 .*missing"),
        ((1, 2), "1/3 .*missing"),
        ((0, 2, 1), "2/3 .*missing"),
        ((0, 0, 1, 2), "2/3 .*missing"),
        ((0, 4, 2), "2/3 .*another file"),
    ]:
        with pytest.raises(dnazip.ArchiveError, match=f"shard {fault}"):
            read(b"".join(parts[each] for each in order))
    with pytest.raises(dnazip.ArchiveError, match=r"shard 1/3 .*missing"):
        read(parts[1])


def test_one_shard_alone_is_read_if_its_name_says_so(tmp_path):
    (path := tmp_path / "a.fa.2of3.dnz").write_bytes(
        part := list(shards_of(CONTENTS["fasta"], 3))[1]
    )
    assert Path(dnazip.decompress_file(path).destination).read_bytes() == decode_archive(part)


def test_the_parts_that_are_there_can_be_described_and_salvaged():
    first, _, third = parts = list(shards_of(CONTENTS["fasta"], 3))
    assert dnazip.info(first + third).shards == ((1, 3), (3, 3))
    with pytest.warns(dnazip.DnazipWarning, match=r"shard 2/3 .*missing"):
        summary = dnazip.decompress_file(
            io.BytesIO(first + third), kept := io.BytesIO(), salvage=True
        )
    assert summary.lost == ((dnazip.info(first).content_size, None),)
    assert kept.getvalue() == decode_archive(first) + decode_archive(third)
    assert decode_archive(b"".join(parts)) == CONTENTS["fasta"]


def test_reads_that_are_placed_need_their_run_even_beyond_the_window():
    source = genome(1200)
    reads = [*shotgun(source, 40, 70), *shotgun(source, 20, 900), *shotgun(source, 40, 70, seed=1)]
    opened = Input(
        io.BytesIO(archive_of(fastq(reads), block_bytes=1024, window_bits=12)), "a", None
    )
    assert b"".join(select_records(opened, range(44, 100), 1, interleave=False)) == fastq(
        reads[44:]
    )
