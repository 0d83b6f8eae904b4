"""A read, or a chunk of a long one, laid out for searching: both strands, and its seeds."""

from dnazip._core.base.bits cimport low_bits, prefetch, store64, trailing_zeros, u8, u32, u64
from dnazip._core.base.simd cimport UPPER_DNA, VECTOR_BYTES, first_outside, is_base, pack_letters
from dnazip._core.sequence.packed cimport (
    WORD_BASES, flip_base, reverse_bases, reverse_complement, word_at,
)
from dnazip._core.sequence.seed_table cimport Table, bucket_of
from dnazip._core.sequence.seeds cimport key_of, sampled_kmers

from .paths cimport CHUNK_BASES

cdef enum:
    STRAND_MARGIN = 16  # bytes
    STRAND_BYTES = CHUNK_BASES // 4 + 2 * STRAND_MARGIN
    SEED_BASES = 20
    SEED_LEAD = (WORD_BASES - SEED_BASES) // 2
    BARCODE_BASES = 14
    EAGER_SEEDS = 3  # most reads in deep data need no more


cdef struct Strand:
    u8 bases[STRAND_BYTES]
    u8 known[STRAND_BYTES]  # 3 for each base, but 0 where the letter is another


cdef struct Seed:
    u32 key
    int start
    int end
    int anchor  # the base whose oriented position the table holds
    u32 flipped  # 1 if the table holds that of the other strand
    bint is_hashed  # or else only its start and its end are known


cdef struct Chunk:
    Strand strands[2]
    int length
    int mate
    bint continued
    u64 key  # by which a duplicate is known
    bint is_listed  # whether its seeds are
    bint fetched
    int seed_count
    Seed seeds[CHUNK_BASES]
    # A bit for each start of a k-mer that a candidate has matched, and then one for the barcode.
    u64 explained[CHUNK_BASES >> 6]
    bint barcode_is_explained


cdef inline const u8* bases_of(const Chunk* chunk, int strand) noexcept nogil:
    return chunk.strands[strand].bases + STRAND_MARGIN


cdef inline const u8* known_of(const Chunk* chunk, int strand) noexcept nogil:
    return chunk.strands[strand].known + STRAND_MARGIN


cdef inline void pack_strands(Chunk* chunk, const u8* letters, bint use_avx2) noexcept nogil:
    cdef u8* bases = <u8*>bases_of(chunk, 0)
    cdef u8* known = <u8*>known_of(chunk, 0)
    cdef int words = (chunk.length + WORD_BASES - 1) // WORD_BASES, word, index, start
    for word in range(words):
        start = WORD_BASES * word
        store64(bases + 8 * word, pack_letters(letters + start, use_avx2))
        store64(known + 8 * word, ~<u64>0)
        if first_outside(letters + start, UPPER_DNA, use_avx2) < VECTOR_BYTES:
            for index in range(start, min(start + WORD_BASES, chunk.length)):
                if not is_base(letters[index]):
                    flip_base(known, index, 3)
    for word in range(words):
        start = chunk.length - WORD_BASES * (word + 1)
        store64(<u8*>bases_of(chunk, 1) + 8 * word, reverse_complement(word_at(bases, start)))
        store64(<u8*>known_of(chunk, 1) + 8 * word, reverse_bases(word_at(known, start)))


cdef inline void hash_seed(const Chunk* chunk, Seed* seed) noexcept nogil:
    """Most seeds of a read that the consensus has are never looked up, so this waits for that."""
    if seed.is_hashed:
        return
    cdef u64 mask = low_bits(2 * SEED_BASES)
    cdef u64 forward = word_at(bases_of(chunk, 0), seed.start) & mask
    cdef u64 reverse = word_at(bases_of(chunk, 1), chunk.length - seed.end) & mask
    seed.key, seed.flipped, seed.is_hashed = key_of(min(forward, reverse)), reverse < forward, True
    seed.anchor = seed.start + SEED_BASES // 2 - seed.flipped


cdef inline void fetch_seeds(Chunk* chunk, Table table, int first, int end) noexcept nogil:
    cdef int index
    for index in range(first, min(end, chunk.seed_count)):
        hash_seed(chunk, &chunk.seeds[index])
        prefetch(bucket_of(table, chunk.seeds[index].key))


cdef inline void fetch_other_seeds(Chunk* chunk, Table table) noexcept nogil:
    if not chunk.fetched:
        fetch_seeds(chunk, table, EAGER_SEEDS, chunk.seed_count)
    chunk.fetched = True


cdef inline void list_seeds(Chunk* chunk, Table table, int sampling_bits) noexcept nogil:
    """Sampled canonical k-mers, and then the read's first bases, which may be a barcode."""
    cdef const u8* bases = bases_of(chunk, 0)
    cdef Seed* seed = chunk.seeds
    cdef u64 flags, barcode
    cdef int last = chunk.length - SEED_BASES, start, word = -2 * 4
    while word + SEED_LEAD <= last:
        flags = sampled_kmers(bases - 2, word + 2 * 4, sampling_bits)
        while flags:
            start = word + SEED_LEAD + (trailing_zeros(flags) >> 1)
            flags &= flags - 1
            seed.start, seed.end, seed.is_hashed = start, start + SEED_BASES, False
            seed += 0 <= start <= last
        word += WORD_BASES
    if chunk.length >= BARCODE_BASES and not chunk.continued:
        barcode = word_at(bases, 0) & low_bits(2 * BARCODE_BASES) | ~low_bits(2 * SEED_BASES)
        seed[0] = Seed(key_of(barcode), 0, BARCODE_BASES, 0, 0, True)
        seed += 1
    chunk.seed_count, chunk.is_listed, chunk.fetched = seed - chunk.seeds, True, False
    fetch_seeds(chunk, table, 0, EAGER_SEEDS)


cdef inline void turn_around(Chunk* chunk, Table table, int sampling_bits) noexcept nogil:
    """Make it its reverse complement."""
    chunk.strands[0], chunk.strands[1] = chunk.strands[1], chunk.strands[0]
    list_seeds(chunk, table, sampling_bits)
