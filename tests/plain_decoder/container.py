"""Frames, sections and the general coders."""

import hashlib
import sys
import zlib
from collections import defaultdict
from functools import cache, partial
from types import SimpleNamespace

import xxhash

from . import (
    bwt,
    dna,
    fasta,
    fastq,
    names,
    offline,
    qualities,
    repeats,
    rows,
    tags,
    templates,
)
from .alignments import Alignments, Contigs, gap_after
from .containers import parity, recipes
from .containers.catalogue import decode_catalogue
from .edits import Edits
from .entropy import Bits, Rans, Stream, fresh_models
from .mixing import mixed_bases, mixed_symbols
from .placements import Placements

if sys.version_info >= (3, 14):
    from compression.zstd import ZstdDecompressor
else:
    from backports.zstd import ZstdDecompressor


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
    elif coder == 15:
        return offline.decode_quartets(stream, size, decode_array)
    elif coder in (16, 17, 18):
        return offline.decode_scheme(coder - 15, stream, decode_array)
    elif coder == 19:
        return bwt.decode(stream, size, decode_array)
    elif coder == 20:
        return repeats.decode(stream, size)
    elif coder == 23:
        return mixed_symbols.decode_text(payload, size)
    elif coder == 27:
        return rows.decode_rows(payload, size)
    elif coder == 28:
        return rows.decode_columns(payload, size)
    elif coder == 9:
        return ZstdDecompressor().decompress(b"\x28\xb5\x2f\xfd" + stream.rest())
    else:
        assert coder == 0
        return stream.rest()
    return bytes(array)


def join_fasta(arrays, special, bases, letters, longest_filled):
    if 1 in special:
        lengths, titles = Stream(arrays[4].data), []
        while lengths:
            titles.append((lengths.varint(), 0, 0))
        arrays[1] = Stream(names.decode(*special[1][:2], titles))
    masks_and_exceptions = [arrays[id_] for id_ in range(8, 13)]
    mask = arrays[13].data
    residues = sum(map(int.bit_count, mask)) if mask else letters
    spelled = fasta.spell(masks_and_exceptions, bases, residues, longest_filled)
    if mask:
        spelled = fasta.with_gaps(spelled, mask, arrays[14], letters)
    return [fasta.join(arrays, spelled)]


def add_bases(window, window_size, coder, payload, size, count):
    start = len(window)
    if coder == 10:
        dna.decode_into(window, window_size, payload)
    elif coder == 21:
        mixed_bases.decode_into(window, window_size, payload, count)
    elif coder in (16, 17, 18, 19):
        window += map(b"ACGT".index, decode_array(coder, payload, size))
    else:
        assert size == (count + 3) // 4
        window += dna.unpack(decode_array(coder, payload, size))[:count]
    assert len(window) == start + count


def frozen_sequence(frame):
    sequence = frame.contigs.sequence() if frame.contigs.total else frame.reference
    assert sequence
    return sequence


def aligned_bases(special, reads, frame):
    sequence = frozen_sequence(frame)
    coder, payload, _ = special[15]
    decoder = {24: Alignments, 26: Edits, 33: partial(Alignments, is_ranked=True)}[coder]
    alignments, unaligned = decoder(payload, sequence), []
    add_bases(unaligned, 1 << 28, *special.get(16, (0, b"", 0)), alignments.literal_count)
    return alignments.decode(reads, unaligned)


def join_fastq(arrays, special, bases, letters, longest_filled, frame):
    reads = fastq.decode_lengths(special[2][0]) if 2 in special else fastq.read_lengths(arrays[2])
    heads = fastq.Heads(special[20][1], reads, frozen_sequence(frame)) if 20 in special else None
    mismatches, tails = set(), heads.tails if heads else reads
    if 15 in special:
        assert (bases, 1 in special) == ([], False)
        bases, mismatches = aligned_bases(special, tails, frame)
    elif 1 in special:
        coder, payload, _ = special[1]
        assert coder in (11, 29, 31, 35)
        own = Placements(frame.capacity, [], coder == 29, coder == 35)
        bases, mismatches = (frame.placements if coder == 11 else own).decode(payload, tails, bases)
    if heads:
        bases, mismatches = heads.before(bases, mismatches)
    spelled = fasta.spell([arrays[id_] for id_ in range(9, 14)], bases, letters, longest_filled)
    if 3 in special:
        side_info = qualities.side_info_of(reads, spelled.data, mismatches)
        arrays[3] = Stream(frame.decode_qualities(special[3][0], side_info))
    for id_ in special.keys() & {4, 5}:
        *coded, coder = special[id_]
        arrays[id_] = Stream({13: names, 30: templates}[coder].decode(*coded, reads))
    if special.keys() & {17, 18, 19}:
        lifted = [special.get(id_, (b"", 0)) for id_ in (17, 18, 19)]
        beside = Stream(spelled.data), Stream(arrays[3].data)
        arrays[4] = Stream(tags.put_back(arrays[4], lifted, reads, *beside))
    return fastq.join(arrays, reads, spelled, frame.files)


