"""Hints to the file system."""

cdef extern from "disk.h" nogil:
    void allocate_on_ext4(int descriptor, size_t size)


def allocate_ahead(int descriptor, size_t size):
    """Allocate `size` bytes at the file's offset, on ext4. The write will report any error."""
    with nogil:
        allocate_on_ext4(descriptor, size)
