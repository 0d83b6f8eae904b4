"""Find a record by its name or its whole title, and never take one of several for the only one."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from dnazip.errors import OptionError, advice, on_command_line, remedy
from dnazip.seeking.directory import Directory
from dnazip.seeking.listing import RecordListing, first_words

TELLING_NAMESAKES = 5  # so many records of one name show what tells them apart

_BLANKS = " \t\v\f"


class Namesake(NamedTuple):
    number: int  # from 0, among the records of the chosen mates
    title: str


def stripped(title: str) -> str:
    return title.strip(_BLANKS)


def as_title(key: object) -> str | None:
    """Return the title that a key stands for, or None if it has no blank and so is a name."""
    is_title = isinstance(key, str) and any(blank in key for blank in _BLANKS)
    return stripped(str(key)) if is_title else None


def _are_interleaved(directory: Directory, mates: tuple[int, ...]) -> bool:
    """Tell whether the first block is that of an interleaved file."""
    from dnazip.archive.read.mates import MateChoice
    from dnazip.seeking.mate_index import MateIndex

    try:
        MateIndex(directory, MateChoice(mates or (1,), is_of_one_unit=True))
    except OptionError:
        return False
    return True


def _cat_command(
    directory: Directory, member: str | None, mates: tuple[int, ...], number: int
) -> str:
    from shlex import join

    words = ["dnazip", "cat", *(["--file", member] if member is not None else [])]
    words += ["--mate", ",".join(map(str, mates))] if mates else []
    return join([*words, "--records", f"{number + 1}:{number + 1}", directory.name])


def why_ambiguous(
    key: object,
    namesakes: Sequence[Namesake],
    directory: Directory,
    member: str | None,
    mates: tuple[int, ...],
    *,
    takes_titles: bool = True,
) -> str:
    """Say that several records have a key, and how to get each of them."""
    remedies = []
    is_paired = any(directory.blocks[block].frame.files > 1 for block in directory.scope)
    are_neighbours = namesakes[1].number == namesakes[0].number + 1
    if len(mates) != 1 and (is_paired or (are_neighbours and _are_interleaved(directory, mates))):
        remedies.append(remedy("choose one mate, as with {}", mate=1))
    if member is None and any(frame.start.table for frame in directory.frames):
        remedies.append(remedy("name one file of the collection with {}", member=...))
    titles = Counter(namesake.title for namesake in namesakes)
    if takes_titles and any(count == 1 and as_title(title) for title, count in titles.items()):
        remedies.append("give the whole title")
    if not on_command_line():
        remedies.append("go through the records with dnazip.parse")
    elif mates or not is_paired:
        first, second = (namesake.number for namesake in namesakes[:2])
        command = _cat_command(directory, member, mates, second)
        remedies.append(
            f"take one by its number: {first + 1} is the first, and `{command}` gives the second"
        )
    return f"several records are named {key!r}{advice(*remedies)}"


class Keys:
    """The records of some mates of a listing, or all, by their names or what is made of those."""

    def __init__(
        self,
        listing: RecordListing,
        mates: tuple[int, ...] = (),
        key_function: Callable[[str], Hashable] | None = None,
    ) -> None:
        self.listing, self._mates = listing, mates
        self.records = listing.records_of(mates)
        names = list(map(listing.names.__getitem__, self.records)) if mates else listing.names
        self._keys: Sequence[Any] = list(map(key_function, names)) if key_function else names
        self._last = dict(zip(self._keys, self.records, strict=True))
        self._by_title: dict[str, dict[str, list[int]]] = {}  # for each shared name that was asked

    @cached_property
    def _shared(self) -> dict[Any, list[int]]:
        """The records of each key that several have."""
        if len(self._last) == len(self.records):
            return {}
        records = defaultdict(list)
        for key, record in zip(self._keys, self.records, strict=True):
            records[key].append(record)
        return {key: each for key, each in records.items() if each[1:]}

    def _named(self, key: object) -> list[int]:
        return self._shared.get(key) or [self._last[key]] if key in self._last else []

    def _title(self, record: int) -> str:
        return stripped(self.listing.title(record))

    def find(self, key: object) -> list[int]:
        """List the records that have this name or this whole title."""
        if not (title := as_title(key)):
            return self._named(key)
        if (name := first_words(title)[0]) not in self._by_title:
            records = defaultdict(list)
            for record in self._named(name):
                records[self._title(record)].append(record)
            self._by_title[name] = records
        return self._by_title[name].get(title, [])

    def __contains__(self, key: object) -> bool:
        return key in self._last or bool(self.find(key))

    def _why_ambiguous(self, key: object, records: list[int], *, takes_titles: bool) -> str:
        listing = self.listing
        namesakes = [
            Namesake(self.records.index(record), self._title(record))
            for record in records[:TELLING_NAMESAKES]
        ]
        place = listing.directory, listing.member, self._mates
        return why_ambiguous(key, namesakes, *place, takes_titles=takes_titles)

    def record_of(self, key: object) -> int:
        """Return a key's record. Raises KeyError if it has none, and OptionError for several."""
        if not (records := self.find(key)):
            raise KeyError(key)
        if len(records) > 1:
            raise OptionError(self._why_ambiguous(key, records, takes_titles=True))
        return records[0]

    def unique(self) -> dict[Any, int]:
        """Return the record of each key. Raises OptionError if several records have one key."""
        if len(self._last) < len(self.records):
            key = next(key for key, count in Counter(self._keys).items() if count > 1)
            records = [self.records[n] for n, each in enumerate(self._keys) if each == key]
            cause = self._why_ambiguous(key, records, takes_titles=False)
            raise OptionError(f"{self.listing.directory.name}: {cause}")
        return self._last

    def labels(self) -> list[str]:
        """List every record's name, or its whole title if the name is shared."""
        if not self._shared:
            return list(self._keys)
        named = zip(self._keys, self.records, strict=True)
        return [self._title(record) if key in self._shared else key for key, record in named]
