"""Names cost about what they carry."""

import pytest

import dnazip
from plain_decoder import decode_archive
from support.read_names import COUNT, LENGTHS, STYLES, chance, reads_named
from support.sequencer import fastq
from support.synthetic import archive_of, bases, stored_size


@pytest.mark.parametrize("style", STYLES)
def test_names_cost_little_more_than_was_drawn_for_them(style):
    content = fastq(reads_named(style))
    archive = archive_of(content)
    assert dnazip.decompress(archive) == content
    assert stored_size(archive, "names") < 1.1 * COUNT * STYLES[style][1] / 8 + 200


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.slow
def test_tokens_follow_the_specification(style):
    content = fastq(reads_named(style)[:300])
    archive = archive_of(content)
    assert ("names", "tokens") in {(row.name, row.coder) for row in dnazip.info(archive).arrays}
    assert decode_archive(archive) == content


def test_the_layout_may_change_at_any_read():
    styles = [reads_named(style) for style in STYLES]
    content = fastq(chance.choice(styles)[number] for number in range(600))
    archive = archive_of(content)
    assert dnazip.decompress(archive) == decode_archive(archive) == content


def test_fasta_titles_get_the_same_coder():
    content = b"".join(
        b">NODE_%d_length_%d\n%s\n" % (number, length, bases(length, number))
        for number, length in enumerate(LENGTHS)
    )
    archive = archive_of(content, level=1)
    assert stored_size(archive, "names") < 100
    assert dnazip.decompress(archive) == decode_archive(archive) == content
