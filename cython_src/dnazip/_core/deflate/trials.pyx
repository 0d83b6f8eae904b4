"""Find the writer that predicts a sample best.

Each runs until it has missed too often, so wrong ones drop out early. A choice is made again
if it comes to miss much more than it did on its sample.
"""

from libc.stdlib cimport calloc, free

from dnazip._core.base.bits cimport i32, i64, u32
from dnazip._core.base.buffer cimport Buffer

from .chains cimport clear_chains
from .covers cimport better_phase
from .match_search cimport COVERING, SKIPPING, Search, Writer
from .predictor cimport (
    Predictor, follow, predict, predict_in_phase, rehearse, set_writer, start_block,
    start_predictor, start_stretch,
)
from .span cimport DYNAMIC, HISTORY, STORED, Piece, Span
from .symbols cimport WINDOW, length_of

cdef enum:
    SAMPLE_BYTES = 1 << 18
    MOST_MISSES = 400
    MOST_BLOCKS = 1 << 10


cdef void try_writer(
    Predictor* predictor, Span span, size_t first, const Search* search, i32 most_misses,
    Choice* trial,
) noexcept nogil:
    """Run the trial's writer on a sample, and note how far it reached and how often it missed."""
    cdef Piece* piece
    cdef const u32* tokens
    cdef size_t index
    cdef u32 place
    cdef bint is_hit
    cdef int phase
    cdef i32 at = trial.at, start = at, stop = at + SAMPLE_BYTES, blocks = 0
    # A writer that skips positions needs a window to settle. True tokens do that quickest, if the
    # stretch is long enough to leave their misses uncounted.
    if trial.writer.parse >= SKIPPING and at > search.floor and search.end - at >= 2 * WINDOW:
        start += WINDOW
    if predictor.search.triples.entered:
        clear_chains(&predictor.search.triples)
    predictor.search.floor, predictor.search.end = search.floor, search.end
    predictor.stretch_start = at
    set_writer(predictor, trial.writer, at, HISTORY if start == at else 0)
    trial.reached, trial.misses = SAMPLE_BYTES, 0
    for index in range(first, span.piece_count()):
        piece = span.piece(index)
        if piece.kind > DYNAMIC or not piece.size:
            continue
        blocks += 1
        if at >= stop or blocks > MOST_BLOCKS:
            return
        if piece.stretch and index > first:
            start_stretch(predictor, at, piece.stretch, piece.is_fresh)
        if piece.kind == STORED:
            rehearse(predictor, at, at + piece.size)
            at += piece.size
            continue
        start_block(predictor, at)
        tokens = <const u32*>span.tokens.data + piece.first
        for place in range(piece.token_count):
            is_hit = predict(predictor, at) == tokens[place]
            if not is_hit and trial.writer.parse == COVERING:
                phase = better_phase(
                    &predictor.search, &predictor.cover_before, at, tokens + place,
                    piece.token_count - place,
                )
                if phase >= 0:
                    predict_in_phase(predictor, at, phase)
            follow(predictor, at, tokens[place], is_hit)
            trial.misses += not is_hit and at >= start
            if trial.misses >= most_misses:
                trial.reached = at - start
                return
            at += length_of(tokens[place])
            if at >= stop:
                return


cdef int choose(
    Choice* best, Span span, size_t piece, const Search* search, Buffer writers
) except -1 nogil:
    cdef Predictor* predictor = <Predictor*>calloc(1, sizeof(Predictor))
    cdef Choice trial = best[0]
    cdef size_t index
    if not predictor:
        raise MemoryError()
    start_predictor(predictor, span.text.data)
    best.writer, best.misses = NULL, MOST_MISSES
    for index in range(writers.size // sizeof(Writer)):
        trial.writer = <const Writer*>writers.data + index
        try_writer(predictor, span, piece, search, best.misses, &trial)
        if not best.writer or trial.reached > best.reached or trial.misses < best.misses:
            best[0] = trial
        if not best.misses:
            break
    free(predictor)
    return 0


cdef int review_choice(
    Choice* choice, Span span, size_t piece, i32 at, const Search* search, u32 misses,
    Buffer writers,
) except -1 nogil:
    cdef const Writer* before = choice.writer
    cdef i64 passed = at - choice.at
    cdef bint may_be_new_file = at == search.floor and search.end - at >= 2 * SAMPLE_BYTES
    if before and not may_be_new_file and (
        passed < choice.patience
        or misses - choice.earlier_misses <= 32 + 2 * passed * choice.misses // (choice.reached + 1)
    ):
        return 0
    choice.at, choice.earlier_misses = at, misses
    choose(choice, span, piece, search, writers)
    # Trials that gain nothing come ever more seldom.
    if choice.writer == before or choice.reached < SAMPLE_BYTES:
        choice.patience = min(2 * max(choice.patience, <i32>HISTORY), 8 * SAMPLE_BYTES)
    else:
        choice.patience = HISTORY
    return 0
