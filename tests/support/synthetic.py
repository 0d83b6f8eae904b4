"""Made-up sequences, and shortcuts for making archives of them."""

import random
import warnings
from functools import lru_cache

import dnazip
from dnazip.archive.format import layout
from dnazip.archive.format.sections import walk
from dnazip.archive.read.reader import ArchiveReader
from dnazip.archive.write.protecting import Protection
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import checked_settings
from dnazip.archive.write.writer import write_frame
from dnazip.files.streams import Source
from dnazip.parity.layout import MAGIC, MARKER_BYTES, read_trailer
from dnazip.records.arrays import CONTIGS

COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def bases(count, seed=0, alphabet=b"ACGT", weights=None):
    return bytes(random.Random(seed).choices(alphabet, weights, k=count))


def reverse_complement(sequence):
    return sequence.translate(COMPLEMENT)[::-1]


def mutated(sequence, rate, seed=0, indels=0.0):
    generator, copy = random.Random(seed), bytearray(sequence)
    for _ in range(int(rate * len(copy))):
        copy[generator.randrange(len(copy))] = generator.choice(b"ACGT")
    for _ in range(int(indels * len(copy))):
        place, length = generator.randrange(len(copy)), generator.choice([1, 1, 2, 3, 7])
        if generator.random() < 0.5:
            del copy[place : place + length]
        else:
            copy[place:place] = bases(length, place)
    return bytes(copy)


def genes(codons, seed=0):
    """Make stretches with a bias at each codon position, in any frame and on both strands."""
    generator, sequence = random.Random(seed), bytearray()
    while len(sequence) < 3 * codons:
        gene = bytearray(900)
        for phase, weights in enumerate([(1, 1, 12, 1), (12, 1, 1, 1), (1, 8, 1, 8)]):
            gene[phase::3] = bytes(generator.choices(b"ACGT", weights, k=300))
        del gene[: generator.randrange(3)]
        sequence += gene if generator.random() < 0.5 else reverse_complement(gene)
    return bytes(sequence)


