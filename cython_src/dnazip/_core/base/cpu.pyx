"""The run-time choice between the AVX2 and the portable kernels."""

import os

cdef extern from "platform.h" nogil:
    bint cpu_has_avx2()

cdef bint avx2_chosen = False


cpdef bint uses_avx2() noexcept nogil:
    return avx2_chosen


def force_portable(bint forced):
    """Use the portable kernels even where the CPU has AVX2."""
    global avx2_chosen
    avx2_chosen = cpu_has_avx2() and not forced


force_portable(os.environ.get("DNAZIP_PORTABLE", "0") not in ("", "0"))
