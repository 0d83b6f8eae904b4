"""Decode an array whose coder needs no other array."""

from dnazip.binary import Bytes
from dnazip.coders.ids import OFFLINE, Coded
from dnazip.coders.table import decode_general


def decode_array(coded: Coded) -> Bytes:
    if coded.coder not in OFFLINE:
        return decode_general(coded)
    from dnazip.coders import offline

    return offline.decode(coded)
