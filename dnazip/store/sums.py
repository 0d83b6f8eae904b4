"""See that a delivery is what its lists of MD5 sums say: that each file is there, and is listed."""

import os
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING

from dnazip.errors import InputError
from dnazip.files.names import has_sequence_suffix

if TYPE_CHECKING:
    from dnazip.files.sum_lists import ListedSums
    from dnazip.store.collection.finding import Findings
    from dnazip.store.earlier import Earlier

_MOST_NAMED = 5


def refuse_never_arrived(
    listed: "ListedSums", folders: Iterable[str], archived: Container[bytes]
) -> None:
    """Refuse listed files that the folders lack, unless an archive has recorded their sums."""
    missing = [path for path, md5 in listed.never_arrived(folders).items() if md5 not in archived]
    if missing:
        more = f" and {len(missing) - _MOST_NAMED:,} more" * (len(missing) > _MOST_NAMED)
        raise InputError(
            f"{', '.join(missing[:_MOST_NAMED])}{more}: listed in {', '.join(listed.lists)}, but "
            "never arrived"
        )


def expected_sums(
    listed: "ListedSums | None", findings: "Findings", earlier: "Earlier | None"
) -> dict[str, bytes]:
    """Return the listed MD5 of each file to be packed. Only sequence files have to be listed."""
    if not listed:
        return {}
    from dnazip.containers.opening import is_unaligned_bam
    from dnazip.files.sniffing import holds_sequences

    archived = {each.delivery.md5 for each in earlier.files if each.delivery} if earlier else set()
    refuse_never_arrived(listed, findings.walked, archived)
    lists = set(map(os.path.realpath, listed.lists))  # one may name itself, and cannot be right
    paths = [each.path for each in findings.found if not each.is_folder]

    def must_be_listed(path: str) -> bool:
        is_text = has_sequence_suffix(path) and holds_sequences(path, if_damaged=False)
        return is_text or is_unaligned_bam(path)

    sums = (
        (path, listed.sum_of(path) if must_be_listed(path) else listed.find(path))
        for path in paths
        if os.path.realpath(path) not in lists
    )
    return {path: digest for path, digest in sums if digest}
