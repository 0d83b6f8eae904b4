#!/usr/bin/env bash
# Make a wheel from the sdist, and test it away from the checkout under ASan and UBSan. Needs GCC.
# Arguments go to pytest; without any, it runs the tests of the kernels.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/source"
git ls-files -z | xargs -0 cp --parents --target-directory "$scratch/source"
cp -r tests pyproject.toml "$scratch"
cd "$scratch"

unset PYTHONDONTWRITEBYTECODE
python3 -m venv venv
venv/bin/pip install --quiet --no-compile build deflate hypothesis pydivsufsort pysam zlib-ng \
    pytest pytest-timeout pytest-xdist
DNAZIP_CFLAGS="-Og -fsanitize=address,undefined -fno-sanitize-recover=all" \
    venv/bin/python -m build --outdir . source > log 2>&1 || { cat log; exit 1; }
venv/bin/pip install --quiet --no-compile ./*.whl

if [ $# = 0 ]; then
    set -- -m 'not slow' tests/{algorithms,coders,containers,format,parity} \
        --ignore=tests/algorithms/test_augmented_tree.py \
        --ignore=tests/coders/test_{bwt,offline}_archives.py \
        --ignore=tests/format/test_interface.py \
        tests/collection/test_{members,appending}.py \
        tests/archive/test_{contigs,prepared}.py \
        tests/archive/test_long_reads.py::test_whatever_follows_deep_long_reads_comes_back \
        tests/seeking/test_irregular_records.py \
        tests/seeking/test_regions.py::test_{many_pages_a_small_window_and_little_memory,every_method_gives_regions}
fi
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)" \
    ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 OPENBLAS_NUM_THREADS=1 \
    venv/bin/pytest --quiet --numprocesses auto --maxprocesses 8 --dist worksteal \
    --capture sys --timeout 600 "$@"
