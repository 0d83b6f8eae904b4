"""What a build depends on, and what a clone says without one."""

import os
import shutil
import site
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from unittest.mock import Mock

import pytest

from support.imports import imports_in, reached
from support.project import ROOT, write_files

CORE = Path("cython_src/dnazip/_core")
TOOLS = ["Cython", "Cython.Build", "setuptools", "setuptools.command.build_ext"]


@pytest.mark.parametrize(
    "words",
    [["-c", "from dnazip import compress"], ["-m", "dnazip", "compress", "-c"]],
    ids=["library", "command"],
)
def test_a_clone_without_kernels_says_what_to_do(tmp_path, words):
    unbuilt = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(ROOT / "dnazip", tmp_path / "dnazip", ignore=unbuilt)
    # Without -S, the finder of an editable install could supply its own kernels.
    libraries = {"PYTHONPATH": os.pathsep.join(site.getsitepackages())}
    done = subprocess.run(
        [sys.executable, "-S", *words],
        cwd=tmp_path,
        env=os.environ | libraries,
        input="",
        capture_output=True,
        text=True,
    )
    last_line = done.stderr.splitlines()[-1]
    assert done.returncode == 1
    assert f"not built in {tmp_path / 'dnazip/_core'}" in last_line
    assert "run `pip install -e .`" in last_line
    assert "-c" in words[:1] or "Traceback" not in done.stderr


@pytest.fixture
def sources_of(monkeypatch, tmp_path):
    """That of setup.py. The tools of the build need not be installed."""
    for name in TOOLS:
        monkeypatch.setitem(sys.modules, name, Mock(build_ext=object))
    monkeypatch.chdir(tmp_path)
    spec = spec_from_file_location("setup", ROOT / "setup.py")
    spec.loader.exec_module(setup := module_from_spec(spec))
    return setup.sources_of


def test_a_kernel_depends_on_what_it_cimports_however_indirectly(sources_of):
    used = {
        "reads/kernel.pyx": "from libc.string cimport memcpy\nfrom .near cimport step",
        "reads/kernel.pxd": "from .declared cimport Type",
        "reads/declared.pxd": "",
        "reads/near.pxd": "from .kernel cimport Own\nfrom dnazip._core.dna.far cimport (\n x)",
        "dna/far.pxd": "from dnazip._core.base.bits cimport u8",
        "base/bits.pxd": 'cdef extern from "outer.h":\n    pass',
        "base/outer.h": '#include "inner.h"',
        "base/inner.h": "",
    }
    unused = {
        "reads/unrelated.pxd": "from .near cimport step",
        "reads/near.pyx": "from .unrelated cimport other",
        "dna/near.pxd": "",
    }
    write_files(CORE, used | unused)
    assert sorted(sources_of(CORE / "reads/kernel.pyx")) == sorted(CORE / name for name in used)


def test_the_build_understands_every_cimport_of_the_kernels(sources_of, monkeypatch):
    monkeypatch.chdir(ROOT)
    needed = reached(each[:2] for each in imports_in(ROOT) if each.target.suffix == ".pxd")
    kernels = list(CORE.rglob("*.pyx"))
    assert kernels
    for kernel in kernels:
        found = {path for path in sources_of(kernel) if path.suffix == ".pxd"}
        assert found == needed.get(kernel, set()), kernel
