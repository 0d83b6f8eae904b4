"""The lengths of reads, and which mate each is."""

from typing import TYPE_CHECKING

from dnazip._core.reads import length_coder
from dnazip._core.sequence.read_table import ReadTable
from dnazip.coders.choice import encode_array, smallest
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import LENGTHS, PLAIN, Coded, checked

if TYPE_CHECKING:
    from dnazip.coders.levels import Level


def encode_lengths(table: ReadTable, level: "Level") -> Coded:
    array = table.as_array()
    if level.thesis_coders:
        return encode_array(array, level)
    modelled = Coded(LENGTHS, len(array), length_coder.encode(table, len(array)))
    return smallest([Coded(PLAIN, len(array), array), modelled])


def decode_lengths(coded: Coded) -> ReadTable:
    if coded.coder != LENGTHS:
        return ReadTable(decode_array(coded))
    table = length_coder.decode(coded.payload, coded.size)
    checked(coded, table.as_array())
    return table
