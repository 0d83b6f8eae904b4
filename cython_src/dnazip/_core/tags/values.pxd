"""What the three tags share: their read, and lists of numbers as text."""

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.base.simd cimport base_code
from dnazip._core.entropy.bit_coder cimport BitCoder, has_run_out

cdef enum:
    NO_NUMBER = -1
    MOST_DIGITS = 9
    LISTED_BOUND = 1_000_000_000
    FLANK = 16  # bases on either side of a read that a context may see


cdef struct TaggedRead:
    const u8* letters
    i64 length
    # For each letter, and for FLANK more on either side.
    const u8* bases
    const u8* neighbours  # the two bases on its left and the two on its right
    const u8* qualities  # classes, from 0 to 7


cdef inline int quality_class(u8 quality) noexcept nogil:
    return (
        <int>(quality > 33 + 4) + <int>(quality > 33 + 8) + <int>(quality > 33 + 13)
        + <int>(quality > 33 + 19) + <int>(quality > 33 + 26) + <int>(quality > 33 + 34)
        + <int>(quality > 33 + 43)
    )


cdef inline int describe_read(
    TaggedRead* read, Buffer storage, const u8* letters, i64 length, const u8* qualities, i64 paired
) except -1 nogil:
    """Fill `read` with the contexts of its letters. Only the first `paired` have qualities."""
    cdef i64 index, pitch = length + 2 * FLANK + 2
    storage.size = 0
    storage.append_zeros(3 * pitch + 2)
    cdef u8* bases = storage.data + FLANK + 2
    cdef u8* neighbours = bases + pitch
    cdef u8* classes = neighbours + pitch
    for index in range(length):
        bases[index] = base_code(letters[index])
    for index in range(-FLANK, length + FLANK):
        neighbours[index] = (
            bases[index - 2] << 6 | bases[index - 1] << 4 | bases[index + 1] << 2 | bases[index + 2]
        )
    for index in range(paired):
        classes[index] = quality_class(qualities[index])
    read[0] = TaggedRead(letters, length, bases, neighbours, classes)
    return 0


cdef inline int pentamer_at(const TaggedRead* read, i64 centre) noexcept nogil:
    return read.bases[centre] << 8 | read.neighbours[centre]


cdef inline i64 take_listed(Cursor* text) noexcept nogil:
    """Take a comma and a number; NO_NUMBER unless `print_listed` would print them the same."""
    cdef const u8* first = text.next + 1
    cdef const u8* digit = first
    cdef i64 number = 0
    if text.next >= text.end or text.next[0] != c',':
        return NO_NUMBER
    while digit < text.end and <u8>(digit[0] - c'0') < 10:
        number = 10 * number + digit[0] - c'0'
        digit += 1
    if not 0 < digit - first <= MOST_DIGITS or (first[0] == c'0' and digit > first + 1):
        return NO_NUMBER
    text.next = digit
    return number


cdef inline u8* print_listed(u8* text, u32 number) noexcept nogil:
    """Print a comma and a number, and return their end."""
    cdef u32 rest = number
    text[0] = c','
    text += 2
    while rest >= 10:
        rest //= 10
        text += 1
    cdef u8* digit = text - 1
    while number >= 10:
        digit[0] = c'0' + number % 10
        number //= 10
        digit -= 1
    digit[0] = c'0' + number
    return text


cdef inline int check_fits(const BitCoder* coder, i64 bytes, i64 room) except -1 nogil:
    """Refuse a decoded tag that outgrows its room or its stream.

    So a damaged stream stops before it has taken much time or memory.
    """
    if coder.decoding and (bytes > room or has_run_out(coder)):
        with gil:
            raise ValueError("a tag is longer than its array")
    return 0
