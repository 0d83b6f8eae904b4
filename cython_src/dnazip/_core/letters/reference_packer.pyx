"""Pack the bases of a reference, whatever its case, wrapping and names.

The format depends on this rule, so it is simpler than the splitter's: lines that start with '>',
';' or '#' are left out, and of the others every byte but A, C, G, T and U.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport (
    UPPER_DNA, avx2_kernel, first_outside, is_base, pack_letters, portable_kernel,
)
from dnazip._core.base.text cimport ends_line
from dnazip._core.sequence.packed cimport STRIDE_BASES, clear_after, packed_size, write_stride
from dnazip._core.sequence.window cimport Span

cdef enum Place:
    LINE_START
    IN_LETTERS
    IN_TEXT


cdef struct Packer:
    u8* bases
    i64 count
    Place place


cdef inline void pack(Packer* packer, const u8* text, const u8* end, bint use_avx2) noexcept nogil:
    cdef i64 run
    while text < end:
        if ends_line(text[0]):
            packer.place = LINE_START
        elif packer.place == LINE_START and text[0] < 128:  # a byte-order mark starts no line
            packer.place = IN_TEXT if text[0] in b">;#" else IN_LETTERS
        run = 1
        if packer.place == IN_LETTERS and is_base(text[0]):
            run = first_outside(text, UPPER_DNA | (text[0] & 32) * 0x01010101, use_avx2)
            run = max(min(run, end - text, <i64>STRIDE_BASES), 1)
            write_stride(packer.bases, packer.count, pack_letters(text, use_avx2))
            packer.count += run
        text += run


cdef avx2_kernel pack_avx2(Packer* packer, const u8* text, const u8* end) noexcept nogil:
    pack(packer, text, end, True)


cdef portable_kernel pack_portable(Packer* packer, const u8* text, const u8* end) noexcept nogil:
    pack(packer, text, end, False)


@cython.final
cdef class ReferencePacker:
    cdef Buffer packed
    cdef Packer packer

    def __cinit__(self, size_t expected_bases=0):
        self.packed = Buffer()
        self.packed.room(packed_size(expected_bases) + 1)

    @property
    def count(self):
        return self.packer.count

    def add(self, content):
        cdef Buffer text = as_buffer(content)
        with nogil:
            self.packed.room(packed_size(text.size) + 1)
            self.packer.bases = self.packed.data
            if uses_avx2():
                pack_avx2(&self.packer, text.data, text.data + text.size)
            else:
                pack_portable(&self.packer, text.data, text.data + text.size)
            self.packed.size = packed_size(self.packer.count)

    def finish(self):
        """Return the packed bases, and a span over them. Nothing more can be added to them."""
        cdef Buffer packed = self.packed
        cdef i64 count = self.packer.count
        self.packed, self.packer.count = Buffer(), 0
        clear_after(packed.data, count)
        packed.resize(packed.size)
        return packed, Span.over(packed, count)
