import random
from array import array

import pytest

from dnazip._core.base.buffer import Buffer, concatenated, copy_into, has_byte

DATA = random.Random(0).randbytes(200_000)


@pytest.mark.parametrize("size", [0, 1, 65_535, 65_536, 200_000])
def test_short_and_long_copies_are_alike(size):
    data, room = DATA[:size], bytearray(b"." * (size + 2))
    copy_into(room, data)
    assert room == data + b".."
    assert bytes(Buffer(data)) == data
    parts = [data, Buffer(data), b"", memoryview(data)[1:], array("I", [1, 2])]
    assert concatenated(iter(parts)) == b"".join(parts)


def test_a_room_that_is_too_small_or_read_only_is_refused():
    with pytest.raises(ValueError, match="too small"):
        copy_into(bytearray(2), b"ACG")
    with pytest.raises(BufferError):
        copy_into(b"..", b"AC")


def test_a_byte_is_found_only_within_the_content():
    view = memoryview(b"+AC+")
    assert [has_byte(part, ord("+")) for part in (view[1:], view[1:3], b"")] == [True, False, False]
