"""How the lines of a FASTA block are described, apart from their letters and names.

    >a\n  ACGT\n  ACGT\n  AC\n  \n  >b\r\n

    lengths      0, 10, 0                     letters before the first title, then after each
    line_kinds   TITLE|LF  LETTERS|LF  TEXT|LF  TITLE|CRLF
    line_widths  4                            for each LETTERS; 0 is one line of any length
    line_counts  0                            for each LETTERS; 0 is the rest of the record
"""

cdef enum:
    # The low bits of a line kind.
    LETTERS = 0
    TITLE = 1
    TEXT = 2
    TITLE_REST = 3  # of a title that began in the block before
    KIND_BITS = 2

    # The high bits: what follows the line.
    LF = 0
    CRLF = 1
    CR = 2
    NOTHING = 3
    SPELLED = 4  # the next entry of `spacing`

    HEAD_START = 32  # by which a block's letters stay ahead of the lines that are made of them
