"""Build contigs from long reads before their blocks, if enough of them overlap."""

from collections.abc import Iterator
from math import inf

from dnazip._core.fastx.read_parser import Reads
from dnazip._core.long_reads.rated_reads import RatedReads
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.sequence.window import Span, room_for
from dnazip.archive import memory
from dnazip.archive.kmers import add_kmers
from dnazip.archive.write.contigs import contig_jobs, is_tight, lay_out, warn_of_memory
from dnazip.archive.write.indexed_reference import IndexedReference
from dnazip.archive.write.long_assembly import Expected, LongAssembler
from dnazip.archive.write.lookahead import AnyBlock, Item, Lookahead, read_again
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.alignments import Frozen
from dnazip.coders.long_reads import search_for

# Contigs hold a sample's own variants once. That pays at this depth, on a reference that is small
# enough to be copied. Other reads go straight on their reference.
_LEAST_DEPTH_ON_REFERENCE = 5
MOST_REFERENCE_BASES = 1 << 27
_HELD_SHARE = 2 / 3  # of the memory, for a pipe


def _rated(reads: Reads) -> RatedReads:
    return RatedReads(reads.table, reads.letters, reads.qualities)


def _expected(ahead: Lookahead, again: Rereading | None) -> Expected:
    (reads,) = ahead.waiting_reads()
    letters = ahead.letters_in(again) if again else inf
    return Expected(_rated(reads).mean_rate, reads.table.letters // reads.table.count, letters)


def _assemble(
    ahead: Lookahead,
    settings: Settings,
    name: str,
    again: Rereading | None,
    reference: Span | None,
    expected: Expected,
) -> Span | None:
    limit = settings.memory_limit
    spare = max(limit - memory.to_assemble(0, settings.block_bytes), 0)
    most_held = 0 if again else spare * _HELD_SHARE
    sampling_bits = search_for(expected.rate, limit, 0, in_draft=True).sampling_bits
    most_bases = memory.most_backbone_bases(int(spare - most_held), sampling_bits)
    if most_bases < 2 * (reference.count if reference else settings.block_bytes):
        return None
    assembler = LongAssembler(expected, reference, most_bases, settings.threads)
    if again:
        most_letters, batches = inf, read_again(again, settings, _rated)
    else:
        most_letters = most_held / (ahead.held_bytes_per_letter() or 1)
        batches = ahead.held_batches(most_letters, _rated)
    contigs = assembler.assemble(batches)
    if contigs and (assembler.is_full or ahead.held_letters >= most_letters):
        warn_of_memory(name, contigs.count, 2 * limit, limit)
    return contigs


def _frozen(
    contigs: Span, rate: int, settings: Settings, reference: IndexedReference | None
) -> Iterator[Item]:
    before = reference.bases if reference else None
    sequence, spans = lay_out(contigs.packed(), settings, before)
    del contigs
    search = search_for(rate, sequence.count, 0, in_draft=False)
    tight = is_tight(sequence.count, settings)
    if not spans or (tight and reference):
        return
    yield from contig_jobs(spans, settings, coded=not tight, reference=reference)
    first = room_for(before.count) if before else 0
    index = KmerIndex(sequence.count - first, search.sampling_bits, trim=search.trim)
    add_kmers(index, sequence, first, settings.threads)
    yield Frozen(sequence, index, tight)


def with_contigs(
    blocks: Iterator[AnyBlock],
    settings: Settings,
    name: str,
    again: Rereading | None,
    reference: IndexedReference | None,
) -> Iterator[Item]:
    """The same blocks, after any contigs. The first block is of long reads."""
    ahead, start = Lookahead(blocks, settings), reference.bases if reference else None
    ahead.take()
    expected = _expected(ahead, again)
    if not start or (
        start.count <= MOST_REFERENCE_BASES
        and expected.letters >= _LEAST_DEPTH_ON_REFERENCE * start.count
    ):
        contigs = _assemble(ahead, settings, name, again, start, expected)
        is_deep = (
            not start or again or ahead.held_letters >= _LEAST_DEPTH_ON_REFERENCE * start.count
        )
        items = _frozen(contigs, expected.rate, settings, reference) if contigs and is_deep else ()
        del contigs
        yield from items
    yield from ahead.rest()
