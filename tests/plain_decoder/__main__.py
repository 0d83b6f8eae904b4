"""Restore a .dnz archive without dnazip, slowly and in memory. It needs numpy and xxhash.

Each file is written as its content, and also as the gzip or BAM that it came in, if it can be.
"""

import argparse
import os
import re
import sys
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from plain_decoder.container import decode_frames, split_files
from plain_decoder.containers.recipes import delivered

FOLDER_MODE = 16384


def reference_bases(path):
    lines = re.split(rb"[\r\n]", Path(path).read_bytes().upper().replace(b"U", b"T"))
    letters = (line for line in lines if not re.match(rb"[\x80-\xff]*[>;#]", line))
    return re.sub(rb"[^ACGT]", b"", b"".join(letters))


def names_in(frame, stem):
    if frame.table is not None:
        return [None if row[5] & FOLDER_MODE else row[0] for row in frame.table]
    if frame.files == 1:
        return [stem]
    is_named = len(set(filter(None, frame.names))) == frame.files
    return frame.names if is_named else [b"%s_%d" % (stem, n + 1) for n in range(frame.files)]


def files_in(archive, stem, reference):
    """Return each file's bytes by its name. Frames that share a name are joined."""
    files = defaultdict(bytes)
    for frame in decode_frames(archive, reference):
        contents = split_files(frame)
        rebuilt, containers = delivered(frame, contents), frame.containers or [None] * len(contents)
        for name, content, container in zip(
            names_in(frame, stem), contents, containers, strict=True
        ):
            if container:
                kind, _, suffix = container
                name = name.removesuffix(suffix)
                files[name + (b".gz" if kind == 1 and suffix[:1] != b"." else suffix)] += next(
                    rebuilt
                )
                name += b".fq" * (kind == 2)
            if name is not None:
                files[name] += content
    return files


def main():
    parser = argparse.ArgumentParser(prog="plain_decoder", description=__doc__)
    parser.add_argument("archive", type=Path)
    parser.add_argument("folder", type=Path, help="in which no file is replaced")
    parser.add_argument("--reference", help="plain FASTA, if the archive needs one")
    arguments = parser.parse_args()
    if not __debug__:
        parser.error("its checks are assertions, which -O turns off")
    reference = reference_bases(arguments.reference) if arguments.reference else b""
    stem = os.fsencode(arguments.archive.name.removesuffix(".dnz"))
    for name, content in files_in(arguments.archive.read_bytes(), stem, reference).items():
        assert not {b"", b".", b".."} & set(name.split(b"/"))
        path = arguments.folder / os.fsdecode(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)


main()
