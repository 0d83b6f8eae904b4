"""Give each array of a block its coder."""

from _thread import allocate_lock
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip.archive.format.layout import content_check
from dnazip.archive.write.settings import SCHEMES, Settings
from dnazip.binary import Bytes
from dnazip.coders.choice import encode_array, encode_letters, encode_part, or_mixed, smallest
from dnazip.coders.dna import DnaEncoder, Entered, Sampled
from dnazip.coders.ids import LETTERS, PLAIN, Coded
from dnazip.coders.names import encode_names, encode_read_names
from dnazip.coders.table import encode_with
from dnazip.records.alignments import kind_of_rows, matrix_of
from dnazip.records.arrays import GAP_ARRAYS, LETTER_ARRAYS, NAME_ARRAYS, BlockCounts, Fault, Part
from dnazip.records.blocks import Block
from dnazip.records.figures import BlockFigures, figures_of_split
from dnazip.records.split import Split, split_block, without_letters
from dnazip.threads.pool import ANY_TIME, Turn

if TYPE_CHECKING:
    from dnazip.archive.write.indexed_reference import IndexedReference


class Fingerprint(NamedTuple):
    """What is still needed of a block's content once its arrays are coded."""

    check: bytes
    size: int
    findings: list[tuple[int, Fault | None]]  # for each file, its line ends and its fault
    strangers: tuple[bytes, bytes] | None = None  # the first names that should be those of mates
    figures: Sequence[BlockFigures] = ()  # for each file; of a collection, only for its reads
    shares: Sequence[int] = ()  # of the content, for each file


class Encoded(NamedTuple):
    kind: int
    counts: BlockCounts
    arrays: dict[str, Coded]
    fingerprint: Fingerprint


Job: TypeAlias = Callable[[Turn], Encoded]


def fingerprint_of(parts: Sequence[Part], figures: list[BlockFigures]) -> Fingerprint:
    contents = [part.content for part in parts]
    findings = [(part.line_ends, part.fault) for part in parts]
    shares = list(map(len, contents))
    return Fingerprint(content_check(contents), sum(shares), findings, None, figures, shares)


