"""Each archive comes with its content, in which paired files follow one another."""

import gzip
import io
import struct
from itertools import cycle
from unittest.mock import patch

import dnazip
from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.aligner import align
from dnazip.algorithms.recipes import FINAL_CODERS, NUMBER_STAGES
from dnazip.archive.format.layout import Shard
from dnazip.archive.write.contigs import freezing
from dnazip.archive.write.contigs.depth import Cover
from dnazip.coders.ids import BWT, MIXED_TEXT, REPEATS
from dnazip.coders.levels import LEVELS
from dnazip.coders.reads import alignments, qualities
from dnazip.coders.reads.quality_search import QuantisedFeature
from dnazip.coders.table import GENERAL_CODERS, encode_with
from golden import REFERENCE
from support import (
    basecaller,
    families,
    long_runs,
    read_names,
    runs,
    untidy_fasta,
    untidy_fastq,
)
from support.folders import collection_of
from support.repeats import REPETITIVE, RESIDUES, homologue, knotted_reads
from support.sequencer import Read, fastq, interleaved, mate_pairs, named, shotgun
from support.synthetic import (
    alternating_classes,
    archive_of_anything,
    bases,
    fasta,
    genes,
    genome,
    mutated,
    paired_archive_of,
    prose,
    rebuilt,
    reverse_complement,
)

SOURCE = genome(3000)
REFERENCE_CONTENT = fasta(SOURCE[:2000], SOURCE[2000:].lower() + b"NNN")
STRAIN = fasta(mutated(reverse_complement(SOURCE), 0.01, 1, 0.002))
PROTEINS = fasta(*(homologue(bases(200, seed % 3, RESIDUES), seed) for seed in range(20)))
# Its bases are skewed, so that the DNA coder wins on its contigs.
SKEWED = bases(4000, 3, weights=(4, 1, 1, 4))
# The consensus of this window has no room for the reference, so reads are aligned straight to it.
ON_REFERENCE = {"reference": REFERENCE, "window_bits": 14}


def made(content, **options):
    return archive_of_anything(content, **options), content


def joined(parts):
    return tuple(map(b"".join, zip(*parts, strict=True)))


def paired(*files):
    contents = {f"run_{number}.fq": fastq(reads) for number, reads in enumerate(files, start=1)}
    return paired_archive_of(contents, block_bytes=3000), b"".join(contents.values())


def with_plain_qualities(reads):
    return [read._replace(qualities=b"I" * len(read.letters)) for read in reads]


def under_coder(coder, content):
    def recode(kind, counts, arrays):
        arrays[0] = encode_with(coder, content, LEVELS[5])
        return kind, counts

    return rebuilt(archive_of_anything(content, level=1, method="bwt"), recode), content


def with_features(features):
    layout = [
        QuantisedFeature(each, 0, (256 * 20 if 4 <= each <= 6 else each % 3,)) for each in features
    ]
    layout[0] = layout[0]._replace(cap=2, edges=(5, 30))
    reads = interleaved(*mate_pairs(SOURCE[:400], 25, 50))
    noisy = [read._replace(letters=mutated(read.letters, 0.02, read.name)) for read in reads]
    with patch.object(qualities, "search_layout", lambda *_: layout):
        return made(fastq(noisy))


def substituted(letters, *places):
    changed = bytearray(letters)
    for place in places:
        changed[place] = b"ACGT"[b"ACGT".index(changed[place]) ^ 1 + place % 3]
    return bytes(changed)


def with_every_operation(source):
    """Letters for coder 24, made of the first 3,000 bases of the source."""
    here, there, foreign = source[100:200], source[1500:1600], bases(60, 11)
    return [
        *(here, reverse_complement(source[300:400])),
        *(there, reverse_complement(source[1300:1400])),
        *(here, reverse_complement(source[300:400])),
        *(foreign, b"", substituted(foreign, 40)[:55], b"ACGTN"),
        source[700:760] + source[763:820] + b"GTTGACC" + source[820:880],
        foreign[:20] + source[2000:2080] + foreign[30:],
        source[400:470] + reverse_complement(source[2500:2570]),
        substituted(source[1000:1200], 0, 60, 61, 63, 90, 120, 150, 170, 199),
        source[2200:2250] + b"NNN" + source[2253:2300].lower(),
        substituted(source[200:2500], 2200),
        *(source[:90], reverse_complement(source[:90]), source[2910:3000]),
        *(source[at : at + 100] for at in range(500, 1500, 40)),
    ]


def _with_whole_copies(*arguments):
    """The aligner's copies end with each chunk, and so have no gap that needs the escape."""
    fields, copies = struct.Struct("qIII4x"), []
    for diagonal, read, start, end in fields.iter_unpack(bytes(align(*arguments))):
        continues = copies and copies[-1][:2] == (diagonal, read) and copies[-1][3] == start
        copies.append((diagonal, read, copies.pop()[2] if continues else start, end))
    return Buffer(b"".join(fields.pack(*copy) for copy in copies))


