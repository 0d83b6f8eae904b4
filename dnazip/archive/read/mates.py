"""Give an interleaved file as the files of its mates."""

from collections.abc import Generator, Iterable

from dnazip._core.fastx.deinterleaver import Deinterleaver, StrangersError, leading_mates
from dnazip._core.fastx.interleaver import Interleaver
from dnazip.archive.format.layout import PAIRED_FILES
from dnazip.binary import Bytes
from dnazip.errors import OptionError
from dnazip.records.join import Joined, as_one_file

_SHOWN_NAME_BYTES = 100


def _files_by_names(content: Bytes, starts: Bytes) -> int | None:
    """None if they do not tell, as when SRA numbers its reads .1, .2 and so on."""
    mates = leading_mates(content, starts, max(PAIRED_FILES) + 1)
    return mates if mates in PAIRED_FILES and mates < len(memoryview(starts)) else None


def deinterleaved(
    blocks: Iterable[Joined], files: int | None, archive: str
) -> Generator[list[Bytes], None, None]:
    """Into so many files, or else into as many as the names show."""
    dealer, count, interleaver = None, 0, Interleaver()
    refusal = f"{archive}: holds one file, whose mates are not interleaved"
    for joined in blocks:
        content, starts = as_one_file(joined, interleaver)
        if not dealer:
            named = _files_by_names(content, starts)
            count = files or named or min(PAIRED_FILES)
            if named not in (None, count):
                raise OptionError(f"{archive}: has {named} mates for each read, and not {count}")
            dealer = Deinterleaver(count)
        try:
            yield list(dealer.deal(content, starts))
        except StrangersError as error:
            one, other = (
                name[:_SHOWN_NAME_BYTES].decode(errors="backslashreplace") for name in error.args
            )
            raise OptionError(f"{refusal}: {other} follows {one}") from None
        del joined, content, starts  # so that the next block can have their memory
    if dealer and (dealer.records % count or not dealer.records):
        raise OptionError(f"{refusal}: its last record has no mate")
