"""The figures that are gathered while compressing, against a slow count of the same records."""

import random
import re
import warnings

import pytest

import dnazip
from dnazip.archive.write import writer
from dnazip.archive.write.describing import details_of
from dnazip.records.figures import (
    Figures,
    Tally,
)
from dnazip.records.origins import origin_of
from dnazip.store.collection.finding import find_files
from dnazip.store.collection.inventory import take_inventory
from dnazip.store.collection.settings import collection_settings
from support import untidy_fasta, untidy_fastq
from support.figures import WHOLE, counted
from support.runs import GENOME, SMALL, deep_pairs
from support.sequencer import Read, fastq, interleaved, named, shotgun, wandering_qualities
from support.synthetic import bases, coders_in, fasta, paired_archive_of
from support.untidy_fasta import PROTEIN

pytestmark = pytest.mark.usefixtures("_either_backend")

ORIGIN = {"instrument": b"M07", "flow_cell": b"FLOW3"}  # in the names of made-up reads


def slow_figures(sequences, qualities=(), offset=33, **known):
    lengths = sorted(map(len, sequences), reverse=True)
    letters = b"".join(sequences).upper()
    halfway = (n for at, n in enumerate(lengths) if 2 * sum(lengths[: at + 1]) >= len(letters))
    scores = [byte - offset for byte in b"".join(qualities)]
    return Figures(
        records=len(lengths),
        letters=len(letters),
        shortest=min(lengths, default=0),
        longest=max(lengths, default=0),
        n50=next(halfway, 0),
        gc=sum(letter in b"GCS" for letter in letters),
        acgt=sum(letter in b"GCSATUW" for letter in letters),
        qualities=len(scores),
        quality_sum=sum(scores),
        q30=sum(score >= 30 for score in scores),
    )._replace(**known)


def slow_figures_of_reads(reads, **known):
    return slow_figures([read[1] for read in reads], [read[2] for read in reads], **known)


def reads_in(content):
    lines = content.splitlines()
    return list(zip(lines[::4], lines[1::4], lines[3::4], strict=True))


@pytest.fixture
def compressed(monkeypatch):
    """Compresses files together, and returns the archive and what its fingerprints add up to."""

    def compress(*contents, **options):
        tallies, write = [Tally() for _ in contents], writer.Dispatcher.write_items

        def write_and_add(self, items):
            for written in write(self, items):
                if figures := written.fingerprint.figures:
                    for tally, block in zip(tallies, figures, strict=True):
                        tally.add(block)
                yield written

        with monkeypatch.context() as patch, warnings.catch_warnings():
            warnings.simplefilter("ignore", dnazip.DnazipWarning)
            patch.setattr(writer.Dispatcher, "write_items", write_and_add)
            files = {f"R{number}": content for number, content in enumerate(contents)}
            archive = paired_archive_of(files, **options)
        return archive, [tally.figures() for tally in tallies]

    return compress


def test_a_worked_example():
    content = b"@a\nACGTN\n+\n!+5?I\n@b\ngs\n+\n>?\n@c\nWU\n+\nII\n"
    assert counted(content) == Figures(3, 9, 2, 5, 5, 4, 8, 9, 239, 5)


@pytest.mark.parametrize("block_bytes", [500, WHOLE])
@pytest.mark.parametrize("twin", untidy_fasta.TWINS)
def test_untidy_fasta_has_the_figures_of_its_letters(twin, block_bytes):
    content, sequences = untidy_fasta.TWINS[twin][0], untidy_fasta.SEQUENCES
    if twin in ("runs of N", "IUPAC and gaps"):
        sequences = [each.replace(b"\n", b"") for each in re.split(rb">.*", content)[1:]]
    assert counted(content, block_bytes) == slow_figures(sequences)


@pytest.mark.parametrize("block_bytes", [150, 3000, WHOLE])
@pytest.mark.parametrize("twin", [name for name in untidy_fastq.TWINS if "colour" not in name])
def test_untidy_fastq_has_the_figures_of_its_reads(twin, block_bytes):
    if twin == "text before":  # the first block must show a read, or it is stored as bytes
        block_bytes *= 2
    offset = 33 - 53 if twin == "up to Q93" else 33
    expected = slow_figures_of_reads(untidy_fastq.READS, offset=offset, **ORIGIN)
    assert counted(untidy_fastq.TWINS[twin][0], block_bytes) == expected


