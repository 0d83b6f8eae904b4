"""A UUID as its form and then raw bits, in four words of eight hexadecimal digits."""

from libc.string cimport memcpy

from dnazip._core.base.bits cimport load32, store32, store64, swap_bytes, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.graded_numbers cimport RAW_CONTEXT, put_token, read_raw
from dnazip._core.entropy.rans_state cimport Rans
from dnazip._core.entropy.tables cimport Table

from .holes cimport ANY_VERSION, REPEATED, UUID_SIZE, VERSION_4, Hole
from .template_matching cimport are_equal


cdef inline u32 value_of(const u8* first, const u8* second) noexcept nogil:
    """The value of eight hexadecimal digits, of which four are at `first` and four at `second`."""
    cdef u64 digits = swap_bytes(load32(first) | <u64>load32(second) << 32)
    # A letter has bit 6 set, and its low nibble is 9 short: "a" is 0x61.
    digits = (digits & 0x0F0F0F0F0F0F0F0FULL) + 9 * (digits >> 6 & 0x0101010101010101ULL)
    digits = (digits | digits >> 4) & 0x00FF00FF00FF00FFULL
    digits = (digits | digits >> 8) & 0x0000FFFF0000FFFFULL
    return digits | digits >> 16


cdef inline u64 digits_of(u32 value) noexcept nogil:
    """The eight hexadecimal digits of a value, the first in the lowest byte."""
    cdef u64 digits = (value | <u64>value << 16) & 0x0000FFFF0000FFFFULL
    digits = (digits | digits << 8) & 0x00FF00FF00FF00FFULL
    digits = (digits | digits << 4) & 0x0F0F0F0F0F0F0F0FULL
    # Adding 6 carries into bit 4 of just those digits that are 10 or more.
    cdef u64 letters = (digits + 0x0606060606060606ULL) >> 4 & 0x0101010101010101ULL
    return swap_bytes(digits + 0x3030303030303030ULL + (c'a' - c'9' - 1) * letters)


cdef inline int put_uuid(
    Buffer tokens, const Hole* hole, const u8* text, const u8* latest
) except -1 nogil:
    """Add a UUID's tokens: its form, and its bits unless it repeats `latest`.

    The third group goes before the second, so that version 4 has its constant bits on top.
    """
    if latest and are_equal(text, latest, UUID_SIZE):
        return put_token(tokens, hole.context, REPEATED, 0, 0)
    cdef u32 second = value_of(text + 14, text + 9), third = value_of(text + 19, text + 24)
    cdef bint is_usual = second >> 28 == 4 and third >> 30 == 2
    put_token(tokens, hole.context, VERSION_4 if is_usual else ANY_VERSION, 0, 0)
    put_token(tokens, RAW_CONTEXT, 0, 32, value_of(text, text + 4))
    put_token(tokens, RAW_CONTEXT, 0, 32 - 4 * is_usual, second)
    put_token(tokens, RAW_CONTEXT, 0, 32 - 2 * is_usual, third)
    return put_token(tokens, RAW_CONTEXT, 0, 32, value_of(text + 28, text + 32))


cdef inline void read_uuid(Rans* rans, Table** tables, bint is_usual, u8* text) noexcept nogil:
    """Read the bits of a UUID and write its text. It takes at most 24 bytes of the stream."""
    memcpy(text, b"........-....-....-....-", 24)
    store64(text, digits_of(read_raw(rans, tables, 32)))
    cdef u64 digits = digits_of(read_raw(rans, tables, 32 - 4 * is_usual) | <u32>is_usual << 30)
    store32(text + 14, digits)
    store32(text + 9, digits >> 32)
    digits = digits_of(read_raw(rans, tables, 32 - 2 * is_usual) | <u32>is_usual << 31)
    store32(text + 19, digits)
    store32(text + 24, digits >> 32)
    store64(text + 28, digits_of(read_raw(rans, tables, 32)))
