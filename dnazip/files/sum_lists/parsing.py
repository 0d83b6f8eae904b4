"""Parse one list of sums, whichever program wrote it."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from dnazip.errors import InputError
from dnazip.files.inputs import Path, open_input
from dnazip.files.lists import lines_in
from dnazip.files.names import SUFFIX, has_sequence_suffix, unwrapped_name
from dnazip.files.sum_lists.tables import ALGORITHMS, SUM, Table
from dnazip.files.wrappers import content_of

_MD5SUM_LINE = re.compile(rf"(?P<escaped>\\)?(?P<sum>{SUM}) [ *](?P<name>.+)", re.DOTALL)
# As written by BSD's md5, by openssl and by md5sum --tag.
_TAGGED_LINE = re.compile(
    rf"(?P<escaped>\\)?(?P<tag>[\w/-]+) ?\((?P<name>.+)\) ?= ?(?P<sum>{SUM}) *", re.DOTALL
)
_KNOWN_TAG = re.compile(r"MD5|SHA-?1|SHA(?:2?-)?(?:224|256|384|512)", re.IGNORECASE)
_ESCAPES = {"\\": "\\", "n": "\n", "r": "\r"}
_NO_NAMES = ("", "-", "stdin")
_CERTUTIL_TITLE = re.compile(r"\w+ hash of (?:file )?(?P<name>.+):")
_POWERSHELL_FIELD = re.compile(r"(?P<key>Hash|Path) +: (?P<value>.*)")
_LONE_SUM = re.compile(SUM)
_SUM_SUFFIX = re.compile(r"[._-](?:md5|sha\d+|checksum)(?:sums?)?(?:\.txt)?\Z", re.IGNORECASE)
_SUGGESTIVE = re.compile(r"md5|sha\d|sums?(?![a-z])|hash|digest|manifest|filereport", re.IGNORECASE)
# Their sums are as long as those of MD5 and SHA, so only the list's name tells them apart.
_OTHER_ALGORITHM = re.compile(
    r"(?<![a-z0-9])(?:blake|b[23]sum|xxh|sha3(?!84))|\.b[23]\Z", re.IGNORECASE
)
_SNIFFED_BYTES = 1 << 20
_ANY_SUM = re.compile(rb"(?:[0-9a-fA-F]{2} ?){16}")


class ListedSum(NamedTuple):
    name: str  # as the list has it, which is usually from the list's folder
    algorithm: str  # as hashlib names it
    digest: bytes


def suggests_sums(path: str) -> bool:
    """Tell whether a file is named as a list of sums might be."""
    name = os.path.basename(path)
    is_other = has_sequence_suffix(name) or name.endswith(SUFFIX) or name.startswith("._")
    return not is_other and bool(_SUGGESTIVE.search(name))


def _is_junk(path: str) -> bool:
    """Tell whether a file has no sum near its start, so that a large one is not read whole."""
    if not os.path.isfile(path):
        return False  # a pipe can be read only once
    try:
        with open_input(path) as opened:
            head = content_of(opened, unwraps_all=True).read(_SNIFFED_BYTES)
    except InputError:
        return True
    return not _ANY_SUM.search(head.replace(b"\0", b""))  # UTF-16 has a NUL beside each digit


def subject_of(path: str) -> str:
    """Name the file that a list is named after, as a.fq.gz.md5 is after a.fq.gz."""
    name = os.path.basename(path)
    found = _SUM_SUFFIX.search(name) or _SUM_SUFFIX.search(unwrapped_name(name))
    return name[: found.start()] if found else os.path.splitext(name)[0]


def _exact_name(line: re.Match[str], subject: str) -> str:
    if line["escaped"]:
        return re.sub(r"\\([\\nr])", lambda escape: _ESCAPES[escape[1]], line["name"])
    return subject if line["name"].strip() in _NO_NAMES else line["name"]


def _unfolded(lines: list[str]) -> Iterator[str]:
    """Join the lines over which PowerShell folds a long field, each indented up to the value."""
    parts: list[str] = []
    indent = ""
    for line in lines:
        if indent and line.startswith(indent):
            parts.append(line[len(indent) :])
            continue
        if parts:
            yield "".join(parts)
        field = _POWERSHELL_FIELD.fullmatch(line)
        parts, indent = [line], " " * field.start("value") if field else ""
    if parts:
        yield "".join(parts)


def _names_and_sums(lines: list[str], subject: str) -> Iterator[tuple[str, str]]:
    table = Table()
    announced = subject  # whose sum a line without a name is
    held = ""  # a sum whose name is on the next line
    for line in _unfolded(lines):
        if found := _MD5SUM_LINE.fullmatch(line):
            yield _exact_name(found, subject), found["sum"]
        elif found := _TAGGED_LINE.fullmatch(line):
            if _KNOWN_TAG.fullmatch(found["tag"]):
                yield _exact_name(found, subject), found["sum"]
        elif found := _POWERSHELL_FIELD.fullmatch(line):
            value = found["value"].strip()
            if found["key"] == "Path" and _LONE_SUM.fullmatch(held):
                yield value, held
            held = value if found["key"] == "Hash" else ""
        elif found := _CERTUTIL_TITLE.fullmatch(line.strip()):
            announced = found["name"]
        elif found := _LONE_SUM.fullmatch(_without_spaces(line)):
            yield announced, found[0]
        else:
            yield from table.names_and_sums(line)


def _without_spaces(line: str) -> str:
    """Strip a sum that stands alone. An old certutil also has a space between its bytes."""
    words = line.strip().strip('"').removesuffix(" -").split()
    return "".join(words) if {len(word) for word in words} == {2} else " ".join(words)


def sums_in(path: Path) -> Iterator[ListedSum]:
    """Parse a list. Lines that hold no sum are passed over, so any other file gives nothing.

    A sum without a name is for the file that the list is named after.
    """
    path = os.fspath(path)
    subject = subject_of(path)
    names_its_algorithm = bool(_SUM_SUFFIX.search(path))
    if not names_its_algorithm and _OTHER_ALGORITHM.search(os.path.basename(path)):
        return
    if _is_junk(path):
        return
    for name, digits in _names_and_sums(lines_in(path), subject):
        if not name.endswith(("...", "\N{HORIZONTAL ELLIPSIS}")):  # PowerShell cuts wide tables
            yield ListedSum(name, ALGORITHMS[len(digits)], bytes.fromhex(digits))
