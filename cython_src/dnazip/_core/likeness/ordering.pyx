"""Order sketches so that each cluster of like ones is contiguous, without comparing all pairs.

Sketches that agree in most bins come close when they are sorted, so a few sorts, each from another
bin, give the likely neighbours. Their links are then taken from the strongest down, as in Kruskal's
algorithm. Each cluster is kept as a chain, and two are joined at their most alike ends:

    a-b-c and d-e, linked by b and e, become a-b-c-e-d if c and e are the most alike of the ends
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcmp

from dnazip._core.base.bits cimport i32, u8, u16
from dnazip._core.base.buffer cimport Buffer

from .sketches cimport BINS

cdef enum:
    SORTS = 16
    SORTED_BINS = BINS // 2
    NEIGHBOURS = 4
    IDENTICAL = 1 << 16
    UNRELATED = IDENTICAL // 64  # four times what two bytes share by chance
    NONE = -1


cdef struct Key:
    const u8* bins
    i32 file


cdef struct Link:
    i32 likeness
    i32 files[2]


cdef struct File:
    i32 cluster  # another of its files, or itself if it stands for the cluster
    i32 ends[2]  # of the cluster that it stands for
    i32 neighbours[2]  # in the chain


cdef int compare_keys(const void* left, const void* right) noexcept nogil:
    cdef const Key* a = <const Key*>left
    cdef const Key* b = <const Key*>right
    return memcmp(a.bins, b.bins, SORTED_BINS) or a.file - b.file


cdef int compare_links(const void* left, const void* right) noexcept nogil:
    cdef const Link* a = <const Link*>left
    cdef const Link* b = <const Link*>right
    return b.likeness - a.likeness or a.files[0] - b.files[0] or a.files[1] - b.files[1]


@cython.final
@cython.internal
cdef class Clustering:
    cdef Buffer storage, links
    cdef const u8** sketches
    cdef File* files
    cdef i32 count

    def __cinit__(self, list sketches):
        self.count, self.storage, self.links = len(sketches), Buffer(), Buffer()
        self.storage.resize(self.count * (sizeof(u8*) + sizeof(File)))
        self.sketches = <const u8**>self.storage.data
        self.files = <File*>(self.sketches + self.count)
        cdef i32 file
        cdef bytes sketch
        for file, sketch in enumerate(sketches):
            if len(sketch) != BINS:
                raise ValueError("that is no sketch")
            self.sketches[file] = sketch
            self.files[file] = File(file, [file, file], [NONE, NONE])

    cdef i32 likeness(self, i32 one, i32 other) noexcept nogil:
        """The share of the bins that either fills in which both agree."""
        cdef const u8* a = self.sketches[one]
        cdef const u8* b = self.sketches[other]
        cdef u16 different = 0, filled = 0
        cdef int index
        for index in range(BINS):
            different += a[index] != b[index]
            filled += a[index] | b[index] != 0
        return IDENTICAL * (filled - different) // max(filled, 1)

    cdef int link_neighbours(self, Key* keys, int first_bin) except -1 nogil:
        cdef i32 place, later
        cdef Link link
        for place in range(self.count):
            keys[place] = Key(self.sketches[place] + first_bin, place)
        qsort(keys, self.count, sizeof(Key), compare_keys)
        for place in range(self.count):
            for later in range(place + 1, min(place + 1 + NEIGHBOURS, self.count)):
                link.files[0], link.files[1] = keys[place].file, keys[later].file
                link.likeness = self.likeness(link.files[0], link.files[1])
                if link.likeness > UNRELATED:
                    self.links.append(&link, sizeof(link))
        return 0

    cdef i32 cluster_of(self, i32 file) noexcept nogil:
        while self.files[file].cluster != file:
            self.files[file].cluster = self.files[self.files[file].cluster].cluster
            file = self.files[file].cluster
        return file

    cdef void attach(self, i32 end, i32 neighbour) noexcept nogil:
        self.files[end].neighbours[self.files[end].neighbours[0] != NONE] = neighbour

    cdef void join(self, i32 one, i32 other) noexcept nogil:
        cdef i32* ends = self.files[one].ends
        cdef const i32* others = self.files[other].ends
        cdef int pair, best = 0, likeness, most = -1
        for pair in range(4):
            likeness = self.likeness(ends[1 - pair // 2], others[pair % 2])
            if likeness > most:
                best, most = pair, likeness
        self.attach(ends[1 - best // 2], others[best % 2])
        self.attach(others[best % 2], ends[1 - best // 2])
        ends[1 - best // 2] = others[1 - best % 2]
        self.files[other].cluster = one

    cdef int cluster(self, Buffer keys) except -1 nogil:
        cdef int sort
        cdef i32 one, other
        cdef Link link
        keys.resize(self.count * sizeof(Key))
        for sort in range(SORTS):
            self.link_neighbours(<Key*>keys.data, sort * (BINS - SORTED_BINS) // (SORTS - 1))
        qsort(self.links.data, self.links.size // sizeof(Link), sizeof(Link), compare_links)
        for link in (<Link*>self.links.data)[:self.links.size // sizeof(Link)]:
            one, other = self.cluster_of(link.files[0]), self.cluster_of(link.files[1])
            if one != other:
                self.join(min(one, other), max(one, other))
        return 0

    cdef list chains(self):
        cdef list order = []
        cdef i32 first, file, previous
        cdef const i32* neighbours
        for first in range(self.count):
            file = self.files[first].ends[0] if self.files[first].cluster == first else NONE
            previous = NONE
            while file != NONE:
                order.append(file)
                neighbours = self.files[file].neighbours
                file, previous = neighbours[neighbours[0] == previous], file
        return order


def order_by_likeness(sketches):
    """The sketches' numbers, in an order in which like lies beside like.

    Clusters that have nothing in common keep the order of their first ones.
    """
    cdef list kept = list(sketches)
    cdef Clustering clustering = Clustering(kept)
    cdef Buffer keys = Buffer()
    with nogil:
        clustering.cluster(keys)
    return clustering.chains()
