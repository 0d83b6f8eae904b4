"""The adaptive coder of a block's read lengths and mates."""

from libc.string cimport memset

from dnazip._core.base.bits cimport fold_sign, i64, key_after, unfold_sign
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over, take_varint
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, code_bit, finish_encoding, start_decoding, start_encoding,
)
from dnazip._core.entropy.number_trees cimport (
    ContextTable, HashSlot, ProbabilityMap, code_in_tree, code_nibble,
)
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable

cdef enum:
    CONTEXT_TABLE_BITS = 12
    TREE_DEPTH = 3
    # Keys of trees.
    MATE_TREE = 0
    LETTERS_TREE = MATES
    SURPLUS_TREE = 2 * MATES


cdef struct Lengths:
    ContextTable context_table
    ProbabilityMap probability_map
    Read previous
    Read latest[MATES]
    int successor[MATES]
    BitModel usual_mate[MATES]
    BitModel as_mate[MATES]
    BitModel as_before[MATES]
    BitModel usual_surplus[MATES]


cdef Read code_read(BitCoder* coder, Lengths* model, Read read) noexcept nogil:
    cdef int before = model.previous.mate
    if not code_bit(coder, &model.usual_mate[before], <int>read.mate == model.successor[before]):
        model.successor[before] = code_nibble(
            coder, &model.context_table, &model.probability_map, key_after(MATE_TREE, before),
            read.mate
        ) % MATES
    cdef int mate = model.successor[before]
    cdef Read* latest = &model.latest[mate]
    cdef i64 letters = model.previous.letters
    # Trimming an adapter leaves both mates as long as their fragment.
    if not (mate and code_bit(coder, &model.as_mate[mate], read.letters == letters)):
        letters = latest.letters
        if not code_bit(coder, &model.as_before[mate], read.letters == letters):
            letters = code_in_tree(
                coder, &model.context_table, &model.probability_map, key_after(LETTERS_TREE, mate),
                read.letters
            )
    cdef i64 surplus = <i64>latest.qualities - latest.letters
    cdef i64 wanted = <i64>read.qualities - read.letters
    if not code_bit(coder, &model.usual_surplus[mate], wanted == surplus):
        surplus = unfold_sign(code_in_tree(
            coder, &model.context_table, &model.probability_map, key_after(SURPLUS_TREE, 0),
            fold_sign(wanted)
        ))
    latest[0] = model.previous = Read(letters, letters + surplus, mate)
    return latest[0]


cdef int start_model(Lengths* model, Buffer hash_slots) except -1 nogil:
    memset(model, 0, sizeof(Lengths))
    hash_slots.append_zeros(sizeof(HashSlot) << CONTEXT_TABLE_BITS)
    model.context_table = ContextTable(<HashSlot*>hash_slots.data, CONTEXT_TABLE_BITS, TREE_DEPTH)
    return 0


def encode(ReadTable table, size_t limit):
    """If the result is longer than `limit`, it is incomplete."""
    cdef Buffer payload = Buffer(), hash_slots = Buffer()
    cdef Lengths model
    cdef BitCoder coder
    cdef i64 index
    with nogil:
        start_model(&model, hash_slots)
        payload.append_varint(table.count)
        start_encoding(&coder, payload.room(limit), limit)
        for index in range(table.count):
            code_read(&coder, &model, table.reads()[index])
        payload.size += min(finish_encoding(&coder), limit)
    return payload


def decode(coded, i64 size):
    cdef Buffer payload = as_buffer(coded), hash_slots = Buffer()
    cdef Cursor cursor = cursor_over(payload)
    cdef ReadTable table = ReadTable()
    cdef Lengths model
    cdef BitCoder coder
    cdef Read read = Read(0, 0, 0)
    cdef i64 count = take_varint(&cursor)
    if count > size:
        raise ValueError("there are more lengths than their array holds")
    with nogil:
        start_model(&model, hash_slots)
        start_decoding(&coder, cursor.next, cursor.end - cursor.next)
        while table.count < count:
            read = code_read(&coder, &model, read)
            table.add(read.letters, read.qualities, read.mate)
    return table