@pytest.mark.parametrize("block_bytes", [1, 2, 7, 64, 1000, WHOLE])
def test_records_may_be_empty_or_span_many_blocks(block_bytes):
    sizes = [0, 700, 1, 0, 0, 31, 32, 33, 2500, 700, 0]
    sequences = [bases(size, size, b"ACGTacgtNSw") for size in sizes]
    assert counted(fasta(*sequences), max(block_bytes, 2)) == slow_figures(sequences)
    reads = [Read(b"r", letters, wandering_qualities(len(letters))) for letters in sequences]
    assert counted(fastq(reads), block_bytes) == slow_figures_of_reads(reads)


@pytest.mark.parametrize("size", [8159, 8160, 8161, 70_000])
@pytest.mark.parametrize("letter", [b"G", b"t", b"N", b"S", b"w"])
def test_no_counter_overflows(letter, size):
    reads = [Read(b"r", letter * size, b"~" * size)]
    assert counted(fastq(reads)) == slow_figures_of_reads(reads)


def test_every_letter_and_quality_is_told_apart():
    for byte in (bytes([value]) for value in range(33, 127)):
        reads = [Read(b"r", b"ACGT" * 50 + byte * 41, b"!" * 200 + byte * 41)]
        assert counted(fastq(reads)) == slow_figures_of_reads(reads)


@pytest.mark.parametrize("seed", range(8))
def test_the_n50_is_exact(seed):
    generator = random.Random(seed)
    sequences = [b"A" * int(generator.expovariate(1 / 300)) for _ in range(3**seed)]
    assert counted(fasta(*sequences), 5000) == slow_figures(sequences)


def test_exactly_half_of_the_letters_reach_the_n50():
    assert counted(fasta(b"A" * 6, b"A" * 4, b"A" * 2)).n50 == 6


def test_protein_has_no_gc_and_sparse_bases_have_one():
    proteins = [bases(400, seed, PROTEIN) for seed in range(9)] + [b"GATTACA"]
    assert counted(fasta(*proteins), 300) == slow_figures(proteins, gc=0, acgt=0)
    rows = [b"-" * 300 + bases(40, seed) + b"N" * 200 + b"." * 99 for seed in range(9)]
    assert counted(fasta(*rows)) == slow_figures(rows)


@pytest.mark.parametrize("block_bytes", [40, WHOLE])
def test_colours_are_not_bases(block_bytes):
    figures = counted(untidy_fastq.in_colours(0), block_bytes)
    assert figures[:5] == slow_figures_of_reads(untidy_fastq.READS)[:5]
    assert (figures.gc, figures.acgt) == (0, 0)


@pytest.mark.parametrize(
    ("lines", "offset"),
    [
        ([b"hhhh", b"BBBB"], 64),
        ([b"BBBB", b"@Jhi"], 64),
        ([b";@Th"], 64),  # Solexa
        ([b"FFFF", b"IIII"], 33),
        ([b"SSXX"], 33),
        ([b"~~hT"], 33),
        ([b"{{hT"], 33),
        ([b"hhhh"] * 50 + [b"hh:h"], 33),
    ],
)
def test_the_offset_is_decided_over_the_whole_file(lines, offset):
    reads = [Read(b"r", b"ACGT", line) for line in lines]
    assert counted(fastq(reads), 20) == slow_figures_of_reads(reads, offset=offset)


def test_a_sum_of_solexa_scores_is_not_negative():
    assert counted(fastq([Read(b"r", b"A" * 20, b";" * 19 + b"h")])).quality_sum == 0


def test_what_is_no_record_counts_for_nothing(compressed):
    assert counted(b"") == Figures()
    assert compressed(bytes(range(32)) * 99)[1] == [Figures()]
    reads = untidy_fastq.READS[:20]
    damaged = fastq(reads[:9]) + b"@bad\nGGGGGG\n+\nIIIIIIIIII\n" + fastq(reads[9:])
    assert counted(damaged) == slow_figures_of_reads(reads, **ORIGIN)


def test_letters_before_the_first_title_belong_to_no_record():
    assert counted(b"GC" * 20 + b"\n>a\nATA\n")[:7] == (1, 43, 3, 3, 3, 40, 43)


