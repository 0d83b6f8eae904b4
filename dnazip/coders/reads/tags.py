"""Give the tags of basecallers arrays of their own, in which a read's bases predict them."""

from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.read_table import ReadTable
from dnazip.binary import Bytes
from dnazip.coders.ids import ABSENT, TAGS, Coded

TAG_ARRAYS = ("mm_tags", "ml_tags", "mv_tags")
_TOO_FEW_BYTES = 4096  # for the models to learn from
_LEAST_MEAN_NAME = 100  # which spares short reads the search


def lift_tags(
    names: Buffer, table: ReadTable, letters: Buffer, qualities: Buffer
) -> tuple[Buffer, dict[str, Coded]]:
    """What is left of the names, and the arrays of their tags."""
    if len(names) < max(_LEAST_MEAN_NAME * table.count, _TOO_FEW_BYTES):
        return names, {}
    from dnazip._core.tags import lifting

    found = lifting.lift(names, table, letters, qualities)
    if not found or len(names) - len(found[0]) < _TOO_FEW_BYTES:
        return names, {}
    rest, lifted = found
    arrays = {name: Coded(TAGS, *each) for name, each in zip(TAG_ARRAYS, lifted, strict=True)}
    return rest, {name: coded for name, coded in arrays.items() if coded.size}


def with_tags(
    names: Bytes, arrays: dict[str, Coded], table: ReadTable, letters: Buffer, qualities: Bytes
) -> Bytes:
    if not arrays.keys() & TAG_ARRAYS:
        return names
    from dnazip._core.tags import lifting

    if any(arrays[name].coder != TAGS for name in arrays.keys() & TAG_ARRAYS):
        raise ValueError("its tags have another coder")
    lifted = [arrays.get(name, ABSENT)[1:] for name in TAG_ARRAYS]
    return lifting.put_back(names, lifted, table, letters, qualities)
