"""Updating a collection, removing its files, and compressing any archive again."""

import gzip
import os
from fnmatch import fnmatch
from hashlib import md5
from pathlib import Path

import pytest

import dnazip
from dnazip.cli import main
from golden import REFERENCE, listed, path_of
from support.deliveries import CONTENTS, DELIVERED
from support.folders import strains, write_tree
from support.synthetic import fasta, genome, mutated, paired_archive_of

A1, A2 = "run/fastq/a_R1.fq", "run/fastq/a_R2.fq"
STRAINS = {f"run/strains/{number}.fa": each for number, each in enumerate(strains(3, 3000))}
OTHER = CONTENTS[A2].replace(b"AC", b"GG")
ALL = CONTENTS | STRAINS


@pytest.fixture(autouse=True)
def _packed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tree(".", DELIVERED | STRAINS)
    dnazip.pack("run", "run.dnz")


def held(archive="run.dnz", **options):
    return {name: member.read() for name, member in dnazip.Collection(archive, **options).items()}


def facts_of(archive, *left_out):
    rows = (vars(each) for each in dnazip.info(archive).contents)
    return {row["name"]: row | dict.fromkeys(left_out) for row in rows}


def test_an_update_adds_and_replaces_by_content_and_keeps_what_is_gone():
    changed = {
        "run/strains/0.fa": STRAINS["run/strains/0.fa"].replace(b"AC", b"CA"),
        "run/new": b"x",
    }
    status = os.stat("run/strains/0.fa")
    write_tree(".", changed | {A2 + ".gz": gzip.compress(OTHER)})
    os.utime("run/strains/0.fa", ns=(status.st_atime_ns, status.st_mtime_ns))
    os.remove("run/strains/1.fa")
    dnazip.pack("run", "run.dnz", update=True)
    assert held() == ALL | changed | {A2: OTHER}
    before = os.stat("run.dnz")
    dnazip.pack("run", "run.dnz", update=True)
    assert os.path.samestat(os.stat("run.dnz"), before)


def test_a_mate_that_comes_late_is_paired():
    dnazip.pack(A1 + ".gz", "late.dnz")
    dnazip.pack("run/fastq", "late.dnz", update=True)
    assert [facts_of("late.dnz")[name]["mate"] for name in (A1, A2)] == [1, 2]


@pytest.mark.parametrize("name", ["run/strains/0.fa", A1, "run/fastq/a_*", "run/long", "*.csv"])
def test_nothing_is_left_of_a_removed_file(run, name):
    before = facts_of("run.dnz", "mate")
    run("remove", "run.dnz", name)
    left = {each for each in ALL if not fnmatch(each, f"{name}*")}
    assert held() == {each: ALL[each] for each in left} != ALL
    assert facts_of("run.dnz", "mate") == {each: before[each] for each in left}
    assert dnazip.info("run.dnz").content_size <= sum(len(ALL[each]) + 1 for each in left)
    assert "OK" in run("test", "run.dnz")[1]


@pytest.mark.parametrize(("name", "message"), [("run", "no file left"), ("other", "no file named")])
def test_a_removal_that_makes_no_sense_changes_nothing(name, message):
    with pytest.raises(dnazip.OptionError, match=message):
        dnazip.remove("run.dnz", ["run/long", name])
    assert held() == ALL


def test_a_mate_is_removed_from_paired_files():
    files = {"R1.fq": CONTENTS[A1], "R2.fq": CONTENTS[A2], "I1.fq": OTHER}
    Path("a.dnz").write_bytes(paired_archive_of(files))
    dnazip.remove("a.dnz", "I1.fq")
    assert held("a.dnz") == {"R1.fq": CONTENTS[A1], "R2.fq": CONTENTS[A2]}


@pytest.mark.parametrize("md5", [False, True])
@pytest.mark.parametrize("archive", ["run.dnz", "a.dnz", "one.dnz"])
def test_another_level_keeps_names_mates_and_sums(run, archive, md5):
    dnazip.compress_paired([A1 + ".gz", A2 + ".gz"], "a.dnz", md5=md5)
    dnazip.compress_file(A1 + ".gz", "one.dnz", md5=md5)
    before = held(archive), facts_of(archive, "level"), dnazip.info(archive).checksums
    run("recompress", "-1", archive)
    assert (held(archive), facts_of(archive, "level"), dnazip.info(archive).checksums) == before
    dnazip.recompress(archive)
    assert {each.level for each in dnazip.info(archive).contents} == {1}


