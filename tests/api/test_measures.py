import pytest
from Bio.Phylo.TreeConstruction import DistanceMatrix, DistanceTreeConstructor

from dnazip.archive.write.settings import checked_settings
from dnazip.files.streams import Source
from dnazip.measures.distances import greedy_order
from dnazip.measures.profiles import profile_records
from support.synthetic import archive_of, bases, fasta, mutated, reverse_complement

ONE, OTHER = bases(9000, 1), bases(8000, 2)
STRAINS = [ONE, OTHER, mutated(ONE, 0.05).lower(), mutated(OTHER, 0.01), mutated(ONE, 0.002)]


def rows_of(table):
    return [line.split("\t") for line in table.decode().splitlines()]


def test_distances_between_files_or_records(run, tmp_path):
    names = ["=a.fa", "b b.fa", "c.dnz", "d\t.fa", "e.fa"]
    for name, strain in zip(names, STRAINS, strict=True):
        (tmp_path / name).write_bytes((archive_of if "dnz" in name else bytes)(fasta(strain)))
    head, *rows = rows_of(run("distance", *names)[0])
    assert head == ["", "'=a.fa", "b b.fa", "c.dnz", "d\\t.fa", "e.fa"]
    matrix = [list(map(float, row[1:])) for row in rows]
    assert matrix == list(map(list, zip(*matrix, strict=True)))
    assert matrix[0][0] == 0 < matrix[0][4] < matrix[0][2] < 0.3 < 0.95 < matrix[0][1] < 1.05
    of_records = rows_of(run("distance", "-", "-t", 2, input=fasta(*STRAINS))[0])
    assert [row[1:] for row in of_records[1:]] == [row[1:] for row in rows]
    order = run("distance", "--order", "-", input=fasta(*STRAINS))[0].decode().split()
    assert abs(order.index("seq1") - order.index("seq3")) == 1
    count, *lines = run("distance", "--format", "phylip", *names)[0].decode().splitlines()
    lower = [list(map(float, line.split()[1 : n + 2])) for n, line in enumerate(lines)]
    tree = DistanceTreeConstructor().upgma(
        DistanceMatrix([line.split()[0] for line in lines], lower)
    )
    assert (int(count), tree.common_ancestor("=a.fa", "e.fa").count_terminals()) == (5, 2)
    assert "fewer than two" in run("distance", "e.fa", status=1)[1]
    assert "input itself" in run("distance", *names, "-fo", "e.fa", status=1)[1]


def test_the_greedy_order_finds_points_on_a_line():
    points = [5, 1, 9, 4, 20, 2]
    order = [points[each] for each in greedy_order([[abs(a - b) for b in points] for a in points])]
    assert order in (sorted(points), sorted(points, reverse=True))


CONTENT = fasta(
    ONE + b"N" * 2000 + reverse_complement(ONE[2000:6000]) + OTHER[:500], b"", ONE[:2500]
)


def test_a_profile_shows_the_repeats(run, tmp_path):
    printed = run("profile", "--plot", "p.png", input=CONTENT.replace(b"seq2", b"$\\x$"))[0]
    rows = [
        (name, int(start), int(end), float(bits)) for name, start, end, bits in rows_of(printed)
    ]
    assert [row[1] for row in rows] == [
        *range(0, 9000, 1000),
        *range(11_000, 16_000, 1000),
        0,
        1000,
        2000,
    ]
    assert (rows[13][:3], rows[-1][:3]) == (("seq0", 15_000, 15_500), ("$\\x$", 2000, 2500))
    assert all(1.9 < row[3] < 2.1 for row in rows[:9])
    assert all(row[3] < 0.15 for row in rows[9:13] + rows[14:])
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "already exists" in run("profile", "--plot", "p.png", input=CONTENT, status=1)[1]
    assert "is not FASTA" in run("profile", input=b"@r\nA\n+\nI\n", status=1)[1]
    assert "no records with bases" in run("profile", input=b">p\nNNNN\n", status=1)[1]


@pytest.mark.parametrize("block_bytes", [777, 5000])
def test_bins_run_across_blocks(block_bytes):
    settings = checked_settings(5)._replace(block_bytes=block_bytes)
    found = list(profile_records(Source(iter([CONTENT]), "in"), settings, 4000))
    assert [(each.title, each.length, each.bases.tolist()) for each in found] == [
        (b"seq0", 15_500, [4000, 4000, 2000, 3500]),
        (b"seq1", 0, []),
        (b"seq2", 2500, [2500]),
    ]
