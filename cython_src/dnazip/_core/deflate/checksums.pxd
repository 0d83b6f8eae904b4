from dnazip._core.base.bits cimport u8, u32

cdef u32 crc32(u32 crc, const u8* data, size_t size) noexcept nogil
# Four rows of 256. The XOR of row i's entry for each byte i is the CRC-32C of four bytes.
cdef const u32* castagnoli_rows() noexcept nogil
