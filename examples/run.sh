#!/usr/bin/env bash
# Build dnazip in .venv, then compress and restore the example.
set -euo pipefail
cd "$(dirname "$0")/.."
python3 -m venv .venv
echo "Building dnazip in .venv; this takes a minute or two." >&2
.venv/bin/pip install --quiet --editable .
.venv/bin/python examples/round_trip.py