def decode_contigs(entries, body, frame):
    """Add a block to the frame's contigs, and return the content check that it must have."""
    assert frame.latest_kind == 7 or not frame.contigs.total
    arrays = {id_: (coder, body.take(stored), size) for id_, coder, size, stored in entries}
    if 1 in arrays:
        arrays[1] = decode_array(*arrays[1])
    return frame.contigs.add(arrays, body.data, add_bases)


def decode_block(kind, head, stream, frame):
    content_check, opens_group = head.fixed(8), head.varint()
    frame.checks += content_check.to_bytes(8, "little") * (kind != 7)
    if opens_group:
        frame.window = frame.reference + gap_after(len(frame.reference))
        frame.placements = Placements(frame.capacity, frame.reference)
    window = frame.window
    size, records, letters, bases, longest_filled, array_count = (head.varint() for _ in range(6))
    entries = [[head.varint() for _ in range(4)] for _ in range(array_count)]
    body = Stream(stream.take(sum(entry[3] for entry in entries)))
    for chunk in range(0, len(body.data), 65536):
        assert head.fixed(4) == check(body.data[chunk : chunk + 65536])
    payloads = Stream(body.data)
    stored = {entry[0]: payloads.take(entry[3]) for entry in entries}
    frame.blocks.append((head.data, {id_: stored[id_] for id_ in stored if 1 <= id_ <= 7}))
    if kind == 7:
        assert not any((size, records, letters, bases, longest_filled))
        assert decode_contigs(entries, body, frame) == content_check
        return [b""] * frame.files, [opens_group, 0, 0, 0, 0]
    arrays, special, start = defaultdict(lambda: Stream(b"")), {}, len(window)
    for array, coder, array_size, payload_size in entries:
        if kind != 1 and array == 0:
            add_bases(window, frame.window_size, coder, body.take(payload_size), array_size, bases)
        elif kind == 3 and array in (1, 15, 16, 20):
            special[array] = coder, body.take(payload_size), array_size
        elif coder in (14, 22, 34):
            special[array] = body.take(payload_size), array_size
            mixed = partial(mixed_symbols.decode_qualities, has_tree=coder == 34)
            frame.decode_qualities = qualities.decode if coder == 14 else mixed
        elif coder in (13, 30):
            special[array] = body.take(payload_size), array_size, coder
        elif coder in (12, 25):
            special[array] = body.take(payload_size), array_size
        else:
            arrays[array] = Stream(decode_array(coder, body.take(payload_size), array_size))
    if kind == 1:
        contents = [arrays[0].rest()]
    else:
        assert len(window) == start + bases
        parts = arrays, special, window[start:], letters, longest_filled
        contents = join_fasta(*parts) if kind == 2 else join_fastq(*parts, frame)
        window += gap_after(bases)
    content = b"".join(contents)
    assert (len(content), xxhash.xxh3_64_intdigest(content)) == (size, content_check)
    return contents, [opens_group, size, records, letters, bases]


def read_section(stream, number):
    start, kind = stream.position, stream.fixed(1)
    head = Stream(stream.take(stream.fixed(4)))
    assert check(stream.data[start : stream.position], 0 if kind == 10 else number) == stream.fixed(
        4
    )
    return kind, head


def decode_table(head):
    """Return each entry of a table of files: name, size, padding, records, letters, mode, time."""
    arrays = []
    for _ in range(2):
        coder, size, stored = head.varint(), head.varint(), head.varint()
        arrays.append(decode_array(coder, head.take(stored), size))
    entry_names, planes = arrays[0].split(b"\0")[:-1], arrays[1]
    count = len(entry_names)
    assert (len(planes), head.rest()) == (48 * count, b"")
    numbers = [
        int.from_bytes(planes[place :: 6 * count], "little", signed=True)
        for place in range(6 * count)
    ]
    return [(name, *numbers[place::count]) for place, name in enumerate(entry_names)]


