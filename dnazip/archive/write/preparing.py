"""Write a prepared reference."""

from dnazip.archive.format import prepared
from dnazip.archive.kmers import index_reference
from dnazip.archive.memory import available_memory
from dnazip.archive.reference import Reference
from dnazip.files.inputs import Path
from dnazip.files.outputs import open_output
from dnazip.files.streams import Writable


def write_prepared(
    reference: Reference, destination: Path | Writable, threads: int, *, force: bool
) -> str:
    """The name of the output."""
    with open_output(destination, [], force=force, durable=True, others=reference.paths) as output:
        mark, bases, _ = reference.load(threads)
        kmers = index_reference(bases, threads, available_memory())
        header = prepared.Header(mark, kmers.sampling_bits, len(kmers.storage))
        output.sink.write(prepared.write_header(header))
        for part in (bases.packed(), kmers.storage):
            output.sink.write(part)
            output.sink.write(prepared.padding_after(len(part)))
    return output.sink.name
