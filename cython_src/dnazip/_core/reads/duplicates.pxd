"""Code a read that keeps recurring by the number of an earlier one.

    ACGTTGCA   placed
    ACGTTGCA   placed, and listed as original 0
    ACGTTGCA   a duplicate of 0, with no segments and no bins

A duplicate leaves the consensus and its models alone, so it is quick in both directions.
"""

from dnazip._core.base.bits cimport i64, key_after, u32, u64
from dnazip._core.entropy.bit_coder cimport code_bit
from dnazip._core.entropy.number_trees cimport code_in_tree
from dnazip._core.sequence.packed cimport copy_bases

from .paths cimport add_interval
from .placements cimport (
    DUPLICATE, KINDS, ORIGINAL, PLACED, Original, Placements, original_count, original_numbered,
)


cdef inline int code_standing(Placements state, int standing) noexcept nogil:
    """Code whether the present chunk is PLACED, an ORIGINAL or a DUPLICATE."""
    if code_bit(
        &state.coder, &state.models.duplicate[state.mate][state.standing], standing == DUPLICATE
    ):
        return DUPLICATE
    if code_bit(&state.coder, &state.models.original[state.mate], standing == ORIGINAL):
        return ORIGINAL
    return PLACED


cdef inline int code_duplicate(Placements state, u64 number) except -1 nogil:
    """Code an original's number, and copy it. Where a first mate lies tells much of the others."""
    cdef u32 key = key_after(key_after(KINDS, state.mate), state.length)
    if state.mate and state.before.count:
        key = key_after(key, state.before.intervals[0].oriented)
    number = code_in_tree(
        &state.coder, &state.context_table, &state.models.probability_maps[<int>KINDS], key, number
    )
    if number >= original_count(state) or original_numbered(state, number).length != state.length:
        raise ValueError("a read is the duplicate of none")
    cdef const Original* original = original_numbered(state, number)
    copy_bases(state.bases.data, state.read_start, state.bases.data, original.start, state.length)
    add_interval(state.path, original.oriented, 1)
    state.reached = original.oriented
    return 0


cdef inline int list_original(Placements state) except -1 nogil:
    """Add the chunk that has just been placed to the originals."""
    (<Original*>state.originals.extend(sizeof(Original)))[0] = Original(
        <i64>state.read_start, state.length, state.path.intervals[0].oriented
    )
    return 0
