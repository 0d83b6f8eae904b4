"""What compressing and restoring take at most, and how both keep within a limit."""

import os
from _thread import allocate_lock
from functools import cache
from typing import TYPE_CHECKING, NoReturn, SupportsIndex

from dnazip.archive.format.layout import BlockHead, consensus_bits
from dnazip.cgroups import memory_limit
from dnazip.coders.ids import (
    BARCODES,
    BWT,
    MIXED_BASES,
    MIXED_QUALITIES,
    MIXED_TEXT,
    OFFLINE,
    PLACEMENTS,
    ROWS,
    TAGS,
    TOKENS,
    TREE_QUALITIES,
    UNSHARED_PLACEMENTS,
)
from dnazip.errors import ArchiveError, OptionError, advice, remedy
from dnazip.records.arrays import ARRAY_NAMES, CONTIGS, FASTQ
from dnazip.threads.address_space import address_room

if TYPE_CHECKING:
    from dnazip.coders.levels import Level

MIB = 1 << 20

# The default limit for restoring, within which every archive that dnazip writes fits.
USUAL_LIMIT = 4096 * MIB

_INTERPRETER = 40 * MIB
# The share of `ulimit -v` that data may take. The rest goes to the stacks of threads, and to the
# room that buffers reserve and never touch.
_USABLE_ADDRESSES = 0.6
_READ_MODELS = 36 * MIB  # or the tables, lists and words of templates, whatever the block's size
_MIXING = 150 * MIB
_MIXING_CODERS = (MIXED_BASES, MIXED_QUALITIES, MIXED_TEXT, TREE_QUALITIES)
_MIXING_GROWTH = 400  # until the tables have their full size
_SORTED_GROWTH = 12
_RECORD_BYTES = 20
_READ_BYTES = 40
_HEAD_BYTES = 16  # a read's entry in the table of tails, and where its head starts
_RUN_ARRAYS = ("case_runs", "uracil_runs", "other_gaps", "other_lengths", "dot_runs")
_RUN_GROWTH = 10
_WORD_GROWTH = 4
_MASK_GROWTH = 4  # the order of its rows
_ROW_GROWTH = 3  # their stretches and columns
_ROW_MODELS = 8 * MIB
_TAG_GROWTH = 4  # a position or a dwell, with room to grow
_TAGGED_LETTER_BYTES = 9
_TOKEN_BYTES = 54  # with the room to grow; a name has at most one for each of its bytes
_LEAST_TOKEN_ROOM = 2 * MIB  # which is counted with the interpreter
_PLENTY_OF_BLOCKS = 10
# How many times the size of a block of FASTA each thread takes, by the depth of the search.
_USUAL_GROWTH = 20
_DEEP_GROWTH = 48
_LETTERWISE_GROWTH = 60
# For each base of a draft: itself and its votes, twice while it is merged, or once with its index.
_DRAFT_BYTES = 1.6
_DRAFT_PER_GENOME = 1.25  # overlaps that are not yet merged, and stray reads
_BACKBONE_BYTES = 1.5  # for each base: itself, its vote, its bin, and the reads of a round
_KMER_BYTES = 9.2
_BLOCKS_TO_ASSEMBLE = 56
# For each byte of reads that waits: itself, its arrays, and what a sketch or a trial makes of it.
_LOOKAHEAD_GROWTH = 6
# With more bases of contigs, restoring would exceed the usual limit.
MOST_DRAFT_BASES = 11 << 30


@cache
def _physical_memory() -> int:
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(machine, memory_limit() or machine)


def available_memory() -> int:
    """Return the machine's memory, or the less that a cgroup, `ulimit -v` or `ulimit -d` allows."""
    if (room := address_room()) is None:
        return _physical_memory()
    return min(_physical_memory(), _INTERPRETER + int(room * _USABLE_ADDRESSES))


def checked_size(size: object, what: str) -> int | None:
    """Return a size in bytes as an int, or None if none was given. Refuse any other type."""
    if size is None:
        return None
    if not isinstance(size, SupportsIndex):
        raise OptionError(f"the {what} must be an integer, such as 1 << 30, not {size!r}")
    return size.__index__()


def _for_consensus(bases: int) -> int:
    """Return the bytes that a consensus of so many bases takes."""
    return bases * 7 // 8


