"""Group contexts that predict alike, so that each group needs one table.

Contexts are taken fullest first, and one that no table suits well enough founds another. Lloyd's
algorithm then moves contexts to the table that codes them in fewest bits, and refits the tables.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memset

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, i64, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel, u32x8
from dnazip._core.entropy.tables cimport SYMBOLS, root_of

from .quality_features cimport MOST_QUALITIES
from .quality_tables cimport MOST_TABLES, Neighbours, QualityTables, neighbours_of

cdef enum:
    PRICE_BITS = 11  # of the fraction
    COUNT_BITS = 15  # to which counts are scaled down, so that costs fit 32 bits
    U32X8_PARTS = MOST_TABLES // 8
    # What the header spends.
    TABLE_BITS = 16
    SYMBOL_BITS = 2
    FAR_CHOICE_BITS = 7


cdef union ByTable:
    u32 of[MOST_TABLES]
    u32x8 part[U32X8_PARTS]


cdef struct Costing:
    ByTable prices[MOST_QUALITIES]
    ByTable costs
    int tables
    int symbols
    int shift  # by which the costs are scaled down
    int cheapest


cdef inline void cost_context(Costing* costing, const u32* counts, u64 total) noexcept nogil:
    cdef int parts = (costing.tables + 7) // 8, symbol, part, table
    cdef int shift = max(top_bit(total) - COUNT_BITS, 0)
    cdef u32 count, lowest = 0xFFFFFFFFU
    memset(&costing.costs, 0, parts * sizeof(u32x8))
    for symbol in range(costing.symbols):
        count = (counts[symbol] + (1 << shift >> 1)) >> shift
        if count:
            for part in range(parts):
                costing.costs.part[part] += costing.prices[symbol].part[part] * count
    for table in range(costing.tables):
        lowest = min(lowest, costing.costs.of[table])
    table = 0
    while costing.costs.of[table] != lowest:
        table += 1
    costing.shift, costing.cheapest = shift, table


cdef avx2_kernel cost_context_avx2(Costing* costing, const u32* counts, u64 total) noexcept nogil:
    cost_context(costing, counts, total)


cdef portable_kernel cost_context_portable(
    Costing* costing, const u32* counts, u64 total
) noexcept nogil:
    cost_context(costing, counts, total)


cdef int ascending(const void* first, const void* second) noexcept nogil:
    cdef u64 a = (<u64*>first)[0], b = (<u64*>second)[0]
    return <int>(a > b) - <int>(a < b)


@cython.final
@cython.internal
cdef class Clusters:
    cdef QualityTables model
    cdef const u32* counts
    cdef Buffer totals  # for each context
    cdef Costing costing
    cdef u32 sums[MOST_TABLES][MOST_QUALITIES]

    cdef inline u32 total(self, int context) noexcept nogil:
        return (<u32*>self.totals.data)[context]

    cdef inline const u32* counts_of(self, int context) noexcept nogil:
        return self.counts + context * self.costing.symbols

    cdef inline i64 cost_under(self, int table) noexcept nogil:
        return <i64>self.costing.costs.of[table] << self.costing.shift

    cdef void find_costs(self, int context) noexcept nogil:
        if uses_avx2():
            cost_context_avx2(&self.costing, self.counts_of(context), self.total(context))
        else:
            cost_context_portable(&self.costing, self.counts_of(context), self.total(context))

    cdef i64 set_prices(self, int table, const u32* counts) noexcept nogil:
        """Return what the counts cost at those prices."""
        cdef i64 total = 0, cost = 0, whole, price
        cdef int symbol
        for symbol in range(self.costing.symbols):
            total += 8 * <i64>counts[symbol] + 1
        whole = fixed_log2(total)
        for symbol in range(self.costing.symbols):
            price = (whole - fixed_log2(8 * <i64>counts[symbol] + 1) << PRICE_BITS) // ONE_BIT
            self.costing.prices[symbol].of[table] = price
            cost += price * counts[symbol]
        return cost

    cdef void found_tables(self, u64* order, int most) noexcept nogil:
        cdef int contexts = self.model.layout.contexts, context, symbol, index, table
        cdef i64 table_price = 0, saving = 0
        for context in range(contexts):
            order[context] = <u64>self.total(context) << 32 | context
        qsort(order, contexts, sizeof(u64), ascending)
        for index in reversed(range(contexts)):
            context, table = <u32>order[index], self.costing.tables
            if table == most or not self.total(context):
                break
            if table:
                self.find_costs(context)
                table_price = TABLE_BITS
                for symbol in range(self.costing.symbols):
                    table_price += SYMBOL_BITS * (self.counts_of(context)[symbol] > 0)
                saving = self.cost_under(self.costing.cheapest)
                if saving <= table_price << PRICE_BITS:
                    continue
            saving -= self.set_prices(table, self.counts_of(context))
            # The fewer tables are left, the more one has to save.
            if not table or saving * (most - table) > table_price * most << PRICE_BITS:
                self.costing.tables += 1

    cdef int cheapest_to_name(self, int context) noexcept nogil:
        """With the bits of the choice counted, which favours the neighbours' tables."""
        cdef Neighbours near = neighbours_of(&self.model.layout, self.model.choices.data, context)
        cdef int best = self.costing.cheapest
        cdef i64 lowest = self.cost_under(best) + (FAR_CHOICE_BITS << PRICE_BITS)
        cdef u32 tables[3]
        cdef int index
        tables[:] = [near.left, near.above, near.beyond]
        for index in range(3):
            if self.cost_under(tables[index]) + (index << PRICE_BITS) < lowest:
                best = tables[index]
                lowest = self.cost_under(best) + (index << PRICE_BITS)
        return best

    cdef void assign(self, bint last_pass) noexcept nogil:
        cdef u8* choices = self.model.choices.data
        cdef int context, symbol, table = 0
        memset(self.sums, 0, self.costing.tables * sizeof(self.sums[0]))
        for context in range(self.model.layout.contexts):
            if self.total(context):
                self.find_costs(context)
                table = self.cheapest_to_name(context) if last_pass else self.costing.cheapest
                for symbol in range(self.costing.symbols):
                    self.sums[table][symbol] += self.counts_of(context)[symbol]
            choices[context] = table

    cdef void refit(self) noexcept nogil:
        """Drop the tables that no context chose, and put the rest in order of their means."""
        cdef u64 order[MOST_TABLES]
        cdef u8 renumbered[MOST_TABLES]
        cdef u64 total, moment
        cdef int table, symbol, context, kept = 0
        for table in range(self.costing.tables):
            total = moment = renumbered[table] = 0
            for symbol in range(self.costing.symbols):
                total += self.sums[table][symbol]
                moment += <u64>symbol * self.sums[table][symbol]
            if total:
                order[kept] = (moment << 16) // total << 8 | table
                kept += 1
        qsort(order, kept, sizeof(u64), ascending)
        cdef u32* roots = <u32*>self.model.roots.data
        for table in range(kept):
            renumbered[order[table] & 255] = table
            self.set_prices(table, self.sums[order[table] & 255])
            for symbol in range(self.costing.symbols):
                roots[table * SYMBOLS + symbol] = root_of(self.sums[order[table] & 255][symbol])
        cdef u8* choices = self.model.choices.data
        for context in range(self.model.layout.contexts):
            choices[context] = renumbered[choices[context]]
        self.model.tables = self.costing.tables = kept


cdef int fit_tables(QualityTables model, const u32* counts, int most, int passes) except -1:
    """`counts` has a row of symbols for each of the model's contexts."""
    if not (0 < most <= MOST_TABLES and passes > 0):
        raise ValueError("tables cannot be fitted within those limits")
    cdef Clusters clusters = Clusters()
    cdef Buffer order = Buffer()
    cdef int context, symbol, done
    clusters.model, clusters.counts, clusters.totals = model, counts, Buffer()
    clusters.costing.symbols = model.symbols
    with nogil:
        model.allocate()
        clusters.totals.append_zeros(model.layout.contexts * sizeof(u32))
        for context in range(model.layout.contexts):
            for symbol in range(model.symbols):
                (<u32*>clusters.totals.data)[context] += clusters.counts_of(context)[symbol]
        order.resize(model.layout.contexts * sizeof(u64))
        clusters.found_tables(<u64*>order.data, most)
        for done in range(passes):
            clusters.assign(done >= passes - 2)
            clusters.refit()
    return 0
