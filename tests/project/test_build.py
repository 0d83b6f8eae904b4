"""What a build depends on, and what a clone says without one."""

import os
import runpy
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
def script(monkeypatch, tmp_path):
    """setup.py, as a module. The tools of the build need not be installed."""
    for name in TOOLS:
        monkeypatch.setitem(sys.modules, name, Mock(build_ext=object))
    monkeypatch.chdir(tmp_path)
    spec = spec_from_file_location("setup", ROOT / "setup.py")
    spec.loader.exec_module(setup := module_from_spec(spec))
    return setup


@pytest.fixture
def sources_of(script):
    return script.sources_of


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


@pytest.mark.parametrize(
    "line",
    [
        "static PyObject *__pyx_pw_6dnazip_5_core_4gaps_1split(PyObject *__pyx_self,",
        "static CYTHON_SMALL_CODE int __pyx_pymod_exec_gaps(PyObject *module)",
        "static void __Pyx_AddTraceback(const char *funcname, int c_line,",
        "static CYTHON_INLINE long __Pyx_PyLong_As_long(PyObject *x) {",
    ],
)
def test_what_cython_adds_is_marked_as_glue(script, line):
    assert script.mark_glue(f"\n{line}").startswith("\nstatic GLUE ")


@pytest.mark.parametrize(
    "line",
    [
        "static __pyx_t_6dnazip_u8 *__pyx_f_6dnazip_5_core_4gaps_count(int __pyx_v_start) {",
        "static void __pyx_fuse_1__pyx_f_6dnazip_5_core_4sort_induce(int *__pyx_v_text) {",
        "static PyObject *__pyx_pf_6dnazip_5_core_4gaps_split(PyObject *__pyx_self) {",
        "static PyObject *__pyx_gb_6dnazip_5_core_4gaps_2generator(PyObject *sent) {",
        "static CYTHON_INLINE long __Pyx_div_long(long a, long b) {",
        "static int (*__pyx_f_6dnazip_5_core_3cpu_uses_avx2)(int); /*proto*/",
        "static PyObject *__pyx_m = __Pyx_NewRef(Py_None);",
    ],
)
def test_kernels_and_variables_are_not_marked_as_glue(script, line):
    assert script.mark_glue(line) == line


@pytest.mark.usefixtures("script")
def test_free_threaded_python_is_refused_before_anything_is_built(monkeypatch):
    monkeypatch.setattr("sysconfig.get_config_var", {"Py_GIL_DISABLED": 1}.get)
    with pytest.raises(SystemExit, match="free-threaded"):
        runpy.run_path(str(ROOT / "setup.py"), run_name="__main__")
    sys.modules["setuptools"].setup.assert_not_called()
