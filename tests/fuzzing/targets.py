"""Each target is a function of any bytes that must not fail, and some inputs to start from."""

import warnings
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from unittest.mock import patch

import dnazip
from dnazip._core.base.buffer import Buffer
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.mapping.kmer_index import KmerIndex, size_for
from dnazip._core.sequence.window import Window
from dnazip.algorithms import suffix_array
from dnazip.algorithms.heuristics import Heuristics
from dnazip.algorithms.recipes import recipes_named
from dnazip.archive.format import layout, prepared
from dnazip.archive.format.sections import StoredBlock, walk
from dnazip.archive.memory import Allowance
from dnazip.archive.read.decoding import FrameDecoder, GroupDecoder, join
from dnazip.coders import bwt, dna, offline
from dnazip.coders.bases import prepare_bases
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import BWT, CODER_NAMES, OFFLINE, PLAIN, Coded
from dnazip.coders.levels import LEVELS
from dnazip.coders.mosaic import MosaicEncoder
from dnazip.coders.table import encode_with
from dnazip.errors import TooNewError
from dnazip.files.streams import Source
from dnazip.records.arrays import CONTIGS
from dnazip.threads.pool import ANY_TIME
from fuzzing import archives, bam, names, parity, records, sum_lists
from fuzzing.gzip_targets import GZIP_TARGETS
from fuzzing.samples import ARRAYS, GENOME, LONG_READS, READS
from golden import path_of
from golden.make_readable import SKEWED, deep_reads, with_contigs, with_every_operation
from support import families
from support.basecaller import tagged_read, with_odd_tags
from support.long_runs import noisy_reads, with_every_edit, with_small_rounds
from support.runs import as_sorted, sorted_reads, with_errors
from support.sequencer import fastq, interleaved, mate_pairs, named, shotgun, wandering_qualities
from support.synthetic import (
    archive_of,
    fasta,
    genome,
    mutated,
    prose,
    reverse_complement,
)

CODERS = {name: number for number, name in CODER_NAMES.items()}


def with_size(coded):
    return coded.size.to_bytes(2, "little") + bytes(coded.payload)


def as_coded(coder, data):
    return Coded(coder, int.from_bytes(data[:2], "little"), data[2:])


def decode(coders, data):
    with suppress(ValueError):
        decode_array(as_coded(coders[sum(data[:1]) % len(coders)], data[1:]))


def array_seeds(coders):
    for choice, coder in enumerate(coders):
        for array in ARRAYS:
            if coder in OFFLINE:
                made = [offline.encode(array, choice + 1, Heuristics(), LEVELS[5])]
            elif coder == BWT:
                made = [
                    bwt.encode_by_stage(array, str(each), LEVELS[5]) for each in recipes_named(None)
                ]
            else:
                made = [encode_with(coder, array, LEVELS[5])]
            yield from (bytes([choice]) + with_size(coded) for coded in made)


def blocks_in(archive):
    return [s for s in walk(Source(iter([archive]), "a")) if isinstance(s, StoredBlock)]


def aligned_templates():
    """Each block of two of contigs, and then reads that are aligned to them."""
    reads = deep_reads(SKEWED) + named(with_every_operation(SKEWED)[:15])
    blocks = blocks_in(with_contigs({"reads": fastq(reads)}))
    contigs = [block for block in blocks if "contigs" in block.arrays]
    aligned = [block for block in blocks if "alignments" in block.arrays]
    return [contigs[:1], contigs, *([*contigs, block] for block in (aligned[0], *aligned[-2:]))]


def edited_templates():
    """The contigs of long reads, and then one of their blocks."""
    reads = noisy_reads(SKEWED, 8, 0.03, range(700, 1200)) + with_every_edit(SKEWED)
    blocks = blocks_in(with_small_rounds(fastq(reads), block_bytes=4000))
    contigs = [block for block in blocks if "contigs" in block.arrays]
    return [[*contigs, block] for block in blocks if "alignments" in block.arrays][-3:]


