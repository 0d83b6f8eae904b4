"""The targets for whole archives, and for the catalogue."""

import gzip
import io
import tempfile
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from unittest.mock import patch

import dnazip
from dnazip.archive.format import layout
from dnazip.binary import Unpacker, varints
from dnazip.cli import listing
from dnazip.cli.commands.info import describe
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import PLAIN, Coded
from fuzzing import parity
from fuzzing.samples import ARRAYS, GENOME, READS
from golden.make_catalogued import with_fields
from golden.make_readable import SKEWED, deep_reads, with_contigs, with_md5
from support.folders import collection_of, entries_in, with_table
from support.formats.bam import ODD_RECORDS, header
from support.formats.gzip_streams import bgzf
from support.sequencer import fastq, mate_pairs
from support.synthetic import (
    archive_of,
    bases,
    catalogue_in,
    fasta,
    genome,
    paired_archive_of,
)

_MEMORY = 200 << 20
_PAIRED_ALONE = layout.PAIRED | layout.CATALOGUED
_MATES = {
    f"s_R{number}.fq": fastq(reads)
    for number, reads in enumerate(mate_pairs(genome(400), 4, 30), 1)
}


@contextmanager
def without_checksums():
    """Let changed sections pass. The checks of the content stay."""
    with patch.object(layout, "check", lambda data, seed=0: bytes(4)), parity.without_checksums():
        yield


def read_archive(data):
    with without_checksums():
        with suppress(dnazip.DnazipError):
            dnazip.info(data)
        with suppress(dnazip.DnazipError):
            dnazip.decompress_file(
                io.BytesIO(data), io.BytesIO(), interleave=True, salvage=True, memory=_MEMORY
            )
        with suppress(dnazip.DnazipError):
            dnazip.decompress(data, threads=1, interleave=True, memory=_MEMORY)
        with suppress(dnazip.DnazipError):
            dnazip.decompress(data, threads=1, mate=2, memory=_MEMORY)
        with suppress(dnazip.DnazipError):
            dnazip.decompress(data, threads=1, mate=(2, 1), memory=_MEMORY)
        with suppress(dnazip.DnazipError), dnazip.FastaFile(io.BytesIO(data)) as opened:
            for name in opened.references[-2:]:
                opened.fetch(name, 5, 3000)


def archive_seeds():
    with without_checksums():
        made = [archive_of(each, block_bytes=2000) for each in (GENOME, READS, fasta(ARRAYS[-1]))]
        made.append(with_contigs({"reads": fastq(deep_reads(SKEWED[:1000]))}))
        made.append(archive_of(GENOME, block_bytes=len(GENOME) // 20))  # with outlines
        made.append(with_md5(READS, READS)[0])
        made.append(archive_of(GENOME[:300], parity=30))
        later = with_fields(archive_of(GENOME[:300]), varints([1000, 3, 0]) + b"new")
        made.append(later + bytes(-len(later) % 512))  # with a field to skip, and padding
        return [*made, made[0] + made[1], paired_archive_of({"1": READS, "2": READS})]


def read_delivered(data):
    with without_checksums(), tempfile.TemporaryDirectory() as scratch:
        with suppress(dnazip.DnazipError):
            dnazip.decompress_file(io.BytesIO(data), io.BytesIO(), threads=1, memory=_MEMORY)
        with suppress(dnazip.DnazipError):
            dnazip.unpack(io.BytesIO(data), scratch, threads=1, memory=_MEMORY)


def _exactly(file):
    dnazip.compress_file(io.BytesIO(file), archive := io.BytesIO(), exact=True)
    return archive.getvalue()


def delivered_seeds():
    files = {
        "a.fq.gz": gzip.compress(b"".join(READS.splitlines(True)[:16]), mtime=0),
        "b.fa.gz": gzip.compress(b"", mtime=0),
    }
    bam = bgzf(header() + ODD_RECORDS["every type"] + ODD_RECORDS["padding"])
    with without_checksums():
        return [*map(_exactly, (files["a.fq.gz"], bam)), collection_of(files, exact=True)]


def read_collection(data):
    with without_checksums(), tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "all.dnz")
        path.write_bytes(data)
        with suppress(dnazip.DnazipError):
            dnazip.unpack(path, Path(scratch, "out"), threads=1, memory=_MEMORY)
        assert {each.name for each in Path(scratch).iterdir()} <= {"all.dnz", "out"}
        with suppress(dnazip.DnazipError), dnazip.Collection(path, threads=1) as members:
            for member in list(members.values())[:4]:
                assert len(member.read()) == member.size
                opened = member.fasta_file()
                for name in opened.references[-2:]:
                    opened.fetch(name, 5, 3000)


def collection_seeds():
    files = {"a/b.fa": GENOME[:300], "a/c.fa": GENOME[:200], "d": b"text", "e.fq": READS[:230]}
    with without_checksums():
        made = collection_of(files)
        return [with_table(made, entries_in(made)), collection_of(_MATES, files)]


@cache
def _catalogued():
    """Archives whose catalogues have every field between them, each with its content."""
    wrapped = {"a.fa.gz": gzip.compress(GENOME[:200], mtime=0)}
    made = [
        archive_of(fasta(bases(700), bases(300, 1)), 1, block_bytes=55),
        paired_archive_of(_MATES, 1, block_bytes=200),
        collection_of(_MATES, wrapped, level=1),
    ]
    return [(each, _content_of(each)) for each in made]


def _content_of(archive):
    is_paired = layout.read_frame_header(archive[: layout.FRAME_HEADER_BYTES])[1] == _PAIRED_ALONE
    return dnazip.decompress(archive, threads=1, interleave=is_paired, memory=_MEMORY)


def _read_members(archive):
    with dnazip.Collection(io.BytesIO(archive), threads=1) as members:
        for member in members.values():
            with member.open() as handle:
                handle.seek(150)
                handle.read(100)
            opened = member.fasta_file()
            for name in opened.references[-1:]:
                opened.fetch(name, 5, 100)


def read_catalogue(data):
    """The first byte chooses an archive, and the rest becomes its catalogue, with a valid check."""
    sound, content = _catalogued()[sum(data[:1]) % len(_catalogued())]
    section = layout.write_section(layout.CATALOGUE, layout.closed_with_size(data[1:]), 0)
    archive = sound.removesuffix(catalogue_in(sound)) + section
    with suppress(dnazip.ArchiveError):
        found = dnazip.info(archive)
        "\n".join([*describe(found), *listing.table(found.contents)]).encode()
    with suppress(dnazip.ArchiveError):
        assert _content_of(archive) == content
    with suppress(dnazip.DnazipError):
        _read_members(archive)


def catalogue_seeds():
    """With their fields uncoded, so that a changed byte is a changed number."""
    for choice, (archive, _) in enumerate(_catalogued()):
        fields = Unpacker(
            catalogue_in(archive)[layout.SECTION_PREFIX_BYTES : -layout.TRAILER_BYTES]
        )
        seed = bytes([choice]) + varints([fields.number()])
        while fields.rest:
            tag, size, coder = fields.numbers(3)
            payload = fields.take(size if coder == PLAIN else fields.number())
            seed += varints([tag, size, PLAIN]) + bytes(decode_array(Coded(coder, size, payload)))
        yield seed


TARGETS = {
    "archive": (read_archive, archive_seeds),
    "collection": (read_collection, collection_seeds),
    "delivered": (read_delivered, delivered_seeds),
    "catalogue": (read_catalogue, catalogue_seeds),
}
