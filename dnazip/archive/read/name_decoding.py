"""Decode a block's names within a limit of memory, although its head does not tell their need."""

from dnazip._core.sequence.read_table import ReadTable
from dnazip.archive.format.sections import StoredBlock, reading
from dnazip.archive.memory import Allowance
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT, PLAIN, TOKENS, Coded
from dnazip.records.arrays import FASTQ, NAME_ARRAYS


def _in_tokens(block: StoredBlock) -> list[str]:
    return [name for name in NAME_ARRAYS if block.arrays.get(name, ABSENT).coder == TOKENS]


def _table_of(block: StoredBlock) -> ReadTable:
    if block.head.kind != FASTQ:
        return ReadTable.of_titles(decode_array(block.arrays.get("lengths", ABSENT)))
    from dnazip.archive.read.fastq_decoding import read_table_of

    return read_table_of(block)


def _make_plain(block: StoredBlock, table: ReadTable, token_room: int) -> bool:
    """Decode a block's tokenised names in place. Return False if they need more room."""
    from dnazip.coders.names import decode_tokens_within

    for name in _in_tokens(block):
        names = decode_tokens_within(block.arrays[name], table, token_room)
        if names is None:
            return False
        block.arrays[name] = Coded(PLAIN, len(names), names)
    return True


def reserve_room_for_names(block: StoredBlock, allowance: Allowance) -> None:
    """Reserve memory for a block's long names, before the block is given to a thread.

    Where keeping room for the longest names would cost threads, they are decoded now to see.
    """
    if not _in_tokens(block):
        return
    if allowance.blocks_at_once() > 1 and not allowance.can_spare_room_for_names(block.head):
        with reading(block.place):
            if _make_plain(block, _table_of(block), allowance.usual_token_room):
                return
    allowance.expect_long_names(block.head)


def with_plain_names(
    block: StoredBlock, table: ReadTable | None, allowance: Allowance
) -> StoredBlock:
    if not _in_tokens(block):
        return block
    block, table = block._replace(arrays=dict(block.arrays)), table or _table_of(block)
    room = min(allowance.usual_token_room, allowance.most_token_room(block.head))
    if not _make_plain(block, table, room):
        allowance.expect_long_names(block.head)
        with allowance.long_names_turn:
            if not _make_plain(block, table, allowance.most_token_room(block.head)):
                allowance.refuse_long_names(block.head, block.place)
    return block
