"""Turn the arguments that gzip would take into a command and its own arguments."""

import os
from collections.abc import Container, Sequence

from dnazip.cli.options import UsageError

_MODES = {"d": "decompress", "l": "list", "t": "test", "z": "compress"}
_LONG_MODES = {
    "--decompress": "decompress",
    "--uncompress": "decompress",
    "--list": "list",
    "--test": "test",
    "--compress": "compress",
}
_WITH_A_VALUE = "oT@"
_IGNORED = {"-n", "--no-name"}  # an archive of one file never has its name or time
_ALSO_IGNORED = {"compress": set(), "decompress": {"-v", "--verbose"}}
_IGNORED_WHEN_NOTHING_IS_WRITTEN = {"-v", "--verbose", "-k", "--keep", "-f", "--force"}
_OTHER_NAMES = {
    **dict.fromkeys(["zip", "c", "encode"], "compress"),
    **dict.fromkeys(
        ["unzip", "uncompress", "extract", "restore", "d", "x", "decode"], "decompress"
    ),
    **dict.fromkeys(["view", "zcat", "head"], "cat"),
    **dict.fromkeys(["check", "verify"], "test"),
    **dict.fromkeys(["stat", "stats"], "info"),
    "ls": "list",
    "help": "--help",
    "version": "--version",
}


def _refuse_mistyped(word: str, commands: Sequence[str]) -> None:
    """A word that is no file was meant as a command, unless it looks like a path."""
    if word.startswith("-") or os.path.lexists(word) or set(word) & {".", "/"}:
        return
    from difflib import get_close_matches

    meant = _OTHER_NAMES.get(word.lower()) or "".join(get_close_matches(word.lower(), commands, 1))
    hint = f"did you mean `dnazip {meant}`?" if meant else "`dnazip --help` lists the commands"
    raise UsageError(f"{word!r} is neither a command nor a file; {hint}")


def _apart(word: str, following: str) -> list[str]:
    """-dc9 as -d, -c and -9. With a number, -t is dnazip's threads and not gzip's test."""
    if not word.startswith("-") or word.startswith("--") or len(word) < 2 or word[1:].isdigit():
        return [word]
    letter, rest = word[1], word[2:]
    if letter == "t" and (rest or following).isdecimal() and not os.path.lexists(rest or following):
        letter = "T"
    if letter in _WITH_A_VALUE or not rest:
        return [f"-{letter}{rest}"]
    return [f"-{letter}", *_apart(f"-{rest}", following)]


def _refuse_late_command(words: Sequence[str], commands: Container[str]) -> None:
    for before, word in zip(["", *words], words, strict=False):
        if word in commands and not os.path.lexists(word) and before[:2] not in ("--", "-o"):
            raise UsageError(f"the command comes before its options, as in `dnazip {word} ...`")


def as_command(words: Sequence[str], commands: Sequence[str]) -> list[str]:
    end = words.index("--") if "--" in words else len(words)
    if end:
        _refuse_mistyped(words[0], commands)
    _refuse_late_command(words[:end], commands)
    modes, kept = set(), []
    for word, following in zip(words[:end], [*words[1:], ""], strict=False):
        for part in _apart(word, following):
            if mode := _LONG_MODES.get(part) or (part[:1] == "-" and _MODES.get(part[1:])):
                modes.add(mode)
            else:
                kept.append(part)
    if modes & {"list", "test"}:
        modes.discard("decompress")
    if len(modes) > 1:
        raise UsageError(f"choose one of {' and '.join(sorted(modes))}")
    command = modes.pop() if modes else "compress"
    ignored = _IGNORED | _ALSO_IGNORED.get(command, _IGNORED_WHEN_NOTHING_IS_WRITTEN)
    return [command, *(word for word in kept if word not in ignored), *words[end:]]
