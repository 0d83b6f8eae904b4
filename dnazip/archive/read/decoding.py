"""Decode blocks: first their bases, which may need earlier blocks, and then the rest."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import GAP, Span, Window, room_for
from dnazip.archive.format import layout
from dnazip.archive.format.sections import FrameStart, StoredBlock, reading
from dnazip.archive.memory import Allowance
from dnazip.archive.read.name_decoding import reserve_room_for_names, with_plain_names
from dnazip.archive.reference import Reference, bases_for
from dnazip.binary import Bytes
from dnazip.coders.bases import prepare_bases
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import (
    ABSENT,
    BARCODES,
    DEDUPLICATED_PLACEMENTS,
    PLACEMENTS,
    SLOW_ABOVE,
    SORTED_PLACEMENTS,
    TOKENS,
    UNSHARED_PLACEMENTS,
    Coded,
)
from dnazip.records.arrays import CONTIGS, FASTQ
from dnazip.records.join import Joined, join_block
from dnazip.threads.pool import Turn, interruptibly

if TYPE_CHECKING:
    from dnazip._core.barcodes.head_decoder import Heads
    from dnazip._core.reads.placements import Placements
    from dnazip.archive.read.frozen_decoding import FrozenSequence

PLACING_ARRAYS = (
    *("bases", "lengths", "placements", "alignments", "unaligned", "barcodes"),
    *("contigs", "extent"),
)


class Placed(NamedTuple):
    added: Span  # to the window
    bases: Span  # of the letters
    mismatches: Buffer
    table: ReadTable | None
    allowance: Allowance | None = None  # under which the rest is to be decoded


def _is_slow(block: StoredBlock) -> bool:
    return any(
        array.size > SLOW_ABOVE.get(array.coder, array.size) for array in block.arrays.values()
    )


def _no_bases() -> Span:
    return Span.over(Buffer(), 0)


def _heads_of(coded: Coded, table: ReadTable | None, sequence: Span | None) -> "Heads":
    from dnazip._core.barcodes.head_decoder import Heads

    if coded.coder != BARCODES or table is None or sequence is None:
        raise ValueError("its barcodes have another coder")
    return Heads(coded.payload, table, sequence)


class FrameDecoder:
    """Keeps what all the blocks of one frame share."""

    def __init__(
        self,
        start: FrameStart,
        reference: Reference | None,
        allowance: Allowance | None = None,
        *,
        salvages: bool = False,
    ) -> None:
        self._allowance, self._salvages = allowance, salvages
        self.start, self.reference = start, bases_for(start.reference, reference, start.place)
        self._frozen: list[FrozenSequence] = []

    @property
    def frozen(self) -> "FrozenSequence":
        """The frame's frozen sequence, made on first use. Threads that race all get the first."""
        if not self._frozen:
            from dnazip.archive.read import frozen_decoding

            made = frozen_decoding.FrozenSequence(
                self.reference, self._allowance, salvages=self._salvages
            )
            self._frozen.append(made)
        return self._frozen[0]


