"""Fit static rANS tables to counts, and store them in few bytes.

A table is stored as the rounded square roots of its counts. The sampling noise of a square root
is the same whatever the count, so one step size spends just the precision that the data supports.
"""

cimport cython
from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, i64, top_bit, u32, u64
from dnazip._core.base.buffer cimport Buffer

from .bit_coder cimport BitCoder, code_bit, code_number, code_signed
from .rans_state cimport SLOTS, Slice

cdef enum:
    LARGEST_ROOT = 1 << 16
    TABLE_PRICE = 10 * ONE_BIT
    SYMBOL_PRICE = 5 * ONE_BIT


cdef i64 price_of(const u32* counts, const u32* more) noexcept nogil:
    """The estimated bits of a table for the sum of two histograms, and of their symbols."""
    cdef i64 total = 0, price = TABLE_PRICE, count
    cdef int symbol
    for symbol in range(SYMBOLS):
        count = <i64>counts[symbol] + more[symbol]
        if count:
            total += count
            price += SYMBOL_PRICE - count * fixed_log2(count)
    return price + total * fixed_log2(total) if total else 0


cdef int pool_counts(u32* pooled, const u32* counts, int available) noexcept nogil:
    """Sum as many consecutive histograms as are better off with one table; return how many."""
    cdef u32 nothing[SYMBOLS]
    memset(nothing, 0, sizeof(nothing))
    memcpy(pooled, counts, sizeof(nothing))
    cdef int taken, symbol
    for taken in range(1, available):
        counts += SYMBOLS
        if price_of(pooled, counts) > price_of(pooled, nothing) + price_of(counts, nothing):
            return taken
        for symbol in range(SYMBOLS):
            pooled[symbol] += counts[symbol]
    return available


cdef int code_roots(BitCoder* coder, RootModels* models, u32* roots, int period) except -1 nogil:
    """Code a table's roots, each as its change from the one `period` symbols before."""
    cdef u64 used = SYMBOLS
    while used and not roots[used - 1]:
        used -= 1
    used = code_number(coder, &models.used, used)
    if used > SYMBOLS:
        raise ValueError("a table has too many symbols")
    cdef i64 guess, root
    cdef int symbol, size_class
    for symbol in range(<int>used):
        guess = roots[symbol - period] if symbol >= period else 0
        size_class = min(top_bit(guess + 1), ROOT_CLASSES - 1)
        root = guess + code_signed(coder, &models.change[size_class], roots[symbol] - guess)
        if not 0 <= root <= LARGEST_ROOT:
            raise ValueError("a table has a weight out of range")
        roots[symbol] = root
    return 0


cdef void normalise_frequencies(
    u32* frequencies, const u32* roots, int symbols, u32 slots
) noexcept nogil:
    """Share `slots` among the symbols by the squares of their roots.

    The commonest takes the remainder: roots 3, 1 and 0 share 16 slots as 15, 1 and 0.
    """
    cdef u64 weights[SYMBOLS]
    cdef u64 total = 0, spare = slots
    cdef int symbol, commonest = 0
    for symbol in range(symbols):
        weights[symbol] = <u64>roots[symbol] * roots[symbol]
        total += weights[symbol]
        if roots[symbol] > roots[commonest]:
            commonest = symbol
    # A symbol too rare for a slot of its own gets one all the same, at the others' expense.
    cdef u64 common_total = total
    for symbol in range(symbols):
        if weights[symbol] and weights[symbol] * slots < total:
            common_total -= weights[symbol]
            spare -= 1
    cdef u32 given = 0
    for symbol in range(symbols):
        frequencies[symbol] = (
            max(weights[symbol] * spare // common_total, 1U) if roots[symbol] else 0
        )
        given += frequencies[symbol]
    frequencies[commonest] += slots - given


cdef void build_table(Table* table, const u32* roots) noexcept nogil:
    cdef u32 frequencies[SYMBOLS]
    cdef u32 start = 0
    cdef int symbol
    normalise_frequencies(frequencies, roots, SYMBOLS, SLOTS)
    for symbol in range(SYMBOLS):
        table.slices[symbol] = Slice(start, frequencies[symbol])
        memset(table.symbol_in_slot + start, symbol, frequencies[symbol])
        start += frequencies[symbol]


@cython.final
cdef class Tables:
    """A static rANS table for each context.

    To encode, count the symbols, `code` the tables, then write. To decode, `code` them and read.
    """

    def __cinit__(self, int contexts, int period=1):
        self.contexts = contexts
        self.period = period
        self.counts = Buffer()
        self.counts.append_zeros(contexts * SYMBOLS * sizeof(u32))
        self.storage = Buffer()
        self.storage.resize(contexts * sizeof(Table))

    cdef void count_tokens(self, const Token* tokens, size_t count) noexcept nogil:
        cdef size_t index
        for index in range(count):
            self.count(tokens[index].context, tokens[index].symbol)

    cdef int code(self, BitCoder* coder) except -1 nogil:
        """Write or read the tables, and build them. A bit says that a context shares the last."""
        cdef RootModels models
        memset(&models, 0, sizeof(models))
        cdef Table* table = <Table*>self.storage.data
        cdef u32 roots[SYMBOLS]
        cdef int context, symbol, pooled_until = 0
        for context in range(self.contexts):
            if context and code_bit(coder, &models.shared, context < pooled_until):
                self.of[context] = self.of[context - 1]
                continue
            memset(roots, 0, sizeof(roots))
            if not coder.decoding:
                pooled_until = context + pool_counts(
                    roots, <u32*>self.counts.data + context * SYMBOLS, self.contexts - context
                )
                for symbol in range(SYMBOLS):
                    roots[symbol] = root_of(roots[symbol])
            code_roots(coder, &models, roots, self.period)
            build_table(table, roots)
            self.of[context] = table
            table += 1
        return 0
