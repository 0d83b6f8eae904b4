"""CRC-32 for gzip's trailers, and CRC-32C, which some writers use as a hash."""

from dnazip._core.base.bits cimport load64, u8, u32, u64

cdef enum:
    STRIDE = 16

cdef u32 gzip_rows[STRIDE * 256]
cdef u32 hash_rows[4 * 256]


cdef void fill_rows(u32* rows, int count, u32 polynomial) noexcept:
    """Row i holds the remainder of each byte that has `count - 1 - i` zero bytes after it."""
    cdef u32 byte, remainder
    cdef int row, _bit
    for byte in range(256):
        remainder = byte
        for row in reversed(range(count)):
            for _bit in range(8):
                remainder = remainder >> 1 ^ (polynomial if remainder & 1 else 0)
            rows[256 * row + byte] = remainder


fill_rows(gzip_rows, STRIDE, 0xEDB88320U)
fill_rows(hash_rows, 4, 0x82F63B78U)


cdef const u32* castagnoli_rows() noexcept nogil:
    return hash_rows


cdef u32 crc32(u32 crc, const u8* data, size_t size) noexcept nogil:
    cdef u64 first
    cdef u32 later
    cdef size_t place
    crc = ~crc
    while size >= STRIDE:
        # Only four of the look-ups have to wait for the step before.
        later = 0
        for place in range(4, STRIDE):
            later ^= gzip_rows[256 * place + data[place]]
        first = load64(data) ^ crc
        crc = later
        for place in range(4):
            crc ^= gzip_rows[256 * place + (first >> 8 * place & 255)]
        data += STRIDE
        size -= STRIDE
    for place in range(size):
        crc = crc >> 8 ^ gzip_rows[256 * (STRIDE - 1) + ((crc ^ data[place]) & 255)]
    return ~crc
