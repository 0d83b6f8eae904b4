"""The OFF-LINE schemes and quartets. `decode` is the decoder of the arrays that they hold."""

from .entropy import Stream, signed


def escaped(stream):
    byte = stream.fixed(1)
    return byte + stream.varint() if byte == 255 else byte


def halves(low, high):
    return low.fixed(1) + 256 * escaped(high)


def undo_deletions(text, sublen, substr, occurr, abspol, abspoh, relpol, relpoh, least):
    rules = []
    while sublen:
        word, starts = substr.take(escaped(sublen) + least[0]), [halves(abspol, abspoh)]
        for _ in range(escaped(occurr) + least[1] - 1):
            starts.append(starts[-1] + len(word) + halves(relpol, relpoh))
        rules.append((word, starts))
    array = bytearray(text.rest())
    for word, starts in reversed(rules):
        for start in starts:
            array[start:start] = word
    return bytes(array)


def undo_copies(text, text_bit_vector, text_low, text_high, sublen):
    flags = iter("".join(f"{byte:08b}" for byte in text_bit_vector.rest()))
    places = []  # each holds a byte, or the place that it copies
    while text or sublen:
        if next(flags) == "1":
            places.append(text.take(1))
            continue
        low = int.from_bytes(text_low.take(1), "little", signed=True)
        source = len(places) + low + 256 * signed(escaped(text_high))
        places += range(source, source + escaped(sublen))
    while not all(isinstance(place, bytes) for place in places):
        places = [places[place] if isinstance(place, int) else place for place in places]
    return b"".join(places)


def undo_indices(text_low, text_high, dictionary, sublen):
    words, length = [], 0
    while sublen:
        length += escaped(sublen)
        words.append(dictionary.take(length))
    return b"".join(words[halves(text_low, text_high)] for _ in text_low.data)


def decode_scheme(scheme, stream, decode):
    least = (stream.varint(), stream.varint()) if scheme == 1 else None
    entries = [[stream.varint() for _ in range(3)] for _ in range((8, 5, 4)[scheme - 1])]
    arrays = [Stream(decode(coder, stream.take(stored), size)) for coder, size, stored in entries]
    if scheme == 1:
        return undo_deletions(*arrays, least)
    return undo_copies(*arrays) if scheme == 2 else undo_indices(*arrays)


def decode_quartets(stream, size, decode):
    values = stream.take(4)
    gaps_size, coded_gaps_size, others_size, coded_others_size = (stream.varint() for _ in range(4))
    gaps = Stream(decode(2, stream.take(coded_gaps_size), gaps_size))
    others = decode(2, stream.take(coded_others_size), others_size)
    packed = decode(8, stream.rest(), (size - others_size + 3) // 4)
    common = Stream(values[byte >> shift & 3] for byte in packed for shift in (0, 2, 4, 6))
    array = b"".join(common.take(gaps.varint()) + bytes([other]) for other in others)
    return array + common.take(size - len(array))
