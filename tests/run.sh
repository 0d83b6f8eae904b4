#!/usr/bin/env bash
# Build dnazip in .venv and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
python3 -m venv .venv
.venv/bin/pip install --quiet --editable '.[test]'
.venv/bin/pytest --numprocesses auto --maxprocesses 8 "$@"
