"""Apply substitutions. Here `aba` occurs at 0, 3 and 8, and P is its pointer.

    text        a b a a b a b a a b a
    scheme 1                b a
    scheme 2    P     a b a b a P
    scheme 3    P     P     b a P
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, u8
from dnazip._core.base.buffer cimport Buffer, as_buffer

from .fragments cimport is_left, open_fragments, rank_of, take

POINTERS_FROM = FIRST_POINTER


@cython.final
cdef class Contraction:
    def __cinit__(self, int scheme, text):
        cdef Buffer source = as_buffer(text)
        cdef size_t position
        self.scheme = scheme
        self.symbols, self.origins, self.storage = Buffer(), Buffer(), Buffer()
        self.rules, self.words, self.ranks = Buffer(), Buffer(), Buffer()
        with nogil:
            self.symbols.resize(source.size * sizeof(i32))
            self.origins.resize(source.size * sizeof(i32))
            for position in range(source.size):
                (<i32*>self.symbols.data)[position] = source.data[position]
                (<i32*>self.origins.data)[position] = position
            open_fragments(&self.fragments, self.storage, source.size)

    def __len__(self):
        return self.size()

    @property
    def alphabet(self):
        return FIRST_POINTER + self.rule_count()

    cdef int substitute(self, const i32* starts, i64 count, i64 length, i64 gain) except -1 nogil:
        """Add a rule and replace its word at `starts`, which are intact, ascending and apart."""
        cdef i32* symbols = <i32*>self.symbols.data
        cdef i64 kept = count >> 1 if self.scheme == 2 else -1, index
        cdef i32 origin = (<i32*>self.origins.data)[starts[max(kept, <i64>0)]]
        cdef i32 pointer = FIRST_POINTER + self.rule_count()
        cdef Rule rule = Rule(gain, self.words.size, length, count, origin)
        self.rules.append(&rule, sizeof(Rule))
        cdef u8* word = self.words.extend(length)
        for index in range(length):
            word[index] = symbols[starts[0] + index]
        if self.scheme == 1:
            for index in range(count):
                (<i32*>self.ranks.extend(sizeof(i32)))[0] = rank_of(&self.fragments, starts[index])
        for index in range(count):
            if index != kept:
                take(&self.fragments, starts[index], length)
                if self.scheme != 1:
                    symbols[starts[index]] = pointer
        return 0

    def compact(self):
        """Make one fragment of all, with the pointers that lie between them."""
        cdef i32* symbols = <i32*>self.symbols.data
        cdef i32* origins = <i32*>self.origins.data
        cdef i64 position, size = 0
        with nogil:
            for position in range(self.size()):
                symbols[size], origins[size] = symbols[position], origins[position]
                size += (symbols[size] >= FIRST_POINTER) | is_left(&self.fragments, position)
            self.symbols.size = self.origins.size = size * sizeof(i32)
            open_fragments(&self.fragments, self.storage, size)

    def literals(self):
        """The symbols of a compact text that are not pointers."""
        cdef const i32* symbols = <const i32*>self.symbols.data
        cdef Buffer literals = Buffer()
        cdef i64 position, count = 0
        with nogil:
            literals.resize(self.size())
            for position in range(self.size()):
                literals.data[count] = <u8>symbols[position]
                count += symbols[position] < FIRST_POINTER
            literals.resize(count)
        return literals

    def list_rules(self):
        """List each rule's word, count, gain and origin."""
        cdef const Rule* rule
        cdef i64 number
        listed = []
        for number in range(self.rule_count()):
            rule = self.rule(number)
            word = self.words.data[rule.word:rule.word + rule.length]
            listed.append((word, rule.count, rule.gain, rule.origin))
        return listed