def test_the_reference_is_added_changed_and_dropped():
    strain = fasta(mutated(genome(5000), 0.01))
    write_tree(
        ".",
        {
            "a.fa": fasta(genome(5000)),
            "b.fa": fasta(genome(5100)),
            "s.dnz": dnazip.compress(strain),
        },
    )
    for options, needed in [
        ({"reference": "a.fa"}, "a.fa"),
        ({"reference": "a.fa", "level": 2}, "a.fa"),
        ({"reference": "a.fa", "new_reference": "b.fa"}, "b.fa"),
        ({"reference": "b.fa", "drop_reference": True}, None),
    ]:
        dnazip.recompress("s.dnz", **options)
        assert [each[0] for each in dnazip.info("s.dnz").references] == [needed] * bool(needed)
        assert held("s.dnz", reference=needed) == {"s": strain}


def test_a_genome_is_not_made_a_copy_of_itself():
    dnazip.compress_file("run/control.fa", "c.dnz")
    for reference in ("run/control.fa", "c.dnz"):
        with pytest.raises(dnazip.OptionError, match="reference"):
            dnazip.recompress("c.dnz", new_reference=reference)


@pytest.mark.parametrize(
    "name", ["collection", "paired-unequal", "concatenated", "shards", "md5", "reference-reads"]
)
@pytest.mark.filterwarnings("ignore::dnazip.DnazipWarning")
def test_an_archive_without_a_catalogue_gets_one(name):
    assert name in listed("readable")
    old, new = path_of("readable", name), f"{name}.dnz"
    dnazip.recompress(old, new, reference=REFERENCE if "reference" in name else None)
    assert held(new, reference=REFERENCE) == held(old, reference=REFERENCE)
    assert dnazip.info(new).checksums == dnazip.info(old).checksums
    assert {each.version for each in dnazip.info(new).contents} == {dnazip.__version__}


def test_an_old_collection_is_appended_to():
    Path("old.dnz").write_bytes(path_of("readable", "collection").read_bytes())
    before = held("old.dnz")
    dnazip.pack("run", "old.dnz", append=True)
    assert held("old.dnz") == before | ALL


@pytest.fixture
def dependant():
    """Make strains.dnz the reference of c.dnz, and return the content of that."""
    content = STRAINS["run/strains/1.fa"].replace(b"ACG", b"AAG", 3)
    dnazip.pack("run/strains", "strains.dnz")
    Path("c.dnz").write_bytes(dnazip.compress(content, reference="strains.dnz"))
    Path("new.fa").write_bytes(fasta(genome(900)))
    return content


@pytest.mark.parametrize(
    "change",
    [
        lambda: dnazip.remove("strains.dnz", "run/strains/0.fa"),
        lambda: dnazip.pack("new.fa", "strains.dnz", append=True),
        lambda: dnazip.pack(["new.fa", "run/strains"], "strains.dnz", force=True),
        lambda: dnazip.decompress_file("strains.dnz", "restored", remove=True),
    ],
)
def test_a_collection_that_is_a_reference_keeps_its_bases(dependant, change):
    with pytest.raises(dnazip.OptionError, match=r"reference of \S*c\.dnz"):
        change()
    assert dnazip.decompress(Path("c.dnz").read_bytes(), reference="strains.dnz") == dependant


def test_a_reference_may_be_replaced_by_its_own_bases(dependant):
    before = os.path.getsize("strains.dnz")
    dnazip.protect("strains.dnz", parity=20)
    assert os.path.getsize("strains.dnz") > before
    assert dnazip.decompress(Path("c.dnz").read_bytes(), reference="strains.dnz") == dependant


def test_a_plain_reference_is_not_overwritten():
    Path("a.fa").write_bytes(reference := fasta(genome(2000)))
    Path("c.dnz").write_bytes(dnazip.compress(STRAINS["run/strains/1.fa"], reference="a.fa"))
    with pytest.raises(dnazip.OptionError, match="reference"):
        dnazip.decompress_file(
            dnazip.compress_file("run/strains/0.fa").destination, "a.fa", force=True
        )
    assert Path("a.fa").read_bytes() == reference


