"""An alignment is the kinds of its edits alone. A walk along it finds their places again.

    read     ACGTTA CG      INSERTION, DELETION
    target   ACGT AGCG

Each edit is made at the next base that differs. The walk is thus never behind the alignment that
gave the kinds, in whichever direction it goes, and puts an indel at the far end of a homopolymer.
"""

from dnazip._core.base.bits cimport i64, trailing_zeros, u8, u32, u64
from dnazip._core.mapping.strands cimport Strands, among_first, word_on
from dnazip._core.sequence.packed cimport WORD_BASES

cdef enum:
    # Kinds of edit. Of two that reach equally far, the higher is taken.
    SUBSTITUTION = 0
    DELETION = 1
    INSERTION = 2

cdef enum:
    # Events. 1 to 3 substitute the target's base with its XOR by that number.
    END = 0
    SKIP = 4  # deletes it; 5 to 7 insert its XOR by 1 to 3 before it
    EVENTS = 8


cdef struct Match:
    i64 position  # on either strand of the target, of the first base
    u32 start  # among the block's letters
    u32 end
    u32 span  # in the target
    u32 first_edit
    u32 edits


cdef struct Strand:
    Strands sequence
    i64 next
    i64 end
    bint reverse


cdef struct Walk:
    Strand read
    Strand target
    const u8* kind
    i64 edits
    int step


cdef struct Step:
    u32 gap
    u32 event


cdef inline Strand strand_from(Strands sequence, i64 position) noexcept nogil:
    cdef bint reverse = position >= sequence.count
    return Strand(sequence, position, sequence.count << reverse, reverse)


cdef inline u64 word_of(const Strand* strand, i64 offset) noexcept nogil:
    return word_on(strand.sequence, strand.next + offset, strand.reverse)


cdef inline Walk walk_along(
    Strands reads, Strands target, const Match* match, const u8* kinds, bint mirrored
) noexcept nogil:
    """Start a walk along a match. One that is `mirrored` takes the other strand of both."""
    cdef Walk walk
    walk.edits, walk.kind, walk.step = match.edits, kinds + match.first_edit, 1
    if mirrored:
        walk.read = strand_from(reads, 2 * reads.count - match.end)
        walk.target = strand_from(target, 2 * target.count - match.position - match.span)
        walk.kind, walk.step = walk.kind + match.edits - 1, -1
    else:
        walk.read = strand_from(reads, match.start)
        walk.target = strand_from(target, match.position)
    walk.read.end = walk.read.next + (match.end - match.start)
    return walk


cdef inline Step pass_gap(Walk* walk) noexcept nogil:
    """Walk over matching bases to the next event, and return both. `pass_event` then takes it."""
    cdef i64 gap = 0, most = min(walk.read.end - walk.read.next, walk.target.end - walk.target.next)
    cdef u64 difference = 0
    while gap < most:
        difference = word_of(&walk.read, gap) ^ word_of(&walk.target, gap)
        if difference:
            gap += trailing_zeros(difference) >> 1
            break
        gap += WORD_BASES
    gap = min(gap, most)
    walk.read.next += gap
    walk.target.next += gap
    if gap == most or not walk.edits:
        return Step(gap, END)
    cdef u32 change = difference >> (trailing_zeros(difference) & -2) & 3
    cdef u8 kind = walk.kind[0]
    return Step(gap, change * (kind != DELETION) + SKIP * (kind != SUBSTITUTION))


cdef inline void pass_event(Walk* walk, u32 event) noexcept nogil:
    walk.read.next += event != SKIP
    walk.target.next += event <= SKIP
    walk.kind += walk.step
    walk.edits -= 1


cdef inline u32 bases_ahead(const Strand* strand) noexcept nogil:
    """The strand's next two bases, with A for any beyond its end."""
    return among_first(word_of(strand, 0), strand.end - strand.next) & 15
