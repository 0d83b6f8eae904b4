"""Put blocks together as a frame, and turn one file or paired ones into an archive."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from xxhash import xxh3_128

from dnazip.archive.format import layout
from dnazip.archive.format.catalogue import Details, Listing, write_catalogue
from dnazip.archive.format.outlines import Outliner
from dnazip.archive.write.cutting import digested_blocks
from dnazip.archive.write.describing import details_of, with_delivery, with_fewer_origins
from dnazip.archive.write.dispatch import Dispatcher, Written, warn_of_little_memory
from dnazip.archive.write.protecting import Protection, protected_if
from dnazip.archive.write.settings import Settings, within_available_memory
from dnazip.archive.write.validity import Validity, warn_of_strangers
from dnazip.coders.choice import encode_array
from dnazip.files.names import stored_name
from dnazip.files.streams import Source
from dnazip.records.arrays import CONTIGS, FASTQ
from dnazip.records.figures import Tally

if TYPE_CHECKING:
    from dnazip.archive.write.recipes import Recipe, Schedule
    from dnazip.archive.write.rereading import Rereading

AfterReading: TypeAlias = Callable[[], Sequence[layout.Delivery | None]]

_MOST_CATALOGUE_BYTES = 100  # of a single file
_BY_CONTENT = Protection()


class FrameWriter:
    """Gives the bytes of one frame, and keeps what its end marker and the catalogue need.

    The opening waits for the first block, so input that fails at once leaves a pipe empty.
    """

    def __init__(
        self,
        window_bits: int,
        names: Sequence[bytes],
        mark: layout.ReferenceMark | None,
        shard: layout.Shard | None = None,
        table: bytes = b"",
        with_md5: bool = False,
        containers: bytes = b"",
    ) -> None:
        self._opening = layout.write_opening(
            window_bits, names, mark, shard, table, with_md5, True, containers
        )
        self._recipes: list[layout.RecipePlace] = []
        self._waiting, self._end_marker = self._opening, b""
        self._index: list[layout.IndexEntry] = []
        self._shares: list[int] = []
        self._knows_shares = True
        self._checks, self._outliner = xxh3_128(), None if table else Outliner()

    @property
    def blocks(self) -> int:
        return len(self._index)

    def _after_waiting(self, section: bytes) -> bytes:
        waiting, self._waiting = self._waiting, b""
        return waiting + section

    def add_recipe(self, head: bytes) -> bytes:
        section = layout.write_section(layout.RECIPE, head, 0)
        self._recipes.append(layout.RecipePlace(len(self._index), len(section)))
        return self._after_waiting(section)

    def add_due(self, schedule: "Schedule | None", written: Written | None) -> Iterator[bytes]:
        """Yield the sections of recipes that must precede a block, or with None the end marker."""
        if schedule and (written is None or written.entry.content_size):
            from dnazip.archive.format.recipes import write_steps

            shares = written and (written.fingerprint.shares or [written.entry.content_size])
            yield from map(self.add_recipe, map(write_steps, schedule.before(shares)))

    def add(self, written: Written, streams: int) -> bytes:
        self._index.append(written.entry)
        if self._outliner:
            self._outliner.add(written.section)
        self._checks.update(written.fingerprint.check if written.entry.content_size else b"")
        self._shares += (written.fingerprint.shares or [0] * streams)[:-1]
        # A pair that is copied from an archive without a catalogue does not tell its shares.
        self._knows_shares &= bool(written.fingerprint.shares) or not written.entry.content_size
        return self._after_waiting(written.section)

    def end(
        self, digests: Sequence[bytes] | None = None, deliveries: Sequence[layout.Delivery] = ()
    ) -> bytes:
        """Return the end marker.

        Without `digests` it gets a collection's digest, which is that of its blocks' checks.
        """
        digests = digests or [self._checks.digest()]
        head = layout.end_head(digests, len(self._opening), self._index, deliveries, self._recipes)
        self._end_marker = layout.write_section(layout.END, head, len(self._index))
        return self._waiting + self._end_marker

    def listing(self, rows: Sequence[Details]) -> Listing:
        shares, outlines = (
            self._shares * self._knows_shares,
            self._outliner and self._outliner.field(),
        )
        return Listing(self._opening, self._end_marker, rows, shares, outlines or b"")


def catalogue_of(frames: Sequence[Listing], settings: Settings, *, is_collection: bool) -> bytes:
    """Return the catalogue of these frames.

    Only a collection's has copies of the openings and end markers. A lone frame's end marker is
    next to its catalogue anyway, and its opening is small.
    """
    encode = partial(encode_array, level=settings.level)
    return write_catalogue(frames, encode, with_copies=is_collection)


def end_with_catalogue(
    frame: FrameWriter,
    digests: Sequence[bytes],
    rows: Sequence[Details],
    names: Sequence[bytes],
    deliveries: Sequence[layout.Delivery | None],
    settings: Settings,
) -> bytes:
    """End a frame that has no table. Sums that were asked for go into its end marker."""
    if not settings.with_md5:
        rows = list(map(with_delivery, rows, names or [b""], deliveries))
    end = frame.end(digests, list(filter(None, deliveries)) if settings.with_md5 else ())
    while True:
        catalogue = catalogue_of([frame.listing(rows)], settings, is_collection=False)
        is_too_large = not names and len(catalogue) > _MOST_CATALOGUE_BYTES
        if not (is_too_large and (shorter := with_fewer_origins(rows[0]))):
            return end + catalogue
        rows = [shorter]


def _containers_and_schedule(
    recipes: "Sequence[Recipe | None]", settings: Settings
) -> tuple[bytes, "Schedule"]:
    from dnazip.archive.format.recipes import containers_head
    from dnazip.archive.write.recipes import Schedule

    schedule = Schedule(len(recipes))
    for stream, recipe in enumerate(recipes):
        if recipe:
            schedule.add(stream, 0, None, recipe.steps)
    encode = partial(encode_array, level=settings.level)
    return containers_head([each.container if each else None for each in recipes], encode), schedule


def _pieces_of_frame(
    files: Sequence[Source],
    settings: Settings,
    rereading: "Rereading | None",
    after_reading: AfterReading | None,
    kinds: set[int],
    recipes: "Sequence[Recipe | None]",
) -> Generator[bytes, None, None]:
    """Give the frame and its catalogue, and note the `kinds` of its blocks on the way."""
    settings, wanted_memory = within_available_memory(
        settings, rereading.content_size if rereading else None
    )
    dispatcher, digests = Dispatcher(settings), [xxh3_128() for _ in files]
    validities = [Validity(file, strict=settings.strict) for file in files]
    tallies = [Tally() for _ in files]
    names = [stored_name(file.name) * settings.stores_names for file in files] if files[1:] else []
    mark = dispatcher.mark
    mark = mark if settings.stores_names or not mark else mark._replace(name=b"")
    containers, schedule = (
        _containers_and_schedule(recipes, settings) if any(recipes) else (b"", None)
    )
    frame = FrameWriter(
        settings.window_bits, names, mark, settings.shard, b"", settings.with_md5, containers
    )
    blocks, strangers = digested_blocks(files, settings, digests), None
    with closing(blocks), closing(dispatcher.write(blocks, files[0].name, rereading)) as results:
        for written in results:
            for validity, finding in zip(validities, written.fingerprint.findings, strict=False):
                validity.note(*finding)
            for tally, figures in zip(tallies, written.fingerprint.figures, strict=False):
                tally.add(figures)
            if not strangers and (strangers := written.fingerprint.strangers):
                warn_of_strangers(files, strangers)
            kinds.add(written.section[0])
            yield from frame.add_due(schedule, written)
            yield frame.add(written, len(files))
    yield from frame.add_due(schedule, None)
    if wanted_memory and frame.blocks > 1:
        warn_of_little_memory(files[0].name, settings, wanted_memory)
    if settings.reference:
        settings.reference.check_unchanged()
    deliveries = after_reading() if after_reading else [None] * len(files)
    rows = [details_of(each.figures(), settings, with_counts=bool(names)) for each in tallies]
    values = [digest.digest() for digest in digests]
    yield end_with_catalogue(frame, values, rows, names, deliveries, settings)


def write_frame(
    files: Sequence[Source],
    settings: Settings,
    rereading: "Rereading | None" = None,
    after_reading: AfterReading | None = None,
    protection: Protection = _BY_CONTENT,
    recipes: "Sequence[Recipe | None]" = (),
) -> Generator[bytes, None, None]:
    """Make the archive of one file, or of paired ones, in pieces as they become ready.

    `after_reading` gives each file's sums. If it raises an error, the archive gets no end.
    """
    kinds: set[int] = set()
    pieces = _pieces_of_frame(files, settings, rereading, after_reading, kinds, recipes)
    if protection.percent is not None:
        yield from protection.around(pieces, settings.threads)
        return
    # Reads from a pipe may get their contigs only after many blocks.
    is_undecided = rereading is None and bool(settings.level.mapping)
    with closing(pieces):
        yield from protected_if(
            lambda: CONTIGS in kinds,
            lambda: is_undecided and FASTQ in kinds,
            pieces,
            settings.threads,
            protection.folder,
        )
