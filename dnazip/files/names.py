"""The default names of outputs."""

import os
import re
from collections.abc import Sequence

from dnazip.errors import OptionError
from dnazip.files.streams import any_status_of, name_of

SUFFIX = ".dnz"
_PREPARED_SUFFIX = ".dnzref"
READY_SUFFIX = ".ready"  # of a temporary file that is about to replace an archive
_RANDOM_BYTES = 6
_NAME_BYTES_KEPT = 100
FASTQ_SUFFIXES = (".fq", ".fastq")
BAM_SUFFIXES = (".bam", ".ubam")
_READ_SUFFIXES = (*FASTQ_SUFFIXES, ".fa", ".fasta")
_SEQUENCE_SUFFIXES = (*_READ_SUFFIXES, ".fna", ".faa", ".ffn", ".frn", ".fas", ".fsa", ".mfa")
_NAMELESS = ("<", "/dev/", "/proc/")  # how streams and inherited pipes are called
_TAR_SUFFIXES = {".tgz": "BGZF", ".tbz": "bzip2", ".tbz2": "bzip2", ".txz": "xz", ".tzst": "zstd"}
# What is written under each. BGZF is gzip that samtools can index.
_WRAPPERS = {
    **dict.fromkeys((".gz", ".gzip", ".bgz", ".bgzf"), "BGZF"),
    **dict.fromkeys((".bz2", ".bzip2"), "bzip2"),
    ".xz": "xz",
    **dict.fromkeys((".zst", ".zstd"), "zstd"),
    **_TAR_SUFFIXES,
}
WRAPPER_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zst")  # the usual ones
# What wget, browsers and people put after the whole name of a copy, as in a.fastq.gz.1.
_COPY_MARKS = r"(?i)(?:\.(?:[1-9]\d*|bak|old|orig|tmp|part|~\d+~)|~| \(\d+\))*|\?.*"
_ANY_SUFFIX = r"(?<=[^.])\.[A-Za-z]+2?"
_ILLUMINA_LABEL = r"(?<![^._-])([RI])[1-4](?![^._-])"


def _split_at_wrapper(path: str) -> tuple[str, str, str]:
    """Split a path into its stem, its last wrapper's suffix if any, and the marks of a copy."""
    name = os.path.basename(path)
    suffixes = [each for each in re.finditer(_ANY_SUFFIX, name) if each[0].lower() in _WRAPPERS]
    if not (suffixes and re.fullmatch(_COPY_MARKS, name[suffixes[-1].end() :])):
        return path, "", ""
    start, end = suffixes[-1].span()
    return path[: len(path) - len(name) + start], name[start:end], name[end:]


def _without_wrappers(path: str) -> tuple[str, int]:
    stem, suffix, marks = _split_at_wrapper(path)
    count = 0
    while suffix:
        path, count = stem + ".tar" * (suffix.lower() in _TAR_SUFFIXES) + marks, count + 1
        stem, suffix, marks = _split_at_wrapper(path)
    return path, count


def wrapper_by_suffix(file: object) -> str | None:
    """Name the wrapper that a path asks for. A file object may well do its own wrapping."""
    path = os.fspath(file) if isinstance(file, str | os.PathLike) else ""
    return _WRAPPERS.get(_split_at_wrapper(path)[1].lower())


def wrappers_in_name(path: str) -> int:
    """Count the suffixes that `unwrapped_name` takes off."""
    return _without_wrappers(path)[1]


def unwrapped_name(path: str) -> str:
    """Name a file's content: a.fq.gz holds a.fq, run.tgz holds run.tar, and a.fq.gz.1 a.fq.1."""
    return _without_wrappers(path)[0]


def suffix_after(stored: str, delivered: str) -> str:
    """Return what a delivered name adds to the stored one, or else a slash and the whole name."""
    stored, delivered = os.path.basename(stored), os.path.basename(delivered)
    return delivered[len(stored) :] if delivered.startswith(stored) else f"/{delivered}"


def with_suffix(stored: str, suffix: str) -> str:
    """Undo `suffix_after`."""
    return (
        os.path.join(os.path.dirname(stored), suffix[1:]) if suffix[:1] == "/" else stored + suffix
    )


def content_name(bam: str) -> str:
    """Name the FASTQ that a BAM file holds."""
    stem, suffix = os.path.splitext(bam)
    return (stem if suffix.lower() in BAM_SUFFIXES else bam) + FASTQ_SUFFIXES[0]


def is_index_read(file_name: str | bytes) -> bool:
    """Tell whether a file is named as Illumina names index reads, by a last label such as I1."""
    return re.findall(_ILLUMINA_LABEL, os.path.basename(os.fsdecode(file_name)))[-1:] == ["I"]


