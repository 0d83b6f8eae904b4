"""Put the hits from the parts of a seed index in the order of their positions."""

from libc.stdint cimport UINT32_MAX
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport trailing_zeros, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer

from .seed_index cimport PARTS, Hit, hit_after

cdef enum:
    FLAG_WORDS = 64
    MERGED_SPAN = 64 * FLAG_WORDS  # of positions
    USUAL_HIT_BYTES = 48


cdef u8* merge_span(const Hit** nexts, const Hit** ends, u32 first, u8* merged) noexcept nogil:
    """Append the hits of all parts within MERGED_SPAN of `first` to `merged`; return its new end.

    Placing them by position spares any comparing.
    """
    cdef const Hit* placed[MERGED_SPAN]
    cdef u64 flags[FLAG_WORDS]
    cdef const Hit* hit
    cdef int part, word
    cdef size_t size
    memset(flags, 0, sizeof(flags))
    for part in range(PARTS):
        hit = nexts[part]
        while hit < ends[part] and hit.position < first + MERGED_SPAN:
            placed[hit.position - first] = hit
            flags[(hit.position - first) // 64] |= <u64>1 << hit.position % 64
            hit = hit_after(hit)
        nexts[part] = hit
    for word in range(FLAG_WORDS):
        while flags[word]:
            hit = placed[64 * word + trailing_zeros(flags[word])]
            flags[word] &= flags[word] - 1
            size = <u8*>hit_after(hit) - <u8*>hit
            memcpy(merged, hit, USUAL_HIT_BYTES)
            if size > USUAL_HIT_BYTES:
                memcpy(merged, hit, size)
            merged += size
    return merged


def merge_hits(list parts):
    cdef const Hit* nexts[PARTS]
    cdef const Hit* ends[PARTS]
    cdef Buffer hits, merged = Buffer()
    cdef u32 first
    cdef int part
    for part in range(PARTS):
        hits = parts[part]
        nexts[part], ends[part] = <Hit*>hits.data, <Hit*>(hits.data + hits.size)
    cdef u8* end = merged.room(sum([len(hits) for hits in parts]))
    with nogil:
        while True:
            first = UINT32_MAX
            for part in range(PARTS):
                if nexts[part] < ends[part]:
                    first = min(first, nexts[part].position)
            if first == UINT32_MAX:
                break
            end = merge_span(nexts, ends, first & -64, end)
        merged.resize(end - merged.data)
    return merged
