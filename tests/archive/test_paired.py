import gzip
import io
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xxhash

import dnazip
from dnazip.archive.format import layout
from dnazip.files import relays
from plain_decoder import decode_archive
from support.sequencer import fastq, interleaved, mate_pairs, named
from support.synthetic import archive_of, bases, fasta, paired_archive_of, stored_size

FIRST, SECOND = mate_pairs(bases(20_000), 800)
INDEXES = [named([bases(8, n % 4)] * 800, mate) for n, mate in enumerate((1, 2))]
R1, R2 = fastq(FIRST), fastq(SECOND)
MERGED = fastq(interleaved(FIRST, SECOND))
RUN = {"R1.fq": R1, "R2.fq": R2, "I1.fq": fastq(INDEXES[0]), "I2.fq": fastq(INDEXES[1])}


@pytest.fixture(scope="module")
def archive():
    return paired_archive_of({"R1.fq": R1, "R2.fq": R2}, block_bytes=40_000)


@pytest.fixture
def _files(tmp_path, monkeypatch, archive):
    monkeypatch.chdir(tmp_path)
    for name, content in (RUN | {"run.dnz": archive}).items():
        Path(name).write_bytes(content)


def restored(archive, count=2):
    outputs = [io.BytesIO() for _ in range(count)]
    dnazip.decompress_file(io.BytesIO(archive), outputs)
    return [output.getvalue() for output in outputs]


def renamed(archive, *names):
    """The names must be as long as R1.fq, since the end marker knows the opening's size."""
    opening = layout.write_opening(30, names, None, is_catalogued=True)
    return opening + archive[len(opening) :]


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize("count", [2, 3, 4])
def test_files_come_back_under_their_own_names(run, count):
    names = list(RUN)[:count]
    os.mkdir("store")
    run("compress", "--paired", *names, "-o", "store/run.dnz")
    said = run("decompress", "store/run.dnz")[1]
    assert all(f"store/{name}" in said for name in names)
    assert all(Path("store", name).read_bytes() == RUN[name] for name in names)
    assert "OK" in run("test", "store/run.dnz")[1]
    found = json.loads(run("info", "--json", "store/run.dnz")[0])
    assert (found["files"], found["records"]) == (names, 800 * count)
    assert found["digests"] == [xxhash.xxh3_128_hexdigest(RUN[name]) for name in names]


@pytest.mark.usefixtures("_files")
def test_outputs_can_be_named_or_interleaved(run, archive):
    assert run("decompress", "run.dnz", "-o", "a", "-o", "-")[0] == R2
    assert Path("a").read_bytes() == R1
    assert run("decompress", "-c", "--interleave", "run.dnz")[0] == MERGED
    assert run("cat", "--interleave", input=archive)[0] == MERGED
    assert dnazip.decompress(archive, interleave=True) == MERGED


