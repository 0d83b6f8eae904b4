"""Numbers under static tables, with a precision that suits their spread.

A number's symbol tells its top `precision` + 1 bits, and the rest are raw. At precision 2, the
numbers to 7 are their own symbols, and 45 = 0b101101 is symbol (3 << 2) + 0b101 and the bits 101.
A number whose symbol would reach the `escape` is told again after that, by its width.
"""

from dnazip._core.base.bits cimport low_bits, top_bit, u32, u64
from dnazip._core.base.buffer cimport Buffer

from .rans_state cimport Rans
from .tables cimport WIDEST_EXTRA, Table, Token, read_extra, read_symbol

cdef enum:
    MOST_PRECISION = 7
    ESCAPE = 255
    SIGNED_ESCAPE = 127  # since the sign is the symbol's lowest bit
    # The first contexts of any set of tables that holds such numbers.
    RAW_CONTEXT = 0  # its only symbol is 0, which carries raw bits
    WIDTH_CONTEXT = 1
    OWN_CONTEXTS = 2


cdef inline int raw_width(u64 number, int precision) noexcept nogil:
    return max(top_bit(number | 1) - precision, 0)


cdef inline u32 grade_of(u64 number, int precision, u32 escape) noexcept nogil:
    cdef int width = raw_width(number, precision)
    if width > WIDEST_EXTRA:
        return escape
    return min((width << precision) + (number >> width), escape)


cdef inline int put_token(
    Buffer tokens, int context, u32 symbol, int width, u64 raw
) except -1 nogil:
    (<Token*>tokens.extend(sizeof(Token)))[0] = Token(context, symbol, width, raw & low_bits(width))
    return 0


cdef inline int put_escaped(Buffer tokens, u64 number) except -1 nogil:
    """Add the tokens of a number above 0: the place of its top bit, then the bits below it, raw."""
    cdef int width = top_bit(number)
    put_token(tokens, WIDTH_CONTEXT, width, min(width, <int>WIDEST_EXTRA), number)
    if width > WIDEST_EXTRA:
        put_token(tokens, RAW_CONTEXT, 0, width - WIDEST_EXTRA, number >> WIDEST_EXTRA)
    return 0


cdef inline int put_graded(Buffer tokens, int context, u64 number, int precision) except -1 nogil:
    cdef u32 grade = grade_of(number, precision, ESCAPE)
    if grade < ESCAPE:
        return put_token(tokens, context, grade, raw_width(number, precision), number)
    put_token(tokens, context, ESCAPE, 0, 0)
    return put_escaped(tokens, number)


cdef inline int put_signed(Buffer tokens, int context, u64 change, int precision) except -1 nogil:
    """Add the tokens of a signed number, which `change` holds in two's complement."""
    cdef u32 sign = change >> 63
    cdef u64 number = -change if sign else change
    cdef u32 grade = grade_of(number, precision, SIGNED_ESCAPE)
    if grade < SIGNED_ESCAPE:
        return put_token(tokens, context, 2 * grade + sign, raw_width(number, precision), number)
    put_token(tokens, context, 2 * SIGNED_ESCAPE + sign, 0, 0)
    return put_escaped(tokens, number)


cdef inline u64 read_raw(Rans* rans, Table** tables, int width) noexcept nogil:
    read_symbol(rans, tables[RAW_CONTEXT])
    return read_extra(rans, width)


cdef inline u64 read_after_grade(
    Rans* rans, Table** tables, u32 grade, int precision, u32 escape
) noexcept nogil:
    """Read the rest of a number whose grade has been read.

    Widths are capped, because a damaged table may hold any symbol.
    """
    cdef int width = max(<int>(grade >> precision) - 1, 0)
    cdef u64 number
    if grade < escape:
        number = grade - (width << precision)
        width = min(width, <int>WIDEST_EXTRA)
        return number << width | read_extra(rans, width)
    width = min(read_symbol(rans, tables[WIDTH_CONTEXT]), 63U)
    number = <u64>1 << width | read_extra(rans, min(width, <int>WIDEST_EXTRA))
    if width > WIDEST_EXTRA:
        number |= read_raw(rans, tables, width - WIDEST_EXTRA) << WIDEST_EXTRA
    return number


cdef inline u64 read_graded(Rans* rans, Table** tables, int context, int precision) noexcept nogil:
    """Read what `put_graded` wrote. Like `read_signed`, it takes at most 16 bytes of the stream."""
    return read_after_grade(rans, tables, read_symbol(rans, tables[context]), precision, ESCAPE)


cdef inline u64 read_signed(Rans* rans, Table** tables, int context, int precision) noexcept nogil:
    cdef u32 symbol = read_symbol(rans, tables[context])
    cdef u64 sign = -<u64>(symbol & 1)
    return (read_after_grade(rans, tables, symbol >> 1, precision, SIGNED_ESCAPE) ^ sign) - sign