def open_frame(stream, letters):
    header = stream.take(7)
    assert (header[:5], header[5] >> 7) == (b"\x89DNZ\x01", 0)
    assert stream.fixed(4) == check(header)
    file_names, reference = [], []
    if header[5] & 1:
        kind, head = read_section(stream, 0)
        assert kind == 4
        while head:
            file_names.append(head.take(head.varint()))
    if header[5] & 2:
        (kind, head), reference = read_section(stream, 0), list(map(b"ACGT".index, letters))
        head.take(head.varint())
        packed = bytes(
            mixed_bases.packed(reference[at : at + 4]) for at in range(0, len(reference), 4)
        )
        assert (kind, head.varint(), head.rest()) == (
            5,
            len(reference),
            xxhash.xxh3_128_digest(packed),
        )
    if header[5] & 4:
        kind, head = read_section(stream, 0)
        number, total, _ = head.varint(), head.varint(), head.varint()
        assert (kind, 0 < number <= total, head.rest()) == (6, True, b"")
    table = None
    if header[5] & 8:
        kind, head = read_section(stream, 0)
        assert (kind, header[5] & 20, header[5] & 33 == 1) == (8, 0, False)
        table = decode_table(head)
    containers = []
    if header[5] & 64:
        kind, head = read_section(stream, 0)
        assert (kind, header[5] & 32) == (11, 32)
        containers = recipes.read_containers(head, decode_array)
        assert len(containers) == len(table or file_names or [b""])
    return SimpleNamespace(
        names=file_names,
        containers=containers,
        steps=[],
        blocks=[],
        table=table,
        with_md5=header[5] & 16,
        is_catalogued=header[5] & 32,
        shares=[],
        checks=b"",
        files=len(file_names) or 1,
        reference=reference,
        contigs=Contigs(reference),
        latest_kind=None,
        window_size=(1 << header[6]) + len(reference + gap_after(len(reference))),
        capacity=1 << min(header[6], 31) - 2,
    )


def decode_frame(stream, reference):
    """Give the frame, with the content of each of its streams."""
    frame_start, frame, index = stream.position, open_frame(stream, reference), []
    opening_size, contents = stream.position - frame_start, [b""] * frame.files
    frame.opening = stream.data[frame_start : stream.position]
    while True:
        blocks = sum(entry[1] != 2 for entry in index)
        start, (kind, head) = stream.position, read_section(stream, blocks)
        if kind == 0:
            break
        if kind == 10 and frame.containers:
            frame.steps += recipes.read_steps(head)
            index.append([stream.position - start, 2, 0, 0, 0, 0])
            continue
        parts, counts = decode_block(kind, head, stream, frame)
        frame.latest_kind = kind
        frame.shares += map(len, parts[:-1])
        contents = [content + part for content, part in zip(contents, parts, strict=True)]
        index.append([stream.position - start, *counts])
    digests = [head.take(16) for _ in range(head.varint())]
    digested = contents if frame.table is None else [frame.checks]
    assert digests == list(map(xxhash.xxh3_128_digest, digested))
    if frame.table is not None:
        assert sum(entry[1] + entry[2] for entry in frame.table) == sum(map(len, contents))
    assert (head.varint(), head.varint()) == (opening_size, sum(map(len, contents)))
    assert [[head.varint() for _ in range(6)] for _ in range(head.varint())] == index
    for content in contents if frame.with_md5 else ():
        _name, _size, _md5 = head.take(head.varint()), head.varint(), head.take(16)
        assert head.take(16) == hashlib.md5(content).digest()
    assert head.fixed(4) == stream.position - start
    frame.end, frame.contents = stream.data[start : stream.position], contents
    return frame


def split_files(frame):
    """Return the content of each file in a frame's table, or else of each of its streams."""
    if frame.table is None:
        return frame.contents
    content, files = Stream(b"".join(frame.contents)), []
    for _, size, padding, *_ in frame.table:
        files.append(content.take(size))
        assert content.take(padding) == b"\n" * padding
    return files


@cache  # both back ends write the same archives
def decode_frames(archive, reference=b""):
    stream, frames, unlisted = Stream(archive), [], []
    while stream.data[stream.position :].strip(b"\0"):
        frames.append(decode_frame(stream, reference))
        unlisted += frames[-1:] if frames[-1].is_catalogued else []
        if stream and archive[stream.position] == 9:
            rows = decode_catalogue(read_section(stream, 0)[1], unlisted, decode_array)
            contents = [content for frame in unlisted for content in split_files(frame)]
            for row, content in zip(rows, contents, strict=True):
                assert row["digest"] in (None, bytes(16), xxhash.xxh3_128_digest(content))
            unlisted = []
        if stream and archive[stream.position] == 0x8A:
            start = stream.position
            marker = parity.read_marker(archive[start : start + parity.MARKER])
            stream.take(marker.parity_size)
            assert (unlisted, marker.digest) == (
                [],
                xxhash.xxh3_128_digest(archive[start - marker.size : start]),
            )
    assert not unlisted
    assert not stream or len(archive) % 512 == 0
    return frames


def decode_files(archive, reference=b""):
    """Map each name in a collection to its content, mode and time."""
    return {
        name: (content, mode, time)
        for frame in decode_frames(archive, reference)
        for (name, *_, mode, time), content in zip(frame.table, split_files(frame), strict=True)
    }


def decode_delivered(archive, reference=b""):
    """Rebuild the files that came in gzip or as BAM, byte for byte."""
    frames = decode_frames(archive, reference)
    return [file for frame in frames for file in recipes.delivered(frame, split_files(frame))]


def decode_archive(archive, reference=b""):
    """Return an archive's content. Paired files come one after the other."""
    return b"".join(part for frame in decode_frames(archive, reference) for part in frame.contents)