@pytest.mark.usefixtures("_files")
@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("compress --paired R1.fq -o new", 1, "not interleaved"),
        ("compress --paired a b c d e -o new", 2, "R1 R2"),
        ("compress --paired R1.fq R2.fq", 2, "named with -o"),
        ("compress --paired - - -o new", 2, "standard input"),
        ("compress --paired R1.fq ./R1.fq -o new", 1, "twice"),
        ("compress --paired R1.fq missing -o new", 1, "missing: No such file"),
        ("compress --paired R1.fq R2.fq -f -o R2.fq", 1, "input itself"),
        ("decompress run.dnz", 1, "R1.fq: already exists"),
        ("decompress run.dnz -o new -o R1.fq", 1, "R1.fq: already exists.*other content"),
        ("decompress run.dnz -o new -o ./new", 1, "twice"),
        ("decompress run.dnz -o - -o /dev/stdout", 1, "twice"),
        ("decompress run.dnz -o new", 1, "2 paired files.*--interleave"),
        ("decompress run.dnz -o a -o b -o c", 1, "2 paired files"),
        ("decompress run.dnz -o a -o b --interleave", 2, "gives one file"),
        ("cat run.dnz", 1, "--interleave"),
    ],
)
def test_a_refusal_changes_nothing(run, words, status, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    stdout, stderr = run(*words.split(), status=status)
    assert not stdout
    assert all(part in stderr for part in message.split(".*"))
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.usefixtures("_files")
def test_wrappers_are_taken_off_and_inputs_removed():
    Path("a.fq.gz").write_bytes(gzip.compress(R1))
    summary = dnazip.compress_paired([Path("a.fq.gz"), "R2.fq"], "new.dnz", remove=True)
    assert summary.content_size == len(R1 + R2)
    assert not Path("a.fq.gz").exists()
    assert dnazip.decompress_file("new.dnz").destinations == ("a.fq", "R2.fq")
    assert (Path("a.fq").read_bytes(), Path("R2.fq").read_bytes()) == (R1, R2)


@pytest.mark.parametrize("name", [b"../ab", b"/a/bc", b"a\0bcd", b"R2.fq"])
def test_a_stored_name_never_chooses_a_directory_or_another_s_file(tmp_path, archive, name):
    (tmp_path / "store").mkdir()
    (tmp_path / "store/run.dnz").write_bytes(renamed(archive, name, b"R2.fq"))
    dnazip.decompress_file(tmp_path / "store/run.dnz")
    assert {path.name for path in tmp_path.rglob("*")} == {
        "store",
        "run.dnz",
        "run_1.fq",
        "run_2.fq",
    }
    assert (tmp_path / "store/run_1.fq").read_bytes() == R1


def test_a_stored_name_stays_text(run, archive):
    odd = renamed(archive, b"\x1b[2J\xff", b"R2.fq")
    assert b"\x1b" not in run("info", input=odd)[0]
    assert json.loads(run("info", "--json", input=odd)[0])["files"][0] == "\x1b[2J\\xff"


def test_names_are_paid_for_once_and_interleaved_input_gains_the_same():
    paired = paired_archive_of({"a": R1, "b": R2})
    assert stored_size(paired, "names") < 1.1 * stored_size(archive_of(R1), "names")
    assert len(archive_of(MERGED)) <= len(paired) < len(archive_of(R1)) + len(archive_of(R2)) - 5000


@pytest.mark.parametrize("style", [b"r%d/%d", b"SRR1.%d.%d x", b"r%d %d:N:0", b"r%d%.0a"])
def test_mates_are_recognised_by_any_usual_name(style):
    reads = interleaved(FIRST, SECOND)
    other = fastq(read._replace(name=style % (n // 2, n % 2 + 1)) for n, read in enumerate(reads))
    sizes = [stored_size(archive_of(content), "placements") for content in (other, MERGED)]
    assert sizes[0] == sizes[1]


ODD_PAIRS = {
    "unrelated names": (
        fastq(FIRST[:30]),
        fastq(r._replace(name=r.letters[:9]) for r in SECOND[:30]),
    ),
    "other layouts": (
        fastq(FIRST[:30])[:-1],
        b"\xef\xbb\xbf" + fastq(SECOND[:30]).replace(b"\n", b"\r\n"),
    ),
    "reads longer than blocks": (
        fastq(named([bases(3000)] * 2)),
        fastq(named([b"A", bases(5000)])),
    ),
    "FASTA": (
        fasta(*(read.letters for read in FIRST[:30])),
        fasta(*(r.letters for r in SECOND[:30])),
    ),
    "both empty": (b"", b""),
}


@pytest.mark.parametrize("block_bytes", [50, 1000, 1 << 20])
@pytest.mark.parametrize("name", ODD_PAIRS)
@pytest.mark.filterwarnings("ignore:.*and CGTCCGCCG .* not named as mates")
def test_odd_pairs_come_back(name, block_bytes):
    files = dict(zip("ab", ODD_PAIRS[name], strict=True))
    archive = paired_archive_of(files, level=2, strict=True, block_bytes=block_bytes)
    assert restored(archive) == list(files.values())
    assert decode_archive(archive) == b"".join(files.values())


@pytest.mark.parametrize("block_bytes", [50, 1000, 1 << 20])
def test_interleaving_keeps_reads_whole_and_apart(block_bytes):
    files = {"a": fastq(FIRST[:9])[:-1], "b": b"\xef\xbb\xbf" + fastq(SECOND[:9])}
    archive = paired_archive_of(files, level=1, block_bytes=block_bytes)
    assert dnazip.decompress(archive, interleave=True) == fastq(interleaved(FIRST[:9], SECOND[:9]))


@pytest.mark.parametrize("block_bytes", range(10, 30))
def test_an_empty_read_s_last_line_stays_with_it(block_bytes):
    first, second = b"@e\n\n+\n\n", b"@e\nAAAA\n+\nIIII\n"
    archive = paired_archive_of({"a": first * 9, "b": second * 9}, 1, block_bytes=block_bytes)
    assert dnazip.decompress(archive, interleave=True) == (first + second) * 9


@pytest.mark.usefixtures("_files")
def test_an_archive_is_as_private_as_any_of_its_inputs():
    os.chmod("R1.fq", 0o644)
    os.chmod("R2.fq", 0o600)
    dnazip.compress_paired(["R1.fq", "R2.fq"], "new.dnz", level=1)
    assert os.stat("new.dnz").st_mode & 0o777 == 0o600


@pytest.mark.usefixtures("_files")
def test_a_refused_call_takes_nothing_from_its_pipes():
    (first, into_first), (second, into_second) = os.pipe(), os.pipe()
    for descriptor in (into_first, into_second):
        os.write(descriptor, R1[:500])
        os.close(descriptor)
    with open(first, "rb") as one, open(second, "rb") as other:
        with pytest.raises(FileExistsError):
            dnazip.compress_paired([one, other], "run.dnz")
        assert one.read() == other.read() == R1[:500]


@pytest.mark.parametrize("counts", [(300, 100), (100, 300), (0, 5)])
def test_unequal_counts_are_stored_with_a_warning(counts):
    files = {"a": fastq(FIRST[: counts[0]]), "b": fastq(SECOND[: counts[1]])}
    with pytest.warns(dnazip.DnazipWarning, match=r"unequal.*\(a {}, b {}\)".format(*counts)):
        archive = paired_archive_of(files, block_bytes=9000)
    assert restored(archive) == list(files.values())


def test_damage_is_blamed_on_its_file():
    files = {
        "a": R1 + R1[: R1.index(b"\n@") + 1],
        "b": R2 + bytes(range(256)) * 99 + b"\n" + fastq(SECOND[:1]),
    }
    with pytest.warns(dnazip.DnazipWarning, match="^b: line 3201 ") as caught:
        archive = paired_archive_of(files, level=1, block_bytes=9000)
    assert len(caught) == 1
    assert restored(archive) == list(files.values())


def test_a_damaged_read_does_not_put_the_mates_out_of_step():
    second = [SECOND[0], SECOND[1]._replace(qualities=b"@" * 99), *SECOND[2:]]
    with pytest.warns(dnazip.DnazipWarning, match="^b: line 8 ") as caught:
        archive = paired_archive_of({"a": R1, "b": fastq(second)}, level=1)
    assert len(caught) == 1
    assert dnazip.decompress(archive, interleave=True) == fastq(interleaved(FIRST, second))


def test_lanes_can_be_concatenated(archive):
    assert restored(archive + archive) == [R1 + R1, R2 + R2]
    mixed = archive + dnazip.compress(R1)
    assert dnazip.decompress(mixed, interleave=True) == MERGED + R1
    with pytest.raises(dnazip.OptionError, match=r"frame 2\b.*as many"):
        restored(mixed)


def test_every_changed_byte_of_the_opening_is_an_error(archive):
    for place in range(len(layout.write_opening(30, [b"R1.fq", b"R2.fq"], None))):
        damaged = bytearray(archive)
        damaged[place] ^= 1
        with pytest.raises(dnazip.ArchiveError):
            restored(damaged)


def write_in_turn(paths):
    with open(paths[1], "wb", 0) as second, open(paths[0], "wb", 0) as first:
        for mates in zip(FIRST, SECOND, strict=True):
            first.write(fastq(mates[:1]))
            second.write(fastq(mates[1:]))


def write_one_by_one(paths):
    paths[1].write_bytes(R2)
    paths[0].write_bytes(R1)


def read_in_turn(paths):
    with open(paths[1], "rb") as second, open(paths[0], "rb") as first:
        return list(map(b"".join, zip(*zip(first, second, strict=True), strict=True)))


def read_one_by_one(paths):
    return [path.read_bytes() for path in reversed(paths)][::-1]


@pytest.fixture
def fifos(tmp_path, monkeypatch):
    monkeypatch.setattr(relays, "_FIRST_LIMIT", 1000)
    paths = [tmp_path / "R1.fq", tmp_path / "R2.fq"]
    for path in paths:
        os.mkfifo(path)
    return paths


@pytest.mark.parametrize("write", [write_in_turn, write_one_by_one])
def test_two_fifos_in_never_deadlock(fifos, write):
    stored = io.BytesIO()
    with ThreadPoolExecutor() as threads:
        threads.submit(write, fifos)
        dnazip.compress_paired(fifos, stored)
    assert stored.getvalue() == paired_archive_of({"R1.fq": R1, "R2.fq": R2})


@pytest.mark.parametrize("read", [read_in_turn, read_one_by_one])
def test_two_fifos_out_never_deadlock(fifos, archive, read):
    with ThreadPoolExecutor() as threads:
        contents = threads.submit(read, fifos)
        dnazip.decompress_file(io.BytesIO(archive), fifos)
        assert contents.result() == [R1, R2]


def test_an_error_does_not_wait_for_the_other_fifo(run, fifos):
    with ThreadPoolExecutor() as threads:
        threads.submit(fifos[0].write_bytes, gzip.compress(R1)[:500])
        assert "R1.fq" in run("compress", "--paired", *fifos, "-o", "new", status=1)[1]
    assert sorted(fifos[0].parent.iterdir()) == fifos


def test_unnamed_pipes_are_numbered_after_the_archive(run, tmp_path):
    (tmp_path / "R2.fq").write_bytes(R2)
    run("compress", "--paired", "/dev/stdin", "R2.fq", "-o", "run.fastq.dnz", input=R1)
    run("decompress", "run.fastq.dnz")
    assert [(tmp_path / f"run_{n}.fastq").read_bytes() for n in (1, 2)] == [R1, R2]


def files_named(*templates):
    reads = (
        b"".join(b"@%b\nAC\n+\nII\n" % each.replace(b"N", b"%d" % n) for n in range(30))
        for each in templates
    )
    return {f"R{mate}.fq": content for mate, content in enumerate(reads, 1)}


@pytest.mark.parametrize(
    "templates",
    [
        (b"rN 1:Y", b"rN 2:Y"),
        (b"rN/1", b"rN/2", b"rN/3", b"rN"),
        (b"SRR7.N.1 x", b"SRR7.N.2 y"),
        (b"1_N_F3", b"1_N_R3"),
        (b"rN#0/1", b"rN#0/2"),
        (b"rN.forward", b"rN.reverse"),
        (b"rN/1:ACGT_TTGA", b"rN/2:ACGT_TTGA"),
        (b"rN.1_ACGTAC", b"rN.2_ACGTAC"),
    ],
)
def test_mates_as_they_are_named_give_no_warning(templates):
    assert dnazip.info(paired_archive_of(files_named(*templates))).records == 30 * len(templates)


@pytest.mark.parametrize(
    "templates",
    [
        (b"SRR7.N", b"SRR8.N"),
        (b"rN/1", b"r1N/2"),
        (b"rN", b"rN", b"A:N"),
        (b"aN", b"bN"),
        (b"fc:1:N", b"fc:2:N"),
        (b"mN/1/ccs", b"mN/2/ccs"),
        (b"rN/1:ACGT", b"rN/2:TTGA"),
    ],
)
def test_files_of_different_runs_are_warned_of_once(templates):
    with pytest.warns(dnazip.DnazipWarning, match=r"named as mates.*on its own") as said:
        paired_archive_of(files_named(*templates), block_bytes=100)
    assert len(said) == 1


def test_mates_that_fall_out_of_step_late_are_warned_of():
    files = files_named(b"rN/1", b"rN/2")
    files["R2.fq"] = files["R2.fq"].replace(b"r28/", b"r30/")
    with pytest.warns(dnazip.DnazipWarning, match=r"r28/1 .*r30/2"):
        paired_archive_of(files, block_bytes=100)
