"""Small made-up files of the shapes on which a general compressor does well."""

import random
from collections.abc import Callable, Iterable, Iterator

_BASES = b"ACGT"
_RESIDUES = b"ACDEFGHIKLMNPQRSTVWY"


def _letters(generator: random.Random, length: int, alphabet: bytes = _BASES) -> bytes:
    return bytes(generator.choices(alphabet, k=length))


def _family(
    generator: random.Random, root: bytes, rows: int, changes: int, alphabet: bytes
) -> Iterator[bytes]:
    """Yield rows that each descend from an earlier one.

    A gap stays one, unless the alphabet has it.
    """
    family = [root]
    for _ in range(rows):
        row = bytearray(generator.choice(family))
        for place in generator.sample(range(len(row)), changes):
            if row[place] != ord("-") or b"-" in alphabet:
                row[place] = generator.choice(alphabet)
        family.append(bytes(row))
        yield family[-1]


def _fasta(rows: Iterable[bytes]) -> bytes:
    return b"".join(b">row_%d\n%b\n" % pair for pair in enumerate(rows))


def _alleles(generator: random.Random, alphabet: bytes, loci: int, rows: int) -> bytes:
    roots = (_letters(generator, generator.randrange(300, 600), alphabet) for _ in range(loci))
    return _fasta(row for root in roots for row in _family(generator, root, rows, 2, alphabet))


def _alignment(generator: random.Random, alphabet: bytes, gaps: int, rows: int) -> bytes:
    root = _letters(generator, 3000, alphabet + b"-" * gaps)
    family = _family(generator, root, rows, 60, alphabet + b"-" * (gaps < len(alphabet)))
    cuts = (generator.randrange(99) for _ in range(rows))
    return _fasta(b"." * cut + row[cut:] for row, cut in zip(family, cuts, strict=True))


def _a3m(generator: random.Random) -> bytes:
    root, rows = _letters(generator, 200, _RESIDUES), []
    for row in _family(generator, root, 3000, 12, _RESIDUES + b"--"):
        place = generator.randrange(len(row))
        inserted = _letters(generator, generator.choice([0, 0, 1, 3, 9]), _RESIDUES.lower())
        rows.append(row[:place] + inserted + row[place:])
    return _fasta(rows)


def _amplicons(generator: random.Random) -> bytes:
    reads = list(_family(generator, _letters(generator, 250), 40, 5, _BASES))
    qualities = [_letters(generator, 250, b"FFFFFF:,") for _ in range(40)]
    return b"".join(
        b"@read_%d\n%b\n+\n%b\n" % (number, generator.choice(reads), generator.choice(qualities))
        for number in range(4000)
    )


def _twice(generator: random.Random) -> bytes:
    reads = (
        b"@%b\n%b\n+\n%b\n"
        % tuple(_letters(generator, *each) for each in ((20, _RESIDUES), (99,), (99, b"5:AFI")))
        for _ in range(3000)
    )
    return b"".join(reads) * 2


SHAPES: dict[str, Callable[[random.Random], bytes]] = {
    "alleles": lambda generator: _alleles(generator, _BASES, 1, 4000),
    "many-loci": lambda generator: _alleles(generator, _BASES, 100, 40),
    "protein-alleles": lambda generator: _alleles(generator, _RESIDUES, 3, 1500),
    "wide-alignment": lambda generator: _alignment(generator, _BASES, 20, 1000),
    "dense-alignment": lambda generator: _alignment(generator, _BASES, 1, 600),
    "few-rows": lambda generator: _alignment(generator, _BASES, 20, 6),
    "protein-alignment": lambda generator: _alignment(generator, _RESIDUES, 8, 400),
    "a3m": _a3m,
    "duplicates": lambda generator: _fasta([_letters(generator, 900)] * 2000),
    "barcodes": lambda generator: _fasta(_letters(generator, 16) for _ in range(50_000)),
    "amplicons-with-reused-qualities": _amplicons,
    "reads-twice": _twice,
}
