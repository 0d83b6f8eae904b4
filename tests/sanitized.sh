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
venv/bin/pip install --quiet --no-compile build pydivsufsort pytest pytest-timeout pytest-xdist
DNAZIP_CFLAGS="-Og -fsanitize=address,undefined -fno-sanitize-recover=all" \
    venv/bin/python -m build --outdir . source > log 2>&1 || { cat log; exit 1; }
venv/bin/pip install --quiet --no-compile ./*.whl

if [ $# = 0 ]; then
    # Left out are those whose time goes to Python or to sheer size.
    slow='specification or follow_the_format or corollaries or example_3 or theorem_5_2'
    slow+=' or restored and large or threads_do_not or cause_is_found or noise_does_not_grow'
    set -- -k "not ($slow or knotted_reads_come)" \
        tests/test_{best,coders,consensus,dna,fuzzing,golden,names,offline,qualities}.py \
        tests/test_{second_stages,suffix_arrays,transforms}.py \
        tests/test_regions.py::test_{many_pages_a_small_window_and_little_memory,every_method_gives_regions}
fi
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)" \
    ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 OPENBLAS_NUM_THREADS=1 \
    venv/bin/pytest --quiet --numprocesses auto --maxprocesses 8 --dist worksteal \
    --capture sys --timeout 600 "$@"
