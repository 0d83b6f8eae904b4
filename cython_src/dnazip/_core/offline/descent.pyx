"""One round of steepest descent: substitute the words that one tree offers, best first."""

cimport cython

from dnazip._core.base.bits cimport i32, i64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.suffix.suffix_index cimport SuffixIndex

from .contraction cimport Contraction
from .fragments cimport Fragments, intact_length, rank_of
from .gain cimport Gain
from .position_set cimport PositionSet, count_apart, empty_set, holds, insert, open_set
from .tree_nodes cimport Node
from .word_heap cimport Candidate, Heap, arrange, drop_best, sink

cdef enum:
    LONG_WORD = 4096
    FAR = 12  # a ratio of gains


@cython.final
cdef class Round:
    cdef Contraction text
    cdef Gain gain
    cdef Buffer suffixes
    cdef Heap heap
    cdef PositionSet intact  # empty between searches
    cdef Buffer found  # of i32: the occurrences from the last search
    cdef list storage
    cdef i64 steps
    cdef readonly i64 gained

    def __cinit__(self, Contraction text, Gain gain, SuffixIndex index, Buffer nodes):
        cdef Buffer items = Buffer(), positions = Buffer()
        cdef const Node* node = <const Node*>nodes.data
        cdef Candidate word
        self.text, self.gain, self.suffixes = text, gain, index.suffixes
        self.found, self.storage = Buffer(), [items, positions]
        with nogil:
            while node < <const Node*>(nodes.data + nodes.size):
                word = Candidate(0, node.leftmost, node.depth, node.first, node.size)
                word.gain = gain.of(node.depth, node.count)
                if word.gain > 0:
                    items.append(&word, sizeof(Candidate))
                node += 1
            self.heap = Heap(<Candidate*>items.data, items.size // sizeof(Candidate))
            arrange(&self.heap)
            open_set(&self.intact, positions, index.size)

    cdef inline const i32* starts_of(self, const Candidate* word) noexcept nogil:
        return <const i32*>self.suffixes.data + word.first

    cdef i64 search(self, const Candidate* word) except? -1 nogil:
        """List a word's intact occurrences in `found`, and return what it gains with only those."""
        cdef const i32* starts = self.starts_of(word)
        cdef const Fragments* fragments = &self.text.fragments
        cdef i64 index, length
        for index in range(word.size):
            length = intact_length(fragments, starts[index], min(word.length, <i32>LONG_WORD))
            self.steps += 1 + (length >> 9)
            if length == LONG_WORD:
                # What is left of the rest is counted faster than it is scanned.
                length = rank_of(fragments, starts[index] + word.length)
                length -= rank_of(fragments, starts[index])
            if length == word.length:
                insert(&self.intact, starts[index])
        self.found.size = 0
        cdef i32* found = <i32*>self.found.room((word.size + 1) * sizeof(i32))
        cdef i64 count = count_apart(&self.intact, word.length, found)
        self.found.size = count * sizeof(i32)
        empty_set(&self.intact, starts, word.size)
        return self.gain.of(word.length, count)

    cdef int substitute_found(self, i64 length, i64 gain) except -1 nogil:
        self.gained += gain
        return self.text.substitute(
            <const i32*>self.found.data, self.found.size // sizeof(i32), length, gain
        )

    cdef bint claim(self, const Candidate* word, PositionSet* edges) noexcept nogil:
        """Claim a word, unless one claimed before is a prefix or suffix of it, or the reverse.

        Two such words have occurrences that start together, or end together.
        """
        cdef const i32* starts = self.starts_of(word)
        cdef i64 index
        for index in range(word.size):
            if holds(&edges[0], starts[index]) or holds(&edges[1], starts[index] + word.length - 1):
                return False
        for index in range(word.size):
            insert(&edges[0], starts[index])
            insert(&edges[1], starts[index] + word.length - 1)
        return True

    def use_queue(self, i64 queue):
        """Substitute the best `queue` words in the tree's order, as the thesis does."""
        cdef Buffer starts = Buffer(), ends = Buffer()
        cdef PositionSet edges[2]
        cdef Candidate word
        cdef i64 gain
        with nogil:
            open_set(&edges[0], starts, self.text.size())
            open_set(&edges[1], ends, self.text.size())
            while self.heap.size and queue:
                word = self.heap.items[0]
                drop_best(&self.heap)
                if self.claim(&word, edges):
                    queue -= 1
                    gain = self.search(&word)
                    if gain > 0:
                        self.substitute_found(word.length, gain)

    def use_all(self, i64 enough, i64 steps):
        """Substitute every word that gains. One that has lost gain goes back to wait its turn.

        What is left of a cut word may be better than those still waiting, and only a new tree would
        show it. So once `enough` is gained, the round ends where gains have fallen far. After half
        of the `steps` no word goes back, so that they are not all spent on searching.
        """
        cdef Candidate* best = self.heap.items
        cdef i64 gain, greatest = 0
        with nogil:
            while self.heap.size and self.steps < steps:
                if self.gained > enough and best.gain < greatest // FAR:
                    break
                gain = self.search(best)
                if 0 < gain < best.gain and 2 * self.steps < steps:
                    best.gain = gain
                    sink(&self.heap, 0)
                    continue
                if gain > 0:
                    greatest = max(greatest, gain)
                    self.substitute_found(best.length, gain)
                drop_best(&self.heap)
