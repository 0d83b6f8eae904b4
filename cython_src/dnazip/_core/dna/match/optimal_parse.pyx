"""Choose the cheapest way through a block: for each price bin, literals or an alignment.

This is optimal parsing by dynamic programming. Staying in an alignment costs its price for the bin;
entering one costs a pointer too, on top of the cheapest way up to that bin.

    bin                    0    1    2    3
    literals              30   30   30   30
    an alignment                4    4    4      and 40 for its pointer
    the cheapest way      30   60   78   82      which enters the alignment at bin 1
"""

from libc.stdlib cimport qsort
from libc.string cimport memset

from dnazip._core.base.bits cimport i32, i64, magnitude, top_bit, u16
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.diagonals cimport Segment

from .alignments cimport Alignment, Alignments
from .scoring cimport BIT, PRICE_BIN_BASES, bin_count

cdef enum:
    LITERALS = -1
    # A piece of a segment this short is left to its neighbours.
    SHORTEST_PIECE = 4
    SHIFT_PRICE = 20 * BIT
    RETURN_PRICE = 30 * BIT


cdef struct Choice:
    # How the cheapest way up to the end of a bin ends.
    i32 alignment
    i32 first_bin


cdef struct Open:
    # An alignment that covers the present bin, and the cheapest way that ends inside it.
    Choice choice
    i64 price
    const u16* bin_price
    const Segment* segment  # the one near this bin; the last ends after its last bin starts
    i32 end_bin
    int entry_price


cdef int compare_starts(const void* left, const void* right) noexcept nogil:
    cdef const Alignment* a = <const Alignment*>left
    cdef const Alignment* b = <const Alignment*>right
    return a.first_bin - b.first_bin or a.first_segment - b.first_segment


cdef inline int price_of_entry(const Open* option, i64 latest_diagonal) noexcept nogil:
    """The price of entering an alignment. Near the latest copy's diagonal, a shift will do."""
    cdef i64 shift = magnitude(option.segment.diagonal - latest_diagonal)
    return min(option.entry_price, SHIFT_PRICE + top_bit(2 * shift + 1) * BIT)


cdef int find_choices(Alignments found, Choice* choices, Buffer open_list) except -1 nogil:
    """Fill `choices` with how the cheapest way to the end of each bin ends.

    The alignments must be sorted by their first bin.
    """
    cdef const Alignment* alignments = <Alignment*>found.records.data
    cdef const Segment* segments = <Segment*>found.segments.data
    cdef i32 total = found.records.size // sizeof(Alignment), waiting = 0, bin_index = 0, count = 0
    cdef i32 index, winner, entered
    cdef i64 price = 0, best, latest_diagonal = 0, entering
    cdef Open* options = NULL
    cdef Open* option
    memset(choices, 0xFF, bin_count(found.block.count) * sizeof(Choice))
    while count or waiting < total:
        # Where nothing is open, every way passes through the same literals.
        bin_index = bin_index + 1 if count else alignments[waiting].first_bin
        while waiting < total and alignments[waiting].first_bin == bin_index:
            open_list.size = count * sizeof(Open)
            (<Open*>open_list.extend(sizeof(Open)))[0] = Open(
                Choice(waiting, bin_index), <i64>1 << 62,
                <u16*>found.prices.data + alignments[waiting].first_price,
                segments + alignments[waiting].first_segment,
                alignments[waiting].end_bin, alignments[waiting].pointer_price,
            )
            options = <Open*>open_list.data
            count += 1
            waiting += 1
        best, winner = price + found.block.literal_prices[bin_index], LITERALS
        for index in range(count):
            option = options + index
            option.segment += option.segment.end <= PRICE_BIN_BASES * bin_index
            entering = price + price_of_entry(option, latest_diagonal)
            # Written to compile without branches, which would be hard to predict.
            entered = entering < option.price
            option.choice.first_bin += (bin_index - option.choice.first_bin) * entered
            option.price = min(option.price, entering) + option.bin_price[0]
            option.bin_price += 1
            winner += (index - winner) * (option.price < best)
            best = min(best, option.price)
        price = best
        if winner != LITERALS:
            choices[bin_index] = options[winner].choice
            latest_diagonal = options[winner].segment.diagonal
            # Coming back to it later takes only its place among the recent copies.
            options[winner].entry_price = min(options[winner].entry_price, RETURN_PRICE)
        for index in reversed(range(count)):
            if options[index].end_bin == bin_index + 1:
                count -= 1
                options[index] = options[count]
    return 0


cdef int trace_back(Alignments found, const Choice* choices, Buffer chosen) except -1 nogil:
    """Follow the choices back from the last bin, and list their segments in order in `chosen`."""
    cdef i64 end_bin = bin_count(found.block.count)
    cdef const Alignment* alignment
    cdef Choice choice
    cdef Segment piece
    cdef i32 index
    while end_bin:
        choice = choices[end_bin - 1]
        if choice.alignment == LITERALS:
            end_bin -= 1
        else:
            alignment = <Alignment*>found.records.data + choice.alignment
            for index in reversed(range(alignment.first_segment, alignment.end_segment)):
                piece = (<Segment*>found.segments.data)[index]
                piece.start = max(piece.start, PRICE_BIN_BASES * choice.first_bin)
                piece.end = min(piece.end, PRICE_BIN_BASES * end_bin)
                if piece.end - piece.start >= SHORTEST_PIECE:
                    chosen.append(&piece, sizeof(piece))
            end_bin = choice.first_bin
    cdef Segment* segments = <Segment*>chosen.data
    cdef i32 count = chosen.size // sizeof(Segment)
    for index in range(count // 2):
        segments[index], segments[count - 1 - index] = segments[count - 1 - index], segments[index]
    return 0


cdef Buffer cheapest_choices(Alignments found):
    cdef Buffer choices = Buffer(), open_list = Buffer()
    with nogil:
        qsort(
            found.records.data, found.records.size // sizeof(Alignment), sizeof(Alignment),
            compare_starts,
        )
        choices.resize(bin_count(found.block.count) * sizeof(Choice))
        find_choices(found, <Choice*>choices.data, open_list)
    return choices


def choose_segments(Alignments found):
    """The segments of the cheapest way, in order and without overlap.

    Their ends are still rough.
    """
    cdef Buffer choices = cheapest_choices(found), chosen = Buffer()
    with nogil:
        trace_back(found, <Choice*>choices.data, chosen)
    return chosen


def chosen_prices(Alignments found):
    """Each price bin's cost on the cheapest way, as u16. A pointer counts where its copy starts."""
    cdef Buffer choices = cheapest_choices(found), result = Buffer()
    cdef i64 end = bin_count(found.block.count), bin_index, first
    cdef const Alignment* alignment
    cdef Choice choice
    result.append(found.block.literal_prices, end * sizeof(u16))
    cdef u16* prices = <u16*>result.data
    while end:
        choice = (<Choice*>choices.data)[end - 1]
        if choice.alignment == LITERALS:
            end -= 1
            continue
        alignment = <Alignment*>found.records.data + choice.alignment
        first = alignment.first_price - alignment.first_bin
        for bin_index in range(choice.first_bin, end):
            prices[bin_index] = (<u16*>found.prices.data)[first + bin_index]
        end = choice.first_bin
        prices[end] += alignment.pointer_price
    return result
