"""Which files are mates, by their names and by those of their reads."""

import uuid

import pytest

import dnazip
from dnazip.files.names import is_index_read
from dnazip.store.mates import paired_archive_name, possible_archive_names
from support.folders import write_tree


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def groups_of(titles):
    """Write files whose reads have these titles, with # for a read's number, and group them."""
    files = {
        name: "".join(f"@{title.replace('#', str(n))}\nACGT\n+\nIIII\n" for n in range(9)).encode()
        for name, title in titles.items()
    }
    write_tree(".", files)
    return dnazip.find_mates(sorted(files))


@pytest.mark.parametrize("titles", [("r#/1", "r#/2"), ("r#", "r#"), ("r#/1:ACGT", "r#/2:ACGT")])
@pytest.mark.parametrize(
    ("names", "archive"),
    [
        ("a_R1_val_1.fq a_R2_val_2.fq", "a_val"),
        ("a_1_val_1.fq.gz a_2_val_2.fq.gz", "a_val"),
        ("a_S1_L001_R1_001_val_1.fq a_S1_L001_R2_001_val_2.fq", "a_S1_L001_001_val"),
        ("a_1P.fq a_2P.fq", "a_P"),
        ("a_F.fq a_R.fq", "a"),
        ("a_forward_paired.fq a_reverse_paired.fq", "a_paired"),
        ("a.r1.fq a.r2.fq", "a"),
        ("a.pe1.fq a.pe2.fq", "a"),
        ("sampleR1.fq sampleR2.fq", "sample"),
        ("C1_R1_1.fq C1_R1_2.fq", "C1_R1"),
        ("s_1_1_sequence.txt s_1_2_sequence.txt", "s_1_sequence"),
    ],
)
def test_the_labels_of_mates(names, archive, titles):
    group = tuple(names.split())
    assert groups_of(dict(zip(group, titles, strict=True))) == [group]
    assert paired_archive_name(group) == f"{archive}.dnz"
    assert all(f"{archive}.dnz" in possible_archive_names(name) for name in group)


@pytest.mark.parametrize("title", ["r#/{mate}", "rep{replicate}.#", "r# {mate}:N:0:1"])
def test_the_reads_tell_a_replicate_from_a_mate(title):
    titles = {
        f"C_R{replicate}_{mate}.fq": title.format(replicate=replicate, mate=mate)
        for replicate in (1, 2, 3)
        for mate in (1, 2)
    }
    assert groups_of(titles) == [(f"C_R{n}_1.fq", f"C_R{n}_2.fq") for n in (1, 2, 3)]


def test_a_number_in_a_word_needs_reads_that_state_their_mates():
    assert len(groups_of({"lib1.fq": "r#/1", "lib2.fq": "r#/2"})) == 1
    assert len(groups_of({"lib1.fq": "r#", "lib2.fq": "r#"})) == 2


@pytest.mark.parametrize(
    "titles",
    [
        {f"FAX1_pass_{n}.fastq": f"{uuid.UUID(int=n << 99)} runid=x" for n in range(6)},
        {f"FAX1_pass_{n}.fastq": f"{uuid.UUID(int=n << 99)}" for n in (1, 2)},
        {f"part_{n}.fq": "r#" for n in range(6)},
        {f"a_{n}.fq": f"M:7:FC:{n}:1101:#:9 1:N:0:1" for n in (1, 2)},
        {f"a_{n}.fq": f"lane{n}.r#/1" for n in (1, 2, 3)},
        {f"a_L{n}_R1.fq": "r#/1" for n in (1, 2)},
        {f"a_{n}_R1.fq": "r#/1" for n in (1, 2)},
        {"a_1U.fq": "x#/1", "a_2U.fq": "y#/2"},
        {"a_R1_unpaired.fq": "x#/1", "a_R2_unpaired.fq": "y#/2"},
    ],
    ids=lambda titles: max(titles),
)
def test_batches_lanes_and_lone_reads_stay_apart_without_a_warning(titles):
    assert groups_of(titles) == [(name,) for name in sorted(titles)]


def test_mates_are_found_beside_a_file_of_other_reads():
    groups = groups_of({"a_0.fq": "x#", "a_1.fq": "r#", "a_2.fq": "r#"})
    assert groups == [("a_0.fq",), ("a_1.fq", "a_2.fq")]


def test_index_reads_are_known_by_their_last_label():
    names = ["a_S1_L001_I1_001.fastq.gz", "I2.fq", "x/a_R1_I1.fq", "I1_R1.fq", "I1/a.fq", "AI1.fq"]
    assert list(map(is_index_read, names)) == [True] * 3 + [False] * 3
