"""Count what a block holds of each file, in a form that can be joined to the blocks before it.

    block 1   >a ACGT  >b AC       lengths {4}                 latest 2
    block 2   GTA  >c A  >d AC     lengths {1}        lead 3   latest 2
    joined                         lengths {4, 5, 1}           latest 2

No block can tell whether its latest record goes on, so that length stays out of the histogram until
another record opens.
"""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memcpy

from dnazip._core.base.bits cimport i64, prefetch, u8
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_varint,
)
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport avx2_kernel, portable_kernel
from dnazip._core.base.text cimport take_line
from dnazip._core.fastx.line_layout cimport KIND_BITS, TITLE_REST
from dnazip._core.fastx.read_parser cimport Reads
from dnazip._core.fastx.templates cimport COLOURS, Templates, glance_at, next_template, opens_record
from dnazip._core.sequence.read_table cimport MATES, Read

from .length_histogram cimport Histogram, Spread, add_histogram, add_length, take_spread
from .symbol_counts cimport CHUNK_BYTES, LetterCounts, QualityCounts, count_letters, count_qualities

cdef enum:
    CACHE_LINE = 64
    PREFETCHED_BYTES = 8192
    LONG_COUNT = 1 << 17  # bytes, which take longer than to hand the interpreter's lock on


cdef struct Totals:
    i64 records
    i64 letters
    i64 qualities
    LetterCounts of_letters
    QualityCounts of_qualities
    Histogram lengths  # of all records but the latest
    i64 lead  # letters before the first record opens
    i64 latest  # letters of the latest record so far
    # The lines of `names` of the first and the last record that open here and have letters, or -1.
    # A name that no letters follow may have been cut by the block's end.
    i64 first_name
    i64 last_name


cdef struct Gathered:
    # The short pieces of one file, side by side, so that they are counted as one long piece.
    i64 size
    u8 bytes[CHUNK_BYTES + CACHE_LINE]


cdef inline void count_with(
    Totals* totals, const u8* start, i64 size, bint of_letters, bint use_avx2
) noexcept nogil:
    if of_letters:
        count_letters(&totals.of_letters, start, size, use_avx2)
    else:
        count_qualities(&totals.of_qualities, start, size, use_avx2)


cdef avx2_kernel count_avx2(
    Totals* totals, const u8* start, i64 size, bint of_letters
) noexcept nogil:
    count_with(totals, start, size, of_letters, True)


cdef portable_kernel count_portable(
    Totals* totals, const u8* start, i64 size, bint of_letters
) noexcept nogil:
    count_with(totals, start, size, of_letters, False)


cdef void count_symbols(Totals* totals, const u8* start, i64 size, bint of_letters) noexcept nogil:
    """Count letters, or else qualities."""
    if uses_avx2():
        count_avx2(totals, start, size, of_letters)
    else:
        count_portable(totals, start, size, of_letters)


cdef inline void gather(
    Gathered* gathered, Totals* totals, const u8* piece, i64 size, bint of_letters
) noexcept nogil:
    """Count a long piece now, and a short one once there is a chunk of them."""
    if size > CHUNK_BYTES // 2:
        count_symbols(totals, piece, size, of_letters)
        return
    if gathered.size + size > CHUNK_BYTES:
        count_symbols(totals, gathered.bytes, gathered.size, of_letters)
        gathered.size = 0
    cdef u8* target = gathered.bytes + gathered.size
    cdef i64 done = 0
    while done < size:  # the piece lies in a Buffer, whose margin may be read
        prefetch(piece + done + PREFETCHED_BYTES)
        memcpy(target + done, piece + done, CACHE_LINE)
        done += CACHE_LINE
    gathered.size += size


cdef inline void continue_record(Totals* totals, i64 letters) noexcept nogil:
    if totals.records:
        totals.latest += letters
    else:
        totals.lead += letters
    totals.letters += letters


