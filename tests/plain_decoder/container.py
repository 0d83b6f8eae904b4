"""Frames, sections and the general coders."""

import zlib
from collections import defaultdict

import xxhash

from dnazip.zstd import ZstdDecompressor

from . import dna, fasta
from .entropy import Bits, Rans, Stream, fresh_models


def check(data, seed=0):
    return xxhash.xxh3_64_intdigest(data, seed) % (1 << 32)


def decode_array(coder, payload, size):
    stream, array = Stream(payload), bytearray()
    if coder in (1, 3):
        return zlib.decompress(payload, -15)
    if coder == 2:
        bits, models = Bits(stream.rest()), fresh_models()
        for _ in range(size):
            prefix = 1
            while prefix < 256:
                prefix = 2 * prefix + bits.bit(models[prefix])
            array.append(prefix - 256)
    elif coder == 4:
        counted = 0
        while stream:
            array += stream.take(1)
            if len(array) - counted >= 3 and array[-1] == array[-2] == array[-3]:
                array += array[-1:] * stream.varint()
                counted = len(array)
    elif coder in (5, 6, 7):
        runs_size = stream.varint()
        return decode_array(4, decode_array(coder - 4, stream.rest(), runs_size), size)
    elif coder == 8:
        [table] = stream.header().tables(1, 1)
        rans = Rans(stream.rest(), 4)
        array += bytes(rans.symbol(table) for _ in range(size))
        rans.finish()
    elif coder == 9:
        return ZstdDecompressor().decompress(b"\x28\xb5\x2f\xfd" + stream.rest())
    else:
        assert coder == 0
        return stream.rest()
    return bytes(array)


def decode_block(kind, head, stream, window, window_size):
    content_check = head.fixed(8)
    size, records, letters, bases, slot_limit, array_count = (head.varint() for _ in range(6))
    entries = [[head.varint() for _ in range(4)] for _ in range(array_count)]
    body = Stream(stream.take(sum(entry[3] for entry in entries)))
    for chunk in range(0, len(body.data), 65536):
        assert head.fixed(4) == check(body.data[chunk : chunk + 65536])
    arrays, start = defaultdict(lambda: Stream(b"")), len(window)
    for array, coder, array_size, payload_size in entries:
        if coder == 10:
            dna.decode_into(window, window_size, body.take(payload_size))
        else:
            arrays[array] = Stream(decode_array(coder, body.take(payload_size), array_size))
    if kind == 1:
        content = arrays[0].rest()
    else:
        window += dna.unpack(arrays[0].rest())[:bases]
        assert len(window) == start + bases
        content = fasta.join(arrays, fasta.spell(arrays, window[start:], letters, slot_limit))
        window += [0] * (-bases % 256 + 256 if bases else 0)
    assert (len(content), xxhash.xxh3_64_intdigest(content)) == (size, content_check)
    return content, [size, records, letters, bases]


def decode_frame(stream):
    header = stream.take(7)
    assert header[:6] == b"\x89DNZ\x01\x00"
    assert stream.fixed(4) == check(header)
    content, window, index = b"", [], []
    while True:
        start, kind = stream.position, stream.fixed(1)
        head = Stream(stream.take(stream.fixed(4)))
        assert check(stream.data[start : stream.position], len(index)) == stream.fixed(4)
        if kind == 0:
            break
        block, counts = decode_block(kind, head, stream, window, 1 << header[6])
        content += block
        index.append([stream.position - start, *counts])
    assert head.take(16) == xxhash.xxh3_128_digest(content)
    assert head.varint() == len(content)
    assert [[head.varint() for _ in range(5)] for _ in range(head.varint())] == index
    assert head.fixed(4) == stream.position - start
    return content


def decode_archive(archive):
    stream, content = Stream(archive), b""
    while stream:
        content += decode_frame(stream)
    return content
