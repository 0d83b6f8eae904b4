"""Remember the segments of recent reads, so that a duplicate needs no search.

Most amplicons repeat an earlier read exactly. Contigs never move and links are never undone, so the
segments stay valid until the consensus is emptied. If two reads share a key, that costs only bytes:
a copy codes whatever mismatches it meets.
"""

from dnazip._core.base.bits cimport load64, low_bits, u8, u16, u64
from dnazip._core.sequence.packed cimport WORD_BASES

from .consensus cimport NOWHERE
from .placements cimport Segment
from .read_chunks cimport Chunk, bases_of, known_of
from .read_search cimport Searcher

cdef enum:
    MEMO_BITS = 13
    MEMO_SEGMENTS = 6  # with which a memo fills a cache line
    LENGTH_BITS = 10
    MOST_CREDIT = 15


cdef struct Memo:
    u64 key
    u16 original  # its number plus one, once the read is listed
    u16 uses
    u16 eventful  # the times that it was more than one clean copy
    u8 credit  # other reads that may yet want the memo's place in vain
    u8 count
    Segment segments[MEMO_SEGMENTS]


cdef inline u64 key_of_read(const Chunk* chunk) noexcept nogil:
    """Hash a chunk's bases and its mate. The low bits are its length, which segments must fill."""
    cdef u64 key = chunk.mate + 1, word
    cdef int start = 0
    while start < chunk.length:
        word = load64(bases_of(chunk, 0) + start // 4) & load64(known_of(chunk, 0) + start // 4)
        if chunk.length - start < WORD_BASES:
            word &= low_bits(2 * (chunk.length - start))
        key = ((key >> 32 | key << 32) ^ word) * 0x9E3779B97F4A7C15ULL
        start += WORD_BASES
    return key & ~low_bits(LENGTH_BITS) | chunk.length


cdef inline Memo* memo_for(Memo* memos, u64 key) noexcept nogil:
    return memos + (key >> (64 - MEMO_BITS))


cdef inline bint recall(Memo* memo, u64 key, Searcher* searcher) noexcept nogil:
    """Take a memo's segments, if it is this read's. The consensus goes on learning, so the search
    is repeated each time that the uses have doubled."""
    if memo.key != key:
        return False
    memo.uses += 1
    memo.credit += memo.credit < MOST_CREDIT
    if memo.uses > 1 and not memo.uses & (memo.uses - 1):
        return False
    cdef int index
    searcher.count = memo.count
    for index in range(memo.count):
        searcher.segments[index] = memo.segments[index]
    return True


cdef inline void remember(Memo* memo, u64 key, const Searcher* searcher) noexcept nogil:
    """Keep segments that are all copies. New bases will themselves be there to copy next time."""
    cdef int index
    cdef bint is_kept = searcher.count <= MEMO_SEGMENTS
    for index in range(searcher.count):
        is_kept &= searcher.segments[index].oriented != NOWHERE
    if not is_kept:
        memo.key = 0 if memo.key == key else memo.key
        return
    if memo.key != key and memo.credit:
        memo.credit -= 1
        return
    if memo.key != key:
        memo.key, memo.original, memo.uses, memo.eventful = key, 0, 0, 0
    memo.count = searcher.count
    for index in range(searcher.count):
        memo.segments[index] = searcher.segments[index]