def has_sequence_suffix(path: str) -> bool:
    return unwrapped_name(path).lower().endswith(_SEQUENCE_SUFFIXES)


def names_sequences(path: str) -> bool:
    """Tell whether a path has the suffix of FASTA, of FASTQ or of a wrapper."""
    return bool(wrapper_by_suffix(path)) or has_sequence_suffix(path)


def misleading_archive_name(destination: object) -> str | None:
    """Return a complaint if an archive's name has a wrapper's suffix, or else None."""
    if not wrapper_by_suffix(destination):
        return None
    name = name_of(destination)
    return (
        f"{name}: an archive is no {_split_at_wrapper(name)[1]} file, and other programs would "
        f"take it for one; name it {unwrapped_name(name).removesuffix(SUFFIX)}{SUFFIX}"
    )


def is_nameless(path: str) -> bool:
    return path.startswith(_NAMELESS) and not path.startswith("/dev/shm/")


def archive_name(path: str, shard: tuple[int, int] | None = None, *, exact: bool = False) -> str:
    """Name a file's archive. An `exact` one keeps a wrapper's suffix. Shards sort in order."""
    if os.path.splitext(path)[1] == SUFFIX:
        raise OptionError(
            f"{path}: already ends in {SUFFIX}; to compress it again, name the output"
        )
    part = f".{shard[0]:0{len(str(shard[1]))}}of{shard[1]}" if shard else ""
    return (path if exact else unwrapped_name(path)) + part + SUFFIX


def is_archive_name(path: str) -> bool:
    """Tell whether a path is named as an archive, and is not macOS's `._` file for one."""
    return path.endswith(SUFFIX) and not os.path.basename(path).startswith("._")


def temporary_prefix(path: str) -> str:
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{os.fsencode(name)[:_NAME_BYTES_KEPT].decode(errors='ignore')}.")


def temporary_name(path: str) -> str:
    """Make up a hidden name beside a file's own, for as long as it is incomplete."""
    return f"{temporary_prefix(path)}{os.urandom(_RANDOM_BYTES).hex()}.tmp"


def is_temporary(name: str) -> bool:
    """Tell whether a file is one that dnazip is writing, or was when it was killed."""
    rest, _, suffix = name.removesuffix(READY_SUFFIX).rpartition(".")
    mark = rest.rpartition(".")[2]
    is_marked = len(mark) == 2 * _RANDOM_BYTES and not mark.strip("0123456789abcdef")
    return name.startswith(".") and suffix == "tmp" and is_marked


def prepared_name(path: str) -> str:
    return unwrapped_name(path.removesuffix(SUFFIX)) + _PREPARED_SUFFIX


def restored_name(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    if suffix != SUFFIX:
        raise OptionError(f"{path}: does not end in {SUFFIX}, so name the output")
    return stem


def stored_name(path: str) -> bytes:
    """Return a file's name as an archive stores it: without its folder or a wrapper's suffix."""
    return b"" if is_nameless(path) else os.fsencode(os.path.basename(unwrapped_name(path)))


def is_file_name(name: bytes) -> bool:
    return name not in (b"", b".", b"..") and b"/" not in name and b"\0" not in name


def paired_names(archive: str, stored: Sequence[bytes]) -> list[str]:
    """Return the paths, beside the archive, that paired files are restored to.

    The stored names are used if all are plain file names that differ by more than case. Otherwise
    the files are numbered after the archive.
    """
    if all(map(is_file_name, stored)) and len({name.lower() for name in stored}) == len(stored):
        return [os.path.join(os.path.dirname(archive), os.fsdecode(name)) for name in stored]
    stem, suffix = os.path.splitext(archive.removesuffix(SUFFIX))
    if suffix.lower() not in _READ_SUFFIXES:
        stem, suffix = stem + suffix, _READ_SUFFIXES[0]
    return [f"{stem}_{number}{suffix}" for number in range(1, len(stored) + 1)]


def _identity(file: object) -> object:
    if status := any_status_of(file):
        return status.st_dev, status.st_ino
    return os.path.realpath(file) if isinstance(file, str | os.PathLike) else id(file)


def refuse_repeats(files: Sequence[object], role: str) -> None:
    """Refuse a file that is given twice, unless it is the null device."""
    identities = [_identity(file) for file in files]
    for file, identity in zip(files, identities, strict=True):
        if identities.count(identity) > 1 and identity != _identity(os.devnull):
            raise OptionError(f"{name_of(file)}: is given twice as {role}")
