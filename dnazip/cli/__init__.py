"""The command line."""

from dnazip.cli.program import main

__all__ = ["main"]
