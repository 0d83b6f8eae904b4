"""Code PacBio's kinetics: for each base, the pause before its pulse and the pulse's width.

Both depend on the bases that lie in the polymerase, and on the pace of that one molecule. So the
logarithm of a value is predicted as a sum, each of whose terms learns from the error:

    expected = the pace + an effect of each of three words of five bases

That sum, the last error and the usual size of errors choose one of 128 static rANS tables for each
kind.
"""

cimport cython

from dnazip._core.base.bits cimport (
    fixed_log2, i32, i64, load16, magnitude, store16, u8, u16, u32,
)
from dnazip._core.base.buffer cimport Buffer, Cursor, cursor_over
from dnazip._core.entropy.bit_coder cimport BitCoder
from dnazip._core.entropy.header cimport finish_header, start_header
from dnazip._core.entropy.rans_state cimport (
    STATE_BYTES, Rans, ends_at, finish_writing, start_writing, write_slice,
)
from dnazip._core.entropy.tables cimport SYMBOLS, Tables, read_symbol
from dnazip._core.entropy.token_stream cimport open_tokens

from .columns cimport Track, code_of, frames_of
from .records cimport ARRAY_HEAD, REVERSED, Record, take_record

cdef enum:
    KINDS = 2  # pauses and widths
    SPREADS = 4
    STEPS = 32  # of the expected value
    CONTEXTS = KINDS * SPREADS * STEPS
    UNIT_BITS = 14  # logarithms are in units of 2**-14
    STEP_BITS = UNIT_BITS - 3  # and contexts in eighths
    LEAST_SPREAD = 2
    LEAST_EXPECTED = 20
    WORDS = 3
    WORD_VALUES = 1 << 10

cdef i32 LOGS[SYMBOLS]
cdef u8 BASE_NUMBERS[2][16]  # of each of BAM's codes, and of its complement
cdef int value
for value in range(SYMBOLS):
    LOGS[value] = fixed_log2(value + 1) >> 16 - UNIT_BITS
for value in range(4):
    BASE_NUMBERS[0][1 << value], BASE_NUMBERS[1][1 << value] = value, 3 - value


cdef struct Model:
    i32 effects[WORDS][WORD_VALUES]
    i32 pace
    i32 spread


cdef inline int step_of(i32 logarithm, int least, int steps) noexcept nogil:
    return max(0, min((logarithm >> STEP_BITS) - least, steps - 1))


