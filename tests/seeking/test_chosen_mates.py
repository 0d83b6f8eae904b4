"""Any choice of mates goes with any selection, and mates are given in step or not at all."""

import io
import random
import re
import warnings
from itertools import chain

import pytest

import dnazip
from dnazip.archive.format.layout import Shard
from dnazip.files.inputs import Input
from dnazip.handles import reading
from dnazip.seeking import blocks
from dnazip.seeking.selection import select_records
from support.folders import collection_of
from support.synthetic import archive_of, bases, paired_archive_of


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def reads(template, numbers, seed=0):
    sized = ((n, 5 + (7 * n + seed) % 60) for n in numbers)
    return [
        b"@%b\n%b\n+\n%b\n" % (template % n, bases(size, n + seed), b"@" * size)
        for n, size in sized
    ]


def in_turn(*files):
    return list(chain.from_iterable(zip(*files, strict=True)))


def paired(*files, names=("R1.fq", "R2.fq", "I1.fq"), **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        return paired_archive_of(dict(zip(names, map(b"".join, files), strict=False)), 1, **options)


def selected(file, wanted, mates, **options):
    archive = Input(file, "archive", None)
    return b"".join(select_records(archive, wanted, 1, interleave=False, mates=mates, **options))


FILES = [reads(b"r%%d %d:N" % mate, range(60), mate) for mate in (1, 2, 3)]
CHOICES = [(1,), (3,), (1, 2), (3, 1), (2, 3, 1)]


def stored_as(layout, block_bytes):
    first, rest = [file[:23] for file in FILES], [file[23:] for file in FILES]
    if layout == "paired":
        return paired(*first, block_bytes=block_bytes) + paired(*rest, block_bytes=block_bytes)
    # Three mates are told by the names in the first block.
    start = archive_of(b"".join(in_turn(*first)), 1, block_bytes=1000)
    if layout == "both":
        return start + paired(*rest, block_bytes=block_bytes)
    return start + archive_of(b"".join(in_turn(*rest)), 1, block_bytes=block_bytes)


@pytest.mark.parametrize("block_bytes", [90, 1100])
@pytest.mark.parametrize("layout", ["paired", "interleaved", "both"])
@pytest.mark.parametrize("mates", CHOICES, ids=str)
def test_records_are_counted_among_the_chosen_mates(mates, layout, block_bytes):
    archive, expected = stored_as(layout, block_bytes), in_turn(*(FILES[n - 1] for n in mates))
    assert dnazip.decompress(archive, mate=mates) == b"".join(expected)
    generator = random.Random(0)
    ranges = [sorted(generator.choices(range(len(expected) + 2), k=2)) for _ in range(6)]
    for first, stop in [(0, 1), (23 * len(mates), 999), (999, 1000), *ranges]:
        for source in (io.BytesIO(archive), Pipe(archive)):
            assert selected(source, range(first, stop), mates) == b"".join(expected[first:stop])
    shares = [selected(io.BytesIO(archive), Shard(n, 4), mates) for n in (1, 2, 3, 4)]
    assert all(shares)
    assert b"".join(shares) == b"".join(expected)
    with dnazip.FastaFile(io.BytesIO(archive), mate=mates) as fetched:
        found = [fetched[label].encode() for label in fetched.references]
    assert found == [read.split(b"\n")[1] for read in expected]


def test_the_shares_of_each_mate_hold_the_same_fragments():
    archive = paired(*FILES, block_bytes=1100)
    for number in range(1, 8):
        one, other = (selected(io.BytesIO(archive), Shard(number, 7), (n,)) for n in (1, 2))
        assert one.split()[::5] == other.split()[::5] != []


def test_one_mate_is_reached_without_the_blocks_before_it(monkeypatch):
    archive, content = paired(*FILES, block_bytes=600), b"".join(FILES[1])
    joined, join = [], blocks.join
    monkeypatch.setattr(blocks, "join", lambda *block: joined.append(1) or join(*block))
    monkeypatch.setattr(reading, "_NEAR", 100)
    assert selected(io.BytesIO(archive), range(58, 60), (2,)) == b"".join(FILES[1][58:])
    with dnazip.open(io.BytesIO(archive), mate=2, threads=1) as handle:
        assert (handle.seek(len(content) - 50), handle.read()) == (len(content) - 50, content[-50:])
    assert 2 <= len(joined) <= 5 < dnazip.info(archive).blocks / 3


@pytest.mark.parametrize("block_bytes", [90, 700])
def test_one_file_is_counted_right_beside_a_shorter_and_damaged_one(block_bytes):
    other = [*FILES[0][:5], b"@r5\nAC\n+\nIIII\n", *FILES[0][6:31]]
    archive = paired(other, FILES[1], block_bytes=block_bytes)
    for first in range(0, 60, 7):
        assert selected(io.BytesIO(archive), range(first, first + 1), (2,)) == FILES[1][first]
    assert selected(io.BytesIO(archive), range(20, 22), (1,)) == b"".join(other[21:23])


def test_mates_of_a_file_in_a_collection(run, tmp_path):
    content = b"".join(in_turn(*FILES[:2]))
    archive = collection_of({"a.fq": FILES[2][0], "b.fq": content[:-1], "c.fq": FILES[2][1]})
    (tmp_path / "a.dnz").write_bytes(archive)
    assert run("cat", "--file=b.fq", "--mate=2", "a.dnz")[0] == b"".join(FILES[1])[:-1]
    some = run("cat", "--file=b.fq", "--mate=1", "--records=3:4", "a.dnz")[0]
    assert some == b"".join(FILES[0][2:4])
    with dnazip.index(io.BytesIO(archive), member="b.fq", mate=2) as index:
        assert (len(index), index["r7"].description) == (60, "r7 2:N")


@pytest.mark.parametrize("block_bytes", [90, 700, 1 << 20])
@pytest.mark.parametrize(
    ("first", "second", "right", "cause"),
    [
        ([*range(20), *range(21, 40)], range(39), 20, "r21 .*r20"),
        (range(40), range(25), 25, "file 2 ends.* r25"),
        (range(39), range(40), 39, "file 1 ends.* r39"),
        ([], range(3), 0, "file 1 ends.* r0"),
    ],
)
def test_interleaving_stops_before_a_wrong_pair(first, second, right, cause, block_bytes):
    files = reads(b"r%d 1", first), reads(b"r%d 2", second)
    archive, given = paired(*files, block_bytes=block_bytes), io.BytesIO()
    with pytest.raises(dnazip.OptionError, match=f"out of step.*{cause}.*mate=1"):
        dnazip.decompress_file(io.BytesIO(archive), given, interleave=True)
    assert b"".join(in_turn(*(file[:right] for file in files))).startswith(given.getvalue())
    assert not given.getvalue().count(b"\n") % 8
    assert [dnazip.decompress(archive, mate=n) for n in (1, 2)] == list(map(b"".join, files))


def test_a_range_after_the_mates_have_fallen_out_of_step_is_refused():
    files = reads(b"r%d", [0, 1, *range(3, 61)]), reads(b"r%d", range(60))
    with pytest.raises(dnazip.OptionError, match="out of step"):
        selected(io.BytesIO(paired(*files, block_bytes=700)), range(100, 102), (1, 2))


@pytest.mark.parametrize("template", [b"r%d", b"SRR1.%d"])
def test_a_file_that_lacks_its_first_read_is_out_of_step(template):
    archive = paired(reads(template, range(1, 5)), reads(template, range(2, 6)))
    with pytest.raises(dnazip.OptionError, match="out of step"):
        dnazip.decompress(archive, interleave=True)


def test_files_whose_names_never_matched_are_paired_by_their_order():
    files = reads(b"left%d", range(40)), reads(b"right%d", range(40))
    archive, expected = paired(*files, block_bytes=700), in_turn(*files)
    with pytest.warns(dnazip.DnazipWarning, match=r"paired.*order"):
        assert dnazip.decompress(archive, interleave=True) == b"".join(expected)
    with pytest.warns(dnazip.DnazipWarning, match=r"paired.*order"):
        assert selected(io.BytesIO(archive), range(60, 80), (1, 2)) == b"".join(expected[60:])


@pytest.mark.parametrize(
    ("names", "mates"),
    [(["R1", "R2", "R3"], "1,2"), (["a_I1", "a_R1", "a_R2"], "2,3"), (["a_R1", "a_I1"], "1")],
)
def test_index_reads_are_interleaved_only_if_they_are_chosen(run, tmp_path, names, mates):
    (tmp_path / "a.dnz").write_bytes(paired(*FILES, names=names))
    for words in (["--interleave"], ["--shard", "1/2"], ["--interleave", "--head", 2]):
        printed, said = run("cat", *words, "a.dnz", status=1)
        assert printed == b""
        assert re.search(rf"index reads.*--mate {mates}(?!,?\d)", said)
    expected = in_turn(*(FILES[int(mate) - 1] for mate in mates.split(",")))
    assert run("decompress", "-c", "--mate", mates, "a.dnz")[0] == b"".join(expected)


def test_chosen_mates_can_go_to_their_own_outputs():
    for layout in ("paired", "interleaved"):
        outputs = [io.BytesIO(), io.BytesIO()]
        dnazip.decompress_file(io.BytesIO(stored_as(layout, 700)), outputs, mate=(3, 1))
        assert [each.getvalue() for each in outputs] == [b"".join(FILES[n]) for n in (2, 0)]


def test_every_file_of_any_joined_archives_is_tested_and_restored(run, tmp_path):
    genome, short = b">g\nACGT\n", FILES[1][:9]
    joined = paired(*FILES) + archive_of(genome) + paired(FILES[0], short)
    (tmp_path / "a.dnz").write_bytes(joined)
    assert "OK" in run("test", "a.dnz")[1]
    assert "cat --file" in run("decompress", "a.dnz", status=1)[1]
    names = [row.name for row in dnazip.info(tmp_path / "a.dnz").contents]
    restored = [run("cat", "--file", name, "a.dnz")[0] for name in names]
    assert restored == [*map(b"".join, FILES), genome, b"".join(FILES[0]), b"".join(short)]


def test_joined_pairs_without_final_line_ends_stay_apart():
    one, other = FILES[0][0], FILES[1][0]
    archive = paired([one[:-1]], [other[:-1]])
    assert dnazip.decompress(archive * 2, mate=(2, 1)) == ((other + one) * 2)[:-1]


@pytest.mark.parametrize(
    "read",
    [
        dnazip.decompress,
        lambda archive, mate: dnazip.index(io.BytesIO(archive), mate=mate),
        lambda archive, mate: selected(io.BytesIO(archive), range(3, 4), mate),
    ],
)
def test_a_mate_that_is_lacking_is_named(read):
    with pytest.raises(dnazip.OptionError, match=r"2 mates.*no mate 3"):
        read(paired(*FILES[:2]), mate=(1, 3))
    for single in (FILES[0], reads(b"SRR1.%d", range(1, 5))):
        with pytest.raises(dnazip.OptionError, match="no mate 2"):
            read(archive_of(b"".join(single)), mate=(2,))


@pytest.mark.parametrize("mate", [0, 5, (), (1, 1), "1", 1.5])
def test_an_impossible_choice_is_refused(mate):
    with pytest.raises(dnazip.OptionError, match=r"mate.* 1 to 4"):
        dnazip.decompress(paired(*FILES), mate=mate)
