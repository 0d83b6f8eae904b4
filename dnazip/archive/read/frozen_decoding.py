"""Decode a frame's contigs, and the blocks whose reads are aligned to them or to its reference."""

from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.alignment_reader import Alignments
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import GAP, Span, Window, room_for
from dnazip.archive.format import layout
from dnazip.archive.format.sections import StoredBlock
from dnazip.archive.memory import Allowance
from dnazip.binary import Unpacker
from dnazip.coders.bases import prepare_bases
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT, ALIGNMENTS, EDITS, RANKED_ALIGNMENTS, UNALIGNED_WINDOW_BITS
from dnazip.threads.pool import Turn


class FrozenSequence:
    """A frame's reference, and then any contigs that it has had.

    If it `salvages`, lost blocks of contigs are filled with A.
    """

    def __init__(
        self, reference: Span | None, allowance: Allowance | None, *, salvages: bool = False
    ) -> None:
        self._sequence, self._allowance, self._salvages = reference, allowance, salvages
        self._window: Window | None = None  # while the contigs arrive
        self._total, self._reference_bases = 0, reference.count if reference else 0

    def _skip_to(self, window: Window, position: int) -> None:
        if self._salvages and position > window.end + GAP:
            window.reserve(position - window.end - GAP)
        if position != window.end:
            raise ValueError("its contigs are out of place")

    def add_contigs(self, block: StoredBlock, turn: Turn) -> None:
        if "contigs" not in block.arrays:
            if block.head.content_check != layout.content_check([]):
                raise ValueError("the checksum of its contigs is wrong")
            return
        start, total = Unpacker(decode_array(block.arrays.get("extent", ABSENT))).numbers(2)
        count = 4 * block.arrays["contigs"].size
        if not count or not start + room_for(count) <= total <= layout.MOST_CONTIG_POSITIONS:
            raise ValueError("its contigs have an impossible extent")
        if self._allowance:
            self._allowance.admit_size((total - self._reference_bases) // 4, block.place)
        place_bases = prepare_bases(block.arrays["contigs"], count)
        with turn:
            if not self._total:
                self._window, self._total = Window.holding(total), total
                if self._sequence:
                    self._window.append(self._sequence.packed(), self._sequence.count)
            if not self._window or total != self._total:
                raise ValueError("its contigs are out of place")
            self._skip_to(self._window, start)
            added = place_bases(self._window)
        if layout.content_check([added.packed()]) != block.head.content_check:
            raise ValueError("the checksum of its contigs is wrong")

    def finished(self) -> Span:
        """Return the sequence. Call it in a first turn, which comes after those of the contigs."""
        if window := self._window:
            self._skip_to(window, self._total)
            self._sequence, self._window = window.whole(), None
        if self._sequence is None:
            raise ValueError("its reads are aligned, but there is nothing to align them to")
        return self._sequence

    @staticmethod
    def bases_of(block: StoredBlock, table: ReadTable, sequence: Span) -> tuple[Span, Buffer]:
        """Decode the bases of a block of aligned reads, and the positions of their mismatches."""
        coded = block.arrays["alignments"]
        has_others = block.head.counts.bases or block.arrays.keys() & {"bases", "placements"}
        if coded.coder not in (ALIGNMENTS, RANKED_ALIGNMENTS, EDITS) or has_others:
            raise ValueError("its alignments have another coder, or other arrays of bases")
        if (count := Unpacker(coded.payload).number()) > table.letters:
            raise ValueError("it has more unaligned bases than letters")
        place_bases = prepare_bases(block.arrays.get("unaligned", ABSENT), count)
        unaligned = place_bases(Window(UNALIGNED_WINDOW_BITS))
        if coded.coder == EDITS:
            from dnazip._core.long_reads import edit_reader

            packed, mismatches = edit_reader.decode(coded.payload, table, sequence, unaligned)
        else:
            alignments = Alignments(coded.payload, table, sequence, coded.coder != ALIGNMENTS)
            packed, mismatches = alignments.bases(unaligned), alignments.mismatches
        return Span.over(packed, table.letters), mismatches
