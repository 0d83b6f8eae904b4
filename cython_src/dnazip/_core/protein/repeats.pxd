"""The vocabulary of the coder for approximate repeats in any alphabet.

    MKVLAT MKILAT W      6 literals  MKVLAT  distance 6  gap 2  I  gap 3  (M)  1 literal  W

After a gap of equal letters comes the letter that differs, by its source as context. The source's
own letter, which could not differ, ends the copy. An indel is a new copy, a small shift away.
"""

from dnazip._core.entropy.gaps cimport LEVELS

cdef enum:
    LETTER_CLASSES = 32  # a letter's low bits, which tell A to Z apart
    PAGE_TOKENS = 1 << 16  # each page is a rANS stream of its own

cdef enum:
    # Contexts. Those of gaps come first, as in the script for DNA.
    LITERAL_RUN = LEVELS
    POINTER = LITERAL_RUN + 1  # 0 for a distance, and otherwise one more than a folded shift
    DISTANCE = POINTER + 3
    LITERAL = DISTANCE + 1
    CHANGE = LITERAL + LETTER_CLASSES
    REPEAT_CONTEXTS = CHANGE + LETTER_CLASSES


cdef inline int pointer_context(long long literals) noexcept nogil:
    return POINTER + (literals > 0) + (literals >= 32)
