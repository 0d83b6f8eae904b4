"""Names as columns of tokens, unless a general coder does better."""

from dnazip._core.sequence.read_table import ReadTable
from dnazip.binary import Bytes
from dnazip.coders.choice import encode_array, smallest
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import TOKENS, Coded, checked
from dnazip.coders.levels import KIB, Level

_TOO_FEW_BYTES = 400  # to be worth loading the coder for
_FEW_BYTES = 4 * KIB
# Names that tokens shrink less than this are free text, where a search for matches may win.
_FREE_TEXT_RATIO = 6


def encode_names(names: Bytes, table: ReadTable, level: Level) -> Coded:
    """`names` are lines, and the last belongs to the table's last read."""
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


def decode_names(coded: Coded, table: ReadTable) -> Bytes:
    if coded.coder != TOKENS:
        return decode_array(coded)
    from dnazip._core.names import name_model

    return checked(coded, name_model.decode(coded.payload, coded.size, table))


def decode_tokens_within(coded: Coded, table: ReadTable, token_room: int) -> Bytes | None:
    """None if the names are too long for that much memory, which only decoding them shows."""
    from dnazip._core.names import name_model

    try:
        return checked(coded, name_model.decode(coded.payload, coded.size, table, token_room))
    except name_model.LongNamesError:
        return None


def decode_titles(coded: Coded, lengths: Bytes) -> Bytes:
    """The names of a FASTA block."""
    return decode_names(coded, ReadTable.of_titles(lengths))
