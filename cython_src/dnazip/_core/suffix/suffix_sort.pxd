"""Suffix arrays. A text ends with an implicit symbol that is less than any other."""

from dnazip._core.base.bits cimport i32, i64

from .symbols cimport Symbol

# Fills `suffixes[:size]`. Symbols are below `alphabet`. The `spare` entries after the result are
# scratch space.
cdef int sort_suffixes(
    const Symbol* text, i64 size, i64 alphabet, i32* suffixes, i64 spare
) except -1 nogil
