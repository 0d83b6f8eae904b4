"""Folders of made-up files, and collections of them."""

import io
import os
import tempfile
import warnings
from pathlib import Path

import dnazip
from dnazip.archive.format import layout
from dnazip.archive.format.file_table import table_head
from dnazip.coders.ids import PLAIN, Coded
from dnazip.files.positional import Positional
from dnazip.seeking.directory import Directory
from dnazip.store.collection.finding import find_files
from dnazip.store.collection.packing import adding_for, pack_found
from dnazip.store.collection.settings import collection_settings
from dnazip.store.handling import Handling
from support.synthetic import bases, fasta, mutated, reverse_complement
from support.untidy_fasta import ODDITIES, TWINS

TIME_NS = 1_600_000_000_123_456_000
_UNTIDY = [*(content[:4000] for content, _ in TWINS.values()), *ODDITIES.values()]
UNTIDY = {f"{number}.fa": content for number, content in enumerate(_UNTIDY)}


def write_tree(root, files):
    for name, content in files.items():
        path = Path(root, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return Path(root)


def read_tree(root):
    paths = (path for path in Path(root).rglob("*") if path.is_file())
    return {str(path.relative_to(root)): path.read_bytes() for path in paths}


def assembly(sequence, seed):
    """Return a sequence as FASTA of contigs in another order, some on the other strand."""
    step = len(sequence) // 3 - 7 * seed % 500
    contigs = [sequence[start : start + step] for start in range(0, len(sequence), step)]
    contigs = contigs[seed % 3 :] + contigs[: seed % 3]
    return fasta(*(reverse_complement(c) if (n + seed) % 2 else c for n, c in enumerate(contigs)))


def strains(count, size=20_000, species=0):
    """Make assemblies that each descend from an earlier one."""
    sequences = [bases(size, 100 + species)]
    for number in range(1, count):
        sequences.append(mutated(sequences[number // 2], 0.002, number, 0.0002))
    return [assembly(sequence, number) for number, sequence in enumerate(sequences)]


def pack_folder(
    root, archive, level=5, threads=1, append=False, reference=None, parity=0, exact=None, **small
):
    """Pack a folder under names from below it, with settings that the public call lacks."""
    findings = find_files([root], archive)
    below = (each for each in findings.found if each.path != str(root))
    found = [each._replace(name=os.path.relpath(each.path, root)) for each in below]
    settings = collection_settings(level, threads, reference, None, None)._replace(**small)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dnazip.DnazipWarning)
        findings, adding = findings._replace(found=found), adding_for(append=append, update=False)
        return pack_found(
            findings, archive, settings, Handling(parity=parity, exact=exact), None, adding
        )


def collection_of(*trees, **options):
    """Return a collection of trees, appended in turn, with fixed times and modes."""
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch, "all.dnz")
        for number, files in enumerate(trees):
            root = write_tree(Path(scratch, str(number)), files)
            for path in root.rglob("*"):
                path.chmod(0o750 if path.is_dir() else 0o640)
                os.utime(path, ns=(TIME_NS, TIME_NS))
            pack_folder(root, archive, append=True, **options)
        return archive.read_bytes()


def directory_of(archive):
    return Directory(Positional(io.BytesIO(archive)))


def entries_in(archive):
    return directory_of(archive).frames[0].start.table.entries()


def with_table(archive, entries):
    """Replace an archive's table of files by these entries, uncoded and with valid checksums."""
    directory = directory_of(archive)
    table = table_head(entries, lambda array: Coded(PLAIN, len(array), array))
    opening = layout.write_opening(directory.frames[0].start.window_bits, [], None, table=table)
    index, start = [block.entry for block in directory.blocks], directory.blocks[0].offset
    blocks = archive[start:][: sum(entry.stored_size for entry in index)]
    end = layout.end_head(directory.digests, len(opening), index)
    return opening + blocks + layout.write_section(layout.END, end, len(index))
