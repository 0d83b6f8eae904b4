"""Read one shard of a file or of paired ones, without reading the other shards."""

from collections.abc import Callable, Sequence

from dnazip.archive.format.layout import Shard, check
from dnazip.archive.write.divided import Cut, Divided
from dnazip.errors import InputError
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional
from dnazip.files.streams import Source
from dnazip.files.wrappers import ALONE, Helpers

_SAMPLES = 64
_SAMPLE_BYTES = 1 << 18


def _mark_of(opened: Input) -> bytes:
    """Take a check of the file's size and of evenly spread samples, or of all of a small file."""
    file = Positional(opened.file)
    last = max(file.size - _SAMPLE_BYTES, 0)
    gaps = min(-(-last // _SAMPLE_BYTES), _SAMPLES - 1)
    seed, mark = file.size, b""
    for number in range(gaps + 1):
        sample = file.stream_from(last * number // max(gaps, 1)).read(_SAMPLE_BYTES)
        mark = check(sample, seed)
        seed = int.from_bytes(mark, "little")
    file.rewind()
    return mark


def marked(shard: Shard, inputs: Sequence[Input]) -> Shard:
    """Give the shard a mark of its files' content, which all that it is joined to must share.

    Times are left out, since each node may have its own copy of the files.
    """
    marks = [_mark_of(opened) for opened in inputs]
    mark = check(b"".join(marks), len(marks)) if marks[1:] else marks[0]
    return shard._replace(file_mark=int.from_bytes(mark, "little"))


def _cuts_in_step(file: Divided, first: Divided, cuts: list[Cut]) -> list[Cut]:
    """Return the two cuts in `file` that match a shard's `cuts` in the first of its mates.

    Neighbours agree on their cut, so shards tile a file unless one ends before it starts.
    """
    from dnazip.archive.write.mate_cuts import matching_cut

    start, end = (matching_cut(file, first, cut) for cut in cuts)
    if start > end:
        raise InputError(
            f"{file.name}: its reads are not in the order of those in {first.name}, so the two "
            "cannot be sharded together; compress them without shards, or shard each on its own"
        )
    return [start, end]


def contents_of_shard(
    shard: Shard,
    inputs: Sequence[Input],
    progress: Callable[[int], object] | None,
    *,
    helpers: Helpers = ALONE,
) -> list[Source]:
    first, *others = files = [Divided(opened, progress) for opened in inputs]

    def cuts_by_size(file: Divided) -> list[Cut]:
        shares = shard.number - 1, shard.number
        return [file.cut(share, shard.total, interleaved=not others) for share in shares]

    cuts = [cuts_by_size(first)]
    for file in others:
        has_mates = first.of_reads and file.of_reads
        cuts.append(_cuts_in_step(file, first, cuts[0]) if has_mates else cuts_by_size(file))
    # The names of paired files are stored, so they stay plain.
    suffix = "" if others else f" (shard {shard.number}/{shard.total})"
    contents = []
    for file, (start, end) in zip(files, cuts, strict=True):
        content = Source(
            file.between(start, end, counted=True, helpers=helpers), file.name + suffix
        )
        content.file_size, content.other_format = file.size_between(start, end), file.other_format
        contents.append(content)
    return contents
