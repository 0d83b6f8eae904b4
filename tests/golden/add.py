"""Make the archives that are not here yet: `python -m golden.add`, in the folder of the tests."""

from hashlib import sha256
from itertools import chain

from golden import (
    FOLDER,
    REFERENCE,
    listed,
    make_catalogued,
    make_delivered,
    make_readable,
    make_rejected,
    path_of,
)


def add(kind, name, archive, expected):
    with path_of(kind, name).open("xb") as file, open(FOLDER / f"{kind}.tsv", "a") as table:
        file.write(archive)
        table.write(f"{name}\t{expected}\n")


if not REFERENCE.exists():
    REFERENCE.write_bytes(make_readable.REFERENCE_CONTENT)
for name, (archive, content) in chain(make_readable.archives(), make_catalogued.readable()):
    if name not in listed("readable"):
        add("readable", name, archive, sha256(content).hexdigest())
for name, (archive, files) in make_delivered.delivered():
    if name not in listed("delivered"):
        add("delivered", name, archive, sha256(files).hexdigest())
for name, archive, message in chain(
    make_rejected.archives(), make_catalogued.rejected(), make_delivered.rejected()
):
    if name not in listed("rejected"):
        add("rejected", name, archive, message)
