"""dnazip info"""

import argparse
from collections.abc import Iterator, Sequence

import dnazip
from dnazip.cli import listing, options
from dnazip.cli.batch import for_each_file, print_lines, shown, source_for
from dnazip.cli.messages import WIDTH, as_text, folded, printable

SUMMARY = "describe archives"
EXAMPLES = {
    "Show the figures and sums of an archive, and where its bytes go": "info reads.fq.dnz",
    "Give the same to a program, for all archives below a folder": "info -r --json archives",
}
DESCRIPTION = (
    "Show what each ARCHIVE holds, the figures of its files, and the coders of its arrays."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_files(parser, "ARCHIVE")
    options.add_recursive(parser, "the archives", writes=False)
    options.add_json(parser)


def _cells(label: str, row: dnazip.ArrayInfo) -> tuple[str, ...]:
    return label, row.coder, f"{row.blocks:,}", f"{row.size:,}", f"{row.stored_size:,}"


def _array_table(arrays: Sequence[dnazip.ArrayInfo]) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [("array", "coder", "blocks", "bytes", "stored")]
    for array in arrays:
        rows += [_cells(array.name, array), *(_cells(f"  {p.name}", p) for p in array.parts)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = "  " if sum(widths) + 2 * len(widths) <= WIDTH else " "
    for row in rows:
        yield "  " + gap.join(map("{:{}{}}".format, row, "<<>>>", widths))


def _checksum_facts(sums: dnazip.Checksums) -> Iterator[tuple[str, str]]:
    yield "delivered", f"{printable(sums.name) or '(unnamed)'}, {sums.size:,} bytes"
    yield "  MD5", sums.md5
    if sums.content_md5:
        yield "  content MD5", sums.content_md5


def describe(found: dnazip.ArchiveInfo) -> Iterator[str]:
    facts = [
        *(("file", printable(name) or "(unnamed)") for name in found.files),
        *(
            ("reference", f"{printable(name) or '(unnamed)'} ({bases:,} bases, digest {digest})")
            for name, bases, digest in found.references
        ),
        *(("shard", f"{number}/{total}") for number, total in found.shards),
        *([("files", f"{found.members:,}")] if found.members else []),
        ("records", f"{found.records:,}"),
        ("bases", f"{found.bases:,}"),
        ("content", f"{found.content_size:,} bytes"),
        ("archive", f"{found.archive_size:,} bytes"),
        ("bits per base", f"{found.bits_per_base:.4f}" if found.bits_per_base else "-"),
        ("parity", f"{found.parity:g}%" if found.parity else "none"),
        ("blocks", f"{found.blocks:,}"),
        *(listing.facts_of(found.contents[0]) if len(found.contents) == 1 else ()),
        *(("digest", f"{digest} (XXH3-128)") for digest in found.digests),
        *(fact for each in found.checksums for fact in _checksum_facts(each)),
    ]
    for label, value in facts:
        yield from folded([f"  {label:15}{value}"], indent=17)
    for fields in listing.fields_within(found.contents, WIDTH - 2) if found.contents[1:] else ():
        yield ""
        yield from (f"  {row}" for row in listing.table(found.contents, fields))
    yield ""
    yield from _array_table(found.arrays)


def _array_fields(row: dnazip.ArrayInfo) -> dict[str, object]:
    return vars(row) | {"parts": [_array_fields(part) for part in row.parts]}


def _as_json(name: str, found: dnazip.ArchiveInfo) -> str:
    import json

    fields = {"file": as_text(name), **vars(found), "bits_per_base": found.bits_per_base}
    fields["arrays"] = [_array_fields(row) for row in found.arrays]
    fields["references"] = [
        {"name": as_text(name), "bases": bases, "digest": digest}
        for name, bases, digest in found.references
    ]
    fields["checksums"] = [vars(each) | {"name": as_text(each.name)} for each in found.checksums]
    fields["contents"] = list(map(listing.as_json, found.contents))
    return json.dumps(fields | {"files": [as_text(stored) for stored in found.files]})


def run(arguments: argparse.Namespace) -> bool:
    def show(file: str) -> None:
        found = dnazip.info(source_for(file))
        if arguments.json:
            print_lines([_as_json(shown(file), found)])
        else:
            print_lines([printable(shown(file)), *describe(found)])

    if arguments.recursive:
        from dnazip.cli.folders import for_each_archive

        return for_each_archive(arguments, show)
    return for_each_file(arguments, show)
