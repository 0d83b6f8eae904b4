import io
import random
from contextlib import ExitStack

import pytest

import dnazip
from dnazip.archive.format.layout import Shard
from dnazip.archive.write import mate_cuts, shards
from dnazip.files import bgzf
from dnazip.files.inputs import Input, open_input

pytestmark = pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")

COUNT = 300
NUMBERS = range(COUNT)


def reads(name, length=lambda number: 40, numbers=NUMBERS):
    return [
        b"@%b\n%b\n+\n%b\n" % (name(n), (b"GATC" * 999)[: length(n)], b"@" * length(n))
        for n in numbers
    ]


def mate(number):
    return lambda n: b"run.%d/%d" % (n, number)


def trimmed(n):
    return 300 if n < 60 else n % 7


FIRST, SECOND = reads(mate(1)), reads(mate(2), trimmed)
IN_STEP = {
    "trimmed": [FIRST, SECOND],
    "four": [SECOND, FIRST, reads(mate(3), lambda n: 8), reads(lambda n: b"run.%d 4:N" % n)],
    "unrelated": [FIRST, reads(lambda n: b"other%d" % n, trimmed)],
    "one name": [reads(lambda n: b"r"), reads(lambda n: b"r", trimmed)],
    "few names": [reads(lambda n: b"r%d" % (n % 5), length) for length in (lambda n: 9, trimmed)],
    "longer than a block": [FIRST, reads(lambda n: b"x", lambda n: 3000 if n % 50 == 0 else 9)],
    "CRLF": [FIRST, [read.replace(b"\n", b"\r\n") for read in SECOND]],
    "second ends early": [FIRST, SECOND[:170]],
    "first ends early": [FIRST[:170], SECOND],
    "three reads": [FIRST[:3], SECOND[:3]],
}


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(bgzf, "BGZF_BLOCK_BYTES", 700)
    monkeypatch.setattr(mate_cuts, "_TILE_BYTES", 500)
    monkeypatch.setattr(mate_cuts, "_COUNTED_BYTES", 2000)


def as_bgzf(content):
    return bgzf.compress_blocks(memoryview(content)) + bgzf.EOF_BLOCK


def inputs_of(stored):
    return [Input(io.BytesIO(each), f"R{n}.fq", None) for n, each in enumerate(stored, start=1)]


def shares_of(stored, total):
    inputs = inputs_of(stored)
    return [
        [
            content.read(1 << 30)
            for content in shards.contents_of_shard(Shard(number, total), inputs, None)
        ]
        for number in range(1, total + 1)
    ]


def joined(shares):
    return [b"".join(pieces) for pieces in zip(*shares, strict=True)]


@pytest.mark.parametrize("wrappers", [(bytes, as_bgzf), (as_bgzf, bytes)], ids=["plain", "BGZF"])
@pytest.mark.parametrize("name", IN_STEP)
def test_a_shard_has_the_same_reads_of_each_file(name, wrappers):
    contents = [b"".join(file) for file in IN_STEP[name]]
    shares = shares_of([wrappers[n % 2](each) for n, each in enumerate(contents)], 7)
    assert joined(shares) == contents
    before = 0
    for share in shares[:-1]:
        count = share[0].count(b"\n") // 4
        if count:
            assert share == [b"".join(file[before : before + count]) for file in IN_STEP[name]]
        assert count or name == "three reads"
        before += count


@pytest.mark.parametrize("seed", range(24))
def test_damaged_files_are_tiled_or_refused(seed):
    chance = random.Random(seed)
    contents = [bytearray(b"".join(file)) for file in chance.choice(list(IN_STEP.values()))]
    for content in contents:
        for _ in range(chance.randrange(6)):
            start = chance.randrange(len(content) + 1)
            content[start : start + chance.choice([1, 90, 4000])] = chance.randbytes(seed % 3 * 9)
    stored = [chance.choice([bytes, as_bgzf])(content) for content in contents]
    try:
        outcome = joined(shares_of(stored, 9))
    except dnazip.InputError as error:
        outcome = str(error)
    assert outcome == contents or "shard each on its own" in outcome


@pytest.mark.parametrize("other", [b"", b">a\nACGT\n" * 50, bytes(range(256)) * 9], ids=len)
def test_a_file_without_reads_is_tiled(other):
    for contents in ([b"".join(FIRST), other], [other, b"".join(FIRST)]):
        assert joined(shares_of(contents, 4)) == contents


def test_cuts_that_cross_are_refused():
    swapped = SECOND[:10] + SECOND[150:] + SECOND[10:150]
    with pytest.raises(dnazip.InputError, match=r"R2\.fq: .*order"):
        shares_of([b"".join(FIRST), b"".join(swapped)], 3)


def test_mates_that_are_named_alike_are_not_counted(monkeypatch):
    monkeypatch.delattr(mate_cuts, "ReadCutter")
    contents = [b"".join(FIRST), b"".join(SECOND)]
    assert joined(shares_of([contents[0], as_bgzf(contents[1])], 20)) == contents


def test_a_shard_can_be_read_twice_at_once(tmp_path):
    for name, file in (("1", FIRST), ("2", SECOND)):
        (tmp_path / name).write_bytes(b"".join(file))
    with ExitStack() as stack:
        inputs = [stack.enter_context(open_input(tmp_path / name)) for name in "12"]
        once = shards.contents_of_shard(Shard(2, 3), inputs, None)
        starts = [content.read(99) for content in once]
        again = shards.contents_of_shard(Shard(2, 3), inputs, None)
        for start, rest, whole in zip(starts, once, again, strict=True):
            assert whole.read(1 << 30) == start + rest.read(1 << 30)
        assert [opened.file.tell() for opened in inputs] == [0, 0]


def test_the_mark_depends_on_every_file_and_their_order():
    runs = [b"a"], [b"a", b"b"], [b"b", b"a"], [b"a", b"c"], [b"a", b"b", b"c"]
    assert len({shards.marked(Shard(1, 2), inputs_of(run)) for run in runs}) == len(runs)


@pytest.mark.parametrize("second", [SECOND, SECOND[:20] + SECOND[25:], SECOND[:1]], ids=len)
def test_joined_parts_restore_each_file_under_its_name(second, run, tmp_path):
    (tmp_path / "R1.fq").write_bytes(b"".join(FIRST))
    (tmp_path / "R2.fq.gz").write_bytes(as_bgzf(b"".join(second)))
    parts = [
        run("compress", "--paired", "--verify", "-c", f"--shard={n}/3", "R1.fq", "R2.fq.gz")[0]
        for n in (1, 2, 3)
    ]
    (folder := tmp_path / "restored").mkdir()
    (folder / "run.dnz").write_bytes(b"".join(parts))
    dnazip.decompress_file(folder / "run.dnz")
    restored = {path.name: path.read_bytes() for path in folder.glob("R*")}
    assert restored == {"R1.fq": b"".join(FIRST), "R2.fq": b"".join(second)}


def test_parts_without_reads_join_up():
    contents = [b"".join(file) for file in IN_STEP["three reads"]]
    archive, restored = io.BytesIO(), [io.BytesIO(), io.BytesIO()]
    for number in range(1, 9):
        dnazip.compress_paired([*map(io.BytesIO, contents)], archive, level=1, shard=(number, 8))
    dnazip.decompress_file(io.BytesIO(archive.getvalue()), restored)
    assert [file.getvalue() for file in restored] == contents
