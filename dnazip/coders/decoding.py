"""Decode an array whose coder needs no other array."""

from dnazip.binary import Bytes
from dnazip.coders.ids import COLUMNS, OFFLINE, ROWS, Coded
from dnazip.coders.table import decode_general


def decode_array(coded: Coded) -> Bytes:
    if coded.coder == ROWS:
        from dnazip._core.rows import row_coder

        return row_coder.decode(coded.payload, coded.size)
    if coded.coder == COLUMNS:
        from dnazip._core.rows import gap_columns

        return gap_columns.decode(coded.payload, coded.size)
    if coded.coder not in OFFLINE:
        return decode_general(coded)
    from dnazip.coders import offline

    return offline.decode(coded)