cdef inline int open_record(Totals* totals, i64 letters, i64 name) except -1 nogil:
    if totals.records:
        add_length(&totals.lengths, totals.latest, 1)
    totals.records += 1
    totals.letters += letters
    totals.latest = letters
    if letters:
        totals.last_name = name
        if totals.first_name < 0:
            totals.first_name = name
    return 0


cdef list sampled_names(const Totals* totals, Buffer names, i64 lines):
    """Fetch the first and the last name, each from its own end of the `lines` of `names`."""
    if totals.first_name < 0:
        return []
    cdef Cursor rest = cursor_over(names), first, last = Cursor(rest.end, NULL)
    cdef i64 _
    for _ in range(totals.first_name + 1):
        take_line(&first, &rest)
    if totals.first_name == totals.last_name:
        return [first.next[:first.end - first.next]]
    for _ in range(lines - totals.last_name):
        if last.next == names.data:
            raise ValueError("a name is missing")
        last.next = last.end = last.next - 1
        while last.next > names.data and (last.next - 1)[0] != c'\n':
            last.next -= 1
    return [first.next[:first.end - first.next], last.next[:last.end - last.next]]


@cython.final
cdef class Counts:
    """The counts of one file in one block, or in all blocks so far."""

    cdef Totals totals

    def __cinit__(self):
        self.totals.of_qualities.lowest = 255
        self.totals.first_name = self.totals.last_name = -1

    def __dealloc__(self):
        free(self.totals.lengths.bins)

    @property
    def qualities(self):
        return self.totals.qualities

    def add(self, Counts block):
        """Join the counts of the next block to these."""
        if block is self:
            raise ValueError("a block cannot follow itself")
        cdef Totals* totals = &self.totals
        cdef const Totals* more = &block.totals
        continue_record(totals, more.lead)
        if more.records:
            if totals.records:
                add_length(&totals.lengths, totals.latest, 1)
            add_histogram(&totals.lengths, &more.lengths)
            totals.latest = more.latest
        totals.records += more.records
        totals.letters += more.letters - more.lead
        totals.qualities += more.qualities
        totals.of_letters.strong += more.of_letters.strong
        totals.of_letters.weak += more.of_letters.weak
        totals.of_letters.unknown += more.of_letters.unknown
        totals.of_qualities.sum += more.of_qualities.sum
        totals.of_qualities.q30_at_33 += more.of_qualities.q30_at_33
        totals.of_qualities.q30_at_64 += more.of_qualities.q30_at_64
        totals.of_qualities.lowest = min(totals.of_qualities.lowest, more.of_qualities.lowest)
        totals.of_qualities.highest = max(totals.of_qualities.highest, more.of_qualities.highest)

    def of_lengths(self):
        """The records, the letters, the shortest and the longest length, and the N50."""
        cdef Histogram whole = Histogram(NULL, 0, 0)
        cdef Spread spread
        try:
            add_histogram(&whole, &self.totals.lengths)
            if self.totals.records:
                add_length(&whole, self.totals.latest, 1)
            spread = take_spread(&whole)
        finally:
            free(whole.bins)
        return self.totals.records, self.totals.letters, spread.shortest, spread.longest, spread.n50

    def of_letters(self):
        """How many letters are C, G or S; are A, T, U or W; and are N or a gap."""
        cdef LetterCounts counts = self.totals.of_letters
        return counts.strong, counts.weak, counts.unknown

    def of_qualities(self, int offset):
        """The sum of the scores, and how many reach 30, at offset 33 or 64."""
        cdef QualityCounts counts = self.totals.of_qualities
        cdef i64 q30 = counts.q30_at_64 if offset == 64 else counts.q30_at_33
        return counts.sum - offset * self.totals.qualities, q30

    def quality_range(self):
        """The lowest and the highest byte among the qualities, or 255 and 0."""
        return self.totals.of_qualities.lowest, self.totals.of_qualities.highest


cdef i64 count_records(Totals* totals, Buffer letters, Buffer lengths, i64 line) except -1 nogil:
    """Count a block's FASTA records, and return the line of `names` after their last title.

    `line` is that of the first.
    """
    cdef Cursor cursor = cursor_over(lengths)
    continue_record(totals, take_varint(&cursor))
    while not exhausted(&cursor):
        open_record(totals, take_varint(&cursor), line)
        line += 1
    count_symbols(totals, letters.data, letters.size, True)
    return line


