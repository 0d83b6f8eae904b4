"""Names as templates with holes or as columns of tokens, unless a general coder does better."""

from typing import TYPE_CHECKING

from dnazip._core.sequence.read_table import ReadTable
from dnazip.binary import Bytes
from dnazip.coders.choice import encode_array, or_mixed, smallest
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import MIXED_TEXT, TEMPLATES, TOKENS, Coded, checked
from dnazip.coders.table import encode_with

if TYPE_CHECKING:
    from dnazip.coders.levels import Level

_TOO_FEW_BYTES = 400  # to be worth loading the coder for
_FEW_BYTES = 4 << 10
# Names that tokens shrink less than this are free text, where a search for matches may win.
_FREE_TEXT_RATIO = 6
# So few names of long reads take little time as tokens, and may not pay for static tables.
_FEW_NAMES = 1 << 13
_QUICK_AS_TOKENS = 1 << 20
_TOKEN_SAMPLE = 16 << 10
_MIXING_SAMPLE = 128 << 10
_CLEARLY_SMALLER = 0.98  # as tokens must be, since they are several times slower to read
_CLEARLY_SMALLER_IF_FEW = 0.85  # names, which pay more for their tables


def encode_names(names: Bytes, table: ReadTable, level: "Level") -> Coded:
    """Code names as tokens, or with a general coder if that is smaller.

    They are lines, and the last belongs to the table's last read.
    """
    if len(names) < _TOO_FEW_BYTES or level.thesis_coders:
        return encode_array(names, level)
    from dnazip._core.names import name_model, name_writer

    try:
        payload = name_writer.encode(names, table, *level.naming)
    except name_model.LongNamesError:
        return encode_array(names, level)
    tokens = Coded(TOKENS, len(names), payload)
    if len(names) > max(_FEW_BYTES, _FREE_TEXT_RATIO * len(payload)):
        return tokens
    return smallest([encode_array(names, level), tokens])


def _last_lines(names: Bytes, size: int) -> bytes:
    """Return the whole lines among the last bytes. They still go with the table's last reads."""
    return bytes(memoryview(names)[-size:]).partition(b"\n")[2]


def _tokens_may_win(names: Bytes, table: ReadTable, level: "Level", rival: int) -> bool:
    if table.count <= _FEW_NAMES and len(names) <= _QUICK_AS_TOKENS:
        return True
    from dnazip._core.names import name_writer, template_encoder

    sample = _last_lines(names, _TOKEN_SAMPLE)
    size = len(name_writer.encode(sample, table, _TOKEN_SAMPLE // 4, level.naming.depth))
    if size * len(names) >= _CLEARLY_SMALLER * rival * len(sample):
        return False
    # The last names may just be easier than the others.
    alike = sample and template_encoder.encode(sample, table, level.naming.token_room)
    return not alike or size < _CLEARLY_SMALLER_IF_FEW * len(alike)


def _encode_unmixed(names: Bytes, table: ReadTable, level: "Level") -> Coded:
    if len(names) <= _FEW_BYTES or level.thesis_coders:
        return encode_names(names, table, level)
    from dnazip._core.names import template_encoder

    payload = template_encoder.encode(names, table, level.naming.token_room)
    if payload is None or len(payload) >= len(names):
        return encode_names(names, table, level)
    if _tokens_may_win(names, table, level, len(payload)):
        rival = encode_names(names, table, level)
        if len(rival.payload) < _CLEARLY_SMALLER * len(payload):
            return rival
    coded = Coded(TEMPLATES, len(names), payload)
    # It takes a hundredth of a block's time, and the original may be removed.
    if bytes(decode_names(coded, table)) != bytes(names):
        raise AssertionError("names would not come back as they are")
    return coded


def encode_read_names(names: Bytes, table: ReadTable, level: "Level") -> Coded:
    """Code the names or the plus lines of reads, which mostly fit a few templates."""
    best = _encode_unmixed(names, table, level)
    if level.mixes and best.coder == TEMPLATES and len(names) > 2 * _MIXING_SAMPLE:
        sample = _last_lines(names, _MIXING_SAMPLE)
        mixed = encode_with(MIXED_TEXT, sample, level)
        if len(mixed.payload) >= len(_encode_unmixed(sample, table, level).payload):
            return best
    return or_mixed(best, names, level)


def decode_names(coded: Coded, table: ReadTable) -> Bytes:
    if coded.coder == TEMPLATES:
        from dnazip._core.names import template_decoder

        return template_decoder.decode(coded.payload, coded.size, table)
    if coded.coder != TOKENS:
        return decode_array(coded)
    from dnazip._core.names import name_model

    return checked(coded, name_model.decode(coded.payload, coded.size, table))


def decode_tokens_within(coded: Coded, table: ReadTable, token_room: int) -> Bytes | None:
    """Decode names whose tokens fit in `token_room` bytes. Return None if they need more."""
    from dnazip._core.names import name_model

    try:
        return checked(coded, name_model.decode(coded.payload, coded.size, table, token_room))
    except name_model.LongNamesError:
        return None


def decode_titles(coded: Coded, lengths: Bytes) -> Bytes:
    """Decode the names of a FASTA block, whose records have these lengths."""
    return decode_names(coded, ReadTable.of_titles(lengths))
