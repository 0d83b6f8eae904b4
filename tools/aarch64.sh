#!/usr/bin/env bash
# Cross-build for aarch64, and under qemu decode the golden archives and repair from parity.
# Arguments go to pytest, in place of those tests. DNAZIP_CFLAGS=-O1 makes the build shorter.
#
# It needs Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross, and a python3 of
# Debian's version. It downloads Debian's Python for arm64, and installs nothing on this machine.
set -euo pipefail
cd "$(dirname "$0")/.."
for tool in apt-get aarch64-linux-gnu-gcc qemu-aarch64; do
    command -v $tool > /dev/null || { echo "$tool is not installed" >&2; exit 1; }
done
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"/{source,root,apt/lists/partial,debs/partial}
git ls-files -z | xargs -0 cp --parents --target-directory "$scratch/source"
cp -r tests pyproject.toml "$scratch"
cd "$scratch"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
    -o Dir::State="$PWD/apt" -o Dir::State::status=/dev/null -o Dir::Cache="$PWD/apt"
    -o Dir::Cache::archives="$PWD/debs")
"${apt[@]}" update
"${apt[@]}" install --yes --download-only --no-install-recommends python3 libpython3-dev libstdc++6
for package in debs/*.deb; do dpkg-deb --extract "$package" root; done
# Where Debian has merged /lib into /usr, no package of these brings the link.
[ -e root/lib ] || ln -s usr/lib root/lib

version=$(python3 -c 'import sysconfig; print(sysconfig.get_python_version())')
if [ ! -e "root/usr/bin/python$version" ]; then
    echo "python3 is $version, but Debian's is $(readlink root/usr/bin/python3)" >&2
    exit 1
fi

python3 -m venv venv
CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
    CPPFLAGS="-I$PWD/root/usr/include/python$version -idirafter $PWD/root/usr/include" \
    SETUPTOOLS_EXT_SUFFIX=".cpython-${version/./}-aarch64-linux-gnu.so" \
    venv/bin/pip wheel --quiet --no-deps -C--build-option=--plat-name=linux_aarch64 ./source
# This dependency is pure Python, but is published without a wheel.
venv/bin/pip wheel --quiet --no-deps argparse-manpage
venv/bin/pip install --quiet --no-compile --target site --only-binary :all: \
    --platform={linux,manylinux2014,manylinux_2_{24..28}}_aarch64 \
    ./*.whl hypothesis pytest pytest-timeout

# Only the portable kernels exist there, so each test is run once. The emulated Python cannot
# start another, which the tests of scripts would.
if [ $# = 0 ]; then
    set -- -k 'not specification and not portable and not script' tests/format/test_golden.py \
        tests/parity/test_parity_format.py::test_the_bytes_never_change \
        tests/parity/test_mending.py::test_as_many_pieces_and_records_as_there_are_rows_are_mended \
        tests/store/test_repair.py::test_contigs_bring_parity_over_all_of_their_archive
fi
PYTHONPATH=site OPENBLAS_NUM_THREADS=1 qemu-aarch64 -L "$PWD/root" "root/usr/bin/python$version" \
    -m pytest --quiet --timeout 1200 "$@"