def count_fasta(Buffer letters, lengths, names, line_kinds):
    """The counts of a block of FASTA from its arrays, and its first and last whole title."""
    cdef Counts counts = Counts()
    cdef Buffer length_array = as_buffer(lengths), kinds = as_buffer(line_kinds)
    # The rest of a title that the block before has opened takes a line of `names`.
    cdef i64 lines = kinds.size > 0 and kinds.data[0] & (1 << KIND_BITS) - 1 == TITLE_REST
    if letters.size + length_array.size < LONG_COUNT:
        lines = count_records(&counts.totals, letters, length_array, lines)
    else:
        with nogil:
            lines = count_records(&counts.totals, letters, length_array, lines)
    return counts, sampled_names(&counts.totals, as_buffer(names), lines)


cdef bint has_colours(Buffer forms) except -1 nogil:
    cdef Cursor templates = cursor_over(forms)
    while not exhausted(&templates):
        if templates.next[0] == COLOURS:
            return True
        glance_at(&templates)
    return False


cdef int count_entries(
    Reads reads, Buffer layouts, Buffer known, Totals** totals_of, int files
) except -1 nogil:
    """Add each entry to the totals of its file. `known` is empty room for `next_template`."""
    cdef Templates templates = Templates(
        cursor_over(layouts), cursor_over(reads.writer.forms), Cursor(NULL, NULL)
    )
    # Only its template tells text, the rest of a record, or a read in colours from a usual read.
    cdef bint are_usual = reads.records == reads.table.count and not has_colours(reads.writer.forms)
    cdef bint in_one_piece = are_usual and files == 1
    cdef Gathered letters_of[MATES]
    cdef Gathered qualities_of[MATES]
    cdef const u8* letters = reads.letters.data
    cdef const u8* qualities = reads.qualities.data
    cdef Read entry
    cdef i64 index
    cdef int file
    for file in range(files):
        letters_of[file].size = qualities_of[file].size = 0
    for index in range(reads.table.count):
        entry = reads.table.reads()[index]
        file = min(<int>entry.mate, files - 1)  # the mates of an interleaved file stay together
        if not are_usual:
            next_template(&templates, known)
        if are_usual or opens_record(templates.latest):
            open_record(totals_of[file], entry.letters, index)
        else:
            continue_record(totals_of[file], entry.letters)
        totals_of[file].qualities += entry.qualities
        if in_one_piece:
            continue
        # Colours are stored as if they were bases, which they are not.
        if are_usual or templates.latest.next[0] != COLOURS:
            gather(&letters_of[file], totals_of[file], letters, entry.letters, True)
        gather(&qualities_of[file], totals_of[file], qualities, entry.qualities, False)
        letters, qualities = letters + entry.letters, qualities + entry.qualities
    if in_one_piece:
        count_symbols(totals_of[0], letters, reads.table.letters, True)
        count_symbols(totals_of[0], qualities, reads.table.qualities, False)
    for file in range(files):
        count_symbols(totals_of[file], letters_of[file].bytes, letters_of[file].size, True)
        count_symbols(totals_of[file], qualities_of[file].bytes, qualities_of[file].size, False)
    return 0


def count_reads(Reads reads, int files):
    """For each file of a block of reads: its counts, and its first and last whole name."""
    if not 0 < files <= MATES:
        raise ValueError("there cannot be that many files")
    cdef list counts = [Counts() for _ in range(files)]
    cdef Buffer layouts = as_buffer(reads.layouts), known = Buffer()
    cdef Totals* totals_of[MATES]
    cdef int file
    for file in range(files):
        totals_of[file] = &(<Counts>counts[file]).totals
    with nogil:
        count_entries(reads, layouts, known, totals_of, files)
    return [
        (counts[file], sampled_names(totals_of[file], reads.names, reads.table.count))
        for file in range(files)
    ]
