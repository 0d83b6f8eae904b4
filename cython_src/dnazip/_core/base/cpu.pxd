cpdef bint uses_avx2() noexcept nogil
