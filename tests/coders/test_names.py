"""Names cost about what they carry."""

import random
from unittest.mock import patch

import pytest

import dnazip
from dnazip._core.names import template_decoder, template_encoder
from dnazip._core.sequence.read_table import ReadTable
from dnazip.binary import varints
from plain_decoder import decode_archive, templates
from support.read_names import COUNT, LENGTHS, STYLES, chance, of_every_mode, reads_named
from support.sequencer import fastq
from support.synthetic import archive_of, bases, coders_in, stored_size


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
    with patch.object(template_encoder, "encode", lambda *_: None):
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


def through_templates(names, lengths=()):
    """Return the payload, if there is one, once both decoders have given the names back."""
    table, content = ReadTable(varints(8 * each for each in lengths)), b"\n".join([*names, b""])
    if (payload := template_encoder.encode(content, table, 1 << 26)) is not None:
        assert bytes(template_decoder.decode(payload, len(content), table)) == content
        reads = [(each, each, 0) for each in lengths]
        assert templates.decode(bytes(payload), len(content), reads) == content
    return payload


@pytest.mark.parametrize("style", STYLES)
def test_templates_follow_the_specification(style):
    assert through_templates([read.name for read in reads_named(style)[:300]], LENGTHS[:300])


def test_templates_have_every_mode():
    reads = of_every_mode()
    payload = through_templates([read.name for read in reads], [len(r.letters) for r in reads])
    stream = templates.Stream(payload)
    stream.varint()
    holes = [hole for each in templates.read_templates(stream)[0] for hole in each]
    assert {hole.mode for hole in holes} == set(range(7))
    assert {hole.kind for hole in holes} == set(range(5))
    assert any(hole.listed for hole in holes)


def test_any_fields_come_back_or_are_left_to_tokens():
    generator, coded = random.Random(0), 0
    fields = [
        b"0",
        b"00",
        b"7",
        b"07",
        b"10",
        b"9" * 15,
        b"9" * 16,
        b"1" * 9,
        b"a",
        b"abcd",
        b"1a2b",
    ]
    fields += [b"Z", b"\xff", b"", b"0a1b2c3d-0000-4000-8000-0123456789ab", b"-" * 40, b"x" * 70]
    for _ in range(400):
        columns = [generator.sample(fields, generator.randint(1, 3)) for _ in range(3)]
        joint = generator.choice([b":", b"", b" "])
        names = [joint.join(map(generator.choice, columns)) for _ in range(12)]
        coded += through_templates(names, [7] * generator.randrange(15)) is not None
    assert coded > 300


def test_too_many_templates_or_too_little_memory_leave_names_to_tokens():
    assert through_templates([b":" * count for count in range(64)])
    assert through_templates([b":" * count for count in range(65)]) is None
    assert template_encoder.encode(b"1\n2\n", ReadTable(), 10) is None


def test_regular_names_get_templates_and_a_uuid_costs_its_bits():
    archive = archive_of(fastq(reads_named("Nanopore")))
    assert coders_in(archive)["names"] == "templates"
    assert stored_size(archive, "names") < 1.01 * COUNT * STYLES["Nanopore"][1] / 8 + 200
