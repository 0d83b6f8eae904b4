"""Build the Huffman table that a writer would, from the counts of a block's symbols.

All of them join the two lightest trees until one is left. They differ in how they break ties, in
how they shorten codes that come out too long, and in whether a run may span the two alphabets.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport u8, u16, u32, u64

from .symbols cimport (
    DISTANCE_SYMBOLS, DISTANCES, FEW_ZEROS, LENGTH_SYMBOLS, LONGEST_CODE, MANY_ZEROS,
    PRECODE_SYMBOLS, REPEAT, Table, item_run, listed_symbol, precode_symbol_at,
)

# A tree in the heap is `weight << 32 | tie-break << 16 | node`, and the node is not compared.
# Leaves have their symbols as nodes, and joined trees count up from JOINED.
cdef enum:
    JOINED = DISTANCES
    NODES = 2 * JOINED


cdef struct Tree:
    u16 taken[NODES]  # the nodes as they left the heap, so that siblings are neighbours
    u16 depths[NODES]
    int leaves


cdef inline void sift_down(u64* heap, int size, int place, u64 tree) noexcept nogil:
    cdef int child = 2 * place
    while child <= size:
        child += (child < size) & (heap[child + 1] >> 16 <= heap[child] >> 16)
        if tree >> 16 <= heap[child] >> 16:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child
    heap[place] = tree


cdef inline u64 leaf(int builder, u64 weight, u64 symbol) noexcept nogil:
    return weight << 32 | (0 if builder == BY_ZLIB else symbol << 16) | symbol


cdef void grow_tree(int builder, const u32* counts, int symbols, Tree* tree) noexcept nogil:
    """Build a Huffman tree with the builder's ties, and find each node's depth."""
    cdef u64 heap[JOINED + 2]
    cdef u64 first, second, tie
    cdef int size = 0, symbol, last = -1, place, joined
    for symbol in range(symbols):
        if counts[symbol]:
            size, last = size + 1, symbol
            heap[size] = leaf(builder, counts[symbol], symbol)
    while size < 2:  # every code has two symbols at least
        last = last + 1 if last < (2 if builder == BY_ZLIB else 1) else 0
        size += 1
        heap[size] = leaf(builder, 1, last)
    tree.leaves, heap[size + 1] = size, 0
    for place in range(size // 2, 0, -1):
        sift_down(heap, size, place, heap[place])
    for joined in range(tree.leaves - 1):
        first = heap[1]
        size -= 1
        sift_down(heap, size, 1, heap[size + 1])
        second = heap[1]
        tree.taken[2 * joined], tree.taken[2 * joined + 1] = <u16>first, <u16>second
        if builder == BY_ZLIB:  # the lower tree first
            tie = max(first >> 16 & 0xFFFF, second >> 16 & 0xFFFF) + 1
        else:  # leaves first, and then the older or the newer tree
            tie = JOINED + joined if builder == BY_LIBDEFLATE else NODES - joined
        sift_down(heap, size, 1, (first >> 32) + (second >> 32) << 32 | tie << 16 | JOINED + joined)
    tree.depths[JOINED + tree.leaves - 2] = 0
    for place in reversed(range(2 * tree.leaves - 2)):
        tree.depths[tree.taken[place]] = tree.depths[JOINED + place // 2] + 1


cdef inline void split_leaf(int* at_depth, int deepest) noexcept nogil:
    """Turn the deepest leaf down to that depth into two."""
    while not at_depth[deepest]:
        deepest -= 1
    at_depth[deepest] -= 1
    at_depth[deepest + 1] += 2


cdef bint limit_depths(int builder, const Tree* tree, int longest, int* at_depth) noexcept nogil:
    """Count the leaves at each depth, and tell whether they are to be dealt out anew."""
    cdef int place, _pair, node, depth, deepest = 0, too_deep = 0
    if builder == BY_LIBDEFLATE:
        at_depth[1] = 2
        for node in reversed(range(JOINED, JOINED + tree.leaves - 2)):
            split_leaf(at_depth, min(<int>tree.depths[node], longest - 1))
        return True
    for place in range(2 * tree.leaves - 2):
        node = tree.taken[place]
        depth = tree.depths[node]
        too_deep += depth > longest
        deepest = max(deepest, depth)
        if node < JOINED:
            at_depth[min(depth, longest) if builder == BY_ZLIB else depth] += 1
    if builder == BY_ZLIB:
        for _pair in range(too_deep // 2):
            split_leaf(at_depth, longest - 1)
            at_depth[longest] -= 1
        return too_deep > 0
    for depth in range(deepest, longest, -1):
        while at_depth[depth]:
            split_leaf(at_depth, longest - 1)
            at_depth[depth - 1] += 1
            at_depth[depth] -= 2
    return too_deep > 0


cdef void build_lengths(
    int builder, const u32* counts, int symbols, int longest, u8* lengths
) noexcept nogil:
    cdef Tree tree
    cdef int at_depth[64]  # counts below 2**25 make no tree deeper than 37
    cdef int place, node, length = longest
    grow_tree(builder, counts, symbols, &tree)
    memset(at_depth, 0, sizeof(at_depth))
    memset(lengths, 0, symbols)
    cdef bint is_dealt = limit_depths(builder, &tree, longest, at_depth)
    for place in range(2 * tree.leaves - 2):
        node = tree.taken[place]
        if node >= JOINED:
            continue
        while is_dealt and not at_depth[length]:
            length -= 1
        at_depth[length] -= 1
        lengths[node] = length if is_dealt else tree.depths[node]


cdef void build_precode(int builder, const Table* table, u8* lengths) noexcept nogil:
    cdef u32 counts[PRECODE_SYMBOLS]
    cdef int index
    memset(counts, 0, sizeof(counts))
    for index in range(table.item_count):
        counts[table.items[index] & 255] += 1
    build_lengths(builder, counts, PRECODE_SYMBOLS, 7, lengths)


cdef u32 greedy_item(const Table* table, int place, int start, int stop) noexcept nogil:
    """Give the item that covers most from this place, in the list from `start` to `stop`."""
    cdef int length = table.lengths[listed_symbol(table, place)], run = 1
    if length and (place == start or table.lengths[listed_symbol(table, place - 1)] != length):
        return length
    stop = min(stop, place + (6 if length else 138))
    while place + run < stop and table.lengths[listed_symbol(table, place + run)] == length:
        run += 1
    if run < 3:
        return length
    if run >= 11:
        return run - 11 << 8 | MANY_ZEROS
    return run - 3 << 8 | (REPEAT if length else FEW_ZEROS)


cdef void spell(Table* table, int start, int stop) noexcept nogil:
    cdef int place = start
    while place < stop:
        table.items[table.item_count] = greedy_item(table, place, start, stop)
        place += item_run(table.items[table.item_count])
        table.item_count += 1


cdef void build_table(int builder, const u32* counts, Table* table) noexcept nogil:
    """Build the table that a builder would make of `counts`, which include the end of the block."""
    cdef u8* distances = table.lengths + DISTANCES
    cdef int longest = LONGEST_CODE - (builder == BY_LIBDEFLATE)
    memset(table, 0, sizeof(Table))
    build_lengths(builder, counts, LENGTH_SYMBOLS, longest, table.lengths)
    build_lengths(builder, counts + DISTANCES, DISTANCE_SYMBOLS, LONGEST_CODE, distances)
    table.length_count, table.distance_count = LENGTH_SYMBOLS, DISTANCE_SYMBOLS
    while not table.lengths[table.length_count - 1]:
        table.length_count -= 1
    while not distances[table.distance_count - 1]:
        table.distance_count -= 1
    cdef int border = table.length_count if builder == BY_ZLIB else 0
    spell(table, 0, border)
    spell(table, border, table.length_count + table.distance_count)
    build_precode(builder, table, table.precode)
    table.precode_count = PRECODE_SYMBOLS
    while not table.precode[precode_symbol_at(table.precode_count - 1)]:
        table.precode_count -= 1