def genome(size, seed=0):
    """Make a genome of genes, random bases, tandem repeats, and diverged copies of them."""
    generator = random.Random(seed)
    sequence = bytearray(genes(size // 15, seed))
    while len(sequence) < size:
        start, number = generator.randrange(len(sequence)), generator.getrandbits(32)
        copy = bytes(sequence[start : start + generator.randrange(50, 3000)])
        copy = mutated(copy, generator.choice([0, 0.02, 0.15]), number, generator.choice([0, 0.01]))
        sequence += generator.choice([copy, reverse_complement(copy)])
        sequence += bases(generator.choice([0, 5, 400]), number)
        if generator.random() < 0.2:
            sequence += mutated(bases(generator.randrange(3, 40), number) * 20, 0.03, number)
    return bytes(sequence[:size])


def wrapped(sequence, width=60):
    return [sequence[start : start + width] for start in range(0, len(sequence), width)]


def fasta(*sequences, width=60):
    return b"".join(
        line + b"\n"
        for number, sequence in enumerate(sequences)
        for line in [b">seq%d" % number, *wrapped(sequence, width)]
    )


def archive_of(content, level=5, threads=1, strict=False, method="auto", **small):
    """Make an archive. `small` may set `block_bytes` or `window_bits` far below the usual."""
    return paired_archive_of({"input": content}, level, threads, strict, method, **small)


def paired_archive_of(contents, level=5, threads=1, strict=False, method="auto", **small):
    options = {name: small.pop(name) for name in ("reference", "thesis_coders") if name in small}
    piped, parity = small.pop("piped", False), small.pop("parity", 0)
    settings = checked_settings(level, method=method, threads=threads, strict=strict, **options)
    settings = settings._replace(**small)

    def files():
        return [Source(iter([content]), name) for name, content in contents.items()]

    rereading = None if piped else Rereading(files, lambda: sum(map(len, contents.values())))
    return b"".join(write_frame(files(), settings, rereading, None, Protection(parity)))


def archive_of_anything(content, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        return archive_of(content, **options)


def coders_in(archive):
    """Map each array's name to the coders that it has in any block."""
    rows = dnazip.info(archive).arrays
    return {
        row.name: " ".join(each.coder for each in rows if each.name == row.name) for row in rows
    }


def stored_size(archive, name):
    return sum(row.stored_size for row in dnazip.info(archive).arrays if row.name == name)


@lru_cache(1)
def _taken_apart(archive):
    restored = ArchiveReader(Source(iter([archive]), "archive"), 1).separately()
    return list(walk(Source(iter([archive]), "archive"))), list(restored)


def without_parity(archive):
    has_parity = archive[-MARKER_BYTES:].startswith(MAGIC)
    return archive[: -read_trailer(archive[-MARKER_BYTES:]).size] if has_parity else archive


def catalogue_in(archive):
    """Return an archive's catalogue, which is its last section before any parity."""
    archive = without_parity(archive)
    return archive[-int.from_bytes(archive[-8:-4], "little") :]


def rebuilt(archive, change, content_size=None):
    """Apply `change` to each block's kind, counts and arrays, and make the checksums valid."""
    (start, *blocks, end), restored = _taken_apart(archive)
    pieces, index = (
        [layout.write_opening(start.window_bits, start.file_names, None, is_catalogued=True)],
        [],
    )
    for number, (block, contents) in enumerate(zip(blocks, restored, strict=True)):
        ids = [entry.array for entry in block.head.arrays]
        arrays = dict(zip(ids, block.arrays.values(), strict=True))
        kind, counts = change(block.head.kind, block.head.counts, arrays)
        contents = [bytes(content_size)] if content_size else contents
        checked = layout.content_check(contents), sum(map(len, contents))
        if block.head.kind == CONTIGS:
            checked = block.head.content_check, 0
        section, entry = layout.write_block(
            number, kind, block.head.opens_group, checked, counts, arrays
        )
        pieces.append(section)
        index.append(entry)
    head = layout.end_head(end.digests, len(pieces[0]), index)
    pieces.append(layout.write_section(layout.END, head, len(index)))
    return b"".join([*pieces, catalogue_in(archive)])


def fibonacci(size):
    shorter, word = b"a", b"ab"
    while len(word) < size:
        shorter, word = word, word + shorter
    return word[:size]


def small_strings(count, longest, seed=0):
    """Yield random strings over few letters, and periodic ones with and without flaws."""
    generator = random.Random(seed)
    for number in range(count):
        size, letters = generator.randrange(longest + 1), b"abcd"[: generator.randint(1, 4)]
        period = size if number % 3 == 0 else generator.randint(1, 9)
        text = bytearray((bytes(generator.choices(letters, k=period)) * size)[:size])
        for _ in range(min(size, 3) if number % 3 == 1 else 0):
            text[generator.randrange(size)] = generator.choice(b"abc")
        yield bytes(text)


def prose(size, seed=0):
    """Make text of made-up words and phrases, some far more common than others."""
    generator = random.Random(seed)
    words = [bases(2 + number % 7, number, b"aeioustnrlhdmk") for number in range(300)]
    words += [b" ".join(generator.choices(words, k=6)) + b".\n" for _ in range(40)]
    weights = [1 / (1 + number % 60) for number in range(len(words))]
    return b" ".join(generator.choices(words, weights, k=size // 3))[:size]


def alternating_classes(size):
    """Make text in which symbols that are equal modulo 8 follow the same ones."""
    generator, kind, text = random.Random(1), 0, bytearray()
    for _ in range(size):
        kind = (kind + generator.choice([1, 1, 1, 1, 3])) % 8
        text.append(65 + kind + 8 * generator.randrange(6))
    return bytes(text)
