"""How a frame is to be written."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from dnazip.algorithms.heuristics import Heuristics, checked_heuristics
from dnazip.archive.format.layout import WINDOW_BITS, Shard
from dnazip.archive.loading import reference_at
from dnazip.archive.memory import available_memory, checked_size, to_compress, to_compress_little
from dnazip.archive.reference import Reference, References
from dnazip.coders.levels import MIB, Following, Level, Mapping, Seeding, level_numbered
from dnazip.errors import OptionError
from dnazip.files.wrappers import Helpers
from dnazip.threads.pool import thread_count

if TYPE_CHECKING:
    from dnazip.coders.reads.barcodes import BarcodeLists
    from dnazip.coders.reads.qualities import Lesson
else:  # a quoted type in a NamedTuple would set up Python's compiler, which slows the start
    BarcodeLists = Lesson = object

SCHEMES = {"offline1": 1, "offline2": 2, "offline3": 3}
METHODS = ("auto", "dna", *SCHEMES, "bwt")
BLOCK_BYTES = 8 * MIB
USUAL_WINDOW_BITS = 30
_WINDOW_PER_GROUP_BLOCK = 4 * MIB  # about half of the bases in a block of reads
_LEAST_BLOCK_BYTES = MIB // 4
_LEAST_TABLE_MIB = 4
_LEAST_TOKEN_ROOM = 12 * MIB
_MOST_HALVINGS = 11

_Seeds = TypeVar("_Seeds", Seeding, Following, Mapping)


class Settings(NamedTuple):
    level: Level
    level_number: int
    method: str
    threads: int
    strict: bool
    heuristics: Heuristics
    bwt_stage: str | None
    reference: Reference | None
    window_bits: int
    group_blocks: int  # of reads, which bounds what a reader decodes to reach one
    shard: Shard | None = None
    block_bytes: int = BLOCK_BYTES
    given_memory: int | None = None
    # Fewer bytes of short reads are too quick to compress and to reach for contigs to matter.
    least_for_contigs: int = 64 * MIB
    places_reads: bool = True  # in a consensus, unless they have a frozen sequence
    reads_are_sorted: bool = False  # so each block has a consensus of its own
    shares_consensus: bool = True  # or else each block has its own, although reads are unsorted
    barcodes: BarcodeLists | None = None
    lesson: Lesson | None = None  # on qualities, which the files of one command share
    with_md5: bool = False
    stores_names: bool = True
    reserved_memory: int = 0  # bytes that are used outside the encoder
    is_collection: bool = False
    group_bytes: int = 1 << 64  # of content, which bounds what a reader decodes to reach a file

    @property
    def memory_limit(self) -> int:
        return self.given_memory or available_memory()

    @property
    def helpers(self) -> Helpers:
        return Helpers(self.threads, self.block_bytes, self.given_memory)

    @property
    def letterwise(self) -> bool:
        """Whether the method is one for any text, and not for DNA alone."""
        return self.method in SCHEMES or self.method == "bwt"

    @property
    def memory(self) -> tuple[int, int]:
        """The most bytes of memory that all threads share, and the most that each one adds."""
        shared, each = to_compress(
            self.level,
            self.window_bits,
            self.block_bytes,
            letterwise=self.letterwise,
            collection=self.is_collection,
        )
        return shared + self.reserved_memory, each

    @property
    def is_slow(self) -> bool:
        """Whether a block may take seconds."""
        return self.letterwise or self.level.exhaustive_bytes > MIB

    @property
    def uses_read_models(self) -> bool:
        """Whether qualities and tags get their own coders."""
        return self.method != "bwt" and not self.level.thesis_coders

    @property
    def uses_alignment_coders(self) -> bool:
        """Whether gaps may be coded by column, and records by their nearest earlier one."""
        return self.method == "auto" and not self.level.thesis_coders

    @property
    def reads_skip_window(self) -> bool:
        """Whether reads stay out of the window, so that no block of them needs another."""
        return self.uses_dna_coder and self.method == "auto" and not self.level.mapping

    @property
    def uses_dna_coder(self) -> bool:
        return self.method == "dna" or not (self.letterwise or self.level.thesis_coders)


def _window_bits(window: int | None) -> int:
    """Return a window's size in bits. A number of up to 32 is taken to be in bits already."""
    if window is None:
        return USUAL_WINDOW_BITS
    bits = window if window <= max(WINDOW_BITS) else (window - 1).bit_length()
    if bits not in WINDOW_BITS:
        raise OptionError(f"the window must be from 1K to 4G bases, or 10 to 32 bits, not {window}")
    return bits


