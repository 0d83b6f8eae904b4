"""Builds the extensions; everything else is in pyproject.toml."""

import gc
import os
import re
import subprocess
import sys
import sysconfig
import zlib
from collections import defaultdict
from functools import cache
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path("cython_src")
HEADERS = ROOT / "dnazip/_core/base"
PRELUDE = ROOT / "prelude.h"
# Cython's support code is compiled once, into this module, rather than into each.
SHARED_UTILITIES = "dnazip._core._shared_utilities"
CIMPORT = re.compile(r"^from (\.\w+|dnazip[\w.]+) cimport", re.MULTILINE)
INCLUDE = re.compile(r'^(?:cdef extern from|#include) "(\w+\.h)"', re.MULTILINE)
# Where a function begins that Cython adds to ours. Ours are __pyx_f_ (cdef), __pyx_pf_ (the body
# of a def) and __pyx_gb_ (of a generator). An inline function that handles no Python object may be
# part of a kernel's loop, so it is left alone too.
GLUE = re.compile(
    r"^static (?!CYTHON_INLINE(?!.*Py\w*Object))"
    r"(?=[\w *]+[ *](?!\w*__pyx_(?:f|pf|gb)_6dnazip)__[Pp]yx\w+\()",
    re.MULTILINE,
)
GENERATED_CODE_WARNINGS = ["-Wno-sign-compare", "-Wno-unused-function", "-Wno-psabi"]
# These come last, so unlike CFLAGS they can lower the optimisation.
OWN_FLAGS = os.environ.get("DNAZIP_CFLAGS", "").split()
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "emit_code_comments": False,
    # Plain built-in functions are less code to compile and to load. Their signatures are kept.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
    "boundscheck": False,
    "cdivision": True,
    "show_performance_hints": False,
    "wraparound": False,
    # Makes None a TypeError wherever an argument is an extension type.
    "allow_none_for_extension_args": False,
}
FLAGS = ["-O3", "-g0", "-fno-strict-aliasing", "-fwrapv", *GENERATED_CODE_WARNINGS, *OWN_FLAGS]


@cache
def used_by(source: Path) -> list[Path]:
    text = source.read_text()
    modules = (
        source.parent / name[1:] if name[0] == "." else ROOT / name.replace(".", "/")
        for name in CIMPORT.findall(text)
    )
    declarations = [path.with_suffix(".pxd") for path in (source, *modules)]
    headers = [HEADERS / name for name in INCLUDE.findall(text)]
    return [path for path in declarations + headers if path.exists()]


def sources_of(source: Path) -> list[Path]:
    """With all that it cimports or includes, however indirectly."""
    found = [source]
    for path in found:
        found += [used for used in used_by(path) if used not in found]
    return found


def extension_of(name: str, sources: list[Path], used: list[Path]) -> Extension:
    intrinsics = ["-DUSES_INTRINSICS"] if HEADERS / "intrinsics.h" in used else []
    return Extension(
        name,
        list(map(str, sources)),
        depends=list(map(str, [*used, PRELUDE])),
        include_dirs=[str(HEADERS), str(ROOT)],
        extra_compile_args=[*intrinsics, *FLAGS, "-include", PRELUDE.name],
        extra_link_args=OWN_FLAGS,
    )


extensions = [
    extension_of(".".join(pyx.relative_to(ROOT).with_suffix("").parts), [pyx], sources_of(pyx))
    for pyx in sorted(ROOT.rglob("*.pyx"))
]


def mark_glue(code: str) -> str:
    """Put GLUE (see prelude.h) before the functions of translated C that need no optimising."""
    return GLUE.sub("static GLUE ", code)


def refuse_free_threading() -> None:
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        sys.exit(
            "dnazip does not support free-threaded Python. Install it with an ordinary Python "
            "(python3.14, not python3.14t), where it already uses every core."
        )


class TranslateAndBuild(build_ext):
    """Runs Cython only for what has changed, and not at all for an sdist or for metadata."""

    def _is_stale(self, extension: Extension) -> bool:
        built = Path(self.build_lib, self.get_ext_filename(extension.name))
        changed = max(map(os.path.getmtime, [*extension.depends, self._options]))
        return self.force or not built.exists() or built.stat().st_mtime < changed

    def _precompile_prelude(self, users: list[Extension]) -> None:
        """Parse the headers once for extensions that have the same flags."""
        flags = users[0].extra_compile_args[:-2]  # all but the prelude's own -include
        folder = Path(self.build_temp, f"prelude-of-{users[0].name}")
        folder.mkdir(parents=True, exist_ok=True)
        includes = [f"-I{path}" for path in self.compiler.include_dirs]
        header = ["-x", "c-header", str(PRELUDE), "-o", str(folder / f"{PRELUDE.name}.gch")]
        # A compiler that cannot make or use the result reads the prelude itself.
        if subprocess.run([*self.compiler.compiler_so, *includes, *flags, *header]).returncode == 0:
            for extension in users:
                extension.include_dirs = [str(folder), *extension.include_dirs]

    def build_extensions(self) -> None:
        by_flags = defaultdict(list)
        for extension in self._stale:
            by_flags[tuple(extension.extra_compile_args)].append(extension)
        for users in by_flags.values():
            if len(users) > 4:  # fewer would not repay it
                self._precompile_prelude(users)
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        if extension in self._stale:
            super().build_extension(extension)

    def run(self) -> None:
        tools = [os.environ.get(name) for name in ("CC", "CFLAGS", "LDFLAGS")]
        options = repr([Cython.__version__, DIRECTIVES, FLAGS, GLUE.pattern, tools])
        if self.inplace:
            # pip would give an editable build a new folder each time.
            self.build_lib = f"build/in-place-{zlib.crc32(options.encode()):08x}"
        # All must come from the same Cython as the shared utilities, so new options rebuild all.
        self._options = Path(f"{self.build_lib}.options")
        if not self._options.exists() or self._options.read_text() != options:
            self._options.parent.mkdir(parents=True, exist_ok=True)
            self._options.write_text(options)
        self._stale = list(filter(self._is_stale, self.extensions))
        # At the usual threshold, a third of Cython's time goes to looking for garbage.
        gc.set_threshold(400_000, 2, 2)
        translated = cythonize(
            self._stale,
            include_path=[str(ROOT)],
            build_dir="build/cython",
            nthreads=os.cpu_count() if sys.platform == "linux" and self._stale[1:] else 0,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_UTILITIES,
            force=True,
        )
        for extension, translation in zip(self._stale, translated, strict=True):
            extension.sources = translation.sources
            code = Path(extension.sources[0])
            code.write_text(mark_glue(code.read_text("utf-8")), "utf-8")
        self.parallel = self.parallel or os.cpu_count()
        super().run()


# Workers that are not forked import this file again.
if __name__ == "__main__":
    refuse_free_threading()
    shared = extension_of(SHARED_UTILITIES, sources=[], used=[])
    setup(ext_modules=[shared, *extensions], cmdclass={"build_ext": TranslateAndBuild})
