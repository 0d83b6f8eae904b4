"""Hints to the file system."""

cdef extern from "disk.h" nogil:
    void allocate_on_ext4(int descriptor, size_t size)


def allocate_ahead(int descriptor, size_t size):
    """For so many bytes at the file's offset. Any error is left for the write to report."""
    with nogil:
        allocate_on_ext4(descriptor, size)
