"""The Burrows-Wheeler transform. `decode_array` is the decoder of the general coders."""

from math import inf

from . import ranks
from .entropy import Bits, fresh_models


def elias(stream, delta):
    count, escapes = divmod(stream.varint(), 2)
    digits, numbers = iter("".join(f"{byte:08b}" for byte in stream.rest())), []

    def after_one(width):
        return int("1" + "".join(next(digits) for _ in range(width)), 2)

    for _ in range(count):
        number = after_one(sum(1 for _ in iter(digits.__next__, "1")))
        number = after_one(number - 1) if delta else number
        numbers.append(number if not escapes or number < 16 else 0 if number == 16 else number - 1)
    return numbers


def read_numbers(stream, coder, decode_array):
    if coder < 2:
        return elias(stream, coder)
    count = stream.varint()
    small = decode_array(coder - 1, stream.take(stream.varint()), count)
    large = elias(stream, True)
    return [byte if byte < 255 else 254 + large.pop(0) for byte in small]


def undo_mtf(numbers, symbols, runs):
    order, column = list(range(symbols)), []
    while numbers:
        rank, length = numbers.pop(0), 1
        if runs:
            rank, length = (numbers.pop(0), 1) if rank == 1 else (rank, numbers.pop(0) + 1)
            rank -= not column
        order.insert(0, order.pop(rank - 1))
        column += order[:1] * length
    return column


def undo_dc(numbers, symbols, size, escapes):
    numbers = [number or 1 for number in numbers]

    def number():
        if escapes and numbers[0] == 1:
            numbers.pop(0)
        return numbers.pop(0)

    symbol, column = number() - 1, []
    starts = {number() - 1: other for other in range(symbols) if other != symbol}
    starts.pop(0, None)
    while len(column) < size:
        distance = number()
        if escapes and numbers[:2] == [1, 2]:
            starts[len(column) + numbers[2]] = numbers[3] - 1
            del numbers[:4]
        end = min(starts) if starts else len(column) + number()
        column += [symbol] * (end - len(column))
        if distance > 1:
            starts[end + distance - 1] = symbol
        symbol = starts.pop(end, None)
    return column


def undo_if(numbers, symbols):
    counts = numbers[:symbols]
    column = [symbols - 1] * counts[-1]
    for symbol in reversed(range(symbols - 1)):
        place = -1
        for distance in numbers[symbols + sum(counts[:symbol]) :][: counts[symbol]]:
            place += distance
            column.insert(place, symbol)
    return column


def undo_if_rle(numbers, symbols, size, escapes):
    firsts, numbers, column = numbers[: symbols - 1], numbers[symbols - 1 :], []
    waits = [(first - 1 if first else inf) if escapes else first for first in firsts] + [0]
    writes, skips = [0] * (symbols - 1) + [inf], [0] * symbols
    while len(column) < size:
        symbol = waits.index(0)
        if not writes[symbol]:
            while not numbers[0]:
                waits[numbers[2] - 1] = numbers[1] - 1
                del numbers[:3]
            writes[symbol], skips[symbol] = numbers.pop(0), numbers.pop(0) or inf
        column.append(symbol)
        waits[:symbol] = [wait - 1 for wait in waits[:symbol]]
        writes[symbol] -= 1
        if not writes[symbol]:
            waits[symbol] = skips[symbol]
    assert numbers == [0, 0]
    return column


def halved(weights):
    return [weight - weight // 2 for weight in weights]


def undo_boosting(bits, symbols, size):
    column, sizes, novelty = [], fresh_models(), [1] * symbols
    while len(column) < size:
        seen, weights = [], [0]
        for _ in range(bits.gamma(sizes, "size") + 1):
            if place := bits.choice(weights) if seen else 0:
                weights[place] += 2
            else:
                unseen = [symbol for symbol in range(symbols) if symbol not in seen]
                seen.append(unseen[bits.choice([novelty[symbol] for symbol in unseen])])
                novelty[seen[-1]] += 8
                novelty = halved(novelty) if sum(novelty) > 4000 else novelty
                weights = [weights[0] + 1 if len(seen) < symbols else 0, *weights[1:], 1]
            column.append(seen[place - 1])
            weights = halved(weights) if sum(weights) > 65000 else weights
    return column


def read_column(stream, stage, detail, symbols, size, decode_array):
    if stage == 8:
        asked = stream.fixed(1)
        return ranks.decode(Bits(stream.rest()), symbols, asked, size)
    if stage == 9:
        return undo_boosting(Bits(stream.rest()), symbols, size)
    numbers = read_numbers(stream, detail, decode_array)
    if stage < 2:
        return undo_mtf(numbers, symbols, stage == 1)
    if stage < 5:
        return undo_dc(numbers, symbols, size, stage > 2)
    return (
        undo_if(numbers, symbols) if stage == 5 else undo_if_rle(numbers, symbols, size, stage == 7)
    )


def decode(stream, size, decode_array):
    stage, detail = stream.take(2)
    alphabet = stream.take(stream.varint())
    if not alphabet:
        bitmap = stream.fixed(32)
        alphabet = [value for value in range(256) if bitmap >> value & 1]
    stride = 1 << max(16, (size - 1).bit_length() - 4)
    rows = [stream.varint() for _ in range(0, max(size, 1), stride)]
    column = read_column(stream, stage, detail, len(alphabet), size, decode_array)
    column.insert(rows[0], -1)
    shorter = sorted(range(size + 1), key=column.__getitem__)
    text, row = bytearray(), rows[0]
    for position in range(size):
        assert position % stride or row == rows[position // stride]
        row = shorter[row]
        text.append(alphabet[column[row]])
    return bytes(text)
