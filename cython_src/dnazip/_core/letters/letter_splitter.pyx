"""Take letters apart into packed bases, masks for lower case and for U, and non-ACGT exceptions.

    ACgtaNNC    case_runs 2, 5    other_gaps 5    other_lengths 2    other_letters N

An exception keeps its own case, so the mask changes only at a base.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport (
    UPPER_DNA, VECTOR_BYTES, avx2_kernel, first_outside, is_base, pack_letters, portable_kernel,
)
from dnazip._core.sequence.packed cimport STRIDE_BASES, clear_after, packed_size, write_stride

from .other_runs cimport VERBATIM, OtherRuns, before_runs, next_omitted_run

cdef enum:
    CASE_BITS = 0x20202020
    T_TO_U = 0x01000000
    # In protein a few of A, C, G and T are no reason to leave a verbatim run. This many are.
    SEQUENCE_RESUMES = 24


cdef inline bint is_ambiguity_or_gap(u8 letter) noexcept nogil:
    return (letter | 32) in b"nrykmswbdhvx" or letter in b"-.*?~"


cdef inline i64 end_of_repeat(const u8* letters, i64 start) noexcept nogil:
    """The end of the run of one letter at `start`. The zero after the letters ends any scan."""
    cdef i64 end = start + 1
    while letters[end] == letters[start]:
        end += 1
    return end


cdef inline i64 end_of_verbatim(const u8* letters, i64 start) noexcept nogil:
    cdef i64 end = start + 1, position = end
    while letters[position] and position - end < SEQUENCE_RESUMES:
        if not (is_base(letters[position]) or letters[position] | 32 == c'n'):
            end = position + 1
        position += 1
    return end


@cython.final
cdef class LetterSplitter:
    """A block's runs of case, of U and of exceptions; `pack` then gives its bases.

    `case_runs` and `uracil_runs` are the distances between changes to lower case and back, and from
    T to U and back.
    """

    cdef Buffer letters
    cdef readonly Buffer case_runs, uracil_runs, other_gaps, other_lengths, other_letters

    def __cinit__(self, Buffer letters):
        self.letters = letters
        self.case_runs, self.uracil_runs = Buffer(), Buffer()
        self.other_gaps, self.other_lengths, self.other_letters = Buffer(), Buffer(), Buffer()
        with nogil:
            letters.resize(letters.size)
            if uses_avx2():
                find_runs_avx2(self)
            else:
                find_runs_portable(self)

    cdef i64 take_other_run(self, i64 start, i64 previous_end) except -1 nogil:
        cdef const u8* letters = self.letters.data
        cdef i64 end = end_of_repeat(letters, start)
        if not is_ambiguity_or_gap(letters[start]) and end_of_verbatim(letters, start) > end:
            end = end_of_verbatim(letters, start)
            self.other_letters.append_byte(VERBATIM)
            self.other_letters.append(letters + start, end - start)
        else:
            self.other_letters.append_byte(letters[start])
        self.other_gaps.append_varint(start - previous_end)
        self.other_lengths.append_varint(end - start)
        return end

    cdef inline int find_runs(self, bint use_avx2) except -1 nogil:
        cdef const u8* letters = self.letters.data
        cdef i64 position = 0, case_changed = 0, uracil_changed = 0, other_ended = 0
        cdef u32 alphabet = UPPER_DNA, plain
        while True:
            plain = first_outside(letters + position, alphabet, use_avx2)
            if plain == VECTOR_BYTES:
                position += VECTOR_BYTES
                continue
            position += plain
            if position == self.letters.size:
                return 0
            if not is_base(letters[position]):
                position = other_ended = self.take_other_run(position, other_ended)
            elif (letters[position] ^ alphabet) & 32:
                alphabet ^= CASE_BITS
                self.case_runs.append_varint(position - case_changed)
                case_changed = position
            else:
                alphabet ^= T_TO_U
                self.uracil_runs.append_varint(position - uracil_changed)
                uracil_changed = position

    cdef inline int pack_into(
        self, Buffer packed, i64 longest_filled, i64* count, bint use_avx2
    ) except -1 nogil:
        cdef OtherRuns runs = before_runs(self.other_gaps, self.other_lengths, self.letters.size)
        cdef const u8* letters = self.letters.data
        cdef u8* bases = packed.data
        cdef i64 start = 0, done, filled = 0
        while start < runs.letters:
            next_omitted_run(&runs, longest_filled)
            done = 0
            while done < runs.start - start:
                write_stride(bases, filled + done, pack_letters(letters + start + done, use_avx2))
                done += STRIDE_BASES
            filled += runs.start - start
            start = runs.end
        count[0] = filled
        return 0

    def pack(self, i64 longest_filled):
        """Pack the bases, without the runs over `longest_filled`; return them and their number."""
        cdef Buffer packed = Buffer()
        cdef i64 count = 0
        with nogil:
            packed.resize(packed_size(self.letters.size))
            if uses_avx2():
                pack_avx2(self, packed, longest_filled, &count)
            else:
                pack_portable(self, packed, longest_filled, &count)
            clear_after(packed.data, count)
            packed.resize(packed_size(count))
        return packed, count


cdef avx2_kernel find_runs_avx2(LetterSplitter splitter) except * nogil:
    splitter.find_runs(True)


cdef portable_kernel find_runs_portable(LetterSplitter splitter) except * nogil:
    splitter.find_runs(False)


cdef avx2_kernel pack_avx2(
    LetterSplitter splitter, Buffer packed, i64 limit, i64* count
) except * nogil:
    splitter.pack_into(packed, limit, count, True)


cdef portable_kernel pack_portable(
    LetterSplitter splitter, Buffer packed, i64 limit, i64* count
) except * nogil:
    splitter.pack_into(packed, limit, count, False)
