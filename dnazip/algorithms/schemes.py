"""The three OFF-LINE schemes: from a contracted text to their arrays, and back to the text."""

from collections.abc import Iterable

from dnazip._core.base.buffer import Buffer
from dnazip._core.offline import scheme_reader, scheme_writer
from dnazip._core.offline.contraction import Contraction
from dnazip.binary import Bytes

# As section 4.5 of the thesis names them, in the order of the kernels and of the format.
SCHEME_ARRAYS = {
    1: ("text", "sublen", "substr", "occurr", "abspol", "abspoh", "relpol", "relpoh"),
    2: ("text", "text_bit_vector", "text_low", "text_high", "sublen"),
    3: ("text_low", "text_high", "dict", "sublen"),
}


def write_arrays(text: Contraction, min_length: int, min_occ: int) -> tuple[Buffer, ...]:
    """Return the arrays of a contracted text. Only scheme 1 uses `min_length` and `min_occ`."""
    if text.scheme == 1:
        return scheme_writer.write_deletions(text, min_length, min_occ)
    write = scheme_writer.write_copies if text.scheme == 2 else scheme_writer.write_indices
    return write(text)


def read_arrays(
    scheme: int, arrays: Iterable[Bytes], size: int, min_length: int, min_occ: int
) -> Buffer:
    if not all(0 <= number < 1 << 31 for number in (size, min_length, min_occ)):
        raise ValueError("a scheme has an impossible size, least length or least count")
    buffers = [array if isinstance(array, Buffer) else Buffer(array) for array in arrays]
    if scheme == 1:
        return scheme_reader.read_deletions(buffers, size, min_length, min_occ)
    read = scheme_reader.read_copies if scheme == 2 else scheme_reader.read_indices
    return read(buffers, size)
