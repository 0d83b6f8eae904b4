"""Boyer and Moore's majority vote, for 32 bases at once.

Each base has a counter from 0 to 3, packed as the bases are. A read that agrees raises it, and one
that differs lowers it. Only a base whose counter is 0 can be replaced.
"""

from dnazip._core.base.bits cimport u64
from dnazip._core.sequence.packed cimport low_of_each_base, mismatch_flags


cdef struct Ballot:
    u64 word  # of the draft
    u64 flags  # for each base, the low bit if a read agrees, and the high bit if it differs


cdef inline u64 after_ballot(u64 counters, u64 agreeing, u64 differing) noexcept nogil:
    """Raise the agreeing counters below 3, and lower the differing ones above 0.

    Neither can carry into a neighbour, so one addition serves all 32.
    """
    return (
        counters + (agreeing & ~(counters & counters >> 1)) - (differing & mismatch_flags(counters))
    )


cdef inline void merge_word(u64* bases, u64* counters, u64 others, u64 theirs) noexcept nogil:
    """Let the bases `others` vote on a word, each as often as its counter in `theirs` says."""
    cdef u64 voters[3]
    cdef u64 differing, replaced
    cdef int index
    voters[0], voters[1] = mismatch_flags(theirs), theirs >> 1 & low_of_each_base()
    voters[2] = voters[1] & theirs
    for index in range(3):
        replaced = 3 * (voters[index] & ~mismatch_flags(counters[0]))
        bases[0] = bases[0] & ~replaced | others & replaced
        differing = mismatch_flags(bases[0] ^ others)
        counters[0] = after_ballot(
            counters[0], voters[index] & ~differing, voters[index] & differing
        )
