"""Place a block's reads in the consensus, one after another, and index what they add to it."""

cimport cython
from libc.string cimport memchr, memset

from dnazip._core.base.bits cimport i64, low_bits, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport UPPER_DNA, avx2_kernel, portable_kernel, spell_bases
from dnazip._core.entropy.bit_coder cimport finish_encoding, start_encoding
from dnazip._core.sequence.packed cimport STRIDE_BASES, clear_after, packed_size, word_at
from dnazip._core.sequence.read_table cimport MATES, Read, ReadTable
from dnazip._core.sequence.seed_table cimport TAG_SHIFT, SeedTable, Table, bucket_of, store_entry
from dnazip._core.sequence.seeds cimport MAX_SAMPLING_BITS
from dnazip._core.sequence.window cimport Span

from .memos cimport MEMO_BITS, MOST_CREDIT, Memo, key_of_read, memo_for, recall, remember
from .paths cimport CHUNK_BASES, oriented_along
from .placements cimport (
    ANYWHERE, DUPLICATE, ORIGINAL, PLACED, POPULAR, Placements, original_count, original_numbered,
)
from .read_chunks cimport (
    SEED_BASES, Chunk, Seed, bases_of, fetch_other_seeds, hash_seed, known_of, list_seeds,
    pack_strands, turn_around,
)
from .read_search cimport Searcher, faces_back, find_segments, grows_at_the_front

cdef enum:
    BATCH_READS = 1 << 12  # between chances for the table to grow
    USES_OF_ORIGINAL = 2
    MOST_ORIGINALS = 0xFFFF
    CHUNK_ROOM = 64 * CHUNK_BASES  # bytes that no chunk's code exceeds


cdef avx2_kernel pack_avx2(Chunk* chunk, const u8* letters) noexcept nogil:
    pack_strands(chunk, letters, True)


cdef portable_kernel pack_portable(Chunk* chunk, const u8* letters) noexcept nogil:
    pack_strands(chunk, letters, False)


cdef avx2_kernel list_avx2(Chunk* chunk, Table table, int sampling_bits) noexcept nogil:
    list_seeds(chunk, table, sampling_bits)


cdef portable_kernel list_portable(Chunk* chunk, Table table, int sampling_bits) noexcept nogil:
    list_seeds(chunk, table, sampling_bits)


