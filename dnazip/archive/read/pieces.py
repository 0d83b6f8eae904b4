"""Read an archive from its start, member by member, and check it."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain, groupby
from operator import attrgetter
from typing import Any

from xxhash import xxh3_128

from dnazip.archive.format.sections import FrameStart
from dnazip.archive.read.dealing import Piece, StreamStarts, dealer_for
from dnazip.archive.read.delivering import Event, FrameBorder, delivered
from dnazip.archive.read.members import (
    Member,
    UniqueNames,
    continues,
    members_in_opening,
    members_of,
)
from dnazip.archive.read.reader import Restorer
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError
from dnazip.files.streams import Source


def _events_of(
    reader: Restorer,
    is_wanted: Callable[[Member], bool],
    announce: Callable[[list[Member]], object],
    *,
    with_recipes: bool,
) -> Generator[Event, None, None]:
    dealer, frame, number, names = dealer_for([]), None, 0, UniqueNames()
    with closing(reader.results(with_recipes=with_recipes)) as results:
        for result in results:
            if isinstance(result, FrameStart):
                if not (frame and continues(frame, result)):
                    yield from dealer.finish()
                    members = names.of(
                        members_in_opening(result, number, reader.name, reader.allowance)
                    )
                    announce(members)
                    dealer = dealer_for(list(filter(is_wanted, members)))
                    starts = StreamStarts(members)
                elif with_recipes:
                    yield from dealer.deal(None, [b""] * result.files)  # even if it had no block
                yield FrameBorder()
                frame, number = result, number + 1
                start, losses = reader.position, reader.unknown_losses
            elif result.steps:
                yield from result.steps
            # After a loss of unknown size, nothing says which file of a table a block belongs to.
            elif reader.unknown_losses == losses or not (frame and frame.table):
                position = reader.position - sum(map(len, result.contents)) - start
                yield from dealer.deal(starts.of(position, result.contents), result.contents)
            del result  # so that the next block can have its memory
    yield from dealer.finish()


def pieces_of(
    reader: Restorer,
    is_wanted: Callable[[Member], bool] = lambda _: True,
    announce: Callable[[list[Member]], object] = lambda _: None,
    is_delivered: Callable[[Member], bool] | None = None,
) -> Generator[Piece, None, None]:
    """Yield the content of the wanted members, or their containers where `is_delivered`.

    `announce` gets each frame's members before its pieces.
    """
    with closing(
        _events_of(reader, is_wanted, announce, with_recipes=bool(is_delivered))
    ) as events:
        yield from delivered(events, reader.name, is_delivered or (lambda _: False), reader.threads)


def _content_until_next_frame(
    results: Iterator[FrameStart | list[Bytes]], following: list[FrameStart]
) -> Iterator[Bytes]:
    for result in results:
        if isinstance(result, FrameStart):
            following.append(result)
            return
        yield from result
        del result


def _joined_files(reader: Restorer) -> Generator[tuple[Member, Iterator[Bytes]], None, None]:
    from dnazip.archive.read.mates import mixture_refusal

    names = UniqueNames()
    with closing(reader.by_frame()) as results:
        following = [each for each in [next(results)] if isinstance(each, FrameStart)]
        while following:
            if (frame := following.pop()).outputs > 1:
                raise mixture_refusal(frame)
            content = Source(_content_until_next_frame(results, following), reader.name)
            for member in names.of(members_in_opening(frame, 0, reader.name, reader.allowance)):
                yield member, (chunks := content.chunks(member.size))
                deque(chain(chunks, content.chunks(member.padding)), maxlen=0)
            deque(content.chunks(), maxlen=0)


def files_in_turn(
    reader: Restorer, mate: int | None = None
) -> Generator[tuple[Member, Iterator[Bytes]], None, None]:
    """Yield the files of a collection with their content, or only those that are one mate."""
    if mate is None:
        yield from _joined_files(reader)
        return
    found = False
    with closing(pieces_of(reader, lambda m: m.streams > 1 and m.stream + 1 == mate)) as pieces:
        for member, own in groupby(pieces, attrgetter("member")):
            found = True
            yield member, (piece.data or b"" for piece in own)
    if not found:
        from dnazip.archive.read.mates import unpaired_refusal

        raise unpaired_refusal(reader.name, (mate,))


def verify(reader: Restorer, *, digests_all: bool = False) -> dict[str, bytes]:
    """Decode everything, rebuild every container, and check every digest and sum.

    Return the digests of the content by name: of the files in collections, or with `digests_all`,
    of all.
    """
    reader.checks_md5 = reader.needs_sound_parity = True
    digests: dict[str, bytes] = {}
    hashers: dict[str, xxh3_128] = {}
    md5s: dict[str, Any] = {}

    def digested(events: Iterator[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, Piece) and (digests_all or event.member.is_in_table):
                hashers.setdefault(name := event.member.name, xxh3_128()).update(event.data or b"")
                if event.is_last:
                    digests[name] = hashers.pop(name).digest()
            yield event
            del event

    with closing(_events_of(reader, lambda _: True, lambda _: None, with_recipes=True)) as events:
        for member, data, _ in delivered(
            digested(events), reader.name, lambda _: True, reader.threads
        ):
            if member.container:
                from hashlib import md5

                md5s.setdefault(member.name, md5(usedforsecurity=False)).update(data or b"")
            del data
    for member in members_of(reader.frames, reader.name, reader.allowance):
        recorded = member.details.digest
        if recorded and digests.get(member.name, recorded) != recorded:
            raise ArchiveError(f"{reader.name}: is damaged: the digest of {member.name} is wrong")
        if (
            member.container
            and member.delivery
            and md5s[member.name].digest() != member.delivery.md5
        ):
            raise ArchiveError(
                f"{reader.name}: is damaged: {member.name} is rebuilt with another MD5"
            )
    return digests