def aligned(sequences, **options):
    with patch.object(alignments, "align", _with_whole_copies):
        return made(fastq(named(sequences)), **ON_REFERENCE | options)


def deep_reads(source, depth=8):
    """Interleaved pairs."""
    mates = mate_pairs(source, depth * len(source) // 200)
    return [
        Read(
            b"r/%d" % (number % 2 + 1),
            mutated(read.letters, 0.01 * (number % 3 == 0), number),
            b"I" * 100,
        )
        for number, read in enumerate(interleaved(*mates))
    ]


def with_contigs(contents, block_bytes=3200, **options):
    """Their reads are too few to show how deep they are, so the writer is told."""
    with patch.object(
        freezing, "cover_of", lambda blocks: list(blocks) and Cover(1000, 100, False)
    ):
        return paired_archive_of(
            contents, block_bytes=block_bytes, least_for_contigs=8000, **options
        )


def _of_alignments():
    reads = deep_reads(SKEWED)
    contents = {"run_1.fq": fastq(reads[::2]), "run_2.fq": fastq(reads[1::2])}
    yield "contigs", (with_contigs(contents), b"".join(contents.values()))
    yield "aligned-reads", aligned(with_every_operation(SOURCE))
    yield "edits", made(fastq(long_runs.with_every_edit(SOURCE)), **ON_REFERENCE)
    content = fastq(long_runs.noisy_reads(mutated(SOURCE, 0.02), 10, 0.03, range(700, 1200)))
    for name, options in (("long-contigs", {}), ("reference-contigs", {"reference": REFERENCE})):
        yield name, (long_runs.with_small_rounds(content, block_bytes=8000, **options), content)


def _of_fasta():
    yield "genome", made(fasta(genome(40_000)), block_bytes=25_000)
    yield "pages", made(fasta(genes(5000) + mutated(genes(1000) * 6, 0.2, indels=0.002)))
    yield "window", made(fasta(mutated(SOURCE[:700] * 9, 0.03)), block_bytes=900, window_bits=10)
    oddities = [content[:1200] for content in untidy_fasta.ODDITIES.values()]
    twins = [content[:200] + content[-200:] for content, _ in untidy_fasta.TWINS.values()]
    yield "untidy-fasta", joined([made(b"".join(twins), block_bytes=3000), *map(made, oddities)])
    yield "long-title", made(b">" + prose(300).replace(b"\n", b"") + b"\nACGT", block_bytes=100)
    yield (
        "titles",
        made(b"".join(b">NODE_%d_length_%d\n%b\n" % (n, n, b"A" * n) for n in range(60))),
    )
    yield "protein", made(PROTEINS)
    rows = families.alleles(60), families.alleles(40, RESIDUES), families.a3m(60)
    yield "rows", joined(made(fasta(*each)) for each in rows)
    yield "gaps", made(fasta(*families.alignment(90)), block_bytes=30_000)


def _of_fastq():
    twins = [content[:3000].rpartition(b"@M07")[0] for content, _ in untidy_fastq.TWINS.values()]
    yield "untidy-fastq", joined([made(b"".join(twins)), made(untidy_fastq.BOM + twins[0][:-9])])
    knotted = fastq(with_plain_qualities(knotted_reads(0)[:260]))
    yield "reads", made(knotted, block_bytes=20_000)
    pairs = runs.sorted_pairs(SOURCE[:1200], 8)
    reads = [
        *named(runs.sorted_reads(SOURCE, 6)),
        *interleaved(named(pairs[::2]), named(pairs[1::2], mate=2)),
        *knotted_reads(1)[:60],
    ]
    content = fastq(runs.with_errors(reads, 0.005))
    yield "sorted-reads", (runs.as_sorted(content, block_bytes=12_000), content)
    yield "reads-in-runs", made(knotted[:30_000], block_bytes=4000, window_bits=12, group_blocks=2)
    yield "reads-thesis", made(fastq(shotgun(SOURCE, 9)), thesis_coders=True)
    yield "reads-fast", made(fastq(shotgun(SOURCE, 20)), level=1)
    yield "long-reads", made(fastq(shotgun(SOURCE, 4, 1200, errors=0.03, indels=0.01)))
    styled = [read for style in read_names.STYLES for read in read_names.reads_named(style)[:25]]
    yield "names", made(fastq(styled))
    yield (
        "tags",
        made(fastq([*map(basecaller.tagged_read, range(12)), *basecaller.with_odd_tags()])),
    )
    yield "qualities", joined(with_features(range(first, 21, 3)) for first in range(3))


def _of_methods():
    mixture = bytes(200) + prose(150) * 2 + bases(300)
    yield "general-coders", joined(under_coder(coder, mixture) for coder in GENERAL_CODERS)
    for method in ("dna", "offline1", "offline2", "offline3", "bwt"):
        contents = fasta(SOURCE), prose(1500)
        yield f"method-{method}", joined(made(content, method=method) for content in contents)
    stages = [*map("+".join, zip(NUMBER_STAGES, cycle(FINAL_CODERS))), "boost", "boost2"]
    text = prose(500) + b"-" * 90 + prose(200)
    yield "bwt-stages", joined(made(text, method="bwt", bwt_stage=stage) for stage in stages)
    yield "bwt-order", made(alternating_classes(3000), level=8, method="bwt")
    yield "best-genome", made(fasta(REPETITIVE[1500:6000]), level=9, block_bytes=2500)
    reads = shotgun(SOURCE[:600], 30, 50, errors=0.02)
    binned = bytes(b"#,:F"[value % 4] for value in range(256))
    few = [read._replace(qualities=read.qualities.translate(binned)) for read in reads]
    yield "best-reads", joined(made(fastq(each), level=9) for each in (reads, few))


def collection():
    """With a folder, a file without a last line end, an empty one, and some that were appended."""
    first = {"a/one.fa": fasta(SOURCE), "a/two.fa": STRAIN.rstrip(), "a/empty": b"", "b": b"notes"}
    added = {"c.fa": fasta(mutated(SOURCE, 0.005, 2)), "d.fq": fastq(shotgun(SOURCE, 5, 60))}
    archive = collection_of(first, added)
    with io.BytesIO() as joined_files:
        dnazip.decompress_file(io.BytesIO(archive), joined_files)
        return archive, joined_files.getvalue()


def with_md5(*contents):
    files = [io.BytesIO(gzip.compress(contents[0], mtime=0)), io.BytesIO(contents[1])]
    files[0].name, archive = "run/R1.fq.gz", io.BytesIO()
    dnazip.compress_paired(files, archive, md5=True)
    return archive.getvalue(), b"".join(contents)


def _of_frames():
    first, second = map(with_plain_qualities, mate_pairs(SOURCE, 50, 80, range(60, 300)))
    yield "empty", made(b"")
    yield "paired", paired(first, second)
    yield "paired-unequal", paired(first[:9], second[:9], first[20:25], second[30:37])
    yield "concatenated", joined([made(STRAIN), made(fastq(first[:5])), made(b"\0other bytes")])
    halves = enumerate([fastq(first[:5]), fastq(first[5:9])], start=1)
    yield (
        "shards",
        joined(made(half, shard=Shard(number, 2, 0x12345678)) for number, half in halves),
    )
    yield "collection", collection()
    yield "md5", with_md5(fastq(first[:5]), fastq(second[:5]))
    yield "reference-genome", made(STRAIN, reference=REFERENCE)
    yield "reference-best", made(fasta(mutated(SOURCE, 0.1)), level=9, reference=REFERENCE)
    yield "reference-reads", made(fastq(interleaved(first, second)), reference=REFERENCE)


def _of_large_content():
    """Tables, pages and counts that change with the size; the content repeats to stay small."""
    family = mutated(SOURCE[:1500] * 4, 0.15, indels=0.01)
    sequence = family + mutated(bases(500) * 2400, 0.0001) + reverse_complement(family)
    yield "large-genome", made(fasta(sequence), block_bytes=700_000)
    yield "large-best", joined(made(fasta(sequence[-n:]), level=9) for n in (70_000, 1_300_000))
    amplicons = [mutated(SOURCE[:60], 0.02 * (n % 50 == 0), n) for n in range(3000)]
    reads = [
        Read(b"%d" % n, each, b"I" * (50 + n % 7) + b"#" * (10 - n % 7))
        for n, each in enumerate(amplicons)
    ]
    yield "large-reads", joined(made(fastq(reads), level=level) for level in (5, 9))
    residues = bases(70_000, 0, b"MKL", [300, 1, 1])
    yield "large-protein", under_coder(REPEATS, b"\0" + residues)
    yield (
        "large-text",
        joined(under_coder(coder, b"\0" + prose(900) * 300) for coder in (BWT, MIXED_TEXT)),
    )


def of_cells(kit, **options):
    files = runs.cell_files(kit, 900)
    return paired_archive_of(files, block_bytes=90_000, **options), b"".join(files.values())


def _of_real_runs():
    yield "templates", made(fastq(read_names.of_every_mode(150)))
    yield "own-placements", made(runs.amplicons(200), block_bytes=16_000, shares_consensus=False)
    yield "duplicates", made(runs.allele_pairs(200), block_bytes=50_000, shares_consensus=False)
    yield "barcodes", of_cells("three parts")
    yield "barcodes-on-contigs", of_cells("one part", least_for_contigs=4000)
    reads = shotgun(SOURCE[:600], 30, 50, errors=0.02)
    binned = bytes(b"#,:F"[value % 4] for value in range(256))
    few = [read._replace(qualities=read.qualities.translate(binned)) for read in reads]
    yield "tree-qualities", joined(made(fastq(each), level=9) for each in (reads, few))
    yield "large-tree-qualities", made(fastq(shotgun(SOURCE[:600], 1400, 100)), level=9)


def archives():
    groups = _of_fasta, _of_fastq, _of_methods, _of_frames, _of_alignments, _of_large_content
    for group in (*groups, _of_real_runs):
        yield from group()
