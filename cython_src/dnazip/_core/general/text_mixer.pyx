"""Code lines of text by mixing contexts of the bytes before, the line above and the latest match.

    @r1:17:2045        A field ends with a byte that is no letter or digit. The byte "above" is
    @r1:17:20|         the one as far into the same field of the line before: here 4.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, key_after, load64, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.entropy.bit_coder cimport (
    finish_encoding, has_run_out, start_decoding, start_encoding,
)
from dnazip._core.entropy.network cimport put_feature
from dnazip._core.entropy.symbol_mixer cimport OWN_FEATURES, SymbolMixer, code_symbol, open_mixer

cdef enum:
    FIELDS = 64
    MATCH_BITS = 20
    LONGEST_COUNTED = 31
    TRUSTED_MATCH = 16


cdef struct Mixer:
    SymbolMixer symbols
    u8* text
    i64 size
    u32* latest  # by the hash of six bytes, where they last ended
    i64 match  # the position that is expected to repeat, or 0
    int matched
    i64 above
    int agreed  # bytes in a row that were as above
    bint differed  # whether one in this field was not
    u32 starts[FIELDS]  # of the fields of this line so far, and then of the line before
    int field
    int offset  # in the field
    u32 word, previous_word
    bint failed


cdef inline bint is_alphanumeric(u8 byte) noexcept nogil:
    return c'0' <= byte <= c'9' or c'a' <= byte | 32 <= c'z'


cdef inline int set_contexts(Mixer* mixer, i64 position) noexcept nogil:
    """Set the contexts for the byte at `position`, and return a guess at it."""
    cdef u64 before = load64(mixer.text + position - 8)
    cdef int above = mixer.text[mixer.above] if mixer.above < position else 0
    cdef int expected = mixer.text[mixer.match] if mixer.match else 0, last = before >> 56
    cdef int column = 32 * mixer.field + min(mixer.offset, 31)
    cdef int length = top_bit(mixer.matched + 1) + 1 if mixer.match else 0
    cdef u32* contexts = mixer.symbols.contexts
    cdef bint by_match = mixer.match and (mixer.matched >= TRUSTED_MATCH or mixer.differed)
    contexts[0] = last
    contexts[1] = before >> 48
    contexts[2] = before >> 40
    contexts[3] = key_after(before >> 32, before >> 24 & 255)
    contexts[4] = key_after(mixer.word, mixer.field)
    contexts[5] = key_after(mixer.word, mixer.previous_word)
    contexts[6] = key_after(2 * column + mixer.differed, above)
    contexts[7] = key_after(length, expected)
    mixer.symbols.choices[0] = 4 * length + 2 * (expected == above) + mixer.differed
    mixer.symbols.choices[1] = 2 * column + mixer.differed
    mixer.symbols.choices[2] = last
    mixer.symbols.choices[3] = 2 * (expected if by_match else above) + by_match
    put_feature(mixer.symbols.network, OWN_FEATURES, 512)
    put_feature(mixer.symbols.network, OWN_FEATURES + 1, 32 * mixer.matched)
    put_feature(mixer.symbols.network, OWN_FEATURES + 2, 32 * mixer.agreed)
    return expected if by_match else above


cdef inline void follow_match(Mixer* mixer, i64 end) noexcept nogil:
    """Move the match on by a byte, and look for a better one unless it is trusted.

    A match outlives a few misses, so that it can pass a changed number or residue.
    """
    cdef u32* slot = mixer.latest + (
        (load64(mixer.text + end - 8) >> 16) * 0x9E3779B97F4A7C15ULL >> 64 - MATCH_BITS
    )
    if mixer.match:
        if mixer.text[mixer.match] == mixer.text[end - 1]:
            mixer.matched = min(mixer.matched + 1, <int>LONGEST_COUNTED)
        else:
            mixer.matched >>= 2
        mixer.match += 1
    cdef int length = 0
    if slot[0] and slot[0] != mixer.match and mixer.matched < TRUSTED_MATCH:
        while length < LONGEST_COUNTED and (
            mixer.text[<i64>slot[0] - 1 - length] == mixer.text[end - 1 - length]
        ):
            length += 1
        if length > mixer.matched:
            mixer.match, mixer.matched = slot[0], length
    slot[0] = end


cdef inline void follow_fields(Mixer* mixer, i64 end) noexcept nogil:
    cdef u8 byte = mixer.text[end - 1]
    cdef bint same = mixer.above < end - 1 and mixer.text[mixer.above] == byte
    mixer.agreed = min(mixer.agreed + 1, <int>LONGEST_COUNTED) if same else 0
    mixer.differed |= not same
    mixer.word = key_after(mixer.word, byte)
    mixer.above += 1
    mixer.offset += 1
    if not is_alphanumeric(byte):
        mixer.field = 0 if byte == c'\n' else min(mixer.field + 1, FIELDS - 1)
        mixer.above, mixer.starts[mixer.field] = mixer.starts[mixer.field], end
        mixer.previous_word, mixer.word = mixer.word, 0
        mixer.offset = mixer.differed = 0


cdef inline void code_all(Mixer* mixer, bint use_avx2) noexcept nogil:
    cdef i64 position
    cdef int guess
    for position in range(mixer.size):
        guess = set_contexts(mixer, position)
        if mixer.symbols.coder.decoding:
            mixer.text[position] = code_symbol(&mixer.symbols, 0, guess, use_avx2)
        else:
            code_symbol(&mixer.symbols, mixer.text[position], guess, use_avx2)
        if has_run_out(&mixer.symbols.coder):
            mixer.failed = True
            return
        follow_match(mixer, position + 1)
        follow_fields(mixer, position + 1)


cdef avx2_kernel code_all_avx2(Mixer* mixer) noexcept nogil:
    code_all(mixer, True)


cdef portable_kernel code_all_portable(Mixer* mixer) noexcept nogil:
    code_all(mixer, False)


cdef int code_text(Mixer* mixer, Buffer text) except -1:
    """Code the whole text, with a coder that has been started.

    The margin before the text is read as zeros.
    """
    cdef Buffer network = Buffer(), slots = Buffer(), latest = Buffer()
    with nogil:
        latest.append_zeros(sizeof(u32) << MATCH_BITS)
        mixer.text, mixer.size, mixer.latest = text.data, text.size, <u32*>latest.data
        open_mixer(&mixer.symbols, network, slots, text.size, 4, True)
        if uses_avx2():
            code_all_avx2(mixer)
        else:
            code_all_portable(mixer)
    return 0


def encode(content):
    """Code a text. A result that reaches twice its length is given up, and is incomplete."""
    # A copy, since only a fresh buffer is sure to have zeros in the margin before it.
    cdef Buffer text = Buffer(content), payload = Buffer()
    cdef size_t limit = 2 * text.size + 16
    cdef Mixer mixer
    memset(&mixer, 0, sizeof(mixer))
    start_encoding(&mixer.symbols.coder, payload.room(limit), limit)
    code_text(&mixer, text)
    payload.size = min(finish_encoding(&mixer.symbols.coder), limit)
    return payload


def decode(coded, size_t size):
    cdef Buffer payload = as_buffer(coded), text = Buffer()
    cdef Mixer mixer
    memset(&mixer, 0, sizeof(mixer))
    text.resize(size)
    start_decoding(&mixer.symbols.coder, payload.data, payload.size)
    code_text(&mixer, text)
    if mixer.failed:
        raise ValueError("mixed text ends too soon")
    return text