def test_among_several_archives_none_is_tied_to_the_reference_of_another():
    reference = "run/strains/0.fa"
    dnazip.compress_file("run/strains/1.fa", "tied.dnz", reference=reference)
    dnazip.compress_file("run/strains/2.fa", "free.dnz")
    assert main(["recompress", "-q", "-2", "--reference", reference, "tied.dnz", "free.dnz"]) == 0
    assert dnazip.info("tied.dnz").references
    assert not dnazip.info("free.dnz").references


def test_a_list_of_sums_is_removed_last(monkeypatch):
    Path("run/strains/0.md5").write_text(
        "".join(f"{md5(each).hexdigest()}  {Path(name).name}\n" for name, each in STRAINS.items())
    )
    removed, unlink = [], os.unlink
    monkeypatch.setattr(os, "unlink", lambda path: (unlink(path), removed.append(path)))
    dnazip.pack("run/strains", "strains.dnz", remove=True, check_md5="run/strains/0.md5")
    assert removed[-4:] == [*STRAINS, "run/strains/0.md5"]


def test_an_emptied_file_replaces_nothing():
    Path("run/strains/0.fa").write_bytes(b"")
    with pytest.raises(dnazip.InputError, match=r"0\.fa.*empty"):
        dnazip.pack("run", "run.dnz", update=True)
    assert held() == ALL


def _append_through(link):
    with dnazip.open(link, "ab") as file:
        file.write(fasta(genome(900)))


@pytest.mark.parametrize(
    ("store", "change"),
    [
        (dnazip.pack, lambda link: dnazip.remove(link, "run/strains/0.fa")),
        (dnazip.pack, lambda link: dnazip.pack("run/control.fa", link, append=True)),
        (lambda _, archive: dnazip.compress_file("run/strains/0.fa", archive), _append_through),
    ],
)
def test_a_reference_is_not_changed_through_the_link_that_an_archive_uses(store, change):
    os.mkdir("far")
    store("run/strains", "far/strains.dnz")
    os.symlink("far/strains.dnz", "link.dnz")
    dnazip.compress_file("run/strains/1.fa", "c.dnz", reference="link.dnz")
    with pytest.raises(dnazip.OptionError, match=r"reference of \S*c\.dnz"):
        change("link.dnz")
    assert held("c.dnz", reference="link.dnz") == {"c": STRAINS["run/strains/1.fa"]}


def test_a_damaged_archive_still_needs_its_reference(dependant):
    Path("c.dnz").write_bytes(Path("c.dnz").read_bytes()[:-3])
    with pytest.raises(dnazip.OptionError, match=r"reference of \S*c\.dnz"):
        dnazip.remove("strains.dnz", "run/strains/0.fa")


def test_a_collection_is_not_made_a_copy_of_itself():
    dnazip.pack("run/strains", "strains.dnz")
    Path("copy.dnz").write_bytes(Path("strains.dnz").read_bytes())
    with pytest.raises(dnazip.OptionError, match="reference"):
        dnazip.recompress("strains.dnz", new_reference="copy.dnz")


def test_an_unchanged_mate_keeps_its_recipe_and_its_sum():
    dnazip.pack("run/fastq", "exact.dnz", exact=True)
    write_tree(".", {A2 + ".gz": gzip.compress(OTHER)})
    before = {name: facts_of(name)[A1]["md5"] for name in ("exact.dnz", "run.dnz")}
    dnazip.pack("run/fastq", "exact.dnz", update=True)
    dnazip.unpack("exact.dnz", "out")
    assert Path("out", A1 + ".gz").read_bytes() == DELIVERED[A1 + ".gz"]

    os.remove(A1 + ".gz")
    write_tree(".", {A1: CONTENTS[A1], A2 + ".gz": gzip.compress(OTHER.replace(b"GG", b"TT"))})
    dnazip.pack("run/fastq", "run.dnz", update=True)
    with pytest.raises(dnazip.InputError, match="a_R1"):
        dnazip.pack("run/fastq", "exact.dnz", update=True)
    assert {name: facts_of(name)[A1]["md5"] for name in before} == before
    assert all(before.values())


def test_an_archive_under_any_name_needs_its_reference(dependant):
    os.rename("c.dnz", "c.backup")
    with pytest.raises(dnazip.OptionError, match=r"reference of \S*c\.backup"):
        dnazip.remove("strains.dnz", "run/strains/0.fa")
