"""Find the parts of a file's name that could say which mate of a run it holds.

a_R1_val_1.fq.gz could be mate 1 of a_val, of a_R1_val, or of a_val_1. Names cannot tell which,
so each reading is a `Labelling`, and the other files and the reads decide among them.
"""

import os
import re
from collections.abc import Iterator
from enum import IntEnum
from itertools import combinations
from typing import NamedTuple

from dnazip.files.names import FASTQ_SUFFIXES, has_sequence_suffix, unwrapped_name

_SEPARATORS = "._- "
_WORDS = {"f": 1, "fw": 1, "fwd": 1, "for": 1, "forward": 1, "left": 1}
_WORDS |= {"r": 2, "rv": 2, "rev": 2, "reverse": 2, "right": 2}
_LABEL = re.compile(
    r"(?P<prefix>(?<![A-Z])[RI]|(?<![A-Za-z])(?i:[ri]|(?:read|mate|end|pair|pe)_?))?"
    r"(?<!\d)(?P<number>\d+)"
    rf"|(?<![^._ -])(?P<word>(?i:{'|'.join(_WORDS)}))(?![^._ -])"
)
_MATE_NUMBERS = ("1", "2", "3", "4")
_MOST_LABELS = 6  # from the end of a name


class Kind(IntEnum):
    """How a label is written. The lower kinds are the likelier to be a mate's."""

    ILLUMINA = 0  # R1 or I1, as a word
    NUMBER = 1  # 1, read_1, or Trimmomatic's 1P
    WORD = 2  # F, forward, r1, or the R1 of sampleR1
    IN_A_WORD = 3  # the 1 of rep1, which is seldom a mate's


class Role(NamedTuple):
    is_index: bool  # so that reads sort before indexes
    number: int


class _Label(NamedTuple):
    start: int
    end: int
    kind: Kind
    role: Role
    may_count: bool  # it is a bare number, as those of batches and lanes are


class Run(NamedTuple):
    """What the files of one run have in common."""

    folder: str
    around_labels: tuple[str, ...]
    kind: Kind
    suffix: str

    @property
    def name(self) -> str:
        """The files' name without its labels, each of which takes one separator along."""
        name = self.around_labels[0]
        for part in self.around_labels[1:]:
            if name[-1:] in _SEPARATORS and part[:1] in _SEPARATORS:
                name = name[:-1]
            name += part
        return os.path.join(self.folder, name.lstrip(_SEPARATORS) or "reads")


class Labelling(NamedTuple):
    """One way to read a file's name, as a role in a run."""

    run: Run
    role: Role
    rank: int  # 0 for the likeliest reading of this name
    may_count: bool

    @property
    def is_possible(self) -> bool:
        """Whether a mate could have this number. Any other shows that the files are a series."""
        return 1 <= self.role.number <= len(_MATE_NUMBERS)


def _labels_in(stem: str) -> Iterator[_Label]:
    for found in _LABEL.finditer(stem):
        start, end = found.span()
        if word := found["word"]:
            yield _Label(start, end, Kind.WORD, Role(False, _WORDS[word.lower()]), False)
            continue
        prefix, number = found["prefix"] or "", found["number"]
        opens_word = stem[start - 1 : start] in _SEPARATORS
        ends_word = stem[end : end + 1] in _SEPARATORS
        is_paired_output = stem[end : end + 2].rstrip(_SEPARATORS) == "P"
        if prefix.lower() in ("r", "i") and ends_word:
            kind = Kind.ILLUMINA if opens_word and prefix.isupper() else Kind.WORD
        elif opens_word and (ends_word or is_paired_output):
            kind = Kind.NUMBER
        else:
            kind = Kind.IN_A_WORD
        role = Role(prefix.lower() == "i", int(number) if number in _MATE_NUMBERS else 0)
        may_count = not prefix and ends_word
        if role.number or (may_count and kind == Kind.NUMBER):
            yield _Label(start, end, kind, role, may_count)


def labellings_of(path: str) -> list[Labelling]:
    """List the readings of a name, from the likeliest. FASTA has none."""
    folder, name = os.path.split(unwrapped_name(path))
    stem, suffix = os.path.splitext(name)
    if has_sequence_suffix(path) and suffix.lower() not in FASTQ_SUFFIXES:
        return []
    labels = list(_labels_in(stem))
    mates = [label for label in labels if label.role.number][-_MOST_LABELS:]
    # A trimmer may add the mate's number to a name that has it already, and so may the next one.
    choices = [
        chosen
        for count in (1, 2, 3)
        for chosen in combinations(mates, count)
        if len({label.role.number for label in chosen}) == 1
    ]
    choices.sort(key=lambda chosen: (len(chosen), min(x.kind for x in chosen), -chosen[-1].start))
    choices += [(label,) for label in labels if not label.role.number]
    labellings = []
    for rank, chosen in enumerate(choices):
        starts, ends = [label.start for label in chosen], [label.end for label in chosen]
        around = tuple(stem[a:b] for a, b in zip([0, *ends], [*starts, len(stem)], strict=True))
        best = min(chosen, key=lambda label: label.kind)
        may_count = best.may_count and len(chosen) == 1
        run = Run(folder, around, best.kind, suffix)
        labellings.append(Labelling(run, best.role, rank, may_count))
    return labellings
