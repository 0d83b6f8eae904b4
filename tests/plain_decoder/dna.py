"""Bases as literals and approximate copies (coder 10)."""

from .entropy import Rans, Stream, bucket, fresh_models, signed


def unpack(packed):
    return [byte >> shift & 3 for byte in packed for shift in (0, 2, 4, 6)]


def log2(value):
    exponent, one = value.bit_length() - 1, 1 << 30
    mantissa = (value << 30) >> exponent
    z = ((mantissa - one) << 30) // (mantissa + one)
    series = one // 7
    for divisor in (5, 3, 1):
        series = one // divisor + ((z * z >> 30) * series >> 30)
    return (exponent << 16) + ((z * series >> 30) * 189097 >> 30)


def read_pointer(rans, tables, recent, position, literals):
    pointer = rans.symbol(tables[21 + (literals > 0) + (literals >= 64)])
    if pointer < 2:
        first = position - rans.number(tables[24 + pointer]) - 1
        return (True, -first) if pointer else (False, first)
    reverse, diagonal, stop = recent[pointer // 2 - 1]
    shift = signed(rans.number(tables[26 + 2 * (pointer % 2) + (pointer > 3)]))
    if shift == 0:
        del recent[pointer // 2 - 1]
    return reverse, shift + (stop if pointer % 2 else position + diagonal)


def read_gap(rans, tables, level):
    """Return the next gap, and the level after it."""
    thirds, remainder = divmod(rans.symbol(tables[level >> 8]), 3)
    least, width = bucket(thirds, 8)
    own = min((log2(3 * least + remainder + 2) - 65536) * 9 >> 10, 4095)
    return 3 * (least + rans.raw(width)) + remainder, (13 * level + 3 * own) >> 4


def read_copy(rans, tables, steps, reverse, source):
    """Add a step for each base: None for a literal, or else the position read and an XOR."""
    level = 1280
    while True:
        gap, level = read_gap(rans, tables, level)
        event = rans.symbol(tables[16 + (gap > 0) + (gap > 2) + (gap > 11)])
        for change in [0] * gap + [event] * (1 <= event <= 3):
            steps.append((-source, change ^ 3) if reverse else (source, change))
            source += 1
        if event == 0:
            return source
        if event >= 4:
            length = event % 4 + 1 + (rans.number(tables[29 + event // 4]) if event % 4 == 3 else 0)
            if event >= 8:
                steps += [None] * length
            else:
                source += length


def read_script(stream):
    page_count, header, models = stream.varint(), stream.header(), fresh_models()
    tables = header.tables(32, 3)
    pages = [[header.gamma(models, field) for field in range(3)] for _ in range(page_count)]
    steps = []
    for bases, literal_count, words in pages:
        rans, start, recent = Rans(stream.take(2 * words), 2), len(steps), []
        while len(steps) < start + bases:
            literals = rans.number(tables[20])
            steps += [None] * literals
            if len(steps) < start + bases:
                reverse, source = read_pointer(rans, tables, recent, len(steps), literals)
                stop = read_copy(rans, tables, steps, reverse, source)
                recent = [(reverse, stop - len(steps), stop), *recent[:15]]
        rans.finish()
        assert steps[start:].count(None) == literal_count
    return steps


def read_probabilities(header, models, order):
    """Read the probabilities of A, C, G and T for each context."""
    step, angles = header.gamma(models, "sizes"), []
    for depth in range(order + 1):
        for _ in range(4**depth):
            parent = angles[(len(angles) - 1) // 4] if angles else [2048] * 3
            moved = [angle + step * signed(header.gamma(models, depth)) for angle in parent]
            angles.append([min(max(angle, 64), 4032) for angle in moved])
    probabilities = []
    for leaf in angles[-(4**order) :]:
        y, g, t = (a * a * (12288 - 2 * a) >> 21 for a in leaf)
        g, t = (32768 - y) * g >> 15, y * t >> 15
        probabilities.append([32768 - y - g, y - t, g, t])
    return probabilities


def read_literals(stream, bins):
    header, models = stream.header(), fresh_models()
    frames, table_count, order = (header.gamma(models, "sizes") for _ in range(3))
    probabilities = [read_probabilities(header, models, order) for _ in range(table_count)]
    tables = header.tables(32, 1)

    def after(table, context, base):
        following = table - table % 3 + (table + 1) % 3 if table < 3 * frames else table
        return following, (context + base * 4**order) // 4

    def pair_starts(table, context):
        starts, below = [], 0
        for pair in range(16):
            starts.append(pair + (below * 4080 >> 30))
            second_table, second_context = after(table, context, pair % 4)
            below += (
                probabilities[table][context][pair % 4]
                * probabilities[second_table][second_context][pair // 4]
            )
        return [*starts, 4096]

    literals, words = [], 0
    for first_bin in range(0, bins, 1024):
        words += signed(header.gamma(models, "pages"))
        rans, path, count = Rans(stream.take(2 * words), 1), [], min(bins - first_bin, 1024)
        while len(path) < count:
            table = rans.symbol(tables[path[-1] if path else 0])
            path += [table] * (rans.number(tables[16 + table]) or count - len(path))
        context = 0
        for table in path:
            for _ in range(6):
                pair = rans.symbol(pair_starts(table, context))
                for base in (pair % 4, pair // 4):
                    literals.append(base)
                    table, context = after(table, context, base)
        rans.finish()
    return literals


def decode_into(window, window_size, payload):
    stream = Stream(payload)
    steps = read_script(Stream(stream.take(stream.varint())))
    rest, bins = stream.rest(), -(-steps.count(None) // 12)
    literals = iter(unpack(rest) if len(rest) == 3 * bins else read_literals(Stream(rest), bins))
    start = len(window)
    for step in steps:
        if step is None:
            window.append(next(literals))
        else:
            assert step[0] >= -min(start, window_size)
            window.append(window[start + step[0]] ^ step[1])