def test_fasta_and_reads_in_one_file_add_up():
    reads, sequences = untidy_fastq.READS[:30], untidy_fasta.SEQUENCES[:2]
    expected = slow_figures(
        sequences + [read.letters for read in reads] + sequences,
        [read.qualities for read in reads],
        **ORIGIN,
    )
    assert counted(fasta(*sequences) + fastq(reads) + fasta(*sequences), 1000) == expected


def test_an_interleaved_file_is_one_file():
    reads = interleaved(named([b"ACGG"] * 9), named([b"TTA"] * 9, mate=2))
    assert counted(fastq(reads)) == slow_figures_of_reads(reads, **ORIGIN)


@pytest.mark.parametrize("block_bytes", [400, 20_000, WHOLE])
@pytest.mark.parametrize("files", [2, 4])
def test_each_mate_has_figures_of_its_own(compressed, files, block_bytes):
    runs = [
        shotgun(GENOME, 150, range(1, 200)),
        named([bases(size, size, b"GGCAN") for size in [5000, 0, 9000, *range(60)]], mate=2),
        named([b"ACGTACGA"] * 150),
        [],
    ][:files]
    contents = [fastq(runs[0]), b"# note\n" + fastq(runs[1]), *map(fastq, runs[2:])]
    expected = [slow_figures_of_reads(run, **ORIGIN) if run else Figures() for run in runs]
    assert compressed(*contents, level=1, threads=2, block_bytes=block_bytes)[1] == expected


@pytest.mark.parametrize("piped", [False, True])
def test_contigs_and_held_blocks_change_no_figure(compressed, piped):
    contents = deep_pairs().values()
    archive, figures = compressed(*contents, piped=piped, **SMALL)
    assert "contigs" in coders_in(archive)
    assert figures == [slow_figures_of_reads(reads_in(each), **ORIGIN) for each in contents]


@pytest.mark.parametrize("options", [{}, {"level": 1}, {"method": "bwt"}, {"block_bytes": 900}])
def test_the_coder_changes_no_figure(compressed, options):
    alleles = [bases(300)[:n] + b"-" * 60 + bases(300)[n + 60 :] for n in range(50)]
    assert compressed(fasta(*alleles), **options)[1] == [slow_figures(alleles)]