@cython.final
cdef class ReadMapper:
    """One k-mer in 2**sampling_bits is a seed. `effort` candidates are tried for a read, and
    `tries` for a seed."""

    cdef Placements placements
    cdef SeedTable seeds
    cdef int sampling_bits
    cdef i64 added  # seeds since the table last had the chance to grow
    cdef Searcher searcher
    cdef u32 favourites[MATES][2]
    cdef Memo memos[1 << MEMO_BITS]
    # The next chunk's seeds are fetched while this one is placed.
    cdef Chunk chunks[2]
    cdef int turn
    cdef bint finding_new
    cdef Buffer payload

    def __cinit__(
        self, int size_bits, int sampling_bits, int effort, int tries, size_t max_mib,
        Span reference=None, bint is_sorted=False, bint has_duplicates=False,
    ):
        if not 2 <= sampling_bits <= MAX_SAMPLING_BITS:
            raise ValueError("no seed has that shape")
        self.placements = Placements(size_bits, reference, is_sorted, has_duplicates)
        self.seeds = SeedTable(1, max_mib)
        self.sampling_bits, self.searcher.effort, self.searcher.tries = sampling_bits, effort, tries
        self.searcher.all = &self.placements.consensus.all
        if reference is not None:
            self.seeds.make_room(2 * self.searcher.all.size >> sampling_bits)
            with nogil:
                self.index_consensus()

    cdef void index_consensus(self) noexcept nogil:
        """While it is one sequence, which is taken in overlapping chunks as if they were reads."""
        cdef Chunk* chunk = &self.chunks[0]
        cdef u8 letters[CHUNK_BASES]
        cdef i64 start = 0, done
        cdef u64 word
        cdef Seed seed
        while start + SEED_BASES <= self.searcher.all.size:
            chunk.length = min(self.searcher.all.size - start, <i64>CHUNK_BASES)
            chunk.continued = True
            for done in range(0, chunk.length, 32):
                word = word_at(self.searcher.all.bases, start + done)
                spell_bases(letters + done, word, UPPER_DNA, False)
            pack_portable(chunk, letters)
            list_portable(chunk, self.seeds.table, self.sampling_bits)
            fetch_other_seeds(chunk, self.seeds.table)
            for seed in chunk.seeds[:chunk.seed_count]:
                store_entry(
                    bucket_of(self.seeds.table, seed.key), 1, seed.key >> TAG_SHIFT,
                    2 * (start + seed.anchor) ^ seed.flipped,
                )
            start += CHUNK_BASES - SEED_BASES + 1
        chunk.length = 0

    cdef void ensure_seeds(self, Chunk* chunk) noexcept nogil:
        if chunk.is_listed:
            return
        if uses_avx2():
            list_avx2(chunk, self.seeds.table, self.sampling_bits)
        else:
            list_portable(chunk, self.seeds.table, self.sampling_bits)

    cdef void index_fresh_seeds(self, Chunk* chunk) noexcept nogil:
        cdef Seed* seed = &chunk.seeds[0]
        cdef u32 oriented
        self.finding_new = memchr(self.placements.fresh, True, chunk.length) != NULL
        if not self.finding_new:
            return
        self.ensure_seeds(chunk)
        while seed < chunk.seeds + chunk.seed_count:
            if memchr(self.placements.fresh + seed.start, True, seed.end - seed.start):
                hash_seed(chunk, seed)
                oriented = oriented_along(self.searcher.all, self.placements.path, seed.anchor)
                store_entry(
                    bucket_of(self.seeds.table, seed.key), 1, seed.key >> TAG_SHIFT,
                    oriented ^ seed.flipped,
                )
                self.added += 1
            seed += 1

    cdef bint stands_at(self, const Chunk* chunk, int strand, i64 start) noexcept nogil:
        """Tell whether a strand of the chunk is among the block's bases at that place."""
        cdef u64 changes = 0
        cdef int done = 0, count
        while done < chunk.length:
            count = min(chunk.length - done, <int>STRIDE_BASES)
            changes |= (
                word_at(self.placements.bases.data, start + done)
                ^ word_at(bases_of(chunk, strand), done)
            ) & word_at(known_of(chunk, strand), done) & low_bits(2 * count)
            done += count
        return changes == 0

    cdef bint find_facing_forward(self, Chunk* chunk) noexcept nogil:
        """Search on the strand along which the consensus grows. Whether that turned it."""
        cdef bint is_turned = faces_back(&self.searcher)
        if is_turned:
            turn_around(chunk, self.seeds.table, self.sampling_bits)
        find_segments(&self.searcher, self.placements)
        if not grows_at_the_front(&self.searcher):
            return is_turned
        turn_around(chunk, self.seeds.table, self.sampling_bits)
        find_segments(&self.searcher, self.placements)
        return not is_turned

    cdef void find_or_recall(self, Chunk* chunk) noexcept nogil:
        cdef Memo* memo = memo_for(self.memos, chunk.key)
        if chunk.key and recall(memo, chunk.key, &self.searcher):
            return
        self.ensure_seeds(chunk)
        find_segments(&self.searcher, self.placements)
        if chunk.key:
            remember(memo, chunk.key, &self.searcher)

    cdef int code_duplication(self, const Chunk* chunk) except -1 nogil:
        cdef Memo* memo = memo_for(self.memos, chunk.key)
        if not chunk.key or memo.key != chunk.key:
            return self.placements.code_duplication(PLACED, 0)
        if memo.original and self.stands_at(
            chunk, 0, original_numbered(self.placements, memo.original - 1).start
        ):
            memo.credit += memo.credit < MOST_CREDIT
            return self.placements.code_duplication(DUPLICATE, memo.original - 1)
        if memo.eventful < USES_OF_ORIGINAL or original_count(self.placements) == MOST_ORIGINALS:
            return self.placements.code_duplication(PLACED, 0)
        memo.original = original_count(self.placements) + 1
        return self.placements.code_duplication(ORIGINAL, 0)

    cdef int code_segments(self, Chunk* chunk) except -1 nogil:
        cdef Searcher* searcher = &self.searcher
        cdef u32* favourites = self.favourites[chunk.mate]
        cdef int index
        searcher.chunk, searcher.table = chunk, self.seeds.table
        searcher.favourites[0], searcher.favourites[1] = favourites[0], favourites[1]
        cdef bint is_turned = False
        if self.placements.is_sorted and not chunk.continued:
            is_turned = self.find_facing_forward(chunk)
        else:
            self.find_or_recall(chunk)
        self.placements.wanted.bases = bases_of(chunk, 0)
        self.placements.wanted.known = known_of(chunk, 0)
        if self.placements.is_sorted:
            self.placements.code_turn(is_turned)
        for index in range(searcher.count):
            self.placements.code_segment(searcher.segments[index])
            if self.placements.latest_kind[chunk.mate] in (ANYWHERE, POPULAR):
                favourites[index > 0] = searcher.segments[index].oriented
        cdef Memo* memo = memo_for(self.memos, chunk.key)
        if memo.key == chunk.key:
            memo.eventful += searcher.count > 1 or not self.placements.was_clean
        return 0

    cdef int place(self, Chunk* chunk) except -1 nogil:
        cdef Table table = self.seeds.table
        if self.placements.start_read(chunk.mate, chunk.length, chunk.continued):
            memset(table.lines, 0, sizeof(table.lines[0]) << table.bits)
            memset(self.memos, 0, sizeof(self.memos))
        self.payload.size = self.placements.coder.size
        self.payload.room(CHUNK_ROOM)
        self.placements.coder.data = self.payload.data
        self.placements.coder.limit = self.payload.capacity
        if self.placements.has_duplicates:
            self.code_duplication(chunk)
        if self.placements.standing != DUPLICATE:
            self.code_segments(chunk)
        if not self.stands_at(chunk, self.placements.is_turned, self.placements.read_start) or (
            self.placements.standing != DUPLICATE and self.placements.path.length != chunk.length
        ):
            raise AssertionError("a read would not come back as it is")
        self.index_fresh_seeds(chunk)
        self.placements.end_read()
        chunk.length = 0
        return 0

    cdef int take_read(self, Read read, const u8* letters) except -1 nogil:
        cdef Chunk* chunk
        cdef i64 done = 0
        while done < read.letters:
            chunk = &self.chunks[self.turn]
            chunk.length = min(read.letters - done, <i64>CHUNK_BASES)
            chunk.mate, chunk.continued = read.mate, done > 0
            if uses_avx2():
                pack_avx2(chunk, letters + done)
            else:
                pack_portable(chunk, letters + done)
            chunk.key = 0 if done or self.placements.is_sorted else key_of_read(chunk)
            chunk.is_listed = False
            if not chunk.key or memo_for(self.memos, chunk.key).key != chunk.key:
                self.ensure_seeds(chunk)
                if self.finding_new:
                    fetch_other_seeds(chunk, self.seeds.table)
            self.place_waiting()
            done += CHUNK_BASES
        return 0

    cdef int place_waiting(self) except -1 nogil:
        self.turn ^= 1
        if self.chunks[self.turn].length:
            self.place(&self.chunks[self.turn])
        return 0

    def encode(self, ReadTable table, Buffer letters):
        """The payload, the new bases, their number, and the u32 positions of the mismatches."""
        if table.letters != <i64>letters.size:
            raise ValueError("the reads are not as long as their table says")
        cdef Placements placements = self.placements
        cdef Buffer new_bases = Buffer()
        cdef const u8* letter = letters.data
        cdef i64 batch, index
        self.payload, placements.bases, placements.mismatches = Buffer(), Buffer(), Buffer()
        new_bases.resize(packed_size(table.letters))
        placements.new_bases, placements.new_limit = new_bases.data, table.letters
        placements.start_block(table.letters)
        if placements.has_duplicates:
            memset(self.memos, 0, sizeof(self.memos))  # their originals lay in another block
        start_encoding(&placements.coder, self.payload.room(CHUNK_ROOM), CHUNK_ROOM)
        for batch in range(0, table.count, BATCH_READS):
            self.seeds.make_room(2 * self.added)
            self.added = 0
            with nogil:
                for index in range(batch, min(batch + BATCH_READS, table.count)):
                    self.take_read(table.reads()[index], letter)
                    letter += table.reads()[index].letters
                self.place_waiting()
        self.payload.size = finish_encoding(&placements.coder)
        clear_after(new_bases.data, placements.new_count)
        new_bases.resize(packed_size(placements.new_count))
        return self.payload, new_bases, placements.new_count, placements.mismatches
