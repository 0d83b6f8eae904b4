"""Small contents, and ways to damage their archives."""

import re
from collections import Counter

import dnazip
from support.sequencer import fastq, shotgun
from support.synthetic import fasta, genome, rebuilt

GENOME = fasta(genome(1500), genome(400, 1).lower() + b"NNN")
READS = fastq(shotgun(genome(400), 14, 60, errors=0.02))
CAUSE = re.compile(r"\bblock \d+ \(at byte \d+\) (.+)")


def damaged_copies(archive):
    yield from (archive[:size] for size in range(len(archive)))
    for at in range(len(archive)):
        yield archive[:at] + bytes([archive[at] ^ 1 << at % 8]) + archive[at + 1 :]


def _outcome(damaged, content):
    try:
        restored = dnazip.decompress(damaged, threads=1)
    except dnazip.ArchiveError as error:
        message = str(error)
    else:
        assert restored == content
        return "harmless"
    cause = CAUSE.search(message)
    assert cause, f"no block is named in: {message}"
    return "checksum" if "checksum" in cause[1] else "decoder"


def assert_decoders_refuse_nonsense(archive, content, change, rounds, least, also=None):
    """Decode `rounds` copies of the archive, with valid checksums over what `change` does.

    Each gives the content or an ArchiveError that names the block. The content's checksum would
    catch everything, so the share `least` of them must be refused before it. `also` gets each copy.
    """
    assert rebuilt(archive, lambda kind, counts, _: (kind, counts)) == archive
    outcomes = Counter()
    for _ in range(rounds):
        damaged = rebuilt(archive, change)
        outcomes[_outcome(damaged, content)] += 1
        if also:
            also(damaged)
    assert outcomes["decoder"] >= least * rounds, outcomes
