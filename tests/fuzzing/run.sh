#!/usr/bin/env bash
# Fuzz the named targets, or all, under ASan and UBSan. Needs Clang and its compiler-rt.
# SECONDS_EACH (600) and JOBS (the CPUs) set the effort. Failing inputs go to found/.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=${FUZZ_FOLDER:-$PWD/build/fuzzing}
unset PYTHONPATH # which could hide the sanitized install

# The install is renewed whenever a source is newer than its copy.
mkdir -p "$work/source"
copied=$(git ls-files -z -- ':!tests' ':!docs' ':!benchmarks' |
    xargs -0 cp --parents --update --verbose --target-directory "$work/source")
if [ -n "$copied" ] || [ ! -e "$work/installed" ]; then
    rm -f "$work/installed"
    clang -shared -fsanitize=address -x c /dev/null -o "$work/probe.so" # fails now, not in minutes
    [ -d "$work/venv" ] || python3 -m venv "$work/venv"
    # Atheris brings the sanitizers' run-time library, so the kernels are linked without it.
    CC=clang LDSHARED="clang -shared" \
        DNAZIP_CFLAGS="-O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all" \
        "$work/venv/bin/pip" install --quiet atheris deflate pysam zlib-ng "$work/source"
    touch "$work/installed"
fi
export work PYTHONPATH=$PWD/tests found=$PWD/tests/fuzzing/found
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=2:quarantine_size_mb=32
export PYTHONMALLOC=malloc # or ASan would not see the ends of short bytes
runtime=$("$work/venv/bin/python" -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so
export runtime
mkdir -p "$found"
cd "$work"

fuzz() {
    LD_PRELOAD=$runtime venv/bin/python -m fuzzing.fuzz "$@"
}
fuzz_one() {
    local outcome=passed
    fuzz "$1" "corpus/$1" -max_total_time="${SECONDS_EACH:-600}" -max_len=6000 -timeout=60 \
        -report_slow_units=60 -rss_limit_mb=4096 -artifact_prefix="$found/$1-" \
        > "$1.log" 2>&1 || outcome=FAILED
    echo "$1 $outcome: $(grep -E '^Done|^SUMMARY' "$1.log" | tail -n 1)"
    [ $outcome = passed ]
}
export -f fuzz fuzz_one
if [ $# = 0 ]; then fuzz; else printf '%s\n' "$@"; fi |
    xargs -P "${JOBS:-$(nproc)}" -n 1 bash -c 'fuzz_one "$0"'
