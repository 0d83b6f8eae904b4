"""FASTQ arrays."""

import re

from .entropy import Bits, Stream, fresh_models, signed
from .trees import ContextTable, mix


def read_lengths(stream):
    """For each entry: its letters, its qualities and its mate."""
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
