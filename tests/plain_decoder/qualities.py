"""The qualities coder."""

from bisect import bisect_right
from collections import namedtuple
from math import prod

from .entropy import Stream, first_slots, fresh_models, signed
from .trees import log2

SideInformation = namedtuple("Side", "base mismatch cycle mate")
NO_SIDE_INFO = SideInformation(0, 0, None, 0)


def side_info_of(reads, letters, mismatches):
    side_info, start = [], 0
    for letter_count, quality_count, mate in reads:
        for cycle in range(quality_count):
            letter = letters[start + cycle : start + letter_count][:1].upper().replace(b"U", b"T")
            mismatch = cycle < letter_count and start + cycle in mismatches
            side_info.append(SideInformation(b"ACGT".find(letter) % 5, mismatch, cycle, mate))
        start += letter_count
    return side_info


def read_layout(bits, models):
    layout = []
    for _ in range(bits.gamma(models, "small")):
        feature, cap, edge_count = (bits.gamma(models, "small") for _ in range(3))
        layout.append((feature, cap, [bits.gamma(models, "edge") for _ in range(edge_count)]))
    return layout


def read_choices(bits, levels):
    models, choices, repeats = fresh_models(), [], 0
    width, height = [*levels, 1, 1][:2]
    for context in range(prod(levels)):
        left = choices[-1] if choices else 0
        above = choices[-width] if context >= width else left
        beyond = choices[-width * height] if context >= width * height else above
        low, middle, high = sorted([left, above, beyond])
        if bits.bit(models["left", repeats, left == above, left == beyond]):
            choices.append(left)
        elif above != left and bits.bit(models["above", above == beyond]):
            choices.append(above)
        elif beyond not in (left, above) and bits.bit(models["beyond"]):
            choices.append(beyond)
        else:
            choices.append(middle + signed(bits.gamma(models, min(log2(high - low + 1), 5))))
        repeats = min(repeats + 1, 2) if choices[-1] == left else 0
    return choices


def advance(old, rank, usual, side, after, second_after):
    """Return the 21 features after a quality of this rank."""
    last, second, _, _, quick, mean, slow, jitter, peak, streak, shortfall, cycle, base = old[:13]
    peak, jump = max(peak, rank), abs(rank - last) if last else 0
    history = [rank, last, second, max(last, second)]
    means = [quick + (256 * rank - quick >> 2), mean + (256 * rank - mean >> 4)]
    counts = [
        jitter + (256 * jump - jitter >> 4),
        peak,
        min(streak + 1, 32000) * (rank == last),
        min(shortfall + peak - rank, 32000),
        min(cycle + 1, 32000),
    ]
    if side.cycle == 0:
        history, means, counts = [0] * 4, [256 * usual] * 2, [0] * 5
    run_before = min(old[17] + 1, 7) * (side.base == base)
    run_after = (side.base == after.base) * (1 + (side.base == second_after.base))
    bases = [side.base, base, old[13], after.base, second_after.base, run_before, run_after]
    slow += 256 * rank - slow >> 7
    return [*history, *means, slow, *counts, *bases, side.mismatch, side.mate]


def decode(payload, side_info):
    stream, models, alphabet = Stream(payload), fresh_models(), []
    bits = stream.header()
    for _ in range(1 + bits.gamma(models, "alphabet")):
        alphabet.append((alphabet[-1] + 1 if alphabet else 0) + bits.gamma(models, "alphabet"))
    usual, layout = bits.gamma(models, "small"), read_layout(bits, models)
    table_count = 1 + bits.gamma(models, "symbols")
    tables = [first_slots(bits.weights(models, 1), 16384) for _ in range(table_count)]
    choices = read_choices(bits, [cap + len(edges) + 1 for _, cap, edges in layout])
    count, span, words, qualities = len(side_info), -(-len(side_info) // 64) * 2, 0, bytearray()
    side_info = side_info + [NO_SIDE_INFO] * 66
    for lane in range(32):
        words += signed(bits.gamma(models, "words"))
        state, lane_stream, symbol = stream.fixed(4), Stream(stream.take(2 * words)), 0
        cycle = min(side_info[lane * span].cycle or 0, 32000)
        features = [0] * 4 + [256 * usual] * 3 + [0] * 4 + [cycle - 1] + [0] * 9
        for position in range(lane * span, (lane + 1) * span):
            features, context = (
                advance(features, symbol + 1, usual, *side_info[position : position + 3]),
                0,
            )
            for feature, cap, edges in reversed(layout):
                level = min(features[feature], cap) + sum(
                    edge < features[feature] for edge in edges
                )
                context = context * (cap + len(edges) + 1) + level
            starts, (high, slot) = tables[choices[context]], divmod(state, 16384)
            symbol = bisect_right(starts, slot) - 1
            state = (starts[symbol + 1] - starts[symbol]) * high + slot - starts[symbol]
            state = state << 16 | lane_stream.fixed(2) if state < 65536 else state
            qualities.append(alphabet[symbol])
        assert (state, bool(lane_stream)) == (65536, False)
    return bytes(qualities[:count])
