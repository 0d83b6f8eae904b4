"""Choose the window and the other settings for the frames of a collection."""

from dnazip.archive.format.layout import WINDOW_BITS
from dnazip.archive.memory import available_memory, checked_size
from dnazip.archive.reference import References
from dnazip.archive.write.settings import USUAL_WINDOW_BITS, Settings, checked_settings, fitted
from dnazip.coders.levels import MIB, Level

# Files are not cut to fill a block, so it must be larger to hold as much as one of `compress`.
_BLOCK_BYTES = 12 * MIB
# A solid group pays again for what all of its genomes share, so it holds thousands of them.
_LEAST_GROUP_BYTES = 16 << 30
_LEAST_GROUP_FILES = 4096
_MEMORY_PER_FILE = 5000  # for its entry, its sketch and its links to its neighbours


def _for_collection(level: Level) -> Level:
    """Shorten the trial of name coders: an assembly's titles are so alike that a few suffice."""
    return level._replace(naming=level.naming._replace(trial_bytes=level.naming.trial_bytes // 8))


def collection_settings(
    level: int,
    threads: int | None,
    reference: References | None,
    window: int | None,
    memory: int | None,
    files: int = 0,
) -> Settings:
    """Return a collection's settings, with the widest window for which there is memory.

    A small collection uses only as much of the window as it fills.
    """
    given = checked_size(memory, "memory")
    widths = [window] if window is not None else range(max(WINDOW_BITS), USUAL_WINDOW_BITS - 1, -1)
    usual = checked_settings(level, threads=threads, reference=reference)
    for width in widths:
        settings = checked_settings(level, threads=threads, reference=reference, window=width)
        settings = settings._replace(
            level=_for_collection(settings.level),
            is_collection=True,
            block_bytes=_BLOCK_BYTES,
            group_blocks=min(settings.group_blocks, usual.group_blocks),
            given_memory=given,
            reserved_memory=files * _MEMORY_PER_FILE,
        )
        shared, each = settings.memory
        if shared + 2 * each <= (available_memory() if given is None else given):
            break
    return settings if given is None else fitted(settings, given, strictly=True)


def group_bytes_for(largest_file: int) -> int:
    return max(_LEAST_GROUP_BYTES, _LEAST_GROUP_FILES * largest_file)


def settings_for_reads(settings: Settings) -> Settings:
    """Return the settings that `compress` would use for a run, within the collection's limits."""
    usual = checked_settings(
        settings.level_number,
        threads=settings.threads,
        reference=settings.reference,
        window=min(settings.window_bits, USUAL_WINDOW_BITS),
    )
    usual = usual._replace(
        block_bytes=min(usual.block_bytes, settings.block_bytes),
        least_for_contigs=settings.least_for_contigs,
        given_memory=settings.given_memory,
        reserved_memory=settings.reserved_memory,
    )
    return fitted(usual, usual.given_memory, strictly=True) if usual.given_memory else usual
