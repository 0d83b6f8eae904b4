"""Fuzz one target: NAME CORPUS [libFuzzer's options]. With no arguments, list the targets."""

import sys
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["dnazip"]):
    from dnazip.archive.read import reader  # noqa: F401
    from dnazip.archive.write import writer  # noqa: F401
    from dnazip.bio import fasta_file  # noqa: F401
    from dnazip.seeking import salvage  # noqa: F401
    from fuzzing.targets import TARGETS, run

if not sys.argv[1:]:
    print(*TARGETS, sep="\n")
    sys.exit()
name, corpus = sys.argv[1], Path(sys.argv[2])
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(TARGETS[name][1]()):
    (corpus / f"seed-{number}").write_bytes(seed)
    run(name, seed)  # libFuzzer counts only the kernels that are loaded before it starts
atheris.Setup([sys.argv[0], *sys.argv[2:]], partial(run, name))
atheris.Fuzz()
