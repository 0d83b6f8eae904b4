"""FASTQ arrays, with the lengths of reads (coder 12) and their barcodes (coder 32)."""

import re
from itertools import groupby

from .entropy import Bits, Graded, Stream, fresh_models, signed
from .trees import ContextTable, mix

LISTED, RANDOM = 4, 5


def read_lengths(stream):
    """Return each read's number of letters, its number of qualities, and its mate."""
    reads = []
    while stream:
        letters, flags = divmod(stream.varint(), 8)
        reads.append((letters, stream.varint() if flags % 2 else letters, flags // 2))
    return reads


def decode_lengths(payload):
    stream, models, apm, table = Stream(payload), fresh_models(), {}, ContextTable(12, 3)
    count, bits = stream.varint(), Bits(stream.rest())
    reads, successor, latest, letters, mate = [], [0] * 4, [(0, 0)] * 4, 0, 0
    for _ in range(count):
        if not bits.bit(models["usual mate", mate]):
            successor[mate] = table.nibble(bits, apm, mix(0, mate))
        mate = successor[mate]
        if not (mate and bits.bit(models["as mate", mate])):
            as_before = bits.bit(models["as before", mate])
            letters = latest[mate][0] if as_before else table.number(bits, apm, mix(4, mate))
        usual = bits.bit(models["usual surplus", mate])
        surplus = latest[mate][1] if usual else signed(table.number(bits, apm, mix(8, 0)))
        latest[mate] = letters, surplus
        reads.append((letters, letters + surplus, mate))
    return reads


def follow(template, name, letters, qualities, plus_lines, text):
    content, symbols = b"", [Stream(letters), Stream(qualities)]
    while instruction := template.fixed(1):
        source = symbols[1 - instruction % 2]
        if instruction == 1:
            content += template.take(template.fixed(1))
        elif instruction == 2:
            content += text.take(template.varint())
        elif instruction in (3, 4):
            content += name if instruction == 3 else re.split(b"[ \t]", name)[0]
        elif instruction == 5:
            content += plus_lines.line()
        elif instruction == 6:
            colours = letters[1:].translate(bytes.maketrans(b"ACGT", b"0123"))
            symbols[0] = Stream(letters[:1] + colours)
        elif instruction in (7, 8, 9, 10):
            content += source.take(template.varint()) if instruction < 9 else source.rest()
        else:
            width, separator, rest = (
                template.varint(),
                template.take(template.fixed(1)),
                source.rest(),
            )
            content += separator.join(rest[at : at + width] for at in range(0, len(rest), width))
    return content


def join(arrays, reads, letters, files):
    qualities, names, plus_lines, text, layouts, forms = (arrays[id_] for id_ in range(3, 9))
    contents, starts, start = [b""] * files, [], None
    for letter_count, quality_count, mate in reads:
        layout = layouts.varint() if layouts else None
        if layout == 0:
            starts.append(forms.position)
        start = start if layout is None else starts[layout - 1]
        template = forms if layout == 0 else Stream(forms.data[start:])
        parts = names.line(), letters.take(letter_count), qualities.take(quality_count)
        contents[mate * (files > 1)] += follow(template, *parts, plus_lines, text)
    assert [arrays[14].varint() for _ in contents[1:]] == list(map(len, contents[1:]))
    return contents


def groups_of(kinds):
    """Return the random cycles, in groups of up to four neighbours."""
    groups = []
    for kind, run in groupby(range(len(kinds)), kinds.__getitem__):
        cycles = list(run) * (kind == RANDOM)
        groups += [cycles[at : at + 4] for at in range(0, len(cycles), 4)]
    return groups


def put(head, cycles, bits):
    for place, cycle in enumerate(cycles):
        head[cycle] = bits >> 2 * place & 3


def read_head(coded, layout, sequence, earlier):
    """Decode one read's head. Return its bases, and the positions of its mismatches."""
    kinds, start, context = layout
    if (form := coded.symbol(context)) <= 1:
        return earlier[-coded.number(context + 1, 1) - 1] if form else [], []
    head, listed = list(kinds), [cycle for cycle, kind in enumerate(kinds) if kind == LISTED]
    if form in (2, 3):
        start += coded.number(context + 2, 3) * len(listed)
        for at, cycle in enumerate(listed, start):
            head[cycle] = sequence[at]
    else:
        for at in range(0, len(listed), 16):
            put(head, listed[at : at + 16], coded.raw(2 * len(listed[at : at + 16])))
    for number, group in enumerate(groups_of(kinds)):
        put(head, group, coded.symbol(context + 6 + number))
    changed = []
    while form % 2 and (cycle := coded.symbol(context + 3 + bool(changed))):
        head[cycle - 1] ^= coded.symbol(context + 5)
        changed.append(cycle - 1)
    return head, changed


class Heads:
    def __init__(self, payload, reads, sequence):
        stream, layouts, context = Stream(payload), [], 2
        for _ in range(4):
            kinds = stream.take(stream.varint())
            layouts.append((kinds, stream.varint() if kinds else 0, context))
            context += 6 + len(groups_of(kinds)) if kinds else 0
        coded, self.heads, self.changed, self.tails = Graded(stream, context), [], [], []
        for letters, _, mate in reads:
            has_form = 0 < len(layouts[mate][0]) <= letters
            head, changed = (
                read_head(coded, layouts[mate], sequence, self.heads) if has_form else ([], [])
            )
            self.heads.append(head)
            self.changed.append(changed)
            self.tails.append((letters - len(head), 0, mate))
        coded.rans.finish()

    def before(self, tail_bases, tail_mismatches):
        """Put the heads before their tails. Return all bases, and the positions of mismatches."""
        bases, mismatches, passed = [], set(), 0
        for head, changed, (length, _, _) in zip(self.heads, self.changed, self.tails, strict=True):
            changed = changed + [
                len(head) + at for at in range(length) if passed + at in tail_mismatches
            ]
            mismatches.update(len(bases) + at for at in changed)
            bases += [*head, *tail_bases[passed : passed + length]]
            passed += length
        assert passed == len(tail_bases)
        return bases, mismatches