class GroupDecoder:
    """Keeps what the blocks of one solid group pass on. It needs only their PLACING_ARRAYS."""

    def __init__(self, frame: "FrameDecoder", allowance: Allowance | None = None) -> None:
        self.frame, self._reference, self._allowance = frame, frame.reference, allowance
        self._own_window: Window | None = None
        self._placements: Placements | None = None

    @property
    def _window(self) -> Window:
        """The group's window, made on first use: aligned reads need none, nor a reference in it."""
        self._own_window = self._own_window or Window(self.frame.start.window_bits, self._reference)
        return self._own_window

    @property
    def window_end(self) -> int:
        if self._own_window:
            return self._own_window.end
        return room_for(self._reference.count) if self._reference else 0

    def pass_over(self, window_end: int) -> None:
        """Skip a block that is lost, by moving the window on to where that block would end."""
        self._placements = None
        if missing := window_end - self.window_end:
            self._window.reserve(missing - GAP)

    def _place_reads(self, coded: Coded, table: ReadTable, added: Span) -> tuple[Span, Buffer]:
        from dnazip._core.reads.placements import Placements

        bits = layout.consensus_bits(self.frame.start.window_bits)
        if coded.coder in UNSHARED_PLACEMENTS:
            placements = Placements(
                bits,
                is_sorted=coded.coder == SORTED_PLACEMENTS,
                has_duplicates=coded.coder == DEDUPLICATED_PLACEMENTS,
            )
        elif coded.coder == PLACEMENTS:
            placements = self._placements = self._placements or Placements(bits, self._reference)
        else:
            raise ValueError("its placements have another coder")
        packed, mismatches = placements.decode(coded.payload, table, added)
        return Span.over(packed, table.letters), mismatches

    def place(self, block: StoredBlock, turn: Turn) -> Placed:
        place = partial(self._place, block, turn)
        placed = interruptibly(place) if _is_slow(block) else place()
        turn.end()
        return placed

    def _place(self, block: StoredBlock, turn: Turn) -> Placed:
        with reading(block.place):
            if block.head.kind == CONTIGS:
                self.frame.frozen.add_contigs(block, turn)
                return Placed(_no_bases(), _no_bases(), Buffer(), None)
            if block.head.kind == FASTQ:
                # Its kernels are loaded only for reads.
                from dnazip.archive.read.fastq_decoding import read_table_of

                return self._place_bases(block, read_table_of(block), turn)
            if block.frame.files > 1:
                raise ValueError("it is paired, but holds no reads")
            return self._place_bases(block, None, turn)

    def _place_bases(self, block: StoredBlock, table: ReadTable | None, turn: Turn) -> Placed:
        arrays, placements = block.arrays, block.arrays.get("placements")
        is_aligned, needs_frozen = (
            "alignments" in arrays,
            arrays.keys() & {"alignments", "barcodes"},
        )
        if not is_aligned:
            placing = prepare_bases(arrays.get("bases", ABSENT), block.head.counts.bases)
        with turn:
            added = _no_bases() if is_aligned else self._window.claim(placing.base_count)
            sequence = self.frame.frozen.finished() if needs_frozen else None
        heads = _heads_of(arrays["barcodes"], table, sequence) if "barcodes" in arrays else None
        tails, bases, mismatches = heads.tails if heads else table, added, Buffer()
        if tails and sequence and is_aligned:
            bases, mismatches = self.frame.frozen.bases_of(block, tails, sequence)
        else:
            placing.fill(added)
            with turn:
                placing.complete(added)
                if tails and placements and placements.coder not in UNSHARED_PLACEMENTS:
                    bases, mismatches = self._place_reads(placements, tails, added)
            turn.end()
            if tails and placements and placements.coder in UNSHARED_PLACEMENTS:
                bases, mismatches = self._place_reads(placements, tails, added)
        if heads:
            bases = Span.over(heads.bases_with(bases), block.head.counts.letters)
            mismatches = heads.mismatches_with(mismatches)
        return Placed(added, bases, mismatches, table, self._allowance)


class SolidGroups:
    """Gives each of some consecutive blocks the decoder of its solid group."""

    def __init__(
        self,
        reference: Reference | None,
        allowance: Allowance | None = None,
        frame: FrameDecoder | None = None,
    ) -> None:
        """Start before the first block. Give its `frame` if the contigs are decoded already."""
        self._reference, self._allowance = reference, allowance or Allowance(None)
        self._frame = frame
        self._decoder: GroupDecoder | None = None
        # Readers that may be shared across forks give none, and so take no lock.
        self._given_allowance = allowance

    def blocks_at_once(self) -> int:
        """Return how many blocks fit in memory at once, as the `room` for `map_in_order`."""
        return self._allowance.blocks_at_once()

    def decoder_for(self, block: StoredBlock) -> GroupDecoder:
        self._allowance.admit(block.frame.window_bits, block.head, block.place)
        if self._given_allowance:
            reserve_room_for_names(block, self._given_allowance)
        if not self._frame or self._frame.start is not block.frame:
            self._decoder = self._frame = None  # so that the new ones can have their memory
            self._frame = FrameDecoder(block.frame, self._reference, self._allowance)
        if block.head.opens_group or not self._decoder:
            self._decoder = GroupDecoder(self._frame, self._given_allowance)
        return self._decoder


def decode_line_arrays(coded: dict[str, Coded]) -> dict[str, Bytes]:
    """Decode all arrays but the bases, of a block of FASTA or of bytes."""
    tokens = coded.get("names", ABSENT).coder == TOKENS
    special = ("bases", "names") if tokens else ("bases",)
    arrays = {name: decode_array(array) for name, array in coded.items() if name not in special}
    if tokens:
        from dnazip.coders.names import decode_titles

        arrays["names"] = decode_titles(coded["names"], arrays.get("lengths", b""))
    return arrays


def join(block: StoredBlock, placed: Placed) -> Joined:
    """Decode the rest of a block whose bases are placed, and return its checked content."""
    return interruptibly(partial(_join, block, placed)) if _is_slow(block) else _join(block, placed)


def _join(block: StoredBlock, placed: Placed) -> Joined:
    head = block.head
    if head.kind == CONTIGS:
        return Joined([b""] * block.frame.files)
    with reading(block.place):
        if placed.allowance:
            block = with_plain_names(block, placed.table, placed.allowance)
        if placed.table:
            from dnazip.archive.read.fastq_decoding import join_read_block

            joined = join_read_block(block, placed.table, placed.bases, placed.mismatches)
        else:
            arrays = decode_line_arrays(block.arrays)
            joined = join_block(head.kind, head.content_size, head.counts, placed.bases, arrays)
        found = sum(map(len, joined.contents)), layout.content_check(joined.contents)
        if found != (head.content_size, head.content_check):
            raise ValueError("the checksum of its content is wrong")
    return joined._replace(check=head.content_check)
