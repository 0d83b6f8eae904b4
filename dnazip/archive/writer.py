"""Turn content into one frame."""

import warnings
from collections.abc import Generator
from contextlib import closing
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_128

from dnazip.archive import layout
from dnazip.archive.pool import Turn, map_in_order
from dnazip.archive.settings import Settings
from dnazip.coders.choice import encode_array, smallest
from dnazip.coders.dna import DnaEncoder
from dnazip.coders.table import PLAIN, Coded, encode_with
from dnazip.errors import DnazipWarning, InputError
from dnazip.files.streams import Source
from dnazip.records.arrays import ARRAY_NAMES
from dnazip.records.blocks import Block, cut_blocks
from dnazip.records.split import Fault, split_block


class _Written(NamedTuple):
    section: bytes
    entry: layout.IndexEntry
    line_ends: int
    fault: Fault | None


def _write_block(
    settings: Settings, dna: DnaEncoder, numbered: tuple[int, Block], turn: Turn
) -> _Written:
    number, block = numbered
    level = settings.level
    split = split_block(block)
    sampled = dna.sample(split.bases, split.tally.bases)
    coded: dict[str, Coded] = {}
    with turn:
        entered = dna.enter(sampled) if split.bases else None
    if entered:
        # General coders can beat the DNA coder only where its tables are a large part.
        if settings.method == "auto" and len(split.bases) <= level.exhaustive_bytes // 16:
            rival = encode_array(split.bases, level)
        else:
            rival = encode_with(PLAIN, split.bases, level)
        coded["bases"] = smallest([rival, dna.encode(entered)])
    coded |= {name: encode_array(array, level) for name, array in split.arrays.items() if array}
    by_id = {id_: coded[name] for id_, name in enumerate(ARRAY_NAMES[split.kind]) if name in coded}
    section = layout.write_block(number, split.kind, block.content, split.tally, by_id)
    entry = layout.index_entry(len(section), len(block.content), split.tally)
    return _Written(section, entry, split.line_ends, split.fault)


def _complain(name: str, line: int, cause: str, *, strict: bool) -> None:
    message = f"{name}: line {line} is not valid FASTA or FASTQ: {cause}"
    if strict:
        raise InputError(message)
    warnings.warn(f"{message}; it is stored exactly all the same", DnazipWarning, stacklevel=1)


def write_frame(content: Source, settings: Settings) -> Generator[bytes, None, None]:
    """The frame in pieces, as they become ready."""
    digest = xxh3_128()

    def blocks() -> Generator[Block, None, None]:
        for block in cut_blocks(content.read_after, settings.block_bytes):
            digest.update(block.content)
            yield block

    job = partial(_write_block, settings, DnaEncoder(settings.level, settings.window_bits))
    index: list[layout.IndexEntry] = []
    lines, complained = 0, False
    # The header waits for the first block, so input that fails at once leaves a pipe empty.
    header = layout.write_frame_header(settings.window_bits)
    with closing(map_in_order(job, enumerate(blocks()), settings.threads)) as results:
        for written in results:
            if written.fault and not complained:
                line, cause = written.fault
                _complain(content.name, lines + line, cause, strict=settings.strict)
                complained = True
            lines += written.line_ends
            index.append(written.entry)
            yield header + written.section
            header = b""
    end = layout.end_head(digest.digest(), index)
    yield header + layout.write_section(layout.END, end, len(index))
