"""The targets for what parses text as records: splitters, batches, figures, mates and SAM."""

import io
from array import array
from contextlib import suppress
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import dnazip
from dnazip._core.fastx.columns import ReadColumns
from dnazip._core.fastx.mate_picker import LoneReadError, MatePicker, StrangersError
from dnazip._core.fastx.sam_converter import SamConverter
from dnazip._core.fastx.sampler import Sampler
from dnazip.bio import batching
from fuzzing.samples import GENOME, READS
from support.figures import counted
from support.formats import sam
from support.regular_reads import REGULAR, is_passed_as_it_is_split
from support.synthetic import archive_of, paired_archive_of

_TEXTS = [
    READS[:290],
    READS[-90:],
    b"\xef\xbb\xbf# c\r\n@a b \r\nACGT\r\n+a\r\nII@I\r\n\n@\n\n+\n\n@c\nT01\n2\n+\n@+\nI",
    b"; c\n>a/1 b\nACGTNNacgu\nSW\n\n>a/2\r\nAC GT\r\n>b/1\n>b/2\nMKVLE*\n",
    b">a\n" + b"ACGTTGCAGG" * 9 + b"\n>m54006_160328_233229/7/ccs\nAC\n",
]


def split(opener, data):
    """The first byte chooses the size of the blocks and the level."""
    choice, content = sum(data[:1]), opener + data[1:]
    archive = archive_of(content, 1 + choice % 2, block_bytes=(20, 300, 1 << 16)[choice % 3])
    assert dnazip.decompress(archive, threads=1) == content
    opened = dnazip.FastaFile(io.BytesIO(archive))
    for name in opened.references[:3]:
        with suppress(dnazip.InputError, dnazip.OptionError):  # if it is invalid, or not unique
            length = opened.get_reference_length(name)
            assert len(opened.fetch(name).encode(errors="surrogateescape")) == length


def _pieces(joined, offsets):
    assert offsets[-1] == len(joined)
    return [bytes(joined[start:stop]) for start, stop in pairwise(offsets)]


def _batched(content, batch_bytes):
    """Give each record's title, letters and qualities, or None if the content is refused."""
    records = []
    with patch.object(batching, "BATCH_BYTES", batch_bytes), suppress(dnazip.DnazipError):
        for batch in dnazip.batches(io.BytesIO(content), threads=1):
            titles = _pieces(batch.names, batch.name_offsets)
            letters = _pieces(batch.bases, batch.offsets)
            scores = [b""] * len(batch)
            if batch.qualities is not None:
                scores = _pieces(batch.qualities, batch.offsets)
            records += zip(titles, letters, scores, strict=True)
        return records
    return None


def _parsed(content):
    for record in dnazip.parse(io.BytesIO(content), threads=1):
        scores = bytes(33 + each for each in record.letter_annotations.get("phred_quality", ()))
        yield record.description.encode(errors="surrogateescape"), bytes(record.seq), scores


def read_batches(data):
    """Batches of any size are refused alike, or hold the records of `parse`."""
    choice, content = sum(data[:1]), data[1:]
    # The kernel alone gets text that has no spare room behind it, so that ASan sees each overrun.
    ReadColumns(1 + choice % 3).take(content, choice % 2)
    records = _batched(content, 1 + choice)
    assert records == _batched(content, 1 << 13)
    if records:
        with suppress(dnazip.InputError):
            assert records == list(_parsed(content))


def count_figures(data):
    """The first byte chooses the size of the blocks. The figures must agree with one another."""
    content = data[1:]
    found = counted(content, 2 + 4 * sum(data[:1]))
    assert 0 <= found.gc <= found.acgt <= found.letters <= len(content)
    assert 0 <= found.q30 <= found.qualities <= len(content)
    assert 0 <= found.shortest <= found.n50 <= found.longest <= found.letters
    assert found.records * found.shortest <= found.letters


def pick_mates(data):
    """Any text, cut into records at its '@'s and into two blocks, is sampled and picked from."""
    choice, cut, content = sum(data[:1]), sum(data[1:2]), data[2:]
    mates = 1 + choice % 4
    picker, sampler = MatePicker(mates, range(mates), False, True), Sampler(1, choice, 0, 1 << 30)
    sampled, picked, before = b"", 0, 0
    with suppress(StrangersError, LoneReadError):
        for block in (content[:cut], content[cut:]):
            starts = memoryview(array("I", [at for at, byte in enumerate(block) if byte == 64]))
            sampled += bytes(sampler.take(block, starts, before, mates, False, True))
            picked += sum(map(len, picker.take_interleaved(block, starts.cast("B"))[0]))
            before += len(starts)
        assert sampled == content
        assert picked + sum(map(len, picker.finish()[0])) == len(content)


def split_pair(data):
    """The data is two files, parted by a NUL. Each comes back alone, whatever their mates are."""
    first, _, second = data[1:].partition(b"\0")
    with suppress(dnazip.InputError):
        files = {"1": first, "2": second}
        archive = paired_archive_of(files, 1, block_bytes=(60, 1 << 16)[sum(data[:1]) % 2])
        assert [dnazip.decompress(archive, threads=1, mate=n) for n in (1, 2)] == [first, second]
        with suppress(dnazip.DnazipError):
            dnazip.decompress(archive, threads=1, mate=(2, 1))


def convert_sam(data):
    converter = SamConverter(sum(data[:1]) % 2)
    with suppress(ValueError):
        texts, _ = converter.convert(data[1:], True)
        assert b"".join(texts).count(b"\n") == 4 * (2 * converter.pairs + converter.unpaired)
        assert converter.orphans() <= data.count(b"\n")


def _sam_seeds():
    lines = [sam.line(number // 2, flag) for number, flag in enumerate([77, 141, 147, 83, 256, 4])]
    return [bytes([choice]) + "\n".join([*lines, ""]).encode() for choice in range(2)]


def _text_seeds():
    return [bytes([choice]) + text for text in _TEXTS for choice in (7, 200)]


def _pair_seeds():
    return [bytes([n]) + text + b"\0" + text for text in _TEXTS[:3] for n in range(2)]


TARGETS = {
    "split_fasta": (partial(split, b">"), lambda: [b"\1" + GENOME[-400:], b"\2p\nMKVLE\n"]),
    "split_fastq": (partial(split, b"@"), lambda: [b"\1" + READS[1:600], b"\3" + READS[-90:]]),
    "split_pair": (split_pair, _pair_seeds),
    "regular_reads": (is_passed_as_it_is_split, REGULAR.values),
    "batches": (read_batches, _text_seeds),
    "figures": (count_figures, _text_seeds),
    "mates": (pick_mates, lambda: [b"\1\x64" + READS[:580], b"\2\7" + b"@r/1\n@r/2\n@r/3\n" * 7]),
    "sam": (convert_sam, _sam_seeds),
}
