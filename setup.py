"""Builds the extensions; everything else is in pyproject.toml."""

import os
import re
import sys
import zlib
from functools import cache
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path("cython_src")
HEADERS = ROOT / "dnazip/_core/base"
CIMPORT = re.compile(r"^from (\.\w+|dnazip[\w.]+) cimport", re.MULTILINE)
INCLUDE = re.compile(r'^(?:cdef extern from|#include) "(\w+\.h)"', re.MULTILINE)
GENERATED_CODE_WARNINGS = ["-Wno-sign-compare", "-Wno-unused-function", "-Wno-psabi"]
# These come last, so unlike CFLAGS they can lower the optimisation.
OWN_FLAGS = os.environ.get("DNAZIP_CFLAGS", "").split()
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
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


extensions = [
    Extension(
        ".".join(source.relative_to(ROOT).with_suffix("").parts),
        [str(source)],
        depends=list(map(str, sources_of(source))),
        include_dirs=[str(HEADERS)],
        extra_compile_args=FLAGS,
        extra_link_args=OWN_FLAGS,
    )
    for source in sorted(ROOT.rglob("*.pyx"))
]


class TranslateAndBuild(build_ext):
    """Runs Cython only for what has changed, and not at all for an sdist or for metadata."""

    def _is_stale(self, extension: Extension) -> bool:
        built = Path(self.build_lib, self.get_ext_filename(extension.name))
        changed = max(map(os.path.getmtime, extension.depends))
        return self.force or not built.exists() or built.stat().st_mtime < changed

    def build_extension(self, extension: Extension) -> None:
        if extension in self._stale:
            super().build_extension(extension)

    def run(self) -> None:
        if self.inplace:
            # pip would give an editable build a new folder each time.
            tools = [os.environ.get(name) for name in ("CC", "CFLAGS", "LDFLAGS")]
            options = repr([Cython.__version__, DIRECTIVES, FLAGS, tools]).encode()
            self.build_lib = f"build/in-place-{zlib.crc32(options):08x}"
        self._stale = list(filter(self._is_stale, self.extensions))
        translated = cythonize(
            self._stale,
            include_path=[str(ROOT)],
            build_dir="build/cython",
            nthreads=os.cpu_count() if sys.platform == "linux" and self._stale[1:] else 0,
            compiler_directives=DIRECTIVES,
            force=True,
        )
        for extension, translation in zip(self._stale, translated, strict=True):
            extension.sources = translation.sources
        self.parallel = self.parallel or os.cpu_count()
        super().run()


# Workers that are not forked import this file again.
if __name__ == "__main__":
    setup(ext_modules=extensions, cmdclass={"build_ext": TranslateAndBuild})