def test_a_collection_is_counted_in_its_first_reading(tmp_path):
    genomes = [[bases(900, n), bases(70 * n, n)] for n in range(3)]
    for number, sequences in enumerate(genomes):
        (tmp_path / f"{number}.fa").write_bytes(fasta(*sequences)[:-1])
    (tmp_path / "reads.fq").write_bytes(untidy_fastq.TIDY)
    (tmp_path / "sheet.csv").write_bytes(b"sample,lane\n")
    settings = collection_settings(5, 1, None, None, None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        found = find_files(sorted(tmp_path.iterdir()), None).found
        inspected = take_inventory(found, settings, None, expected={}, group=0)
    of_reads = slow_figures_of_reads(untidy_fastq.READS, **ORIGIN)
    expected = [*map(slow_figures, genomes), of_reads, Figures()]
    assert [file.details._replace(digest=None) for file in inspected] == [
        details_of(each, settings) for each in expected
    ]


def run_of(flow_cell, count=30):
    return fastq([Read(b"A1:7:%s:1:1101:5:9 1:N:0:1" % flow_cell, b"ACGT", b"IIII")] * count)


@pytest.mark.parametrize(
    ("flow_cells", "listed"),
    [
        (b"HAAAADSXX HBBBBDSXX HAAAADSXX", b"HAAAADSXX,HBBBBDSXX"),
        (b"HAAAADSXX HBBBBDSXX HCCCCDSXX", b"HAAAADSXX,HBBBBDSXX,HCCCCDSXX"),
        (b"HAAAADSXX HBBBBDSXX HCCCCDSXX HDDDDDSXX HEEEE", b"HAAAADSXX,HBBBBDSXX,..."),
        (b"H" * 32, b"H" * 32),
        (b"H" * 32 + b" HBBBB", b"..."),
        (b"H" * 33, b"..."),
    ],
)
def test_joined_runs_list_their_flow_cells(flow_cells, listed):
    runs = list(map(run_of, flow_cells.split()))
    assert counted(b"".join(runs), 200)[-2:] == (b"A1", listed)


def test_a_second_run_within_one_block_is_seen():
    assert counted(run_of(b"HAAAA") + run_of(b"HBBBB", 1)).flow_cell == b"HAAAA,HBBBB"


@pytest.mark.parametrize("record", [b"@%s\nACGT\n+\nIIII\n", b">%s\nACGT\n"])
def test_a_name_that_a_block_cuts_is_not_read(record):
    content = record % b"r V300012763L3C001R004000000 flow_cell_id=PAM93185" * 3
    assert {counted(content, size).flow_cell for size in range(2, 99)} == {b"", b"PAM93185"}


UUID = "7da531c9-2ca9-49d9-ae08-46bd08e5e9ed"


@pytest.mark.parametrize(
    ("name", "instrument", "flow_cell"),
    [
        ("A00123:88:HABCDDSXX:4:1101:1000:1000 1:N:0:0", "A00123", "HABCDDSXX"),
        ("M01234:2:000000000-AB12C:1:1102:17:19:ACGT+TTGA 2:N:0:1", "M01234", "000000000-AB12C"),
        ("HWI-D00100:84:HA00CADXX:1:1101:2189:2605/1", "HWI-D00100", "HA00CADXX"),
        ("LH00100:11:22ABCDLT4:7:1112:494:22_ACGTAC", "LH00100", "22ABCDLT4"),
        ("ERR100.15 K00200:38:HABCDBBXX:7:1101:134:120/1", "K00200", "HABCDBBXX"),
        ("HWUSI-EAS100R:6:73:941:1973#0/1", "HWUSI-EAS100R", ""),
        ("HWI-EAS209_0006_FC706VJ:5:58:5894:21141#ATCACG/1", "HWI-EAS209", "FC706VJ"),
        ("HWI-ST100_0123:5:58:5894:-2", "HWI-ST100", ""),
        ("FCC0ABCACXX:2:1101:1234:2000#ATCG/1", "", "FCC0ABCACXX"),
        ("SRR100.1.1 HWUSI-EAS591:1:1:4:1003 length=72", "HWUSI-EAS591", ""),
        ("AV230001:my-run_2:2336000001:1:10102:0123:0045 1:N:0:1", "AV230001", "2336000001"),
        ("V300000001L3C001R004000000/1", "", "V300000001"),
        ("DRR1.1 CL100000001L2C001R001_12", "", "CL100000001"),
        ("m64001e_210929_143746/599/ccs", "64001e", "m64001e_210929_143746"),
        ("m84001_231207_200206_s1/240/ccs\tRG:Z:3c120a8c", "84001", "m84001_231207_200206_s1"),
        (f"m140213_230323_42100_c{'1' * 33}_s1_X0/247/0_93", "42100", "m140213_230323_42100"),
        (f"{UUID} runid=8c23 flow_cell_id=ASP600 ch=4", "", "ASP600"),
        (f"{UUID}\tRG:Z:8c23_hac@v5.0.0\tPU:Z:PAM90000\tfn:Z:FAW00001_pass_1", "", "PAM90000"),
        (f"{UUID}\tqs:f:15.8\tfn:Z:FAW00001_pass_0213c340_0.pod5", "", "FAW00001"),
    ],
)
def test_names_tell_where_reads_come_from(name, instrument, flow_cell):
    assert origin_of(name.encode()) == (instrument.encode(), flow_cell.encode())


@pytest.mark.parametrize(
    "name",
    [
        "",
        " ",
        "SRR100.1",
        "SRR100.1 1/2",
        "K-12-MG1655-927930/1",
        "chr1:100:200:1:2:3:4",
        "chr1:1:100:200:300",
        "chromosome:GRCh38:1:1:248956422:1",
        "071113_EAS56_0053:1:1:998:236",
        "HS25_09827:2:1201:1505:59795#49",
        "ACGTACGT_A00123:88:HABCDDSXX:4:1101:1000:1000",
        "contig7 A00123:88:HABCDDSXX:4:1101:1000:1000",
        "mouse/1",
        "read1\tPU:Z:ABC123",
        f"{UUID} flow_cell_id= ch=4",
        f"{UUID} old_flow_cell_id=ASP600",
        f"{UUID}\tRG:Z:8c23_hac@v5.0.0\tPU:Z:unknown\tfn:Z:RUN2024_mine.pod5",
    ],
)
def test_other_names_give_no_guess(name):
    assert origin_of(name.encode()) == (b"", b"")
