"""Write a prepared reference."""

from dnazip.archive.format import prepared
from dnazip.archive.kmers import index_reference
from dnazip.archive.memory import available_memory
from dnazip.archive.reference import Reference, originals_of
from dnazip.files.inputs import Path
from dnazip.files.rights import Attributes, Readers
from dnazip.files.streams import Writable
from dnazip.store.commit import Commit, IfPresent, folder_of
from dnazip.store.extract import limited_by, refuse_to_replace_archive
from dnazip.store.handling import Handling


def write_prepared(
    reference: Reference, destination: Path | Writable, threads: int, handling: Handling
) -> str:
    """Write the reference's bases and k-mer index, and return the name of the output."""
    originals = originals_of(reference)
    commit = Commit(originals, handling, is_archiving=True)
    attributes = limited_by(Attributes(), Readers(folder_of(destination)), originals)
    if_present = IfPresent.COMPARE if handling.resumes else IfPresent.REFUSE
    with commit.output(
        destination, attributes, IfPresent.REPLACE if handling.force else if_present
    ) as sink:
        refuse_to_replace_archive(destination)
        mark, bases, _ = reference.load(threads)
        kmers = index_reference(bases, threads, available_memory())
        header = prepared.Header(mark, kmers.sampling_bits, len(kmers.storage))
        sink.write(prepared.write_header(header))
        for part in (bases.packed(), kmers.storage):
            sink.write(part)
            sink.write(prepared.padding_after(len(part)))
    commit.finish()
    return sink.name
