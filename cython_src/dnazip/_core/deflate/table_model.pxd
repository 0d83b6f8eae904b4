"""Code a dynamic block's table: as a builder's work, as the one before, or item by item."""

from libc.string cimport memcmp, memset

from dnazip._core.base.bits cimport u8, u32
from dnazip._core.entropy.bit_coder cimport BitCoder, BitModel, code_below, code_bit

from .huffman cimport BUILDERS, build_precode, build_table, greedy_item
from .symbols cimport (
    DISTANCE_SYMBOLS, LENGTH_SYMBOLS, PRECODE_SYMBOLS, Table, item_extra_bits, item_run,
    listed_symbol, precode_symbol_at,
)

cdef enum:
    AS_BEFORE = BUILDERS
    SPELLED_OUT = BUILDERS + 1


cdef struct TableModel:
    Table before
    int builder  # the last that was right
    int source  # of the last table
    BitModel sources[8][8]
    BitModel counts[3][32]
    BitModel lengths[32][16]
    BitModel is_greedy[PRECODE_SYMBOLS]
    BitModel symbols[PRECODE_SYMBOLS][32]
    BitModel precode[8][8]


cdef inline u32 code_tree(BitCoder* coder, BitModel* models, int bits, u32 value) noexcept nogil:
    """Code so many bits, highest first, each with the model for those before it."""
    cdef u32 node = 1
    cdef int place
    for place in reversed(range(bits)):
        node = 2 * node + code_bit(coder, &models[node], value >> place & 1)
    return node - (1 << bits)


cdef inline int source_of(TableModel* model, const u32* counts, const Table* table) noexcept nogil:
    cdef Table built
    cdef int step, builder
    cdef bint is_as_before = memcmp(&model.before, table, sizeof(Table)) == 0
    if is_as_before and model.source >= AS_BEFORE:
        return AS_BEFORE
    for step in range(<int>BUILDERS):
        builder = (model.builder + step) % BUILDERS
        build_table(builder, counts, &built)
        if memcmp(&built, table, sizeof(Table)) == 0:
            return builder
    return AS_BEFORE if is_as_before else SPELLED_OUT


cdef inline int code_items(BitCoder* coder, TableModel* model, Table* table) except -1 nogil:
    cdef int place = 0, index = 0, total = table.length_count + table.distance_count
    cdef u32 item, greedy, symbol
    while place < total:
        item, greedy = table.items[index], greedy_item(table, place, 0, total)
        if code_bit(coder, &model.is_greedy[greedy & 255], item == greedy):
            item = greedy
        else:
            symbol = code_tree(coder, model.symbols[greedy & 255], 5, item & 255)
            if symbol >= PRECODE_SYMBOLS:
                raise ValueError("a Huffman table has an unknown item")
            item = code_below(coder, item >> 8, 1 << item_extra_bits(symbol)) << 8 | symbol
        table.items[index] = item
        place += item_run(item)
        index += 1
    table.item_count = index
    return 0


cdef inline int code_spelled_out(
    BitCoder* coder, TableModel* model, const u32* counts, Table* table
) except -1 nogil:
    cdef Table built
    cdef u8 precode[PRECODE_SYMBOLS]
    cdef int place, symbol, context
    build_table(model.builder, counts, &built)
    table.length_count = built.length_count + code_tree(
        coder, model.counts[0], 5, table.length_count - built.length_count
    ) - 257 & 31
    table.length_count += 257
    table.distance_count = built.distance_count + code_tree(
        coder, model.counts[1], 5, table.distance_count - built.distance_count
    ) & 31
    if table.length_count > LENGTH_SYMBOLS or not 0 < table.distance_count <= DISTANCE_SYMBOLS:
        raise ValueError("a Huffman table has too many symbols")
    for place in range(table.length_count + table.distance_count):
        symbol = listed_symbol(table, place)
        context = built.lengths[symbol] if counts[symbol] else 16 + model.before.lengths[symbol]
        table.lengths[symbol] = code_tree(coder, model.lengths[context], 4, table.lengths[symbol])
    code_items(coder, model, table)
    build_precode(model.builder, table, precode)
    table.precode_count = 4 + code_tree(coder, model.counts[2], 4, table.precode_count - 4)
    for place in range(table.precode_count):
        symbol = precode_symbol_at(place)
        table.precode[symbol] = code_tree(
            coder, model.precode[precode[symbol]], 3, table.precode[symbol]
        )
    return 0


cdef inline int code_table(
    BitCoder* coder, TableModel* model, const u32* counts, const Table* given
) except -1 nogil:
    """Code a table, and leave it in `model.before`. A decoder is given none."""
    cdef Table table
    cdef int source = 0
    if coder.decoding:
        memset(&table, 0, sizeof(Table))
    else:
        table, source = given[0], source_of(model, counts, given)
    source = model.source = code_tree(coder, model.sources[model.source], 3, source)
    if source > SPELLED_OUT or (source == AS_BEFORE and not model.before.item_count):
        raise ValueError("a Huffman table has no source")
    if source == SPELLED_OUT:
        code_spelled_out(coder, model, counts, &table)
    elif source != AS_BEFORE:
        model.builder = source
        if coder.decoding:
            build_table(source, counts, &table)
    if source != AS_BEFORE:
        model.before = table
    return 0
