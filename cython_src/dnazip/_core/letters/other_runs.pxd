"""Non-ACGT exceptions: runs of letters other than A, C, G, T and U.

    ACGNNNNTTRA    other_gaps 3, 2    other_lengths 4, 1    other_letters N, R

A run of at most `longest_filled` letters keeps its place among the bases, filled with any bases.
A longer one is left out of them.
"""

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer, Cursor, cursor_over, exhausted, take_varint

cdef enum:
    VERBATIM = 0  # in `other_letters`: the run's letters follow, one by one


cdef struct OtherRuns:
    Cursor gaps
    Cursor lengths
    i64 letters  # in the block
    i64 start  # of the present run
    i64 end


cdef inline OtherRuns before_runs(Buffer gaps, Buffer lengths, i64 letters) noexcept nogil:
    return OtherRuns(cursor_over(gaps), cursor_over(lengths), letters, 0, 0)


cdef inline bint next_run(OtherRuns* runs) except -1 nogil:
    """Move to the next run. After the last, return False, with both ends at the block's end."""
    if exhausted(&runs.gaps):
        runs.start = runs.end = runs.letters
        return False
    runs.start = runs.end + take_varint(&runs.gaps)
    runs.end = runs.start + take_varint(&runs.lengths)
    if runs.end > runs.letters:
        with gil:
            raise ValueError("a run of letters leaves its block")
    return True


cdef inline bint next_omitted_run(OtherRuns* runs, i64 longest_filled) except -1 nogil:
    while next_run(runs):
        if runs.end - runs.start > longest_filled:
            return True
    return False
