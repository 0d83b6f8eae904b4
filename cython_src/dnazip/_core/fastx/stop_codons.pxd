"""Tell a line of protein that starts with '#' from a comment.

Some gene callers write the stop codons as '*', '+' and '#', and wrapping can put one first:

    MKVLA#GIV+        sequence
    #KVLAAGIVG        sequence: only residues and stops, in a record of protein
    #NOTE             a comment: where stops are marked, no residue is O or U
"""

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Cursor
from dnazip._core.base.text cimport is_blank

cdef enum:
    GROUP_LETTERS = 10  # as in sequences pasted from GenBank or UniProt
    MOST_BARE_STOPS = 2  # more of them without a residue are a ruler


cdef inline bint is_nucleotide(u8 byte) noexcept nogil:
    return (byte | 32) in b"acgtun"


cdef inline bint is_alphabetic(u8 byte) noexcept nogil:
    return c'a' <= byte | 32 <= c'z'


cdef inline i64 count_residues(Cursor line, bint lower_case) noexcept nogil:
    """Count a line's residues; -1 if it holds anything but those in that case, stops and gaps."""
    cdef i64 residues = 0, filled = 0
    cdef u8 byte
    while line.end > line.next and is_blank((line.end - 1)[0]):
        line.end -= 1
    while line.next < line.end:
        byte, line.next = line.next[0], line.next + 1
        if is_blank(byte):
            if filled % GROUP_LETTERS:
                return -1
            continue
        filled += 1
        if is_alphabetic(byte) and (byte >= c'a') == lower_case and byte | 32 not in b"jou":
            residues += 1
        elif byte not in b"#*+-":
            return -1
    return residues if residues or filled <= MOST_BARE_STOPS else -1


cdef inline bint is_protein(Cursor letters, bint* lower_case) noexcept nogil:
    cdef i64 alphabetic = 0, nucleotides = 0, lower = 0
    cdef u8 byte
    while letters.next < letters.end:
        byte, letters.next = letters.next[0], letters.next + 1
        alphabetic += is_alphabetic(byte)
        nucleotides += is_nucleotide(byte)
        lower += is_alphabetic(byte) and byte >= c'a'
    lower_case[0] = 2 * lower > alphabetic
    return 4 * nucleotides < 3 * alphabetic
