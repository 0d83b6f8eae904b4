"""Made-up gzip files, by real writers and by hand, and their round trip."""

import random
import struct
import zlib
from functools import cache

import deflate
from isal import isal_zlib
from zlib_ng import zlib_ng

from dnazip.containers.gzip_rebuilding import GzipRebuilder
from dnazip.containers.gzip_recipes import take_apart
from plain_decoder.containers import deflate_tables as tables
from support.sequencer import fastq, shotgun
from support.synthetic import genome

BARE_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
_BGZF_HEADER = b"\x1f\x8b\x08\4\0\0\0\0\0\xff\6\0BC\2\0"


@cache
def reads():
    """Return about 330 kB of made-up FASTQ."""
    return fastq(shotgun(genome(20_000), 1300, errors=0.01))


def member(content, stream, header=BARE_HEADER):
    return header + stream + struct.pack("<II", zlib.crc32(content), len(content))


def by_stream(library, content, level, *, window=15, memory=8, strategy=0, flush=None, step=None):
    """Make one member by a library with zlib's interface, flushed after each `step` bytes."""
    coder, step = library.compressobj(level, 8, -window, memory, strategy), step or len(content) + 1
    parts = [
        coder.compress(content[start : start + step]) + (coder.flush(flush) if flush else b"")
        for start in range(0, len(content), step)
    ]
    return member(content, b"".join(parts) + coder.flush())


def by_writer(name, level, content):
    if name == "libdeflate":
        return member(content, bytes(deflate.deflate_compress(content, level)))
    return by_stream({"zlib": zlib, "isal": isal_zlib, "zlib-ng": zlib_ng}[name], content, level)


def bgzf(content, level=6, size=0xFF00):
    """Compress content as BGZF, with its end block."""
    members = []
    for part in [*(content[start : start + size] for start in range(0, len(content), size)), b""]:
        stream = bytes(deflate.deflate_compress(part, level)) if part else b"\3\0"
        members.append(member(part, stream, _BGZF_HEADER + struct.pack("<H", len(stream) + 25)))
    return b"".join(members)


def _odd_code(rng, used, size, longest):
    """Make code lengths that are complete but poor, or else zlib's one incomplete code."""
    symbols = sorted(used | set(rng.sample(range(size), rng.choice([0, 0, 1, size // 3]))))
    depths = [1, 1][: len(symbols)]
    while len(depths) < len(symbols):
        shallow = [depth for depth in depths if depth < longest]
        depths.remove(depth := rng.choice([max(shallow), rng.choice(shallow)]))
        depths += depth + 1, depth + 1
    if rng.random() < 0.5:
        rng.shuffle(depths)
    lengths = dict(zip(symbols, depths, strict=True))
    return [lengths.get(symbol, 0) for symbol in range(size)]


def _odd_items(rng, listed):
    items, place = [], 0
    while place < len(listed):
        run = 1
        while listed[place + run : place + run + 1] == [listed[place]]:
            run += 1
        choices = [(listed[place], 0)]
        if run >= 3 and place and listed[place - 1] == listed[place]:
            choices.append((16, rng.randint(3, min(run, 6)) - 3))
        if run >= 3 and not listed[place]:
            choices.append((17, rng.randint(3, min(run, 10)) - 3))
        if run >= 11 and not listed[place]:
            choices.append((18, rng.randint(11, min(run, 138)) - 11))
        items.append(rng.choice(choices))
        place += tables.item_run(items[-1])
    return items


def _untrimmed(rng, lengths, least):
    return lengths[: rng.randint(max(len(bytes(lengths).rstrip(b"\0")), least), len(lengths))]


def _odd_table(rng, tokens):
    matches = [token for token in tokens if not isinstance(token, int)]
    used = {256, *(token for token in tokens if isinstance(token, int))}
    used |= {tables.length_symbol(length, is_long)[0] for length, _, is_long in matches}
    lengths = _untrimmed(rng, _odd_code(rng, used, 286, 15), 257)
    used = {tables.distance_symbol(distance)[0] for _, distance, _ in matches}
    distances = _untrimmed(rng, _odd_code(rng, used, 30, 15), 1)
    items = _odd_items(rng, lengths + distances)
    precode = _odd_code(rng, {0, 1, *(symbol for symbol, _ in items)}, 19, 7)
    listed = [precode[symbol] for symbol in tables.PRECODE_ORDER]
    return tables.Table(lengths, distances, items, _untrimmed(rng, listed, 4))


def _odd_tokens(rng, content):
    """Make random valid tokens, and add what they stand for to `content`."""
    tokens, letters = [], rng.choice([b"A", b"ACGT\n", bytes(range(256))])
    for _ in range(rng.choice([0, 1, 5, 120])):
        if not content or rng.random() < 0.5:
            content.append(rng.choice(letters))
            tokens.append(content[-1])
            continue
        farthest = min(len(content), 32768)
        distance = rng.choice([1, farthest, rng.randint(1, farthest)])
        length = rng.choice([3, 4, 258, rng.randint(3, 258)])
        content += (content[-distance:][:length] * length)[:length]
        tokens.append((length, distance, length == 258 and rng.random() < 0.5))
    return tokens


def odd_member(seed, blocks=12):
    """Make a gzip member with all types of block, and choices that no writer would make."""
    rng, content, output, table = random.Random(seed), bytearray(), tables.Output(), None
    for left in reversed(range(blocks)):
        kind = rng.choice([0, 1, 2, 2])
        output.put(kind << 1 | (not left), 3)
        if kind == 0:
            stored = rng.randbytes(rng.choice([0, 1, 300]))
            output.pad(rng.randrange(128))
            output.put((len(stored) ^ 0xFFFF) << 16 | len(stored), 32)
            output.data += stored
            content += stored
            continue
        repeats_table = kind == 2 and table and rng.random() < 0.2
        tokens = [] if repeats_table else _odd_tokens(rng, content)
        if kind == 2:
            table = table if repeats_table else _odd_table(rng, tokens)
            output.put_table(table)
        output.put_tokens(*(table[:2] if kind == 2 else tables.FIXED_LENGTHS), tokens)
    output.pad(rng.randrange(128))
    return member(bytes(content), bytes(output.data))


def apart(file, threads=1, chunk=1 << 20, **options):
    """Take a gzip file apart, and return its content and its segments."""
    chunks = (file[start : start + chunk] for start in range(0, len(file), chunk))
    parts = list(take_apart(chunks, "reads.gz", threads, **options))
    return b"".join(part.content for part in parts), [part.segment for part in parts]


def rebuilt(content, segments, threads=1):
    written = []
    with GzipRebuilder(written.append, threads) as rebuilder:
        rebuilder.add_content(content)
        for segment in segments:
            rebuilder.add_segment(segment)
        rebuilder.finish()
    return b"".join(written)


def recipe_size(file, **options):
    """Return the size of a file's recipe, after checking that it rebuilds the file."""
    content, segments = apart(file, **options)
    assert rebuilt(content, segments) == file
    return sum(map(len, segments))
