"""Group contexts that predict alike, so that each group needs one table.

Contexts are taken fullest first, and one that no table suits well enough founds another. Lloyd's
algorithm then moves contexts to the table that codes them in fewest bits, and refits the tables.
Those are then in order of their means, so in two passes of three a context looks only near its own.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memset

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, i64, top_bit, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, pair_products, portable_kernel, spread, u32x8
from dnazip._core.entropy.tables cimport SYMBOLS, root_of

from .quality_features cimport MOST_QUALITIES
from .quality_tables cimport MOST_TABLES, Neighbours, QualityTables, neighbours_of

cdef enum:
    PRICE_BITS = 10  # of the fraction
    HIGHEST_PRICE = (1 << 15) - 1
    COUNT_BITS = 14  # to which counts are scaled down, so that they fit 16 bits with a sign
    U32X8_PARTS = MOST_TABLES // 8
    TABULATED = 256
    GROUP_PARTS = 8
    GROUP_TABLES = 8 * GROUP_PARTS
    # What the header spends.
    TABLE_BITS = 16
    PAIR_BITS = 3
    FAR_CHOICE_BITS = 7
    FOUNDERS_PER_TABLE = 32  # only so many of the fullest contexts may found one


cdef union ByTable:
    u32 of[MOST_TABLES]
    u32x8 part[U32X8_PARTS]


cdef struct Term:
    # Two neighbouring symbols, of which a context has at least one. Each takes half of a word.
    u32 pair
    u32 counts  # scaled down


cdef struct Costing:
    ByTable prices[MOST_QUALITIES >> 1]  # of each pair
    ByTable costs  # of one context, under the tables from `first` to `end`
    const Term* terms
    const Term* terms_end
    int first
    int end
    int tables
    int symbols
    int shift  # by which the costs are scaled down
    int cheapest


cdef inline u32 cost_group(Costing* costing, int first, bint use_avx2) noexcept nogil:
    """Find the costs under a group of tables, whose sums stay in registers. Return the lowest."""
    cdef u32x8 sums[GROUP_PARTS]
    cdef u32x8 zero = costing.costs.part[0] & 0, counts
    cdef const Term* term = costing.terms
    cdef u32 lowest = 0xFFFFFFFFU
    cdef int part, table
    for part in range(GROUP_PARTS):
        sums[part] = zero
    while term < costing.terms_end:
        counts = spread(zero, term.counts, use_avx2)
        for part in range(GROUP_PARTS):
            sums[part] += pair_products(
                costing.prices[term.pair].part[(first >> 3) + part], counts, use_avx2
            )
        term += 1
    for part in range(GROUP_PARTS):
        costing.costs.part[(first >> 3) + part] = sums[part]
    for table in range(first, min(first + GROUP_TABLES, costing.tables)):
        lowest = min(lowest, costing.costs.of[table])
    return lowest


cdef inline void cost_context(Costing* costing, bint use_avx2) noexcept nogil:
    cdef u32 lowest = 0xFFFFFFFFU, cost
    cdef int first = costing.first, table = first
    while first < costing.end:
        cost = cost_group(costing, first, use_avx2)
        if cost < lowest:
            lowest, table = cost, first
        first += GROUP_TABLES
    while costing.costs.of[table] != lowest:
        table += 1
    costing.cheapest = table


cdef avx2_kernel cost_context_avx2(Costing* costing) noexcept nogil:
    cost_context(costing, True)


cdef portable_kernel cost_context_portable(Costing* costing) noexcept nogil:
    cost_context(costing, False)


cdef inline int scale_of(u32 total) noexcept nogil:
    return max(top_bit(total | 1) + 1 - COUNT_BITS, 0)


cdef inline u32 scaled(u32 count, int shift) noexcept nogil:
    return (count + (1 << shift >> 1)) >> shift


cdef inline bint repays(i64 saving, i64 table_price, int tables, int most) noexcept nogil:
    """Tell whether a new table pays. The fewer are left, the more one has to save."""
    return saving * (most - tables) > table_price * most << PRICE_BITS


cdef int ascending(const void* first, const void* second) noexcept nogil:
    cdef u64 a = (<u64*>first)[0], b = (<u64*>second)[0]
    return <int>(a > b) - <int>(a < b)


@cython.final
@cython.internal
cdef class Clusters:
    cdef QualityTables model
    cdef const u32* counts
    cdef size_t pitch
    cdef Buffer totals  # for each context
    cdef Buffer terms, term_starts
    cdef Costing costing
    cdef i64 logs[TABULATED]
    cdef u32 sums[MOST_TABLES][MOST_QUALITIES]

    cdef inline u32 total(self, int context) noexcept nogil:
        return (<u32*>self.totals.data)[context]

    cdef inline void take_counts(self, int context, u32* counts) noexcept nogil:
        cdef int symbol
        for symbol in range(self.costing.symbols):
            counts[symbol] = self.counts[symbol * self.pitch + context]

    cdef inline i64 cost_under(self, int table) noexcept nogil:
        cdef const Term* term = self.costing.terms
        cdef i64 cost = 0
        cdef u32 prices
        if self.costing.first <= table < self.costing.end:
            return <i64>self.costing.costs.of[table] << self.costing.shift
        while term < self.costing.terms_end:
            prices = self.costing.prices[term.pair].of[table]
            cost += (prices >> 16) * (term.counts >> 16) + <u16>prices * <u16>term.counts
            term += 1
        return cost << self.costing.shift

    cdef int list_terms(self) except -1 nogil:
        cdef int context, symbol, shift, symbols = self.costing.symbols
        cdef size_t size = self.model.layout.contexts * sizeof(u32)
        cdef u32* totals = <u32*>self.totals.extend(size)
        cdef u32* starts = <u32*>self.term_starts.extend(size + sizeof(u32))
        cdef int contexts = self.model.layout.contexts
        cdef const u32* column
        cdef u32 counts[MOST_QUALITIES + 1]
        cdef Term* term
        cdef u32 high
        memset(totals, 0, size)
        for symbol in range(symbols):
            column = self.counts + symbol * self.pitch
            for context in range(contexts):
                totals[context] += column[context]
        starts[0] = counts[symbols] = 0
        for context in range(contexts):
            if totals[context]:
                self.take_counts(context, counts)
                shift = scale_of(totals[context])
                term = <Term*>self.terms.room(symbols * sizeof(Term))
                for symbol in range(0, symbols, 2):
                    high = scaled(counts[symbol + 1], shift)
                    term[0] = Term(symbol >> 1, scaled(counts[symbol], shift) | high << 16)
                    term += term.counts != 0
                self.terms.size = <u8*>term - self.terms.data
            starts[context + 1] = self.terms.size // sizeof(Term)
        return 0

    cdef void find_costs(self, int context, bint nearby) noexcept nogil:
        cdef Costing* costing = &self.costing
        cdef const u32* starts = <u32*>self.term_starts.data + context
        costing.terms = <Term*>self.terms.data + starts[0]
        costing.terms_end = <Term*>self.terms.data + starts[1]
        costing.shift, costing.first, costing.end = scale_of(self.total(context)), 0, costing.tables
        if nearby:
            costing.first = self.model.choices.data[context] - GROUP_TABLES // 2
            costing.first = max(min(costing.first + 4, costing.tables + 7 - GROUP_TABLES) & -8, 0)
            costing.end = min(costing.first + GROUP_TABLES, costing.tables)
        if uses_avx2():
            cost_context_avx2(costing)
        else:
            cost_context_portable(costing)

    cdef inline i64 log_of(self, i64 count) noexcept nogil:
        """A symbol that was not seen counts an eighth."""
        return self.logs[count] if count < TABULATED else fixed_log2(8 * count + 1)

    cdef i64 set_prices(self, int table, const u32* counts) noexcept nogil:
        """Return what the counts cost at those prices."""
        cdef i64 total = 0, cost = 0, whole, price
        cdef int symbol
        for symbol in range(self.costing.symbols):
            total += 8 * <i64>counts[symbol] + 1
        whole = fixed_log2(total)
        for symbol in range(self.costing.symbols):
            price = (whole - self.log_of(counts[symbol]) << PRICE_BITS) // ONE_BIT
            price = min(price, <i64>HIGHEST_PRICE)
            (<u16*>&self.costing.prices[symbol >> 1].of[table])[symbol & 1] = price
            cost += price * counts[symbol]
        return cost

    cdef u32 least_of_the_fullest(self, int wanted) noexcept nogil:
        """Return the highest power of two that the totals of so many contexts reach, or else 1."""
        cdef int by_size[33]
        cdef int context, size = 32
        memset(by_size, 0, sizeof(by_size))
        for context in range(self.model.layout.contexts):
            by_size[top_bit(2 * <u64>self.total(context) + 1)] += 1
        while size > 1 and by_size[size] < wanted:
            wanted, size = wanted - by_size[size], size - 1
        return 1U << (size - 1)

    cdef void found_tables(self, u64* order, int most) noexcept nogil:
        cdef int contexts = self.model.layout.contexts, context, index, table, used = 0
        cdef i64 table_price = 0, saving = 0
        cdef u32 least = self.least_of_the_fullest(FOUNDERS_PER_TABLE * most)
        cdef u32 counts[MOST_QUALITIES]
        for context in range(contexts):
            order[used] = <u64>self.total(context) << 32 | context
            used += self.total(context) >= least
        qsort(order, used, sizeof(u64), ascending)
        for index in reversed(range(used)):
            context, table = <u32>order[index], self.costing.tables
            if table == most:
                break
            if table:
                self.find_costs(context, False)
                table_price = TABLE_BITS + PAIR_BITS * (
                    self.costing.terms_end - self.costing.terms
                )
                saving = self.cost_under(self.costing.cheapest)
                if not repays(saving, table_price, table, most):
                    continue
            self.take_counts(context, counts)
            saving -= self.set_prices(table, counts)
            if not table or repays(saving, table_price, table, most):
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

    cdef void add_counts(self, int context, u32* sums) noexcept nogil:
        """Add the counts of the context whose costs were found last. Most have few terms."""
        cdef const Term* term = self.costing.terms
        cdef int symbol
        if self.costing.shift:
            for symbol in range(self.costing.symbols):
                sums[symbol] += self.counts[symbol * self.pitch + context]
            return
        while term < self.costing.terms_end:
            sums[2 * term.pair] += <u16>term.counts
            sums[2 * term.pair + 1] += term.counts >> 16
            term += 1

    cdef void assign(self, bint nearby, bint last_pass) noexcept nogil:
        cdef u8* choices = self.model.choices.data
        cdef int context, table = 0
        memset(self.sums, 0, self.costing.tables * sizeof(self.sums[0]))
        for context in range(self.model.layout.contexts):
            if self.total(context):
                self.find_costs(context, nearby)
                table = self.cheapest_to_name(context) if last_pass else self.costing.cheapest
                self.add_counts(context, self.sums[table])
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
    """`counts` has a row of `count_pitch` contexts for each of the model's symbols."""
    if not (0 < most <= MOST_TABLES and passes > 0):
        raise ValueError("tables cannot be fitted within those limits")
    cdef Clusters clusters = Clusters()
    cdef Buffer order = Buffer()
    cdef int done, count
    clusters.model, clusters.counts, clusters.totals = model, counts, Buffer()
    clusters.terms, clusters.term_starts = Buffer(), Buffer()
    clusters.costing.symbols, clusters.pitch = model.symbols, count_pitch(model.layout.contexts)
    with nogil:
        model.allocate()
        for count in range(TABULATED):
            clusters.logs[count] = fixed_log2(8 * count + 1)
        clusters.list_terms()
        order.resize(model.layout.contexts * sizeof(u64))
        clusters.found_tables(<u64*>order.data, most)
        for done in range(passes):
            clusters.assign(done % 3 > 0, done >= passes - 2)
            clusters.refit()
    return 0