@cython.final
cdef class Kinetics:
    cdef Model models[KINDS]
    cdef Tables tables
    cdef Buffer bases  # of the strand that the present array is of
    cdef Buffer tokens  # u16: a context and a code
    cdef Rans rans
    cdef const u8* stream_end

    def __cinit__(self):
        self.tables, self.bases, self.tokens = Tables(CONTEXTS), Buffer(), Buffer()
        for kind in range(KINDS):
            self.models[kind].pace = 4 << UNIT_BITS

    cdef int list_bases(self, const Record* record, bint is_reversed) except -1 nogil:
        cdef i64 index, length = record.length
        self.bases.resize(length)  # with zeros after them
        cdef u8* bases = self.bases.data
        for index in range(length):
            bases[length - 1 - index if is_reversed else index] = BASE_NUMBERS[is_reversed][
                record.bases[index >> 1] >> (0 if index & 1 else 4) & 15
            ]
        return 0

    cdef inline int code_values(
        self, u8* values, i64 length, bint is_wide, int kind, bint decoding
    ) except -1 nogil:
        cdef Model* model = self.models + kind
        cdef const u8* bases = self.bases.data
        cdef u16* tokens = NULL if decoding else <u16*>self.tokens.extend(2 * length)
        cdef Rans rans = self.rans
        cdef u32 code, context, word = bases[0]  # the latest base is lowest
        cdef i32 expected, change, error = 0, pace = model.pace, spread = model.spread
        cdef i32* near
        cdef i32* middle
        cdef i32* far
        cdef i64 index
        for index in range(length):
            word = word << 2 | bases[index + 1]
            near = &model.effects[0][word & WORD_VALUES - 1]  # of bases -3 to 1
            middle = &model.effects[1][word >> 4 & WORD_VALUES - 1]  # -5 to -1
            far = &model.effects[2][word >> 10 & WORD_VALUES - 1]  # -8 to -4
            expected = pace + near[0] + middle[0] + far[0]
            context = (
                kind * SPREADS + step_of(spread, LEAST_SPREAD, SPREADS)
            ) * STEPS + step_of(expected + (error >> 4), LEAST_EXPECTED, STEPS)
            if decoding:
                if rans.stream > self.stream_end:
                    with gil:
                        raise ValueError("its kinetics end too soon")
                code = read_symbol(&rans, self.tables.of[context])
                if is_wide:
                    store16(values + 2 * index, frames_of(code))
                else:
                    values[index] = code
            else:
                code = code_of(load16(values + 2 * index)) if is_wide else values[index]
                tokens[index] = context << 8 | code
            error = LOGS[code] - expected
            change = error + 64 >> 7
            near[0] += error + 16 >> 5
            middle[0] += change
            far[0] += change
            pace += change
            spread += <i32>magnitude(error) - spread >> 8
        model.pace, model.spread, self.rans = pace, spread, rans
        return 0

    cdef int code_tracks(self, Buffer bam, Buffer listed, bint decoding) except -1 nogil:
        cdef const Track* tracks = <Track*>listed.data
        cdef Record record
        cdef Cursor records
        cdef u8* tag
        cdef size_t index
        cdef i64 strand, listed_strand = -1
        cdef int kind
        for index in range(listed.size // sizeof(Track)):
            records.next, tag = bam.data + tracks[index].record, bam.data + tracks[index].tag
            take_record(&record, &records)
            # Aligners turn the bases but not the kinetics; ri and rp are of the other strand.
            strand = 2 * tracks[index].record + ((record.flag & REVERSED != 0) ^ (tag[0] == c'r'))
            if strand != listed_strand:
                self.list_bases(&record, strand & 1)
                listed_strand = strand
            kind = tag[0] != c'i' and tag[1] != c'i'
            if decoding:
                self.code_values(tag + ARRAY_HEAD, record.length, tag[3] == c'S', kind, True)
            else:
                self.code_values(tag + ARRAY_HEAD, record.length, tag[3] == c'S', kind, False)
        return 0

    cdef int write_tokens(self, Buffer payload) except -1 nogil:
        """Append the tables and the stream of the tokens, which this overwrites.

        The stream takes the tokens' own memory, since none is written as more than its size.
        """
        cdef const u16* tokens = <u16*>self.tokens.data
        cdef size_t index, count = self.tokens.size // 2
        cdef BitCoder coder
        for index in range(count):
            self.tables.count(tokens[index] >> 8, tokens[index] & 255)
        start_header(&coder, payload, 16 * CONTEXTS * SYMBOLS)
        self.tables.code(&coder)
        finish_header(&coder, payload)
        cdef u8* end = self.tokens.data + self.tokens.size + 2 * STATE_BYTES
        cdef Rans rans = start_writing(end)
        for index in reversed(range(count)):
            write_slice(&rans, self.tables.of[tokens[index] >> 8].slices[tokens[index] & 255])
        cdef const u8* start = finish_writing(&rans)
        return payload.append(start, end - start)


cdef Buffer encode_tracks(Buffer bam, Buffer tracks):
    cdef Buffer payload = Buffer()
    if not tracks.size:
        return payload
    cdef Kinetics kinetics = Kinetics()
    with nogil:
        kinetics.code_tracks(bam, tracks, False)
        kinetics.write_tokens(payload)
    return payload


cdef int decode_tracks(Buffer bam, Buffer tracks, Buffer payload) except -1:
    if not tracks.size:
        if payload.size:
            raise ValueError("it has kinetics of no record")
        return 0
    cdef Kinetics kinetics = Kinetics()
    cdef Cursor stream = cursor_over(payload)
    with nogil:
        open_tokens(kinetics.tables, &stream, &kinetics.rans)
        kinetics.stream_end = stream.end
        kinetics.code_tracks(bam, tracks, True)
    if not ends_at(&kinetics.rans, stream.end):
        raise ValueError("its kinetics do not end with their stream")
    return 0
