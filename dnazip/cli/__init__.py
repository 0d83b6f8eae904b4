"""The command line."""

import signal
from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    # Until a command takes the signal over, Ctrl-C ends the process without a traceback.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        from dnazip.cli.program import run_command

        return run_command(argv)
    finally:
        signal.signal(signal.SIGINT, handler)
