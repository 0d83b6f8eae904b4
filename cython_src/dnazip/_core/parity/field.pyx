"""The tables of the field, which are filled once."""

from dnazip._core.base.bits cimport u8, u16, u32

cdef Field tables


cdef const Field* the_field() noexcept nogil:
    return &tables


cdef void fill_tables() noexcept:
    cdef u32 power = 1
    cdef int exponent, place, factor, nibble, value
    cdef u16 product
    cdef u8* table
    for exponent in range(ORDER):
        tables.powers[exponent] = tables.powers[exponent + ORDER] = power
        tables.logarithms[power] = exponent
        power = power << 1 ^ (power >> 15) * 0x1100B
    for place in range(4):
        for factor in range(16):
            table = <u8*>tables.nibble_tables[place][factor]
            for nibble in range(4):
                for value in range(16):
                    product = times(&tables, factor << 4 * place, value << 4 * nibble)
                    table[32 * nibble + value] = product & 255
                    table[32 * nibble + 16 + value] = product >> 8


fill_tables()
