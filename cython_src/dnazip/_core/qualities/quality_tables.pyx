"""Store a block's context layout, tables and choices in the header of its qualities.

Thousands of contexts share at most 256 tables. The header holds the alphabet, the layout, each
table as the roots of its counts, and each context's choice of a table. Writer and reader both build
the tables from the roots, by the same function, so they agree on every slot:

    roots            3      1      0
    frequencies  14746   1638      0          as their squares, out of QUALITY_SLOTS
    row of ends  14746  16384  16384  ...     slot 15000 is symbol 1: one end is not above it
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i16, i64, top_bit, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, NumberModel, code_bit, code_number, code_signed,
)
from dnazip._core.entropy.tables cimport SYMBOLS, RootModels, code_roots, normalise_frequencies

from .quality_features cimport (
    FEATURES, MOST_CONTEXTS, MOST_EDGES, MOST_LAYOUT_FEATURES, MOST_QUALITIES, ContextLayout,
    QuantisedFeature, level_count,
)

cdef enum:
    SPREADS = 6  # contexts of a choice, by how far apart its neighbours' choices are


cdef struct ChoiceModels:
    # By `repeats`, and by whether each other neighbour agrees with the left.
    BitModel as_left[3][2][2]
    BitModel as_above[2]
    BitModel as_beyond
    NumberModel change[SPREADS]


cdef i64 code_up_to(BitCoder* coder, NumberModel* model, u64 value, u64 most) except -1 nogil:
    """Code a number, and refuse one above `most`."""
    value = code_number(coder, model, value)
    if value > most:
        raise ValueError("the model of the qualities has a number out of range")
    return value


cdef int code_layout(BitCoder* coder, ContextLayout* layout, int symbols) except -1 nogil:
    """Code a context layout. The limits keep every feature's row and every context in range."""
    cdef NumberModel small, large
    memset(&small, 0, sizeof(small))
    memset(&large, 0, sizeof(large))
    layout.usual = code_up_to(coder, &small, layout.usual, symbols)
    layout.feature_count = code_up_to(coder, &small, layout.feature_count, MOST_LAYOUT_FEATURES)
    layout.contexts = 1
    cdef QuantisedFeature* quantised
    cdef int index, edge
    for index in range(layout.feature_count):
        quantised = layout.features + index
        quantised.feature = code_up_to(coder, &small, quantised.feature, FEATURES - 1)
        quantised.cap = code_up_to(coder, &small, quantised.cap, MOST_CONTEXTS - 1)
        quantised.edge_count = code_up_to(coder, &small, quantised.edge_count, MOST_EDGES)
        for edge in range(quantised.edge_count):
            quantised.edges[edge] = code_up_to(coder, &large, quantised.edges[edge], (1 << 15) - 1)
        layout.contexts *= level_count(quantised)
        if layout.contexts > MOST_CONTEXTS:
            raise ValueError("the model of the qualities has too many contexts")
    return 0


cdef int code_alphabet(BitCoder* coder, u8* alphabet, int symbols) except -1 nogil:
    """Code the ascending qualities by their gaps, and return how many there are."""
    cdef NumberModel model
    memset(&model, 0, sizeof(model))
    symbols = 1 + code_up_to(coder, &model, symbols - 1, MOST_QUALITIES - 1)
    cdef int symbol, least = 0
    for symbol in range(symbols):
        if least > 255:
            raise ValueError("the alphabet of the qualities is not of bytes")
        least += code_up_to(coder, &model, alphabet[symbol] - least, 255 - least)
        alphabet[symbol] = least
        least += 1
    return symbols


cdef inline u32 code_choice(
    BitCoder* coder, ChoiceModels* models, Neighbours near, int repeats, u32 choice
) noexcept nogil:
    """Code a context's table as that of a neighbour, or else by its distance from their median.

    Tables are in order of their mean, so the choices of like contexts are close.
    """
    cdef BitModel* as_left = &models.as_left[repeats][near.left == near.above][
        near.left == near.beyond
    ]
    if code_bit(coder, as_left, choice == near.left):
        return near.left
    if near.above != near.left:
        if code_bit(coder, &models.as_above[near.above == near.beyond], choice == near.above):
            return near.above
    if near.beyond != near.left and near.beyond != near.above:
        if code_bit(coder, &models.as_beyond, choice == near.beyond):
            return near.beyond
    cdef i64 low = min(near.left, near.above, near.beyond)
    cdef i64 high = max(near.left, near.above, near.beyond)
    cdef i64 middle = near.left + near.above + near.beyond - low - high
    cdef NumberModel* change = &models.change[min(top_bit(high - low + 1), SPREADS - 1)]
    return middle + code_signed(coder, change, choice - middle)


cdef int code_choices(BitCoder* coder, QualityTables model) except -1 nogil:
    """Code every context's choice. Each is checked, so `row_for` stays within the rows."""
    cdef ChoiceModels models
    memset(&models, 0, sizeof(models))
    cdef u8* choices = model.choices.data
    cdef Neighbours near
    cdef int context, repeats = 0
    cdef u32 choice
    for context in range(model.layout.contexts):
        near = neighbours_of(&model.layout, choices, context)
        choice = code_choice(coder, &models, near, repeats, choices[context])
        if choice >= <u32>model.tables:
            raise ValueError("a context chooses a table that does not exist")
        choices[context] = choice
        repeats = min(repeats + 1, 2) if choice == near.left else 0
    return 0


@cython.final
cdef class QualityTables:
    """A block's alphabet, context layout and tables, and the table that each context uses."""
    def __cinit__(self):
        self.roots, self.choices, self.ends = Buffer(), Buffer(), Buffer()

    cdef int allocate(self) except -1 nogil:
        self.roots.append_zeros(MOST_TABLES * SYMBOLS * sizeof(u32))
        return self.choices.append_zeros(self.layout.contexts)

    cdef size_t largest_code(self) noexcept nogil:
        """The room, in bytes, to make for what `code` writes."""
        return 2048 + 16 * (self.tables * self.symbols + self.layout.contexts)

    cdef int code(self, BitCoder* coder) except -1 nogil:
        """Write or read the header, and build each table's row of ends."""
        cdef RootModels models
        memset(&models, 0, sizeof(models))
        self.symbols = code_alphabet(coder, self.alphabet, self.symbols)
        code_layout(coder, &self.layout, self.symbols)
        self.tables = 1 + code_up_to(coder, &models.used, self.tables - 1, MOST_TABLES - 1)
        if coder.decoding:
            self.allocate()
        cdef u32 frequencies[SYMBOLS]
        cdef u32* roots = <u32*>self.roots.data
        cdef i16* ends
        cdef int _, symbol, end
        for _ in range(self.tables):
            code_roots(coder, &models, roots, 1)
            # The frequencies add up to 2**14 whatever the roots, so ends fit an i16, and the last
            # symbol's end is above any slot. Padding repeats it, so no search lands there.
            normalise_frequencies(frequencies, roots, self.symbols, QUALITY_SLOTS)
            ends, end = <i16*>self.ends.extend(self.row_size() * sizeof(i16)), 0
            for symbol in range(self.row_size()):
                end += frequencies[symbol] if symbol < self.symbols else 0
                ends[symbol] = end
            roots += SYMBOLS
        return code_choices(coder, self)
