"""Fit, store and expand the tables that predict literal bases.

A table is a tree of contexts: the root has none, and each level adds one older base. A node
holds three binary decisions: pyrimidine or not; G rather than A; T rather than C. A decision is
an angle, whose smoothstep is the probability. An angle's sampling noise is about the same for
any probability, so it is stored as whole steps away from its parent's. Contexts that are rare or
tell nothing then stay with their parent and cost almost nothing.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport (
    LOG_SHIFT, ONE_BIT, fixed_log2, i16, i64, square_root, u16, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport BitCoder, NumberModel, code_number, code_signed
from dnazip._core.entropy.rans_state cimport SLOTS

cdef enum:
    DECISIONS = 3
    FULL_ANGLE = 4096
    LEAST_ANGLE = 64
    MAX_NODES = 1365  # levels 0 to MAX_ORDER
    PROBABILITY_BITS = 15
    CERTAIN = 1 << PROBABILITY_BITS


cdef inline int first_node(int depth) noexcept nogil:
    return context_count(depth) // 3


cdef inline int parent_angle(const int* angles, int item) noexcept nogil:
    """`item` is DECISIONS * node + decision; the children of node n are 4n + 1 to 4n + 4."""
    if item < DECISIONS:
        return FULL_ANGLE // 2
    return angles[(item // DECISIONS - 1) // 4 * DECISIONS + item % DECISIONS]


cdef inline int moved(int angle, int distance) noexcept nogil:
    return min(max(angle + distance, <int>LEAST_ANGLE), FULL_ANGLE - LEAST_ANGLE)


cdef inline u32 probability_of(u64 angle) noexcept nogil:
    return angle * angle * (3 * FULL_ANGLE - 2 * angle) >> (36 - PROBABILITY_BITS)


cdef int likeliest_angle(u64 yes, u64 no) noexcept nogil:
    cdef int angle = 0, step = FULL_ANGLE // 2
    while step:
        if probability_of(angle + step) * (yes + no) <= yes * CERTAIN:
            angle += step
        step >>= 1
    return angle


cdef inline i64 outcome_price(i64 yes, i64 no, int angle) noexcept nogil:
    cdef u32 probability = probability_of(angle)
    return (
        (yes + no) * PROBABILITY_BITS * ONE_BIT
        - yes * fixed_log2(probability)
        - no * fixed_log2(CERTAIN - probability)
    )


cdef inline i64 move_price(int move) noexcept nogil:
    return ONE_BIT // 2 if move == 0 else 3 * ONE_BIT + 2 * fixed_log2(abs(move))


cdef int best_move(i64 yes, i64 no, int parent, int step) noexcept nogil:
    """The cheapest of staying, and of the whole steps on either side of the ideal."""
    if yes + no == 0:
        return 0
    cdef int distance = likeliest_angle(yes, no) - parent
    cdef int sign = -1 if distance < 0 else 1, near = abs(distance) // step, best = 0, move
    cdef i64 least = outcome_price(yes, no, parent) + move_price(0), price
    for move in range(max(near, 1), near + 2):
        price = outcome_price(yes, no, moved(parent, sign * move * step)) + move_price(move)
        if price < least:
            least, best = price, sign * move
    return best


@cython.final
cdef class Counts:
    def __cinit__(self, Shape shape):
        self.shape = shape
        self.storage = Buffer()
        self.storage.append_zeros(shape.tables * context_count(shape.order) * 4 * sizeof(u32))

    def fit(self, int order):
        """The model of this order, at most that of the counts, which codes them in fewest bits."""
        if not 0 <= order <= self.shape.order:
            raise ValueError("the counts are not of that order")
        cdef LiteralModel model = LiteralModel()
        model.shape = Shape(self.shape.frames, self.shape.tables, order)
        cdef int table
        with nogil:
            model.allocate()
            for table in range(self.shape.tables):
                model.fit_table(self, table)
        model.table_bits >>= LOG_SHIFT
        model.base_bits >>= LOG_SHIFT
        return model


@cython.final
cdef class LiteralModel:
    """`table_bits` and `base_bits` estimate what a fitted model and its bases will cost."""

    def __cinit__(self):
        self.moves = Buffer()

    cdef int allocate(self) except -1 nogil:
        return self.moves.append_zeros(
            self.shape.tables * first_node(self.shape.order + 1) * DECISIONS * sizeof(i16)
        )

    cdef i16* moves_of(self, int table) noexcept nogil:
        return <i16*>self.moves.data + table * first_node(self.shape.order + 1) * DECISIONS

    cdef void fit_table(self, Counts counts, int table) noexcept nogil:
        cdef u32 seen[MAX_NODES][4]
        cdef int angles[MAX_NODES * DECISIONS]
        cdef int order = self.shape.order, leaves = first_node(order)
        cdef int nodes = first_node(order + 1), context, node, base, item
        memset(seen, 0, nodes * sizeof(seen[0]))
        for context in range(context_count(counts.shape.order)):
            node = leaves + (context >> 2 * (counts.shape.order - order))
            for base in range(4):
                seen[node][base] += counts.of(table, context)[base]
        for node in reversed(range(1, nodes)):
            for base in range(4):
                seen[(node - 1) // 4][base] += seen[node][base]

        # n samples fix an angle to within a third of 1/sqrt(n), and a step of about three and a
        # half such errors balances its price against the loss from rounding.
        cdef u64 total = <u64>seen[0][0] + seen[0][1] + seen[0][2] + seen[0][3]
        cdef int step = 16 * 5000 // square_root((256 * total >> 2 * order) + 4096) + 1
        self.steps[table] = step
        cdef i16* moves = self.moves_of(table)
        cdef i64 yes, no
        cdef const u32* bases
        for item in range(nodes * DECISIONS):
            bases = seen[item // DECISIONS]
            if item % DECISIONS == 0:
                yes, no = bases[1] + bases[3], bases[0] + bases[2]
            else:
                yes, no = bases[item % DECISIONS + 1], bases[item % DECISIONS - 1]
            moves[item] = best_move(yes, no, parent_angle(angles, item), step)
            angles[item] = moved(parent_angle(angles, item), moves[item] * step)
            self.table_bits += move_price(moves[item])
            if item >= leaves * DECISIONS:
                self.base_bits += outcome_price(yes, no, angles[item])

    cdef size_t largest_code(self) noexcept nogil:
        return 4 * self.moves.size + 1024

    cdef int code(self, BitCoder* coder) except -1 nogil:
        cdef NumberModel sizes
        cdef NumberModel by_depth[MAX_ORDER + 1]
        memset(&sizes, 0, sizeof(sizes))
        memset(by_depth, 0, sizeof(by_depth))
        cdef u64 frames = code_number(coder, &sizes, self.shape.frames)
        cdef u64 tables = code_number(coder, &sizes, self.shape.tables)
        cdef u64 order = code_number(coder, &sizes, self.shape.order)
        if not (1 <= tables <= MAX_TABLES and 3 * frames <= tables and order <= MAX_ORDER):
            raise ValueError("the literal model has an impossible shape")
        if coder.decoding:
            self.shape = Shape(frames, tables, order)
            self.allocate()
        cdef int table, depth, item
        cdef i64 step, move
        cdef i16* moves
        for table in range(self.shape.tables):
            step = code_number(coder, &sizes, self.steps[table])
            if step > FULL_ANGLE:
                raise ValueError("the literal model has a step out of range")
            self.steps[table] = step
            moves = self.moves_of(table)
            for depth in range(self.shape.order + 1):
                for item in range(DECISIONS * first_node(depth), DECISIONS * first_node(depth + 1)):
                    move = code_signed(coder, &by_depth[depth], moves[item])
                    if not -FULL_ANGLE <= move <= FULL_ANGLE:
                        raise ValueError("the literal model has a move out of range")
                    moves[item] = move
        return 0

    cdef void base_probabilities(self, int table, u16* probabilities) noexcept nogil:
        """Four for each context, which sum to CERTAIN."""
        cdef int angles[MAX_NODES * DECISIONS]
        cdef const i16* moves = self.moves_of(table)
        cdef int item, _
        for item in range(first_node(self.shape.order + 1) * DECISIONS):
            angles[item] = moved(parent_angle(angles, item), moves[item] * self.steps[table])
        cdef const int* leaf = angles + first_node(self.shape.order) * DECISIONS
        cdef u32 pyrimidine
        for _ in range(context_count(self.shape.order)):
            pyrimidine = probability_of(leaf[0])
            probabilities[2] = (CERTAIN - pyrimidine) * probability_of(leaf[1]) >> PROBABILITY_BITS
            probabilities[0] = CERTAIN - pyrimidine - probabilities[2]
            probabilities[3] = pyrimidine * probability_of(leaf[2]) >> PROBABILITY_BITS
            probabilities[1] = pyrimidine - probabilities[3]
            probabilities += 4
            leaf += DECISIONS

    cdef Buffer pair_marks(self):
        """For each table and context, a row with the marks of the 16 pairs; then one more mark."""
        cdef Shape shape = self.shape
        cdef int contexts = context_count(shape.order), table, context, pair
        cdef Buffer probabilities = Buffer(), marks = Buffer()
        probabilities.resize(shape.tables * contexts * 4 * sizeof(u16))
        marks.resize((shape.tables * contexts * PAIRS + 1) * sizeof(u16))
        cdef u16* of_base = <u16*>probabilities.data
        cdef u16* row = <u16*>marks.data
        cdef const u16* first
        cdef const u16* second
        cdef u64 below
        with nogil:
            for table in range(shape.tables):
                self.base_probabilities(table, of_base + 4 * table * contexts)
            for table in range(shape.tables):
                second = of_base + 4 * table_after(shape, table, 1) * contexts
                for context in range(contexts):
                    first = of_base + 4 * (table * contexts + context)
                    below = 0
                    for pair in range(PAIRS):
                        # Every pair keeps one slot, so anything can be coded.
                        row[pair] = pair_mark(
                            pair + (below * (SLOTS - PAIRS) >> 2 * PROBABILITY_BITS), pair
                        )
                        below += <u64>first[pair & 3] * second[
                            4 * context_after(shape.order, context, pair & 3) + (pair >> 2)
                        ]
                    row += PAIRS
            row[0] = pair_mark(0, 0)
        return marks
