"""Put paths into a user's command, and run it as if no other process stood in between."""

import os
import re
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from dnazip.errors import OptionError

# `${1}` is a shell's own, and doubled braces stand for single ones.
_PLACEHOLDER = re.compile(r"\{(\{(?:[0-9]*|dir)\})\}|(?<!\$)\{([0-9]{1,9}|dir)\}")
_HARMLESS = re.compile(r"[\w/.+@%~-]*")
_FROM_KEYS = (signal.SIGINT, signal.SIGQUIT)
_PASSED_ON = (
    *_FROM_KEYS,
    *(signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU),
    signal.SIGALRM,
)


def filled_in(command: Sequence[str], folder: str, names: Sequence[str]) -> list[str]:
    """Put the path of the n-th file for `{n}`, all of them for `{}`, and their folder for `{dir}`.

    A longer word may be a script, so it only gets a path in which a shell would see nothing.
    """
    paths = [os.path.join(folder, name) for name in names]

    def path_for(found: re.Match[str]) -> str:
        if found[1]:
            return found[1]
        if found[2] != "dir" and not 1 <= int(found[2]) <= len(paths):
            count = f"{len(paths):,} file{'s' * (len(paths) != 1)}"
            raise OptionError(
                f"{found[0]} names none of the {count}; write {{{found[0]}}} for the text itself"
            )
        path = folder if found[2] == "dir" else paths[int(found[2]) - 1]
        if found[0] != found.string and not _HARMLESS.fullmatch(path):
            raise OptionError(
                f"{path}: a shell would misread this name, so {found[0]} must be a word by itself, "
                f"""as in sh -c 'wc "$1"' sh {found[0]}"""
            )
        return path

    filled = (paths if word == "{}" else [_PLACEHOLDER.sub(path_for, word)] for word in command)
    return [word for words in filled for word in words]


def _has_the_terminal() -> bool:
    with suppress(OSError), open("/dev/tty", "rb", buffering=0) as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False


def run_passing_signals(command: Sequence[str]) -> int:
    """Return the command's exit status, or minus the signal that ended it.

    The handlers stay, and do nothing once it has ended, so that no signal cuts the clean-up short.
    """
    early: list[int] = []
    process: subprocess.Popen[bytes] | None = None

    def pass_on(number: int, _: object) -> None:
        if process is None:
            early.append(number)
        elif not (number in _FROM_KEYS and _has_the_terminal()):  # which has told the command too
            process.send_signal(number)

    for each in _PASSED_ON:
        if signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, pass_on)
    # It keeps the caller's descriptors, such as those of `<(...)`.
    process = subprocess.Popen(command, close_fds=False)
    for number in early:
        process.send_signal(number)
    return process.wait()
