"""How one command or call treats its files, and what it remembers from one to the next."""

import errno
import os
from _thread import allocate_lock
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from dnazip.archive.write.protecting import USUAL_PERCENT, Protection, checked_percent
from dnazip.errors import file_error
from dnazip.files.inputs import Path
from dnazip.store.dependants import Dependants

if TYPE_CHECKING:
    from dnazip.files.sum_lists import ListedSums
    from dnazip.store.reach import RemovalGuard


class Ledger:
    """Records a command's outputs, so that none of them replaces another."""

    def __init__(self) -> None:
        self.lock = allocate_lock()
        self._sources: dict[tuple[str, str], str] = {}  # by an output's real folder and its name
        self._real_folders: dict[str, str] = {}
        self._listings: dict[str, set[str]] = {}
        self.names: dict[tuple[int, int], str] = {}  # of the outputs so far, by their identity
        self.synced_folders: set[str] = set()

    def _place(self, output: str) -> tuple[str, str]:
        folder, name = os.path.split(output)
        if folder not in self._real_folders:
            self._real_folders[folder] = os.path.realpath(folder)
        return self._real_folders[folder], name

    def claim(self, source: str, outputs: Iterable[str]) -> None:
        """Reserve all of these names for what is made from `source`, or none of them."""
        with self.lock:
            places = {self._place(output): output for output in outputs}
            for place, output in places.items():
                if (earlier := self._sources.get(place, source)) != source:
                    fault = f"is already the output for {earlier}, so {source} is left as it is"
                    raise file_error(errno.EEXIST, fault, output)
            self._sources |= dict.fromkeys(places, source)

    def is_spelled_otherwise(self, path: str) -> bool:
        """Tell whether a disk that ignores case has this file under another spelling."""
        folder, name = os.path.split(path)
        if name.swapcase() == name or not os.path.lexists(os.path.join(folder, name.swapcase())):
            return False
        from unicodedata import normalize

        name = normalize("NFC", name)
        if name not in self._listings.get(folder, ()):
            self._listings[folder] = {normalize("NFC", each) for each in os.listdir(folder or ".")}
        return name not in self._listings[folder]


def listed_sums(lists: "Path | Sequence[Path] | None") -> "ListedSums | None":
    if lists is None:
        return None
    from dnazip.files.sum_lists import ListedSums

    return ListedSums([lists] if isinstance(lists, str | os.PathLike) else lists)


class Handling:
    """The options that say what may happen to files. Threads may share it."""

    def __init__(
        self,
        *,
        force: bool = False,
        verify: bool = False,
        remove: bool = False,
        resumes: bool = False,
        parity: float | None = None,
        exact: bool | None = None,
        listed: "ListedSums | None" = None,
        tell_plan: Callable[..., object] | None = None,
    ) -> None:
        """Gather the options.

        With `resumes`, an output that has the right content counts as done. With `tell_plan`,
        nothing is changed, and it is called with a verb and names for each step.
        """
        self.force, self.remove, self.listed, self.tell_plan = force, remove, listed, tell_plan
        self.verify = verify or remove
        self.resumes = resumes or self.verify
        self._parity = checked_percent(parity)
        self.exact, self.keeps_recipes = exact, remove if exact is None else exact
        self.written_md5s: dict[str, bytes] | None = None  # by output, if they are to be listed
        self.ledger, self.dependants = Ledger(), Dependants()
        self.walked_folders: list[str] = []

    def protection(self, folder: str | None, earlier_percent: float = 0) -> Protection:
        """Decide on the parity of an archive in this folder. One that has some keeps it."""
        asked = Protection(self._parity, None if folder is None else folder or ".")
        return asked.at_least(earlier_percent).at_least(USUAL_PERCENT * self.remove)

    @cached_property
    def reach(self) -> "RemovalGuard":
        from dnazip.store.reach import RemovalGuard

        return RemovalGuard(self.walked_folders, self.dependants)
