"""The command line."""

import _signal as signal  # type: ignore[import-not-found]  # `signal` is slow to make its enums
import gc
import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    # Until a command takes the signal over, Ctrl-C ends the process without a traceback.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # loading makes many objects and no garbage
    try:
        from dnazip.cli.program import parse_arguments, run_command

        arguments = parse_arguments(argv)
        gc.freeze()
        gc.enable()
        return run_command(arguments)
    except ImportError as error:
        print(f"dnazip: {error}", file=sys.stderr)
        return 1
    finally:
        gc.freeze()  # spares the interpreter its last collections
        gc.enable()
        signal.signal(signal.SIGINT, handler)
