"""Endless made-up inputs, in pieces, fast enough to feed a pipe."""

from collections.abc import Callable, Iterator
from itertools import count, islice, repeat

import numpy as np
from numpy.typing import NDArray

Letters = NDArray[np.uint8]

_ACGT = np.frombuffer(b"ACGT", np.uint8)
_PIECE_BASES = 60 << 16
_PIECES_IN_A_CHROMOSOME = 32
_READ_LENGTH = 150
_READS_IN_A_PIECE = 20_000
_DEPTH = 3
# Maps a random byte to a quality, which is mostly the best of four bins.
_QUALITIES = np.frombuffer(b"F" * 226 + b":" * 18 + b"," * 10 + b"#" * 2, np.uint8)


def _random_bytes(generator: np.random.Generator, size: int) -> Letters:
    return np.frombuffer(generator.bytes(size), np.uint8)


def _mutate(generator: np.random.Generator, bases: Letters, rate: float) -> None:
    places = generator.integers(0, len(bases), int(rate * len(bases)))
    bases[places] = _ACGT[generator.integers(0, 4, len(places))]


def genome_pieces() -> Iterator[Letters]:
    """Yield a made-up genome: nearly half is repeats, and a twentieth recent duplications."""
    generator = np.random.default_rng(0)
    families = _ACGT[_random_bytes(generator, 1 << 20) & 3]
    earlier = families
    while True:
        piece = _ACGT[_random_bytes(generator, _PIECE_BASES) & 3]
        for start in range(0, _PIECE_BASES - 2000, 2000):
            source = int(generator.random() ** 3 * (len(families) - 2000))
            length = generator.integers(100, 1700)
            piece[start : start + length] = families[source : source + length]
        _mutate(generator, piece, 0.12)
        start = int(generator.integers(len(earlier) - 200_000))
        piece[:200_000] = earlier[start : start + 200_000]
        _mutate(generator, piece[:200_000], 0.01)
        yield (earlier := piece)


def _as_fasta(pieces: Iterator[Letters]) -> Iterator[bytes]:
    for number, piece in enumerate(pieces):
        if number % _PIECES_IN_A_CHROMOSOME == 0:
            yield b">chr%d\n" % (number // _PIECES_IN_A_CHROMOSOME + 1)
        yield _lines(piece.reshape(-1, 60), b"\n")


def _lines(*columns: Letters | bytes) -> bytes:
    rows = max(len(column) for column in columns if not isinstance(column, bytes))
    return np.hstack(
        [
            np.broadcast_to(np.frombuffer(each, np.uint8), (rows, len(each)))
            if isinstance(each, bytes)
            else each
            for each in columns
        ]
    ).tobytes()


def _digits(numbers: NDArray[np.int64], width: int) -> Letters:
    return (numbers[:, None] // 10 ** np.arange(width)[::-1] % 10 + ord("0")).astype(np.uint8)


def _as_fastq(batches: Iterator[Letters], *, varied: bool = True) -> Iterator[bytes]:
    generator = np.random.default_rng(1)
    for number, reads in enumerate(batches):
        serials = _digits(number * len(reads) + np.arange(len(reads)), 9)
        places = _digits(generator.integers(1000, 30_000, len(reads)), 5)
        qualities = _QUALITIES[_random_bytes(generator, reads.size) * varied].reshape(reads.shape)
        yield _lines(
            b"@M1:7:", serials, b":", places, b" 1:N:0\n", reads, b"\n+\n", qualities, b"\n"
        )


def _shotgun(size: int) -> Iterator[Letters]:
    """Yield reads barely deep enough for contigs: the hard case, as a pipe holds them all."""
    generator = np.random.default_rng(2)
    genome = np.concatenate(list(islice(genome_pieces(), size // (2 * _DEPTH * _PIECE_BASES) + 1)))
    windows = np.lib.stride_tricks.sliding_window_view(genome, _READ_LENGTH)
    while True:
        reads = windows[generator.integers(0, len(windows), _READS_IN_A_PIECE)]
        _mutate(generator, reads.reshape(-1), 0.003)
        yield reads


def _one_line() -> Iterator[bytes]:
    yield b">unwrapped\n"
    yield from (piece.tobytes() for piece in genome_pieces())


def _tiny_records() -> Iterator[bytes]:
    for number, piece in zip(count(), genome_pieces()):
        letters = piece[: 20 * 100_000].reshape(-1, 20)
        yield _lines(
            b">s",
            _digits(number * len(letters) + np.arange(len(letters)), 8),
            b"\n",
            letters,
            b"\n",
        )


def _tandem_repeats() -> Iterator[Letters]:
    generator = np.random.default_rng(3)
    while True:
        units = (_ACGT[generator.integers(0, 4, generator.integers(1, 7))] for _ in range(64))
        piece = np.concatenate([np.resize(unit, _PIECE_BASES // 64) for unit in units])
        _mutate(generator, piece, 0.002)
        yield piece


def _all(letter: str) -> Iterator[bytes]:
    return _as_fasta(repeat(np.full(_PIECE_BASES, ord(letter), np.uint8)))


def _identical_reads() -> Iterator[bytes]:
    read = next(genome_pieces())[:_READ_LENGTH]
    return _as_fastq(repeat(np.tile(read, (_READS_IN_A_PIECE, 1))), varied=False)


# By name: a generator, which takes the number of bytes that will be read, and their usual number.
INPUTS: dict[str, tuple[Callable[[int], Iterator[bytes]], int]] = {
    "genome": (lambda _: _as_fasta(genome_pieces()), 3 * 10**9),
    "reads": (lambda size: _as_fastq(_shotgun(size)), 10**10),
    "one-line": (lambda _: _one_line(), 44 * 10**8),
    "tiny-records": (lambda _: _tiny_records(), 32 * 10**7),
    "all-A": (lambda _: _all("A"), 3 * 10**8),
    "all-N": (lambda _: _all("N"), 3 * 10**8),
    "tandem": (lambda _: _as_fasta(_tandem_repeats()), 3 * 10**8),
    "identical-reads": (lambda _: _identical_reads(), 3 * 10**8),
}
