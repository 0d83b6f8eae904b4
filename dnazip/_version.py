"""The version of dnazip, which each archive records."""

__version__ = "0.3.0"
