"""Find the wrong pieces of a group, and what was added to each.

Both start from the differences between the stored records and those of the pieces as they are now.
The code is linear, so these are the records of the errors alone: at the point y, the sum of
error / (x + y) over the points x of the wrong pieces. With r records there are 2r such sums of the
CRCs' errors, which is enough to find r unknown points, and r sums of the pieces' errors, which is
enough to solve for them once the points are known.
"""

from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport u8, u16, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel

from .field cimport (
    CRC_SUM_BYTES,
    MOST_ROWS,
    ORDER,
    SECOND_POINTS,
    Field,
    add_products,
    check_shape,
    over,
    the_field,
    times,
)

cdef enum:
    MOST_SUMS = 2 * MOST_ROWS

cdef const Field* field = the_field()


cdef u16 product_of_distances(u16 point, const u16* others, size_t count) noexcept nogil:
    """Multiply together (point + other) for all others but the point itself."""
    cdef u32 logarithm = 0  # at most 1024 terms, and the table has 0 for 0
    cdef size_t each
    for each in range(count):
        logarithm += field.logarithms[point ^ others[each]]
    return field.powers[logarithm % ORDER]


cdef void fill_syndromes(
    u16* syndromes, const u16* sums, const u16* points, size_t count
) noexcept nogil:
    """Turn sums of e / (x + y) into sums of e' * x^j, for each j below `count`.

    By partial fractions, x^j / P(x) is the sum over y of y^j / (P'(y) * (x + y)), where P is the
    product of all (x + y). So e' is e / P(x), which is 0 only if e is.
    """
    cdef size_t each, power
    cdef u16 term
    memset(syndromes, 0, count * sizeof(u16))
    for each in range(count):
        term = over(field, sums[each], product_of_distances(points[each], points, count))
        for power in range(count):
            syndromes[power] ^= term
            term = times(field, term, points[each])


cdef size_t fill_locator(u16* locator, const u16* syndromes, size_t count) noexcept nogil:
    """Find the syndromes' shortest recurrence, by Berlekamp and Massey, and return its length."""
    cdef u16 earlier[MOST_SUMS + 1]
    cdef u16 kept[MOST_SUMS + 1]
    cdef size_t length = 0, shift = 1, done, each
    cdef u16 miss, earlier_miss = 1, factor
    memset(locator, 0, sizeof(earlier))
    memset(earlier, 0, sizeof(earlier))
    locator[0] = earlier[0] = 1
    for done in range(count):
        miss = 0
        for each in range(length + 1):  # the length never exceeds `done`
            miss ^= times(field, locator[each], syndromes[done - each])
        if miss:
            memcpy(kept, locator, sizeof(kept))
            factor = over(field, miss, earlier_miss)
            for each in range(shift, count + 1):
                locator[each] ^= times(field, factor, earlier[each - shift])
            if 2 * length <= done:
                memcpy(earlier, kept, sizeof(kept))
                length, earlier_miss, shift = done + 1 - length, miss, 0
        shift += 1
    return length


cdef size_t mark_roots(
    u8* marks, const u16* locator, size_t length, const u16* points, size_t count
) noexcept nogil:
    """Mark the points at which the locator, highest power first, is 0. Return their number."""
    cdef size_t found = 0, each, term
    cdef u32 step, exponent
    cdef u16 value
    for each in range(count):
        value, exponent, step = 0, 0, field.logarithms[points[each]]
        for term in range(length + 1):
            if locator[length - term]:
                value ^= field.powers[field.logarithms[locator[length - term]] + exponent]
            exponent += step
            exponent -= ORDER * (exponent >= ORDER)
        if not value:
            marks[each] = True
            found += 1
    return found


cdef size_t piece_bytes_in(const u8[::1] differences, const u16[::1] rows) except 0:
    if not rows.shape[0] or differences.shape[0] % rows.shape[0]:
        raise ValueError("the records do not match their rows")
    cdef size_t piece_bytes = differences.shape[0] // rows.shape[0] - CRC_SUM_BYTES
    check_shape(piece_bytes, rows.shape[0])
    return piece_bytes


def find_errors(const u8[::1] differences, const u16[::1] rows, const u16[::1] points):
    """Return the places in `points` of the wrong pieces, or None if there are more than rows."""
    cdef size_t pitch = piece_bytes_in(differences, rows) + CRC_SUM_BYTES
    cdef size_t count = 2 * rows.shape[0], pieces = points.shape[0], symbol, each, length
    cdef u16 sum_points[MOST_SUMS]
    cdef u16 sums[MOST_SUMS]
    cdef u16 syndromes[MOST_SUMS]
    cdef u16 locator[MOST_SUMS + 1]
    cdef const u8* pair
    cdef Buffer marks = Buffer()
    marks.append_zeros(pieces)
    # Damage may leave one of a CRC's two symbols as it was, so each is searched on its own.
    for symbol in range(2):
        with nogil:
            for each in range(count):
                pair = &differences[(each // 2 + 1) * pitch - CRC_SUM_BYTES + 4 * (each % 2)]
                sums[each] = pair[2 * symbol] | pair[2 * symbol + 1] << 8
                sum_points[each] = rows[each // 2] ^ SECOND_POINTS * (each % 2)
            fill_syndromes(syndromes, sums, sum_points, count)
            length = fill_locator(locator, syndromes, count)
            if 2 * length > count or (
                length and mark_roots(marks.data, locator, length, &points[0], pieces) != length
            ):
                with gil:
                    return None
    places = [each for each in range(pieces) if marks.data[each]]
    return places if len(places) <= rows.shape[0] else None


cdef struct System:
    const u8* differences
    const u16* rows
    const u16* points
    size_t count
    size_t piece_bytes


cdef inline void solve(u8* errors, System system, bint use_avx2) noexcept nogil:
    """Multiply by the inverse of the Cauchy matrix 1 / (x + y), which has a closed form."""
    cdef u16 row_weights[MOST_ROWS]
    cdef u16 weight, x, y
    cdef size_t piece, row, count = system.count, size = system.piece_bytes
    for row in range(count):
        y = system.rows[row]
        row_weights[row] = over(
            field,
            product_of_distances(y, system.points, count),
            product_of_distances(y, system.rows, count),
        )
    for piece in range(count):
        x = system.points[piece]
        weight = over(
            field,
            product_of_distances(x, system.rows, count),
            product_of_distances(x, system.points, count),
        )
        for row in range(count):
            add_products(
                field, errors + piece * size,
                <u8*>system.differences + row * (size + CRC_SUM_BYTES), size,
                over(field, times(field, weight, row_weights[row]), x ^ system.rows[row]),
                False, use_avx2,
            )


cdef avx2_kernel solve_avx2(u8* errors, System system) noexcept nogil:
    solve(errors, system, True)


cdef portable_kernel solve_portable(u8* errors, System system) noexcept nogil:
    solve(errors, system, False)


def solve_errors(const u8[::1] differences, const u16[::1] rows, const u16[::1] points):
    """Return, joined, what was added to the pieces at these points, if all others are sound."""
    cdef size_t piece_bytes = piece_bytes_in(differences, rows), count = points.shape[0]
    if count > <size_t>rows.shape[0]:
        raise ValueError("there are more wrong pieces than records")
    cdef System system = System(&differences[0], &rows[0], &points[0], count, piece_bytes)
    cdef Buffer errors = Buffer()
    errors.append_zeros(count * piece_bytes)
    with nogil:
        if uses_avx2():
            solve_avx2(errors.data, system)
        else:
            solve_portable(errors.data, system)
    return errors
