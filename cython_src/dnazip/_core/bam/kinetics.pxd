"""`tracks` lists arrays of kinetics in `bam`, each with a value for every base of its record."""

from dnazip._core.base.buffer cimport Buffer


cdef Buffer encode_tracks(Buffer bam, Buffer tracks)
# Fills in the arrays' values. All else in `bam` must be there.
cdef int decode_tracks(Buffer bam, Buffer tracks, Buffer payload) except -1
