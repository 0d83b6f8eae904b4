"""Refuse options that are wrong whatever the input, before any file is touched."""

import argparse
from collections.abc import Sequence

from dnazip.cli.options import STANDARD_STREAM, UsageError, as_usage


def _refuse_twice(names: Sequence[str], role: str) -> None:
    for name in names:
        if names.count(name) > 1 and name not in (STANDARD_STREAM, "/dev/null"):
            raise UsageError(f"{name}: is given twice as {role}")


def _check_one_reference(arguments: argparse.Namespace) -> None:
    if arguments.reference and arguments.reference.paths[1:]:
        raise UsageError("only one reference can be copied from")


def _check_compress(arguments: argparse.Namespace) -> None:
    from dnazip.archive.write.settings import checked_settings

    _check_one_reference(arguments)
    if arguments.paired:
        _refuse_twice(arguments.files, "an input")
    with as_usage():
        checked_settings(
            arguments.level,
            method=arguments.method or ("bwt" if arguments.bwt_stage else "auto"),
            threads=1,
            thesis_coders=arguments.thesis_coders,
            reference=arguments.reference,
            window=arguments.window,
            memory=arguments.memory,
        )


def _check_decompress(arguments: argparse.Namespace) -> None:
    from dnazip.archive.format.layout import PAIRED_FILES

    outputs = arguments.output or []
    if arguments.interleave and outputs[1:]:
        raise UsageError("--interleave gives one file, so -o names one output")
    is_named = outputs or arguments.stdout or set(arguments.files) <= {STANDARD_STREAM}
    if arguments.mate and (arguments.rm or not is_named):
        raise UsageError("--mate gives part of an archive, so it needs -o or -c, and refuses --rm")
    if len(outputs) > max(PAIRED_FILES):
        raise UsageError(f"an archive holds at most {max(PAIRED_FILES)} files to name with -o")
    if outputs.count(STANDARD_STREAM) > 1:
        raise UsageError("standard output is given twice as an output")
    _refuse_twice(outputs, "an output")


def _check_profile(arguments: argparse.Namespace) -> None:
    _check_one_reference(arguments)
    _refuse_twice([*(arguments.output or []), arguments.plot], "an output")


_CHECKS = {
    "compress": _check_compress,
    "decompress": _check_decompress,
    "pack": _check_one_reference,
    "profile": _check_profile,
}


def check_usage(arguments: argparse.Namespace) -> None:
    if check := _CHECKS.get(arguments.command):
        check(arguments)
