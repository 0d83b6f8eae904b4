"""The targets for parity and for merging copies."""

from contextlib import suppress
from functools import cache
from unittest.mock import patch

from xxhash import xxh3_128_digest

from dnazip.archive.format import layout as frames
from dnazip.errors import ArchiveError, TooNewError
from dnazip.parity import layout
from dnazip.parity.mending import mend
from dnazip.parity.merging import merge
from support.parity import as_file, content_of, flipped, noise, protected
from support.synthetic import archive_of, fasta, genome


def without_checksums():
    return patch.object(layout, "_check", lambda data, seed: bytes(4))


def mend_file(data):
    """Whatever is called whole must have its digest, and the result must not be far larger."""
    with without_checksums(), suppress(TooNewError):
        mended = mend(as_file(data))
        content = content_of(mended.file)
        assert len(content) <= 10 * len(data)
        for span in mended.spans:
            digest = xxh3_128_digest(content[span.start :][: span.parity.span_size])
            assert span.is_whole == (digest == span.parity.digest)


def mend_seeds():
    with without_checksums():
        made = [protected(noise(n), p) for n, p in ((1, 1), (700, 40), (3000, 5), (2500, 100))]
    return [*made, flipped(made[1], 5, 300), made[2][70:], made[0] + b"x" + made[1][:-50]]


@cache
def _archive():
    with patch.object(frames, "check", lambda data, seed=0: bytes(4)), without_checksums():
        return protected(archive_of(fasta(genome(3000)), block_bytes=1000), 10)


def merge_copies(data):
    """The data is one copy, and a sound archive the other."""
    with patch.object(frames, "check", lambda data, seed=0: bytes(4)), without_checksums():
        for first, second in ((data, _archive()), (_archive(), data)):
            with suppress(ArchiveError):
                merged = content_of(merge(as_file(first), [as_file(second)]).file)
                assert len(first) <= len(merged) <= len(first) + len(second)


TARGETS = {
    "parity": (mend_file, mend_seeds),
    "copies": (merge_copies, lambda: [_archive(), _archive()[200:], _archive()[:-200]]),
}
