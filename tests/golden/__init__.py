"""Archives that every dnazip must read, and some that it must reject. None is ever made again."""

import csv

from support.project import TESTS

FOLDER = TESTS / "golden"
REFERENCE = FOLDER / "reference.fa"


def listed(kind):
    """By name: the SHA-256 of the content or of the `delivered` files, or part of the refusal."""
    with open(FOLDER / f"{kind}.tsv", newline="") as table:
        return dict(csv.reader(table, delimiter="\t"))


def path_of(kind, name):
    return FOLDER / kind / f"{name}.dnz"
