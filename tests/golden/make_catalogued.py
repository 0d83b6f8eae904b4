"""Archives that end with a catalogue: some that must be read, and some that must be rejected."""

import io

import dnazip
from dnazip.archive.format import layout
from dnazip.binary import varints
from support.deliveries import CONTENTS, DELIVERED
from support.folders import collection_of
from support.synthetic import archive_of, catalogue_in, paired_archive_of

GENOME = CONTENTS["run/control.fa"]


def with_fields(archive, fields):
    head = layout.closed_with_size(catalogue_in(archive)[5:-8] + fields)
    return archive.removesuffix(catalogue_in(archive)) + layout.write_section(
        layout.CATALOGUE, head, 0
    )


def readable():
    delivery = collection_of(DELIVERED, block_bytes=4000)
    yield "catalogue-delivery", (delivery, dnazip.decompress(delivery))
    name = "run/fastq/a_R1.fq"
    dnazip.compress_file(io.BytesIO(DELIVERED[name + ".gz"]), wrapped := io.BytesIO())
    yield "catalogue-wrapped", (wrapped.getvalue(), CONTENTS[name])
    mates = {f"R{n}.fq": CONTENTS[f"run/fastq/b_R{n}.fq"] for n in (1, 2)}
    yield "catalogue-paired", (paired_archive_of(mates, block_bytes=1500), b"".join(mates.values()))
    yield "parity", (archive_of(GENOME, parity=30) + archive_of(GENOME, parity=1), GENOME * 2)
    later = with_fields(archive_of(GENOME), varints([1000, 3, 0]) + b"new")
    yield "catalogue-later-field-and-padding", (later + bytes(-len(later) % 512), GENOME)


def rejected():
    sound, delivery = archive_of(GENOME), collection_of(DELIVERED)
    yield "no-catalogue", sound.removesuffix(catalogue_in(sound)), "catalogue is cut short"
    yield "new-catalogue-field", with_fields(sound, varints([1001, 3, 0]) + b"new"), "upgrade"
    yield "catalogue-check", sound[:-1] + bytes([sound[-1] ^ 1]), "catalogue is damaged"
    protected = archive_of(GENOME, parity=30)
    yield "cut-parity", protected[:-1], "the parity (at byte"
    frames = delivery.removesuffix(catalogue_in(delivery))
    yield "other-catalogue", frames + catalogue_in(sound), "catalogue is damaged"
