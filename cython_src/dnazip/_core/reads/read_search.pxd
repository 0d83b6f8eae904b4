"""Cut a read into the segments that promise to cost least."""

from dnazip._core.base.bits cimport u32
from dnazip._core.sequence.seed_table cimport Table

from .consensus cimport Contigs
from .paths cimport CHUNK_BASES
from .placements cimport Placements, Segment
from .read_chunks cimport Chunk


cdef struct Searcher:
    const Contigs* all
    Table table
    int effort  # candidates tried for one read
    int tries  # for one seed
    u32 favourites[2]  # oriented positions where a recent read started, or went on after a stop
    Chunk* chunk
    int spent
    int count
    Segment segments[CHUNK_BASES]


cdef void find_segments(Searcher* searcher, Placements placements) noexcept nogil
cdef bint faces_back(const Searcher* searcher) noexcept nogil
cdef bint grows_at_the_front(const Searcher* searcher) noexcept nogil
