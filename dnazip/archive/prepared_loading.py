"""Open a prepared reference. Its bases are checked; a damaged index can cost only size."""

import mmap
from typing import Any

from xxhash import xxh3_128_digest

from dnazip._core.base.buffer import Buffer
from dnazip._core.mapping.kmer_index import KmerIndex
from dnazip._core.sequence.window import Span
from dnazip.archive.format import prepared
from dnazip.archive.reference import Loaded
from dnazip.errors import InputError, NamedErrors, TooNewError
from dnazip.files.streams import Source


def _mapped(file: Any, header: prepared.Header) -> tuple[Buffer, KmerIndex]:
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if len(mapping) != header.file_size:
        raise ValueError("it is not of its stated size")
    storage = Buffer.borrowing(mapping, header.index_start, header.index_size)
    kmers = KmerIndex(header.mark.bases, header.sampling_bits, storage)
    return Buffer.borrowing(mapping, prepared.PAGE_BYTES, header.bases_size), kmers


def load_prepared(content: Source, file: Any) -> Loaded:
    """Load a prepared reference by mapping `file`.

    Without a plain file to map, the bases are read from `content` and the index is left out.
    """
    try:
        header = prepared.read_header(content.read(prepared.PAGE_BYTES))
        with NamedErrors(content.name):
            packed, kmers = (
                _mapped(file, header) if file else (Buffer(content.read(header.bases_size)), None)
            )
        if xxh3_128_digest(memoryview(packed)) != header.mark.digest:
            raise ValueError("the digest of its bases is wrong")
        return Loaded(header.mark, Span.over(packed, header.mark.bases), kmers)
    except TooNewError as error:
        raise InputError(f"{content.name}: is too new: {error}") from error
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{content.name}: is a damaged prepared reference: {error}; run `dnazip prepare` again"
        ) from error
