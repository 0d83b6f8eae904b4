#!/usr/bin/env bash
# Build a wheel for other Linux machines in dist/, and say which glibc it needs.
# It is of the files that git tracks, for this CPU family and this version of Python (or $PYTHON).
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/source"
git ls-files -z | xargs -0 cp --parents --target-directory "$scratch/source"

"${PYTHON:-python3}" -m venv "$scratch/venv"
PATH="$scratch/venv/bin:$PATH"
pip install --quiet --no-compile 'auditwheel>=6.4' patchelf
# Flags such as -march=native would tie the wheel to this machine, and so would the library paths
# that some builds of Python link with.
env -u CFLAGS -u LDFLAGS -u DNAZIP_CFLAGS LDSHARED="${CC:-cc} -shared" \
    pip wheel --quiet --no-deps --wheel-dir "$scratch/built" "$scratch/source"
auditwheel repair --wheel-dir "$scratch/repaired" "$scratch"/built/*.whl

wheel=$(basename "$scratch"/repaired/*.whl)
mkdir -p dist
mv "$scratch/repaired/$wheel" dist
glibc=$(grep -oP 'manylinux_\K\d+_\d+' <<< "$wheel" | tr _ . | sort -V | sed -n 1p)
echo "dist/$wheel needs glibc $glibc or later"
