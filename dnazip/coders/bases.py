"""Decode a block's bases into the window, whichever coder they got."""

from collections.abc import Callable

from dnazip._core import literal_pages
from dnazip._core.buffer import Buffer
from dnazip._core.script_reader import Script
from dnazip._core.window import Span, Window
from dnazip.binary import Unpacker
from dnazip.coders.table import DNA, LETTERS, LETTERWISE, Coded, decode_array


def _decode_packed(coded: Coded, count: int) -> Buffer:
    if coded.coder not in LETTERWISE:
        return Buffer(decode_array(coded))
    from dnazip._core import quartets

    packed, _, others = quartets.pack(decode_array(coded), LETTERS)
    if others or coded.size != count:
        raise ValueError("the bases are not so many letters from ACGT as stated")
    return packed


def prepare_bases(coded: Coded, count: int) -> Callable[[Window], Span]:
    """Do all that needs no earlier block, and return the step that does."""
    if coded.coder != DNA:
        packed = _decode_packed(coded, count)
        return lambda window: window.append(packed, count)

    fields = Unpacker(coded.payload)
    script = Script(fields.take(fields.number()), count)
    literals = Buffer(fields.rest)
    if len(literals) != script.literal_bytes:
        literals = literal_pages.decode(literals, script.literal_bytes)

    def place(window: Window) -> Span:
        span = window.reserve(count)
        script.apply(literals, span)
        return span

    return place
