"""A finished sketch has a byte for each bin: a hash of its least k-mer, or 0 if it has none."""

cdef enum:
    BIN_BITS = 11
    BINS = 1 << BIN_BITS
