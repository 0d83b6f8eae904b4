#!/usr/bin/env bash
# Build dnazip in .venv and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
unset PYTHONDONTWRITEBYTECODE  # hundreds of tests start the command
python3 -m venv .venv
.venv/bin/pip install --quiet --no-compile --editable '.[test]'
OPENBLAS_NUM_THREADS=1 .venv/bin/pytest --numprocesses auto --maxprocesses 8 --dist worksteal "$@"
