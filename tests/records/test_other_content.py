"""Content that is neither FASTA nor FASTQ: it comes back exactly, with one warning."""

import random

import pytest

import dnazip
from support.synthetic import archive_of, archive_of_anything, bases, fasta, stored_size

GOOD = fasta(bases(600))  # 11 lines
GENBANK = b"LOCUS       X 20 bp DNA\nORIGIN\n        1 acgtacgtac gtacgtacgt\n//\n"

INVALID = {
    "noise": (random.Random(0).randbytes(200_000), "line 1 "),
    "GenBank": (GENBANK, "line 1 .*no '>' or '@' line"),
    "UTF-16": (GOOD.decode().encode("utf-16"), "line 1 .*UTF-16"),
    "bare bases": (bases(500), "line 1 .*no '>' or '@' line"),
    "bases before a title": (bases(60) + b"\n" + GOOD, "line 1 .*before the first '>'"),
    "zeroed sector": (GOOD + bytes(512) + b"\n" + GOOD, "line 12 .*NUL"),
    "control bytes": (GOOD + b"\x01\x02\x03\n" + GOOD, "line 12 .*binary"),
    "stray byte": (GOOD + b"ACGTAC\xffGTACGT\n" + GOOD, "line 12 .*no letter"),
    "joined without a newline": (GOOD[:-1] + GOOD, "line 11 .*'>' inside"),
    "a message inside": (GOOD + b"Error: out of memory\n" + bases(60), "line 12 .*text inside"),
    "CRLF": ((GOOD * 3 + b"\0\n").replace(b"\n", b"\r\n"), "line 34 "),
}


@pytest.mark.parametrize("block_bytes", [1000, 1 << 20])
@pytest.mark.parametrize("name", INVALID)
def test_invalid_content_is_kept_with_one_warning(name, block_bytes):
    content, message = INVALID[name]
    with pytest.warns(dnazip.DnazipWarning, match=f"^input: {message}") as caught:
        archive = archive_of(content, level=1, block_bytes=block_bytes)
    assert len(caught) == 1
    assert dnazip.decompress(archive) == content


@pytest.mark.parametrize("name", INVALID)
def test_strict_refuses_it(name):
    content, message = INVALID[name]
    with pytest.raises(dnazip.InputError, match=message):
        dnazip.compress(content, strict=True)


def test_good_records_after_damage_are_still_records():
    content = (
        GOOD + random.Random(0).randbytes(3000).replace(b">", b"") + b"\n" + fasta(bases(9000, 1))
    )
    archive = archive_of_anything(content)
    assert dnazip.info(archive).records == 2
    assert 2400 <= stored_size(archive, "bases") < 2500


def test_the_kind_is_chosen_for_each_block():
    content = bytes(range(14, 32)) * 10_000 + b"\n" + fasta(bases(200_000))
    archive = archive_of_anything(content, block_bytes=90_000)
    assert {"bytes", "bases"} <= {row.name for row in dnazip.info(archive).arrays}
    assert dnazip.decompress(archive) == content


def test_noise_grows_by_little():
    noise = random.Random(0).randbytes(1_000_000)
    assert len(archive_of_anything(noise)) < len(noise) + 200