def barcoded_templates():
    """The lists and any contigs, and then the first block of reads."""
    found = []
    for name in ("barcodes", "barcodes-on-contigs"):
        blocks = blocks_in(path_of("readable", name).read_bytes())
        first = next(block for block in blocks if "barcodes" in block.arrays)
        found.append([*(block for block in blocks if "contigs" in block.arrays), first])
    return found


def of_untidy_pairs():
    """Pairs with errors, and reads with every operation, in a consensus of their block's own."""
    pairs = with_errors(interleaved(*mate_pairs(SKEWED[:500], 40, 60)), 0.01)
    reads = pairs + named(with_every_operation(SKEWED)[:15])
    return blocks_in(archive_of(fastq(reads), shares_consensus=False))[:1]


@cache
def templates():
    """The last block of each archive, with the blocks before it."""
    contents = [GENOME, fasta(mutated(genome(900) * 6, 0.1, 1, 0.01)), READS * 3, LONG_READS]
    made = [archive_of(each, level, block_bytes=3500) for each in contents for level in (5, 9)]
    many = enumerate(shotgun(genome(300), 300, 60))
    reads = (
        read._replace(qualities=wandering_qualities(60, seed, highest=38)) for seed, read in many
    )
    made.append(archive_of(fastq(reads)))
    made.append(as_sorted(fastq(named(sorted_reads(genome(300), 8, 50))) + READS))
    # Level 1 has no consensus, whose models would take most of each run.
    made.append(archive_of(fastq([tagged_read(0), tagged_read(1), *with_odd_tags()[:10]]), 1))
    related = families.alleles(34, length=90), families.a3m(34), families.alignment(40, 60)
    made += (archive_of(fasta(*rows)) for rows in related)
    made.append(path_of("readable", "templates").read_bytes())
    made.append(archive_of(READS, shares_consensus=False))
    runs = map(blocks_in, made)
    firsts = [run[:end] for run in runs for end in (1, 2) if end <= len(run)]
    firsts.append(of_untidy_pairs())
    # Coder 22 is no longer written.
    firsts += ([block] for block in blocks_in(path_of("readable", "best-reads").read_bytes()))
    return firsts + aligned_templates() + edited_templates() + barcoded_templates()


def without_bwt(block):
    """Undoing it would take most of each run."""
    plain = {
        name: Coded(PLAIN, coded.size, decode_array(coded))
        for name, coded in block.arrays.items()
        if coded.coder == BWT
    }
    return block._replace(arrays=block.arrays | plain)


@cache
def slots(coder, kind):
    """The arrays that a target replaces: those with this coder, or any in this kind of block."""
    return [
        ([*blocks[:-1], without_bwt(blocks[-1])], name)
        for blocks in templates()
        for name, coded in blocks[-1].arrays.items()
        if (coded.coder == coder if coder else blocks[-1].head.kind == kind and coded.coder < 10)
    ]


def restore_block(coder, kind, data):
    (*before, block), name = slots(coder, kind)[sum(data[:1]) % len(slots(coder, kind))]
    coded = as_coded(coder, data[1:]) if coder else Coded(PLAIN, len(data[1:]), data[1:])
    block = block._replace(arrays=block.arrays | {name: coded})
    decoder = GroupDecoder(FrameDecoder(block.frame, None, Allowance(200 << 20)))
    for earlier in before:
        decoder.place(earlier, ANY_TIME)
    with suppress(dnazip.ArchiveError):
        join(block, decoder.place(block, ANY_TIME))


def block_seeds(coder, kind):
    for choice, (blocks, name) in enumerate(slots(coder, kind)):
        coded = blocks[-1].arrays[name]
        yield bytes([choice]) + (with_size(coded) if coder else bytes(decode_array(coded)))


