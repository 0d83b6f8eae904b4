"""Turn the arguments that gzip would take into a command and its own arguments."""

import os
from collections.abc import Container, Iterator, Sequence

from dnazip.cli.options import STANDARD_STREAM, UsageError
from dnazip.files.names import SUFFIX

_MODES = {"-d": "decompress", "-l": "list", "-t": "test", "-z": "compress"}
# The other spellings in gzip and pigz.
_SYNONYMS = {
    "-d": ("--decompress", "--uncompress"),
    "-l": ("--list",),
    "-t": ("--test",),
    "-z": ("--compress",),
    "-c": ("--stdout", "--to-stdout"),
    "-f": ("--force",),
    "-k": ("--keep",),
    "-q": ("--quiet", "--silent"),
    "-v": ("--verbose",),
    "-n": ("--no-name",),
    "-N": ("--name",),
    "-h": ("--help", "-H"),
    "-V": ("--version",),
    "-L": ("--license",),
    "-S": ("--suffix",),
    "-T": ("--threads", "--processes", "-p"),
    "-b": ("--blocksize",),
    "-o": ("--output",),
}
_SHORT_FORMS = {other: short for short, others in _SYNONYMS.items() for other in others}
_WITH_A_VALUE = ("-o", "-T", "-@", "-S", "-b")
_OPPOSITES = {"-n": "-N", "-N": "-n", "-q": "-v", "-v": "-q"}  # of which the later one holds
_LEVELS = {"--fast", "--best", *(f"-{level}" for level in range(1, 10))}
# These tune gzip's own format, or ask for what dnazip does anyway. -S is checked on its own.
_NEVER_NEEDED = {
    *("-N", "-S", "-a", "--ascii", "-m", "--no-time", "-M", "--time", "-R", "--rsyncable"),
    *("-b", "-i", "--independent", "-Y", "--synchronous"),
}
# tar gives the same flags to read an archive as to write it.
_NOT_NEEDED_TO_READ = {*_NEVER_NEEDED, *_LEVELS, "-n", "-v"}
_IGNORED = {
    "compress": _NEVER_NEEDED,
    "decompress": _NOT_NEEDED_TO_READ,
    "test": {*_NOT_NEEDED_TO_READ, "-c", "-f", "-k"},
    "list": {*_NOT_NEEDED_TO_READ, "-c", "-f", "-k", "-q", "-T", "-@"},
}
_OTHER_NAMES = {
    **dict.fromkeys(["zip", "c", "encode"], "compress"),
    **dict.fromkeys(
        ["unzip", "uncompress", "extract", "restore", "d", "x", "decode"], "decompress"
    ),
    **dict.fromkeys(["view", "zcat", "head"], "cat"),
    **dict.fromkeys(["check", "verify"], "test"),
    **dict.fromkeys(["stat", "stats"], "info"),
    "ls": "list",
    "version": "--version",
}


def _refuse_mistyped(word: str, commands: Sequence[str]) -> None:
    """Refuse a first word that is no file and looks like no path, and suggest a command."""
    if word.startswith("-") or os.path.lexists(word) or set(word) & {".", "/"}:
        return
    from difflib import get_close_matches

    meant = _OTHER_NAMES.get(word.lower()) or "".join(get_close_matches(word.lower(), commands, 1))
    hint = f"did you mean `dnazip {meant}`?" if meant else "`dnazip --help` lists the commands"
    raise UsageError(f"{word!r} is neither a command nor a file; {hint}")


def _apart(word: str, following: str) -> Iterator[tuple[str, str | None]]:
    """Split -dc9T4 into -d, -c, -9 and -T, each in its short form and with any value it has."""
    if word.startswith("--"):
        name, equals, value = word.partition("=")
        if _SHORT_FORMS.get(name) in _WITH_A_VALUE:
            yield _SHORT_FORMS[name], value if equals else None
        else:
            yield _SHORT_FORMS.get(word, word), None
        return
    if not word.startswith("-") or word == STANDARD_STREAM:
        yield word, None
        return
    rest = word[1:]
    while rest:
        size = len(rest) - len(rest.lstrip("0123456789")) or 1  # -12 is not -1 and -2
        flag, rest = f"-{rest[:size]}", rest[size:]
        # With a number, -t is dnazip's threads and not gzip's test.
        if flag == "-t" and (number := rest or following).isdecimal():
            flag = flag if os.path.lexists(number) else "-T"
        if (flag := _SHORT_FORMS.get(flag, flag)) in _WITH_A_VALUE:
            yield flag, rest or None
            return
        yield flag, None


def _parsed(words: Sequence[str]) -> list[list[str]]:
    """Give each file as a list of one word, and each option as a list with its value."""
    parsed: list[list[str]] = []
    waiting = list(reversed(words))
    while waiting:
        word = waiting.pop()
        for flag, value in _apart(word, waiting[-1] if waiting else ""):
            if flag in _WITH_A_VALUE and value is None:
                if not waiting:
                    raise UsageError(f"{word} needs a value")
                value = waiting.pop()
            if flag in _OPPOSITES:
                parsed = [each for each in parsed if each != [_OPPOSITES[flag]]]
            parsed.append([flag] if value is None else [flag, value])
    return parsed


def _as_words(flag: str, value: str | None = None) -> list[str]:
    if value is None:
        return [flag]
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def _refuse_other_suffix(parsed: Sequence[list[str]], files: Sequence[str]) -> None:
    """Refuse -S where it would change the name of an output."""
    has_output = any(flag in ("-c", "-o") for flag, *_ in parsed)
    if has_output or not any(map(os.path.lexists, files)):
        return
    for flag, *values in parsed:
        if flag == "-S" and values != [SUFFIX]:
            raise UsageError(
                f"-S {values[0]}: the suffix of an archive is always {SUFFIX}; name the output "
                "with -o, or use -c"
            )


def _refuse_late_command(words: Sequence[str], commands: Container[str]) -> None:
    for before, word in zip(["", *words], words, strict=False):
        if word in commands and not os.path.lexists(word) and before[:2] not in ("--", "-o", "-S"):
            raise UsageError(f"the command comes before its options, as in `dnazip {word} ...`")


def as_command(words: Sequence[str], commands: Sequence[str]) -> list[str]:
    end = words.index("--") if "--" in words else len(words)
    if end:
        _refuse_mistyped(words[0], commands)
    _refuse_late_command(words[:end], commands)
    parsed = _parsed(words[:end])
    flags = [flag for flag, *_ in parsed]
    if "-V" in flags:
        return ["-V"]
    if "-L" in flags:
        raise UsageError("-L: there is no licence text to show; -V prints the version")
    modes = {_MODES[flag] for flag in flags if flag in _MODES}
    if modes & {"list", "test"}:
        modes.discard("decompress")
    if len(modes) > 1:
        raise UsageError(f"choose one of {' and '.join(sorted(modes))}")
    command = modes.pop() if modes else "compress"
    if command in ("compress", "decompress"):
        _refuse_other_suffix(parsed, [*flags, *words[end + 1 :]])
    kept = (each for each in parsed if each[0] not in _MODES and each[0] not in _IGNORED[command])
    return [command, *(word for each in kept for word in _as_words(*each)), *words[end:]]
