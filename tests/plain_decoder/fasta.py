"""FASTA arrays."""

from itertools import accumulate

from .entropy import Stream


def changes(stream):
    numbers = []
    while stream:
        numbers.append(stream.varint())
    return set(accumulate(numbers))


def spell(arrays, bases, count, longest_filled):
    cases, uracils, gaps, lengths, other_letters = arrays
    case_changes, uracil_changes = changes(cases), changes(uracils)
    others, end = {}, 0
    while gaps:
        start = end + gaps.varint()
        length, letter = lengths.varint(), other_letters.take(1)
        run = other_letters.take(length) if letter == b"\0" else letter * length
        others |= {start + index: (run[index], length <= longest_filled) for index in range(length)}
        end = start + length
    letters, bases, lower, uracil = bytearray(), iter(bases), False, False
    for position in range(count):
        lower ^= position in case_changes
        uracil ^= position in uracil_changes
        other, has_base = others.get(position, (None, True))
        base = next(bases) if has_base else None
        letters.append(other or (b"ACGU" if uracil else b"ACGT")[base] + 32 * lower)
    return Stream(letters)


def with_gaps(residues, mask, dot_runs, count):
    letters, dots, dot_changes = bytearray(), False, changes(dot_runs)
    for position in range(count):
        dots ^= position in dot_changes
        is_residue = mask[position // 8] >> position % 8 & 1
        letters += residues.take(1) if is_residue else b"." if dots else b"-"
    return Stream(letters)


def join(arrays, letters):
    names, text, spacing, lengths, kinds, widths, counts = (arrays[id_] for id_ in range(1, 8))
    content, left = bytearray(), lengths.varint()
    for line in kinds.rest():
        code, kind = divmod(line, 4)
        ending = spacing.take(spacing.varint()) if code == 4 else (b"\n", b"\r\n", b"\r", b"")[code]
        if kind == 1:
            content += b">"
            left = lengths.varint()
        if kind:
            content += (text if kind == 2 else names).line() + ending
            continue
        width, count = widths.varint(), counts.varint()
        if count:
            sizes = [width] * ((count + 1) // 2) + ([] if count % 2 else [widths.varint()])
        else:
            sizes = [min(width or left, left - done) for done in range(0, left, width or left)]
        left -= sum(sizes)
        content += b"".join(letters.take(size) + ending for size in sizes)
    return bytes(content)
