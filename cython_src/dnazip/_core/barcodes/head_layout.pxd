"""What each cycle of a read's head holds, and the vocabulary in which heads are coded.

    layout   bbbbACTGbbbbuuuuuu     b: listed, u: random, and a linker of fixed bases
    read     GGATACTGTCAGCATTGA     the barcode GGATTCAG, and the UMI CATTGA

All listed cycles together are one barcode, however many parts it comes in.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, load64, low_bits, store64, u8, u64
from dnazip._core.entropy.graded_numbers cimport OWN_CONTEXTS
from dnazip._core.sequence.packed cimport WORD_BASES, set_base, word_at

cdef enum:
    # Kinds of cycle. 0 to 3 are fixed bases.
    LISTED = 4
    RANDOM = 5

    HEAD_WORDS = 6
    MOST_CYCLES = 32 * HEAD_WORDS
    MOST_LISTED_CYCLES = 32
    PIECE_CYCLES = 16  # of a barcode, that are moved at once
    GROUP_CYCLES = 4  # random ones, that make a symbol
    RANK_PRECISION = 3
    DISTANCE_PRECISION = 1

cdef enum Form:
    # Of one read's head.
    NO_HEAD = 0
    DUPLICATE = 1  # of an earlier read's
    IN_LIST = 2
    SPELLED = 4
    CHANGED = 1  # added to either of those two: substitutions follow

cdef enum:
    # Contexts, from the first of a mate's. Each group of random cycles then has one.
    FORM_CONTEXT = 0
    DISTANCE_CONTEXT = 1
    RANK_CONTEXT = 2
    CYCLE_CONTEXT = 3  # of the first substitution, and then of the later ones
    CHANGE_CONTEXT = 5
    GROUP_CONTEXT = 6


cdef struct Stretch:
    int start
    int cycles


cdef struct Head:
    u64 words[HEAD_WORDS + 1]  # so that a word can be read from any cycle


cdef struct Layout:
    int cycles
    int listed  # of them
    Head fixed  # those bases, and zeros between
    int piece_count
    Stretch pieces[MOST_LISTED_CYCLES]
    int group_count
    Stretch groups[MOST_CYCLES]
    int context  # its first


cdef inline int add_cycle(Stretch* stretches, int count, int cycle, int most) noexcept nogil:
    """Add a cycle to the last stretch if it fits, or else start one; return the new count."""
    cdef Stretch* last = stretches + count - 1
    if count and last.start + last.cycles == cycle and last.cycles < most:
        last.cycles += 1
        return count
    stretches[count] = Stretch(cycle, 1)
    return count + 1


cdef inline int read_layout(Layout* layout, const u8* kinds, i64 cycles) except -1 nogil:
    cdef int cycle
    cdef bint is_sound = cycles <= MOST_CYCLES
    memset(layout, 0, sizeof(Layout))
    for cycle in range(cycles if is_sound else 0):
        if kinds[cycle] < LISTED:
            set_base(<u8*>layout.fixed.words, cycle, kinds[cycle])
        elif kinds[cycle] == RANDOM:
            layout.group_count = add_cycle(layout.groups, layout.group_count, cycle, GROUP_CYCLES)
        elif kinds[cycle] == LISTED and layout.listed < MOST_LISTED_CYCLES:
            layout.piece_count = add_cycle(layout.pieces, layout.piece_count, cycle, PIECE_CYCLES)
            layout.listed += 1
        else:
            is_sound = False
    if not is_sound:
        with gil:
            raise ValueError("the heads of reads have an impossible layout")
    layout.cycles = cycles
    return 0


cdef inline u64 first_bases(u64 word, i64 count) noexcept nogil:
    return word if count >= WORD_BASES else word & low_bits(2 * count)


cdef inline int word_count(int cycles) noexcept nogil:
    return (cycles + WORD_BASES - 1) // WORD_BASES


cdef inline u64 bases_in(const u8* packed, i64 origin, Stretch stretch) noexcept nogil:
    return word_at(packed, origin + stretch.start) & low_bits(2 * stretch.cycles)


cdef inline void put_bases(Head* head, Stretch stretch, u64 bases) noexcept nogil:
    """Write bases into a stretch of the head, which must hold zeros."""
    cdef u8* first = <u8*>head.words + (stretch.start >> 2)
    bases &= low_bits(2 * stretch.cycles)
    store64(first, load64(first) | bases << 2 * (stretch.start & 3))


cdef inline u64 barcode_at(const Layout* layout, const u8* packed, i64 origin) noexcept nogil:
    cdef u64 barcode = 0
    cdef int index
    for index in reversed(range(layout.piece_count)):
        barcode = barcode << 2 * layout.pieces[index].cycles | bases_in(
            packed, origin, layout.pieces[index]
        )
    return barcode


cdef inline void put_barcode(Head* head, const Layout* layout, u64 barcode) noexcept nogil:
    cdef int index
    for index in range(layout.piece_count):
        put_bases(head, layout.pieces[index], barcode)
        barcode >>= 2 * layout.pieces[index].cycles


cdef inline int number_contexts(Layout* layouts, int count) noexcept nogil:
    """Give each layout its first context, and return how many there are in all."""
    cdef int index, context = OWN_CONTEXTS
    for index in range(count):
        layouts[index].context = context
        if layouts[index].cycles:
            context += GROUP_CONTEXT + layouts[index].group_count
    return context
