"""The coder ids. An id keeps its meaning for ever; a better coder takes a new one.

0 to 7 are Table 4.1 of Lonardi's "Off-line Data Compression by Textual Substitution".
"""

from typing import NamedTuple

from dnazip.binary import Bytes


class Coded(NamedTuple):
    coder: int
    size: int  # of the array
    payload: Bytes


PLAIN = 0
ARITHMETIC = 2
RANS = 8
ZSTANDARD = 9
# Each of these five suits one array, and needs other arrays or earlier blocks.
DNA = 10
PLACEMENTS = 11
LENGTHS = 12
TOKENS = 13
QUALITIES = 14
QUARTETS = 15
OFFLINE = (16, 17, 18)  # for schemes 1 to 3
BWT = 19
REPEATS = 20
MIXED_BASES = 21
MIXED_QUALITIES = 22
MIXED_TEXT = 23
ALIGNMENTS = 24
TAGS = 25
EDITS = 26
ROWS = 27
COLUMNS = 28
SORTED_PLACEMENTS = 29
TEMPLATES = 30
OWN_PLACEMENTS = 31
BARCODES = 32
RANKED_ALIGNMENTS = 33
TREE_QUALITIES = 34
DEDUPLICATED_PLACEMENTS = 35
# Under these, a block's reads are placed in a consensus that no other block shares.
UNSHARED_PLACEMENTS = (SORTED_PLACEMENTS, OWN_PLACEMENTS, DEDUPLICATED_PLACEMENTS)
UNALIGNED_WINDOW_BITS = 28  # it holds all the letters of any block
LETTERS = b"ACGT"
# Under these, bases are letters and not packed, since words and contexts begin at any base.
LETTERWISE = (*OFFLINE, BWT)
# The sizes of array above which decoding takes long enough for a person to notice.
SLOW_ABOVE = {
    BWT: 1 << 20,
    MIXED_BASES: 1 << 14,
    MIXED_QUALITIES: 1 << 16,
    TREE_QUALITIES: 1 << 16,
    MIXED_TEXT: 1 << 16,
    ROWS: 1 << 22,
}

ABSENT = Coded(PLAIN, 0, b"")

CODER_NAMES = {
    **dict(enumerate(("plain", "huffman", "arithmetic", "deflate"))),
    **dict(enumerate(("rle", "rle+huffman", "rle+arithmetic", "rle+deflate"), start=4)),
    RANS: "rans",
    ZSTANDARD: "zstandard",
    DNA: "dna",
    PLACEMENTS: "placements",
    LENGTHS: "lengths",
    TOKENS: "tokens",
    QUALITIES: "qualities",
    QUARTETS: "quartets",
    **{coder: f"offline{scheme}" for scheme, coder in enumerate(OFFLINE, start=1)},
    BWT: "bwt",
    REPEATS: "repeats",
    MIXED_BASES: "mixed_bases",
    MIXED_QUALITIES: "mixed_qualities",
    MIXED_TEXT: "mixed_text",
    ALIGNMENTS: "alignments",
    TAGS: "tags",
    EDITS: "edits",
    ROWS: "rows",
    COLUMNS: "columns",
    SORTED_PLACEMENTS: "sorted_placements",
    TEMPLATES: "templates",
    OWN_PLACEMENTS: "own_placements",
    BARCODES: "barcodes",
    RANKED_ALIGNMENTS: "ranked_alignments",
    TREE_QUALITIES: "tree_qualities",
    DEDUPLICATED_PLACEMENTS: "deduplicated",
}


def largest_part(size: int) -> int:
    """Return the largest size of any one array that `size` bytes of content are split into."""
    return 8 * size + 64


def checked(coded: Coded, data: Bytes) -> Bytes:
    if len(data) != coded.size:
        raise ValueError("an array is not of its stated size")
    return data
