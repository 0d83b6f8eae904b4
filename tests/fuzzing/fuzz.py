"""Fuzz one target: NAME CORPUS [libFuzzer's options]. With no arguments, list the targets."""

import sys
from functools import partial
from pathlib import Path

import atheris

# Most of dnazip loads on first use. So the seeds run in this block, and before libFuzzer starts,
# which counts only the kernels that are loaded by then.
with atheris.instrument_imports(include=["dnazip"]):
    from fuzzing.targets import TARGETS, run

    if not sys.argv[1:]:
        print(*TARGETS, sep="\n")
        sys.exit()
    name, corpus = sys.argv[1], Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[name][1]()):
        (corpus / f"seed-{number}").write_bytes(seed)
        run(name, seed)
atheris.Setup([sys.argv[0], *sys.argv[2:]], partial(run, name))
atheris.Fuzz()