class BlockEncoder:
    """Encodes the blocks of FASTA or of bytes in one solid group, and keeps their window."""

    def __init__(self, settings: Settings, reference: "IndexedReference | None") -> None:
        self.settings = settings
        self.reference = reference
        self._dna: DnaEncoder | None = None
        self._lock = allocate_lock()

    @property
    def dna(self) -> DnaEncoder:
        """The DNA coder, made on first use, since aligned reads need no window."""
        with self._lock:
            if not self._dna:
                seeded = self.reference.seeded() if self.reference else None
                encoder = DnaEncoder
                if self.settings.is_collection:
                    from dnazip.coders.mosaic import MosaicEncoder

                    encoder = MosaicEncoder
                self._dna = encoder(self.settings.level, self.settings.window_bits, seeded)
        return self._dna

    def sample(self, packed: Buffer, count: int) -> Sampled:
        return (
            self.dna.sample(packed, count)
            if self.settings.uses_dna_coder
            else Sampled(packed, count, [])
        )

    def take_in(self, packed: Buffer, count: int, turn: Turn) -> Entered:
        if self.settings.uses_dna_coder:
            return self.dna.take_in(packed, count, turn)
        with turn:
            return Entered(packed, self.dna.append(self.sample(packed, count)), [])

    def _encode_by_method(self, array: Bytes) -> Coded:
        settings = self.settings
        if settings.method == "bwt":
            from dnazip.coders import bwt

            return bwt.encode_by_stage(array, settings.bwt_stage, settings.level)
        from dnazip.coders import offline

        return offline.encode(array, SCHEMES[settings.method], settings.heuristics, settings.level)

    def encode_bases(self, entered: Entered) -> Coded:
        level, packed = self.settings.level, entered.packed
        plain = encode_with(PLAIN, packed, level)
        if self.settings.letterwise:
            from dnazip._core.general import quartets

            coded = self._encode_by_method(quartets.unpack(packed, LETTERS, entered.span.count))
            return plain if coded.coder == PLAIN else coded
        if not self.settings.uses_dna_coder:
            return encode_part(packed, level)
        # General coders can beat the DNA coder only where its tables are a large part.
        few = self.settings.method == "auto" and len(packed) <= level.exhaustive_bytes // 16
        return smallest([encode_part(packed, level) if few else plain, self.dna.encode(entered)])

    def _encode_other(self, name: str, array: Bytes, table: ReadTable, bases: int) -> Coded:
        settings, level = self.settings, self.settings.level
        # Letters other than bases are the sequence where they are most of it, as in proteins.
        is_protein = name == "other_letters" and len(array) > bases
        if settings.letterwise and (is_protein or name == "bytes"):
            return self._encode_by_method(array)
        if settings.method == "bwt" and name in ("names", "qualities"):
            return self._encode_by_method(array)
        if name in NAME_ARRAYS and table.qualities:
            return encode_read_names(array, table, level)
        if name in NAME_ARRAYS:
            best = encode_names(array, table, level)
        else:
            best = encode_letters(array, level) if is_protein else encode_array(array, level)
        return or_mixed(best, array, level)

    def encode_others(
        self, arrays: dict[str, Bytes], table: ReadTable, bases: int
    ) -> dict[str, Coded]:
        return {
            name: self._encode_other(name, array, table, bases)
            for name, array in arrays.items()
            if array
        }

    def _encode_arrays(self, split: Split, titles: ReadTable, turn: Turn) -> dict[str, Coded]:
        coded, arrays, counts = {}, dict(split.arrays), split.counts
        if split.bases:
            coded["bases"] = self.encode_bases(self.take_in(split.bases, counts.bases, turn))
        if mask := arrays.pop("residue_mask", None):
            from dnazip.coders.rows import encode_mask

            matrix = matrix_of(arrays["lengths"], counts.records, counts.letters)
            assert matrix
            coded["residue_mask"] = encode_mask(mask, *matrix, self.settings.level)
        return coded | self.encode_others(arrays, titles, counts.bases)

    def _size_of_letters(self, split: Split, titles: ReadTable) -> int:
        """Return the size of a block's letters under the usual coders, with no earlier block."""
        names = (*LETTER_ARRAYS, *GAP_ARRAYS, "lengths")
        arrays = {name: array for name, array in split.arrays.items() if name in names}
        alone = BlockEncoder(self.settings._replace(is_collection=False), None)
        coded = alone._encode_arrays(split._replace(arrays=arrays), titles, ANY_TIME)
        return sum(len(each.payload) for name, each in coded.items() if name != "lengths")

    def _as_rows(self, split: Split, titles: ReadTable) -> Coded | None:
        """Code the letters as rows of alleles or of an alignment, if that suits them.

        Bases that are coded as rows do not enter the window.
        """
        level, letters, parted = self.settings.level, split.letters, "residue_mask" in split.arrays
        if not (level.row_candidates and letters):
            return None
        kind = kind_of_rows(
            letters, split.counts, has_parted_gaps=parted, takes_bases=not self.reference
        )
        if not kind:
            return None
        from dnazip.coders.rows import LIKENESSES, encode_rows

        if not (found := encode_rows(letters, titles, LIKENESSES[kind], level)):
            return None
        coded, is_trusted = found
        if is_trusted and not self.settings.is_slow:
            return coded
        return coded if len(coded.payload) < self._size_of_letters(split, titles) else None

    def encode(self, block: Block, turn: Turn) -> Encoded:
        special = self.settings.uses_alignment_coders
        split = split_block(block, fasta_in_doubt=not self.settings.letterwise, parts_gaps=special)
        # A collection's block may hold many files, whose figures come from their first reading.
        figures = [] if self.settings.is_collection else [figures_of_split(split)]
        titles, coded = ReadTable.of_titles(split.arrays.get("lengths", b"")), {}
        if special and (rows := self._as_rows(split, titles)):
            split, coded["other_letters"] = without_letters(split), rows
        split = split._replace(letters=None)  # so that the search can have their memory
        coded |= self._encode_arrays(split, titles, turn)
        return Encoded(split.kind, split.counts, coded, fingerprint_of([split.part], figures))
