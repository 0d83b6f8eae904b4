"""How a row lies on its parent: in pieces, between which letters are inserted or skipped.

    row     --MKVLaaTW      Piece(0, 0, 6), Piece(2, 1, 2)
    parent  -AMKILgTW       the second comes after two inserted letters and one that is skipped
"""

from libc.string cimport memcmp

from dnazip._core.base.bits cimport i32, load64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    NO_PARENT = -1
    ANCHOR_LETTERS = 12
    ANCHOR_BITS = 14
    PIECE_COST = 2  # in letters that differ


cdef struct Piece:
    i32 inserted
    i32 skipped
    i32 copied


cdef struct Choice:
    # What the search has found for one row.
    i32 length
    i32 parent
    i32 pieces


cdef struct Row:
    const u8* letters
    i32 length


cdef inline i32 count_differences(const u8* one, const u8* other, i32 length) noexcept nogil:
    cdef i32 count = 0, start = 0, index, size
    cdef u8 some  # in bytes, which the compiler adds 16 at a time
    while start < length:
        some, size = 0, min(length - start, 240)
        for index in range(size):
            some += one[start + index] != other[start + index]
        count, start = count + some, start + size
    return count


cdef inline i32 cost_of(Row row, Row parent, Buffer pieces) noexcept nogil:
    """What a row costs as these pieces of its parent, in letters that differ."""
    cdef i32 position = 0, source = 0, cost = row.length
    cdef Piece piece
    for piece in (<Piece*>pieces.data)[:pieces.size // sizeof(Piece)]:
        position, source = position + piece.inserted, source + piece.skipped
        cost += count_differences(row.letters + position, parent.letters + source, piece.copied)
        cost += PIECE_COST * (piece.inserted > 0 or piece.skipped > 0) - piece.copied
        position, source = position + piece.copied, source + piece.copied
    return cost


cdef inline int add_piece(Buffer pieces, i32 inserted, i32 skipped, i32 copied) except -1 nogil:
    if pieces.size and not (inserted or skipped):
        (<Piece*>(pieces.data + pieces.size) - 1).copied += copied
    else:
        (<Piece*>pieces.extend(sizeof(Piece)))[0] = Piece(inserted, skipped, copied)
    return 0


cdef inline i32 run_of_case(Row row, i32 start, bint lower) noexcept nogil:
    cdef i32 end = start
    while end < row.length and (c'a' <= row.letters[end] <= c'z') == lower:
        end += 1
    return end - start


cdef inline int align_by_case(Row row, Row parent, Buffer pieces) except -1 nogil:
    """Align two rows by case, as in a3m: only lower-case letters have no column of their own."""
    cdef i32 position = 0, source = 0, own, others, shared, copied
    while True:
        own, others = run_of_case(row, position, True), run_of_case(parent, source, True)
        shared = min(own, others)
        if shared:
            add_piece(pieces, 0, 0, shared)
        position, source = position + own, source + others
        copied = min(run_of_case(row, position, False), run_of_case(parent, source, False))
        if not copied:
            return 0
        add_piece(pieces, own - shared, others - shared, copied)
        position, source = position + copied, source + copied


cdef inline u32 anchor_slot(const u8* letters) noexcept nogil:
    cdef u64 key = load64(letters) * 0x9E3779B97F4A7C15ULL + load64(letters + ANCHOR_LETTERS - 8)
    return key * 0xD6E8FEB86659FD93ULL >> 64 - ANCHOR_BITS


cdef inline i32 best_split(
    const u8* before, const u8* source, const u8* after, const u8* later, i32 count
) noexcept nogil:
    """How many of `count` letters are best left on the diagonal before an indel."""
    cdef i32 index, score = 0, best = 0, split = 0
    for index in range(count):
        score += (before[index] == source[index]) - (after[index] == later[index])
        if score > best:
            best, split = score, index + 1
    return split


cdef inline int align_by_anchors(Row row, Row parent, i32* anchors, Buffer pieces) except -1 nogil:
    """Align two rows greedily, from one stretch of equal letters to the next.

    `anchors` need not be cleared.
    """
    cdef i32 position, source, done = 0, used = 0, shared, split
    for source in reversed(range(parent.length - ANCHOR_LETTERS + 1)):
        anchors[anchor_slot(parent.letters + source)] = source
    position = 0
    while position + ANCHOR_LETTERS <= row.length:
        source = used + position - done
        if source + ANCHOR_LETTERS > parent.length or memcmp(
            row.letters + position, parent.letters + source, ANCHOR_LETTERS
        ):
            source = anchors[anchor_slot(row.letters + position)]
            if not used <= source <= parent.length - ANCHOR_LETTERS or memcmp(
                row.letters + position, parent.letters + source, ANCHOR_LETTERS
            ):
                position += 1
                continue
        shared = min(position - done, source - used)
        split = best_split(
            row.letters + done, parent.letters + used,
            row.letters + position - shared, parent.letters + source - shared, shared,
        ) if done else 0
        if split:
            add_piece(pieces, 0, 0, split)
        add_piece(
            pieces, position - done - shared, source - used - shared,
            shared - split + ANCHOR_LETTERS,
        )
        position = done = position + ANCHOR_LETTERS
        used = source + ANCHOR_LETTERS
    shared = min(row.length - done, parent.length - used)
    if done and shared:
        add_piece(pieces, 0, 0, shared)
    return 0
