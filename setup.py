"""Builds the extensions; everything else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("cython_src/dnazip/_core")
# Cython follows each cimport itself.
HEADERS = sorted(map(str, SOURCES.rglob("*.h")))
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

extensions = [
    Extension(
        f"dnazip._core.{source.stem}",
        [str(source)],
        depends=[str(source), *HEADERS],
        include_dirs=[str(SOURCES)],
        extra_compile_args=[
            "-O3",
            "-g0",
            "-fno-strict-aliasing",
            "-fwrapv",
            *GENERATED_CODE_WARNINGS,
            *OWN_FLAGS,
        ],
        extra_link_args=OWN_FLAGS,
    )
    for source in sorted(SOURCES.glob("*.pyx"))
]


class TranslateAndBuild(build_ext):
    """Runs Cython only when there is something to build, and not for an sdist or for metadata."""

    def run(self) -> None:
        translated = cythonize(
            self.extensions,
            include_path=["cython_src"],
            build_dir="build/cython",
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,
            compiler_directives=DIRECTIVES,
        )
        for extension, translation in zip(self.extensions, translated, strict=True):
            extension.sources = translation.sources
        self.parallel = self.parallel or os.cpu_count()
        super().run()


# Workers that are not forked import this file again.
if __name__ == "__main__":
    setup(ext_modules=extensions, cmdclass={"build_ext": TranslateAndBuild})
