"""Put contigs in order of how often reads start in them, so that common positions are small."""

from libc.stdlib cimport qsort

from dnazip._core.base.bits cimport i64, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.strands cimport Copy, Strands, mirrored, word_on
from dnazip._core.sequence.packed cimport STRIDE_BASES, clear_after, packed_size, write_stride

from .draft cimport SIGNPOST_SHIFT, Draft, Interval

cdef enum:
    DENSITY_BITS = 24  # of the fraction


cdef struct Use:
    u64 density
    u32 contig
    u32 copies[2]  # on each strand


cdef int densest_first(const void* first, const void* second) noexcept nogil:
    cdef const Use* a = <Use*>first
    cdef const Use* b = <Use*>second
    if a.density != b.density:
        return -1 if a.density > b.density else 1
    return <int>(a.contig > b.contig) - <int>(a.contig < b.contig)


cdef void count_copies(Draft draft, Use* uses, Buffer copies) noexcept nogil:
    cdef const i64* starts = <i64*>draft.starts.data
    cdef Copy copy
    cdef i64 position
    cdef u32 contig
    cdef bint reverse
    for copy in (<Copy*>copies.data)[:copies.size // sizeof(Copy)]:
        position = copy.diagonal + (copy.start + copy.end) // 2
        reverse = position >= draft.base_count
        position = mirrored(draft.strands(), position) if reverse else position
        if 0 <= position < draft.base_count:
            contig = (<u32*>draft.signposts.data)[position >> SIGNPOST_SHIFT]
            while starts[contig + 1] <= position:
                contig += 1
            uses[contig].copies[reverse] += 1


def ordered_by_use(Draft draft, list found):
    """Return the draft's packed bases, given the copies that `aligner.align` found for some blocks.

    Each contig is turned so that most of its reads lie forward. That suits stranded libraries.
    """
    cdef Buffer storage = Buffer(), packed = Buffer(), copies
    cdef Strands strands = draft.strands()
    cdef Interval interval
    cdef i64 contig, done, filled = 0
    cdef bint reverse
    storage.append_zeros(draft.contig_count * sizeof(Use))
    cdef Use* uses = <Use*>storage.data
    for copies in found:
        with nogil:
            count_copies(draft, uses, copies)
    with nogil:
        for contig in range(draft.contig_count):
            interval, uses[contig].contig = draft.towards(2 * contig), contig
            uses[contig].density = (
                <u64>uses[contig].copies[0] + uses[contig].copies[1] << DENSITY_BITS
            ) // (interval.end - interval.start)
        qsort(uses, draft.contig_count, sizeof(Use), densest_first)
        packed.resize(packed_size(draft.base_count))
        for contig in range(draft.contig_count):
            reverse, done = uses[contig].copies[1] > uses[contig].copies[0], 0
            interval = draft.towards(2 * uses[contig].contig + reverse)
            while done < interval.end - interval.start:
                write_stride(
                    packed.data, filled + done, word_on(strands, interval.start + done, reverse)
                )
                done += STRIDE_BASES
            filled += interval.end - interval.start
        clear_after(packed.data, filled)
    return packed