def follow_copies(data):
    """Pieces of one genome, chosen and changed by the data, as the files of a collection."""
    pieces = (SKEWED[3 * start :][: 3 * size] for start, size in pairwise(data[2:10]))
    strain = b"".join(reverse_complement(each) if len(each) % 2 else each for each in pieces)
    for place in data[10:40]:  # a base is changed, lost or gained
        kept = place * len(strain) >> 8
        strain = strain[:kept] + (b"C", b"", b"GT")[place % 3] + strain[kept + 1 :]
    level, window_bits = LEVELS[1 + sum(data[:1]) % 8], 10 + sum(data[1:2]) % 4
    # Large tables, and those of the literals, would take nearly all of the time.
    following, seedings = (
        level.following._replace(max_mib=0),
        [level.seedings[0]._replace(max_mib=0)],
    )
    encoder = MosaicEncoder(
        level._replace(seedings=seedings, following=following), window_bits, None
    )
    window = Window(window_bits)
    with (
        patch.object(dna, "encode_literals", lambda literals, _: (literals, None)),
        patch.object(dna, "price_as_literals", lambda packed, _: dna.price_as_packed(packed)),
    ):
        for sequence in (SKEWED[:1500], b"A" + strain):
            packed, count = LetterSplitter(Buffer(sequence)).pack(0)
            coded = encoder.encode(encoder.take_in(packed, count, ANY_TIME))
            assert bytes(prepare_bases(coded, count)(window).packed()) == bytes(packed)


def sort_suffixes(data):
    """The first byte says how few different bytes there are."""
    text = bytes(byte % (2 + sum(data[:1])) for byte in data[1:1200])
    assert suffix_array(text).tolist() == sorted(range(len(text)), key=lambda at: text[at:])


def read_prepared_header(data):
    """Its fields are those after the magic. The index must fit them, or be refused."""
    page = (prepared.MAGIC + data).ljust(prepared.PAGE_BYTES, b"\0")
    page = page[: prepared.PAGE_BYTES - layout.CHECK_BYTES]
    with suppress(ValueError, OverflowError, TooNewError):
        header = prepared.read_header(page + layout.check(page))
        assert header.file_size > header.index_start > header.bases_size > 0
        storage = Buffer(bytes(min(header.index_size, 1 << 16)))
        KmerIndex(header.mark.bases, header.sampling_bits, storage)
        assert len(storage) == size_for(header.mark.bases, header.sampling_bits)


def prepared_seeds():
    for name, count, bits in ((b"", 1, 2), (b"a.fa", 3000, 3), (b"b", 4_000_000_000, 8)):
        mark = layout.ReferenceMark(name, count, bytes(range(1, 17)))
        page = prepared.write_header(prepared.Header(mark, bits, size_for(count, bits)))
        yield page[len(prepared.MAGIC) : -layout.CHECK_BYTES].rstrip(b"\0")


def _of_arrays(*coders):
    return partial(decode, coders), partial(array_seeds, coders)


def _of_blocks(coder, kind=None):
    return partial(restore_block, coder, kind), partial(block_seeds, coder, kind)


TARGETS = {
    "suffixes": (sort_suffixes, lambda: [b"\0" + bytes(range(7, 250, 3)) * 9, b"\2" + prose(900)]),
    "long_copies": (
        follow_copies,
        lambda: [bytes(range(5, 250, 9)), b"\4\7" + bytes([200, 90]) * 9],
    ),
    "statistical": _of_arrays(*range(10)),
    "offline": _of_arrays(*OFFLINE),
    **{name: _of_arrays(CODERS[name]) for name in ("quartets", "bwt", "repeats", "mixed_text")},
    **{
        name: _of_blocks(CODERS[name])
        for name in (
            "dna",
            "placements",
            "sorted_placements",
            "alignments",
            "edits",
            "lengths",
            "tokens",
            "tags",
            "qualities",
            "mixed_bases",
            "mixed_qualities",
            "rows",
            "columns",
            "templates",
            "deduplicated",
            "barcodes",
            "ranked_alignments",
            "tree_qualities",
        )
    },
    "join_fasta": _of_blocks(PLAIN, 2),
    "join_fastq": _of_blocks(PLAIN, 3),
    "contigs": _of_blocks(PLAIN, CONTIGS),  # those under the DNA coder are among its own seeds
    "prepared": (read_prepared_header, prepared_seeds),
    **archives.TARGETS,
    **names.TARGETS,
    **records.TARGETS,
    **sum_lists.TARGETS,
    **bam.TARGETS,
    **GZIP_TARGETS,
    **parity.TARGETS,
}


def run(name, data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        TARGETS[name][0](data)
