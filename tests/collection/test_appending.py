"""Files are added without loss of size, and the archive is never less than it was."""

import fcntl
import gzip
import io
import os
import signal
import threading
from pathlib import Path

import pytest

import dnazip
from dnazip.store.collection import plan
from support.folders import collection_of, directory_of, read_tree, strains, write_tree
from support.project import python
from support.sequencer import fastq, shotgun
from support.synthetic import bases, fasta, genome, mutated

FILES = {f"s{number}.fa": each for number, each in enumerate(strains(6))}
OLD, NEW = dict(list(FILES.items())[:4]), dict(list(FILES.items())[4:])
ARCHIVE = Path("all.dnz")


@pytest.fixture(autouse=True)
def before(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path, FILES))
    dnazip.pack(OLD, ARCHIVE)
    return ARCHIVE.read_bytes()


def unpacked(archive=ARCHIVE, **options):
    dnazip.unpack(archive, "out", **options)
    return read_tree("out")


def blocks_in(archive):
    blocks = directory_of(archive).blocks
    return [archive[block.offset :][: block.entry.stored_size] for block in blocks]


def test_new_files_share_and_old_blocks_are_copied(before):
    ARCHIVE.chmod(0o640)
    os.symlink(ARCHIVE, "link.dnz")
    for name in NEW:
        dnazip.pack(name, "link.dnz", append=True, verify=True)
    after = ARCHIVE.read_bytes()
    assert len(after) < len(before) + 2 * 500
    assert blocks_in(after)[:-2] == blocks_in(before)
    assert (ARCHIVE.stat().st_mode & 0o777, unpacked()) == (0o640, FILES)


def test_a_distant_relative_shares_too():
    source = bases(30_000, 1)
    archive = collection_of({"a.fa": fasta(source)}, {"b.fa": fasta(mutated(source, 0.12, 1))})
    assert len(archive) < 1.6 * 30_000 / 4


@pytest.mark.parametrize(
    "options",
    [{"level": 1}, {"level": 9}, {"window_bits": 14, "block_bytes": 3000, "threads": 3}],
    ids=str,
)
def test_anything_follows_anything(options):
    reads = [fastq(shotgun(genome(900), 40, 60, seed=seed)) for seed in range(2)]
    trees = [
        {"empty": b""},
        {"a/1.fq": reads[0], "a/1.fa": FILES["s0.fa"][:9000]},
        {"a/2.fa": FILES["s3.fa"], "a/2.txt": b"text"},
        {"a/2.fq": reads[1]},
    ]
    archive = collection_of(*trees, **options)
    assert unpacked(io.BytesIO(archive)) == {k: v for tree in trees for k, v in tree.items()}


@pytest.mark.parametrize("name", ["s1.fa", "./s1.fa", "s1.fa.gz", "s0.fa/inner"])
def test_a_name_that_is_there_with_other_content_is_an_error(before, name):
    os.remove("s0.fa")
    write_tree(
        ".", {"s1.fa": b">b\nAC\n", "s1.fa.gz": gzip.compress(b">a\nAC\n"), "s0.fa/inner": b""}
    )
    with pytest.raises(dnazip.InputError, match=r"already has.* s[01]\.fa"):
        dnazip.pack(["s5.fa", name], ARCHIVE, append=True, force=True)
    assert ARCHIVE.read_bytes() == before


def test_a_killed_append_leaves_the_archive_as_it_was(before):
    script = """if True:
        import os, signal, dnazip
        from dnazip.archive.format import layout
        if not (child := os.fork()):
            layout.end_head = lambda *_, real=layout.end_head: (
                os.kill(os.getpid(), signal.SIGKILL) if len(_[2]) > 1 else real(*_)
            )
            dnazip.pack("s5.fa", "all.dnz", append=True)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert int(python("-c", script, cwd=Path.cwd())) == -signal.SIGKILL
    assert ARCHIVE.read_bytes() == before
    dnazip.pack(NEW, ARCHIVE, append=True)
    assert unpacked() == FILES


def test_a_second_append_waits_for_the_first():
    second = threading.Thread(target=lambda: dnazip.pack("s5.fa", ARCHIVE, append=True))
    with ARCHIVE.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        second.start()
        second.join(0.2)
        assert second.is_alive()
        dnazip.pack([*OLD, "s4.fa"], ARCHIVE, force=True)
    second.join()
    assert unpacked() == FILES


def test_of_two_first_appends_neither_is_lost(monkeypatch):
    def let_another_finish(files, in_order=plan.in_order):
        monkeypatch.setattr(plan, "in_order", in_order)
        dnazip.pack(OLD, "new.dnz", append=True, force=True, remove=True)
        return in_order(files)

    monkeypatch.setattr(plan, "in_order", let_another_finish)
    dnazip.pack(NEW, "new.dnz", append=True, force=True, remove=True)
    assert unpacked("new.dnz") == FILES


def test_a_private_file_makes_it_private_and_little_memory_will_do():
    os.chmod("s5.fa", 0o600)
    dnazip.pack([*NEW, ARCHIVE], ARCHIVE, append=True, memory=200 << 20)
    assert (ARCHIVE.stat().st_mode & 0o777, unpacked()) == (0o600, FILES)


def test_an_archive_that_is_replaced_meanwhile_is_kept(monkeypatch):
    def replace_it(files, in_order=plan.in_order):
        Path("other").write_bytes(b"another's work")
        os.replace("other", ARCHIVE)
        return in_order(files)

    monkeypatch.setattr(plan, "in_order", replace_it)
    with pytest.raises(dnazip.ArchiveError, match="not a dnazip archive"):
        dnazip.pack(NEW, ARCHIVE, append=True, remove=True)
    assert (ARCHIVE.read_bytes(), os.path.exists("s5.fa")) == (b"another's work", True)


def test_only_a_sound_collection_is_appended_to(before):
    damaged = before[:1000] + bytes([before[1000] ^ 1]) + before[1001:]
    for archive, cause in [
        (dnazip.compress(b">a\nAC\n"), "not a collection"),
        (damaged, "is damaged"),
    ]:
        ARCHIVE.write_bytes(archive)
        with pytest.raises(dnazip.DnazipError, match=cause):
            dnazip.pack(NEW, ARCHIVE, append=True)
        assert ARCHIVE.read_bytes() == archive


def test_joined_collections_are_appended_to(before):
    ARCHIVE.write_bytes(before + collection_of({"other.fa": b">o\nAC\n"}))
    dnazip.pack(NEW, ARCHIVE, append=True)
    assert unpacked() == FILES | {"other.fa": b">o\nAC\n"}


def test_a_handle_does_not_append_to_a_collection():
    with pytest.raises(dnazip.OptionError, match="is a collection"):
        dnazip.open(ARCHIVE, "ab")


def test_the_reference_is_the_collection_s_own():
    with pytest.raises(dnazip.OptionError, match="has no reference"):
        dnazip.pack(NEW, ARCHIVE, append=True, reference="s0.fa")
    dnazip.pack("s1.fa", ARCHIVE, reference="s0.fa", force=True)
    for wrong in (None, "s2.fa"):
        with pytest.raises(dnazip.OptionError, match=r"needs.*reference s0\.fa"):
            dnazip.pack(NEW, ARCHIVE, append=True, reference=wrong)
    assert dnazip.pack(NEW, ARCHIVE, append=True, reference="s0.fa").archive_size < 1500
    assert unpacked(reference="s0.fa") == NEW | {"s1.fa": FILES["s1.fa"]}
