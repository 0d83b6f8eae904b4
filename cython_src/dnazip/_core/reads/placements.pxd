"""A read as segments: new bases, which join the consensus, and copies of what is there.

    consensus   ACGTTGCA
    read           TTGCAGGAT    a copy from oriented position 6, then 4 new bases

A copy is an ungapped alignment. It has no length: it runs to the end of the read, to an open end of
a contig, or to a coded stop. An indel is thus a stop, any inserted bases, and a RESUME nearby.

Sorted reads each add a few bases at the end. They are turned to one strand, so that those bases
lengthen the last contig, and the new bases spell the genome in its own order.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel
from dnazip._core.entropy.number_trees cimport ContextTable, ProbabilityMap
from dnazip._core.sequence.read_table cimport MATES

from .consensus cimport Consensus
from .mismatch_model cimport MismatchModels
from .paths cimport CHUNK_BASES, Path

cdef enum Kind:
    # How a segment starts, in the order in which that is asked.
    ANYWHERE = 0  # at an oriented position, all being alike
    NEW = 1
    POPULAR = 2  # at an oriented position, by how often each was named
    FACING = 3  # on the other strand, so far along the path of the read before
    ALONG = 4  # likewise on the same strand
    JUMP = 5  # where a read last went on from the position that this one has reached
    RESUME = 6  # near where the latest copy stopped
    KINDS = 7

cdef enum:
    # How the segment before ended.
    READ_START = 0
    AFTER_NEW = 1
    AFTER_STOP = 2
    AT_OPEN_END = 3
    AT_CHUNK_END = 4
    ENDINGS = 5

    JUMP_BITS = 16
    FURTHEST_RESUME = 64

cdef enum:
    # A chunk's standing.
    PLACED = 0
    ORIGINAL = 1  # placed, and listed for later duplicates
    DUPLICATE = 2
    STANDINGS = 3


cdef struct Original:
    i64 start  # among the block's bases
    i32 length
    u32 oriented  # of its first base


cdef struct Segment:
    u32 oriented  # NOWHERE for new bases
    i32 length


cdef struct Wanted:
    # What an encoder gives for a read. Both start with its first base.
    const u8* bases
    const u8* known  # 3 for each base, but 0 where the letter is another


cdef struct Jump:
    u32 origin
    u32 target


cdef struct Models:
    BitModel kind[MATES][ENDINGS][KINDS][KINDS]
    BitModel to_the_end[MATES][ENDINGS]
    BitModel turned[MATES][2]
    BitModel duplicate[MATES][STANDINGS]
    BitModel original[MATES]
    ProbabilityMap probability_maps[KINDS + 1]  # the last is for duplicates
    Jump jumps[1 << JUMP_BITS]
    MismatchModels mismatches


@cython.final
cdef class Placements:
    cdef Consensus consensus
    cdef bint is_sorted, has_duplicates
    cdef Buffer storage, hash_slots
    cdef Models* models
    cdef ContextTable context_table
    cdef BitCoder coder
    cdef Path paths[2]
    cdef Path* path  # of the present read
    cdef Path* before

    # Of the block.
    cdef Buffer bases  # of all its reads
    cdef Buffer mismatches
    cdef Buffer originals
    cdef const u8* new_bases  # an encoder writes them, and a decoder is given them
    cdef i64 new_count
    cdef i64 new_limit
    cdef i64 read_start

    # Of the present read, or chunk of it.
    cdef Wanted wanted
    cdef int mate
    cdef int standing
    cdef bint is_sorted_mate  # going by this read and the one before
    cdef int role  # the mate; but of a sorted mate, whether it is turned
    cdef int length
    cdef u32 part_factor
    cdef bint is_turned  # into its reverse complement
    cdef i64 earlier_mismatches  # of the block
    cdef int ending
    cdef int latest_kind[MATES]
    cdef u32 reached  # the oriented position of the latest base
    cdef u32 stopped  # where the latest copy would have gone on
    cdef u32 mismatch_rate  # recent: each substitution adds to it, and it decays with each bin
    cdef bint was_clean  # the whole of the latest copy
    cdef bint rest_is_clean
    cdef int clean_from  # as an encoder knows
    cdef u32 corrections[CHUNK_BASES]  # of the present copy: a position times four plus an XOR
    cdef int correction_count
    cdef u8 fresh[CHUNK_BASES]  # whether each base changed the consensus

    cdef int start_block(self, i64 letters) except -1 nogil
    cdef bint start_read(self, int mate, int length, bint continued) except -1 nogil
    cdef void code_turn(self, bint is_turned) noexcept nogil
    cdef int code_duplication(self, int standing, u32 original) except -1 nogil
    cdef int code_segment(self, Segment segment) except -1 nogil
    cdef int end_read(self) except -1 nogil
    cdef u32 jump_from(self, u32 oriented) noexcept nogil


cdef inline size_t original_count(Placements state) noexcept nogil:
    return state.originals.size // sizeof(Original)


cdef inline const Original* original_numbered(Placements state, size_t number) noexcept nogil:
    return <Original*>state.originals.data + number
