"""Code the arrays of kinetics that `tracks` lists in `bam`.

Each has a value for every base of its record.
"""

from dnazip._core.base.buffer cimport Buffer


cdef Buffer encode_tracks(Buffer bam, Buffer tracks)
# Fills in the arrays' values. All else in `bam` must be there.
cdef int decode_tracks(Buffer bam, Buffer tracks, Buffer payload) except -1