def _shared_by_blocks(window_bits: int, bases: int, *, has_reads: bool) -> int:
    """Return the bytes that all blocks share: the window as it moves on, and any consensus."""
    consensus = _for_consensus(min(bases, 1 << consensus_bits(window_bits)))
    return min(bases // 2, (1 << window_bits) * 9 // 16) + consensus * has_reads


def to_compress(
    level: "Level", window_bits: int, block_bytes: int, *, letterwise: bool, collection: bool
) -> tuple[int, int]:
    """Return the most bytes that compressing any input takes: those shared, and per thread."""
    tables = [seeding.max_mib * MIB for seeding in level.seedings]
    tables += [level.mapping.max_mib * MIB] if level.mapping else []
    if collection:  # which may hold reads, and they have seeds of their own
        tables += [level.following.max_mib * MIB, *tables[: len(level.seedings)]]
    shared = _shared_by_blocks(window_bits, 1 << 62, has_reads=bool(level.mapping)) + sum(tables)
    growth = _DEEP_GROWTH if level.seedings[0].sampling_bits < 3 else _USUAL_GROWTH
    each = block_bytes * (_LETTERWISE_GROWTH if letterwise else growth) + _MIXING * level.mixes
    return _INTERPRETER + _READ_MODELS + shared * (not letterwise) + 8 * block_bytes, each


def to_compress_little(size: int) -> int:
    """Return the most bytes that threads share when the content has only `size` bytes."""
    return 120 * MIB + 3 * size


def most_lookahead(limit: int) -> int:
    """Return how many bytes of reads may wait in memory while their depth is estimated."""
    return (limit - _INTERPRETER - _READ_MODELS) // _LOOKAHEAD_GROWTH


def to_assemble(genome: int, block_bytes: int) -> int:
    """Return the bytes that it takes to assemble the contigs of a genome of so many bases."""
    return (
        _INTERPRETER
        + _BLOCKS_TO_ASSEMBLE * block_bytes
        + int(_DRAFT_BYTES * _DRAFT_PER_GENOME * genome)
    )


def most_draft_bases(limit: int, block_bytes: int) -> int:
    """Return how many bases a draft of short reads may have within `limit` bytes."""
    return min(int((limit - to_assemble(0, block_bytes)) / _DRAFT_BYTES), MOST_DRAFT_BASES)


def most_backbone_bases(limit: int, sampling_bits: int) -> int:
    """Return how many bases a draft of long reads, with its index, may have in `limit` bytes."""
    return min(int(limit / (_BACKBONE_BYTES + _KMER_BYTES / 2**sampling_bits)), MOST_DRAFT_BASES)


def _for_small_things(head: BlockHead) -> int:
    """Return the bytes of the tables that list a block's records, runs of letters and words."""
    need = head.counts.records * (_READ_BYTES if head.kind == FASTQ else _RECORD_BYTES)
    for array in head.arrays:
        if ARRAY_NAMES[head.kind][array.array] in _RUN_ARRAYS:
            need += array.size * _RUN_GROWTH
        elif ARRAY_NAMES[head.kind][array.array] == "residue_mask":
            need += head.counts.letters + array.size * _MASK_GROWTH
        elif array.coder == ROWS:
            need += array.size * _ROW_GROWTH + _ROW_MODELS
        elif array.coder in UNSHARED_PLACEMENTS:
            need += _for_consensus(head.counts.bases)
        elif array.coder == BARCODES:
            need += head.counts.records * _HEAD_BYTES + head.counts.letters // 2
        elif array.coder == TOKENS:
            need += array.stored_size * _WORD_GROWTH
    # Tags are decoded one read at a time, but one read may be the whole block.
    if tags := sum(array.size for array in head.arrays if array.coder == TAGS):
        need += tags * _TAG_GROWTH + head.counts.letters * _TAGGED_LETTER_BYTES
    return need


def _to_restore_block(head: BlockHead) -> int:
    """Return the most bytes that restoring one block takes, without the tokens of its names."""
    need = 2 * head.content_size + head.body_size + _READ_MODELS * (head.kind == FASTQ)
    # In all but odd blocks, the tables fit in the room of the content's second copy.
    need += max(_for_small_things(head) - head.content_size, 0)
    for array in head.arrays:
        need += array.size * (_SORTED_GROWTH if array.coder in (BWT, *OFFLINE) else 2)
    mixed = [array.size for array in head.arrays if array.coder in _MIXING_CODERS]
    return need + min(_MIXING_GROWTH * max(mixed, default=0), _MIXING)


class OverLimitError(ArchiveError):
    """Restoring needs more memory than the limit allows. The archive may well be sound."""


def _for_any_names(head: BlockHead) -> int:
    """Return the most bytes that the tokens of a block's names could take.

    Its head does not tell how long the longest name is, so all might be one name.
    """
    sizes = [array.size for array in head.arrays if array.coder == TOKENS]
    return _TOKEN_BYTES * max(sizes) + _LEAST_TOKEN_ROOM if sizes else 0


class Allowance:
    """The memory that restoring an archive may take, and how much its blocks need so far.

    It refuses a block before anything is set aside for it, and says how many fit at once. Each
    block has a little room for the tokens of its names, and one at a time may take more.
    """

    def __init__(self, limit: int | None) -> None:
        limit = checked_size(limit, "memory")
        self._limit = USUAL_LIMIT if limit is None else limit
        self._bases = 0
        self._has_reads = False
        self._contig_bytes, self._among_contigs = 0, False
        self.most_needed = 0  # by one thread
        self._largest_block = 1
        self.usual_token_room = min(max(self._limit >> 7, _LEAST_TOKEN_ROOM), USUAL_LIMIT)
        self._for_long_names = 0
        self.long_names_turn = allocate_lock()

    def note(self, window_bits: int, head: BlockHead) -> None:
        """Count what a block needs, going by its head, without refusing it yet."""
        if head.opens_group:
            self._bases, self._has_reads = 0, False
        self._bases += head.counts.bases
        self._has_reads |= any(array.coder == PLACEMENTS for array in head.arrays)
        shared = _shared_by_blocks(window_bits, self._bases, has_reads=self._has_reads)
        if head.kind == CONTIGS:
            self._contig_bytes *= self._among_contigs  # or else they are another frame's
            self._contig_bytes += sum(array.size for array in head.arrays)
        self._among_contigs = head.kind == CONTIGS
        shared += self._contig_bytes
        block = _to_restore_block(head)
        tokens = min(self.usual_token_room, _for_any_names(head))
        self._largest_block = max(self._largest_block, block + tokens)
        self.most_needed = max(self.most_needed, _INTERPRETER + shared + block)

    def _refusal(self, place: str, needs: str, size: int) -> OverLimitError:
        needed = -(-size // MIB)
        return OverLimitError(
            f"{place} {needs} {needed:,} MiB, which is above the limit of "
            f"{self._limit // MIB:,} MiB"
            + advice(remedy("allow it with {}", of="decompress", memory=needed * MIB))
        )

    def enforce(self, place: str) -> None:
        """Raise OverLimitError, which names `place`, if what was noted exceeds the limit."""
        if self.most_needed > self._limit:
            raise self._refusal(place, "needs", self.most_needed)

    def admit(self, window_bits: int, head: BlockHead, place: str) -> None:
        """Count what a block needs, and refuse it if that exceeds the limit."""
        self.note(window_bits, head)
        self.enforce(place)

    def admit_size(self, size: int, place: str) -> None:
        """Admit `size` bytes that no block's head tells of, such as those of a table of files."""
        self.most_needed = max(self.most_needed, _INTERPRETER + size)
        self.enforce(place)

    @property
    def spare(self) -> int:
        """The bytes of the limit that one thread does not need.

        It is never negative, since a block that was read ahead and refused must not take room from
        those before it.
        """
        return max(self._limit - self.most_needed, 0)

    def blocks_at_once(self) -> int:
        """Return how many blocks may be in work or wait as results, going by those so far."""
        spare = min(self.spare, available_memory() - self.most_needed)
        return 1 + max(spare - self._for_long_names, 0) // self._largest_block

    def has_room_beside(self, threads: int) -> bool:
        """Tell whether a block may be written out while so many threads hold their own."""
        return self.blocks_at_once() > threads + 2

    def can_spare_room_for_names(self, head: BlockHead) -> bool:
        """Tell whether room for this block's longest possible name would hold up no thread."""
        return self.spare - _for_any_names(head) >= _PLENTY_OF_BLOCKS * self._largest_block

    def expect_long_names(self, head: BlockHead) -> None:
        """Set room aside for the longest name that this block could have."""
        self._for_long_names = max(self._for_long_names, _for_any_names(head))

    def most_token_room(self, head: BlockHead) -> int:
        """Return the bytes that this block's tokens may take during its `long_names_turn`."""
        return min(self.spare + _LEAST_TOKEN_ROOM, _for_any_names(head))

    def refuse_long_names(self, head: BlockHead, place: str) -> NoReturn:
        """Raise the error for names that did not fit in `most_token_room`."""
        if self.most_token_room(head) == _for_any_names(head):
            raise ValueError("its names have more tokens than bytes")
        raise self._refusal(
            place, "has long names, and needs up to", self.most_needed + self._for_long_names
        )
