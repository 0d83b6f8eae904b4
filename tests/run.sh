#!/usr/bin/env bash
# Build dnazip in .venv and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
python3 -m venv .venv
.venv/bin/pip install --quiet --editable '.[test]'
# Hundreds of tests start the command, which would compile it anew where Python keeps no bytecode.
.venv/bin/python -m compileall -q dnazip
OPENBLAS_NUM_THREADS=1 .venv/bin/pytest --numprocesses auto --maxprocesses 8 --dist worksteal "$@"