def _with_half_the_table(seeds: _Seeds) -> _Seeds:
    return seeds._replace(max_mib=max(seeds.max_mib // 2, _LEAST_TABLE_MIB))


def _halved(settings: Settings, *, with_blocks: bool) -> Settings:
    level = settings.level
    seedings = list(map(_with_half_the_table, level.seedings))
    mapping = _with_half_the_table(level.mapping) if level.mapping else None
    room = max(level.naming.token_room >> with_blocks, _LEAST_TOKEN_ROOM)
    naming = level.naming._replace(token_room=room)
    following = _with_half_the_table(level.following)
    return settings._replace(
        level=level._replace(
            seedings=seedings, following=following, mapping=mapping, naming=naming
        ),
        window_bits=max(settings.window_bits - 1, min(WINDOW_BITS)),
        block_bytes=max(settings.block_bytes >> with_blocks, _LEAST_BLOCK_BYTES),
    )


def fitted(settings: Settings, limit: int, *, strictly: bool) -> Settings:
    """Halve the window, tables and blocks until they fit in `limit` bytes, and cap the threads.

    The sizes are chosen for two threads whatever their number, so that it changes no byte. A limit
    that cannot be met is an error if `strictly`, and else gets the smallest sizes on one thread.
    """
    for step in range(_MOST_HALVINGS):
        shared, each = settings.memory
        if shared + 2 * each <= limit:
            return settings._replace(threads=min(settings.threads, (limit - shared) // each))
        if step + 1 < _MOST_HALVINGS:
            settings = _halved(settings, with_blocks=bool(step))
    if not strictly:
        return settings._replace(threads=1)
    least = -(-(shared + 2 * each) // MIB)
    raise OptionError(f"with these options the memory must be at least {least}M")


def within_available_memory(
    settings: Settings, content_size: Callable[[], int] | None
) -> tuple[Settings, int]:
    """Fit the settings to the available memory, unless a limit was given.

    Fewer threads are tried first. If tables must shrink too, the second value is the memory that
    would have spared that, and otherwise it is 0.
    """
    shared, each = settings.memory
    if settings.given_memory or (limit := available_memory()) >= shared + settings.threads * each:
        return settings, 0
    if content_size:
        shared = min(shared, to_compress_little(content_size()) + settings.reserved_memory)
    if limit >= shared + each:
        return settings._replace(threads=min(settings.threads, (limit - shared) // each)), 0
    return fitted(settings, limit, strictly=False), shared + each


def checked_settings(
    level: int,
    *,
    method: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    thesis_coders: bool = False,
    heuristics: Heuristics | None = None,
    bwt_stage: str | None = None,
    reference: References | None = None,
    window: int | None = None,
    memory: int | None = None,
) -> Settings:
    if method not in METHODS:
        raise OptionError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if heuristics is not None and method not in SCHEMES:
        raise OptionError(f"heuristics are for the methods {', '.join(SCHEMES)}, not {method}")
    if bwt_stage is not None:
        from dnazip.algorithms.recipes import recipes_named

        recipes_named(bwt_stage)
        if method != "bwt":
            raise OptionError(f"a BWT stage is for the method bwt, not {method}")
    window_bits = _window_bits(checked_size(window, "window"))
    efforts = level_numbered(level)._replace(thesis_coders=thesis_coders)
    widening = max(window_bits - USUAL_WINDOW_BITS, 0)
    efforts = efforts._replace(
        seedings=[each._replace(max_mib=each.max_mib << widening) for each in efforts.seedings]
    )
    if reference is not None and not efforts.mapping:
        efforts = efforts._replace(mapping=level_numbered(level + 1).mapping)
    settings = Settings(
        efforts,
        level,
        method,
        thread_count(threads),
        strict,
        checked_heuristics(heuristics),
        bwt_stage,
        reference_at(reference),
        window_bits,
        max((1 << window_bits) // _WINDOW_PER_GROUP_BLOCK, 1),
    )
    if reference is not None and not settings.uses_dna_coder:
        raise OptionError("a reference needs the DNA coder, which these options leave out")
    if thesis_coders or settings.letterwise:
        settings = settings._replace(level=efforts._replace(mapping=None))
    # The transform sees no further than its block.
    if method == "bwt":
        settings = settings._replace(block_bytes=2 * BLOCK_BYTES)
    limit = checked_size(memory, "memory")
    return (
        settings
        if limit is None
        else fitted(settings._replace(given_memory=limit), limit, strictly=True)
    )


def for_files(
    settings: Settings, shard: tuple[int, int] | None, *, md5: bool, remove: bool
) -> Settings:
    """Check and add the options that apply only to files: a shard, and the MD5."""
    if shard is None:
        return settings._replace(with_md5=md5)
    is_pair = isinstance(shard, tuple | list) and [type(each) for each in shard] == [int, int]
    if not (is_pair and 1 <= shard[0] <= shard[1]):
        raise OptionError(f"a shard must be I of N with 1 <= I <= N, not {shard!r}")
    if remove:
        raise OptionError("a shard is only part of its file, which therefore cannot be removed")
    if md5:
        raise OptionError("a shard is only part of its file, and so has no MD5 of it")
    return settings._replace(shard=Shard(*shard))
