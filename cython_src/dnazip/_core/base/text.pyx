"""Copy a line's visible bytes while looking for its end."""

from libc.string cimport memcpy

from .bits cimport u8
from .simd cimport VECTOR_BYTES, avx2_kernel, first_invisible_or, is_visible, portable_kernel


cdef inline void copy_run(
    const u8** text, const u8* end, u8 marker, u8* target, bint use_avx2
) noexcept nogil:
    cdef const u8* source = text[0]
    cdef int count
    while end - source >= VECTOR_BYTES:
        count = first_invisible_or(source, marker, use_avx2)
        memcpy(target, source, VECTOR_BYTES)
        if count < VECTOR_BYTES:
            text[0] = source + count
            return
        source, target = source + VECTOR_BYTES, target + VECTOR_BYTES
    while source < end and is_visible(source[0]) and source[0] != marker:
        target[0] = source[0]
        source, target = source + 1, target + 1
    text[0] = source


cdef avx2_kernel copy_run_avx2(
    const u8** text, const u8* end, u8 marker, u8* target
) noexcept nogil:
    copy_run(text, end, marker, target, True)


cdef portable_kernel copy_run_portable(
    const u8** text, const u8* end, u8 marker, u8* target
) noexcept nogil:
    copy_run(text, end, marker, target, False)


cdef const u8* copy_visible(
    const u8* text, const u8* end, u8 marker, u8* target, bint use_avx2
) noexcept nogil:
    """Copy visible ASCII other than the marker, and return where that stops.

    Up to a vector more is written to the target.
    """
    if use_avx2:
        copy_run_avx2(&text, end, marker, target)
    else:
        copy_run_portable(&text, end, marker, target)
    return text
