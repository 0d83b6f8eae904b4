"""Imports point down and form no cycle, and folders stay small. Only the sources are read."""

import re
from collections import Counter
from pathlib import Path

import pytest

from support.imports import cycles, imports_in, is_within, module_of, modules_named, sources_in
from support.project import ROOT, write_files

# From the top. A module belongs to the longest name that fits.
LAYERS = [
    "__main__",
    "cli",
    "__init__",  # the public names, which load on first use
    "mounting",
    "measures",
    "bio",
    "handles",
    "api",
    "store",
    "seeking",
    "archive.write",
    "archive.loading",
    "archive.read",
    "archive",
    "containers",
    "parity.merging",
    "archive.format",
    "parity",
    "files",
    "records",
    "coders",
    "threads",
    "algorithms",
    "cgroups",
    "zstd",
    "binary",
    "errors",
    "_version",
    "_core",
]
# What each package of kernels may use besides `base`.
KERNELS = {
    "assembly": {"mapping", "sequence"},
    "bam": {"entropy"},
    "barcodes": {"entropy", "mapping", "sequence"},
    "base": set(),
    "bwt": {"entropy", "suffix"},
    "deflate": {"entropy"},
    "dna": set(),
    "dna.literals": {"entropy", "sequence"},
    "dna.match": {"dna.script", "sequence"},
    "dna.mixing": {"dna.literals", "entropy", "sequence"},
    "dna.script": {"entropy", "sequence"},
    "entropy": set(),
    "fastx": {"sequence"},
    "figures": {"fastx", "sequence"},
    "general": {"entropy", "sequence"},
    "letters": {"sequence"},
    "likeness": {"sequence"},
    "long_reads": {"entropy", "mapping", "sequence"},
    "mapping": {"entropy", "sequence"},
    "names": {"entropy", "sequence"},
    "offline": {"suffix"},
    "parity": set(),
    "protein": {"entropy", "sequence"},
    "qualities": {"entropy", "sequence"},
    "reads": {"entropy", "sequence"},
    "rows": {"entropy", "sequence"},
    "sequence": set(),
    "suffix": set(),
    "tags": {"entropy", "sequence"},
}
# placements.pyx -> each of the others -> placements.pxd, which is no cycle of files.
CYCLE = tuple(f"dnazip._core.reads.{n}" for n in ("duplicates", "mismatch_coder", "placements"))
MOST_MODULES = 22


def layer_of(path):
    name = module_of(path).partition(".")[2] or "__init__"
    fitting = [layer for layer in LAYERS if is_within(name, layer)]
    assert fitting, f"{path} is in no layer"
    return max(fitting, key=len)


def kernel_package_of(path):
    return ".".join(path.parent.parts).partition("dnazip._core.")[2]


def upward(imports):
    return [
        f"{source} -> {target}"
        for source, target, unlikely in imports
        if LAYERS.index(layer_of(target)) < LAYERS.index(layer_of(source))
        and not (unlikely and layer_of(source) == "__init__")
    ]


def kernel_uses(imports):
    """Pairs of packages, without what is always allowed."""
    pairs = {(kernel_package_of(each.source), kernel_package_of(each.target)) for each in imports}
    return {(user, used) for user, used in pairs if user and used not in (user, "base")}


def cycles_of(imports, name):
    return cycles((name(each.source), name(each.target)) for each in imports if not each.unlikely)


def crowded(root):
    paths = sources_in(root, "dnazip", "cython_src", "tests")
    counts = Counter(module.parent for module in {path.with_suffix("") for path in paths})
    return {str(folder): count for folder, count in counts.items() if count > MOST_MODULES}


def kernel_folders(root):
    top = Path("cython_src/dnazip/_core")
    return {path.parent for path in sources_in(root, top)} - {top}


def undescribed(root):
    paths = (root / folder / "__init__.pxd" for folder in sorted(kernel_folders(root)))
    return [
        path.parent.name
        for path in paths
        if not (path.exists() and re.match(r'"""\s*[^\s"]', path.read_text()))
    ]


def importers_of_tests(root):
    return [
        str(path)
        for path in sources_in(root, "tests")
        if any(re.search(r"\btest_", name) for name in modules_named(root, path))
    ]


@pytest.fixture(scope="module")
def imports():
    return imports_in(ROOT)


def test_every_module_has_a_layer_and_every_layer_a_module():
    assert {layer_of(path) for path in sources_in(ROOT, "dnazip", "cython_src")} == set(LAYERS)


def test_imports_point_down_the_layers(imports):
    assert upward(imports) == []


def test_kernel_packages_use_what_they_may_and_need_all_of_it(imports):
    assert {kernel_package_of(folder / "any") for folder in kernel_folders(ROOT)} == set(KERNELS)
    allowed = {(user, used) for user in KERNELS for used in KERNELS[user]}
    assert kernel_uses(imports) == allowed
    assert cycles(allowed) == []


def test_files_form_no_cycle(imports):
    assert cycles_of(imports, str) == []


def test_modules_form_only_the_known_cycle(imports):
    assert cycles_of(imports, module_of) == [CYCLE]


def test_no_folder_is_crowded():
    assert crowded(ROOT) == {}


def test_every_kernel_package_says_what_it_is_for():
    assert undescribed(ROOT) == []


def test_nothing_imports_a_test_module():
    assert importers_of_tests(ROOT) == []


# The checks themselves, on made-up sources.

CORE = "cython_src/dnazip/_core"
EMPTY = [
    *(f"dnazip/{name}.py" for name in ("__init__", "api", "errors", "coders/__init__")),
    *(f"dnazip/coders/{name}.py" for name in "abc"),
    *(f"{CORE}/{name}.pxd" for name in ("base/bits", "bwt/a", "bwt/b", "names/__init__")),
    *(f"{CORE}/names/model{suffix}" for suffix in (".pxd", ".pyx")),
    "dnazip/_core/names/model.pyi",
]


@pytest.fixture
def made_up(tmp_path):
    return lambda files: imports_in(write_files(tmp_path, dict.fromkeys(EMPTY, "") | files))


@pytest.mark.parametrize(
    "text",
    [
        "import dnazip",
        "import os, dnazip.api as api",
        "from dnazip import errors, api",
        "from dnazip import compress",
        "from dnazip.api import compress",
        "from .. import api",
        "from ..api import compress",
        "def late():\n    from dnazip import api",
        "if TYPE_CHECKING:\n    from dnazip.api import Options",
        "import_module('dnazip.api')",
        "importlib.import_module('..api', __package__)",
        "import_module(f'dnazip.{name}')",
        "import_module(f'dnazip.{name or \"errors\"}')",
        "partial(import_module, f'dnazip.a{rest}')",
        "import_module(name)",
    ],
)
def test_every_form_of_upward_import_is_seen(made_up, text):
    [*_, found] = upward(made_up({"dnazip/coders/a.py": text}))
    assert found.startswith("dnazip/coders/a.py -> ")


def test_downward_imports_and_mere_words_pass(made_up):
    files = {
        "dnazip/api.py": "from dnazip.coders import a\nfrom . import errors",
        "dnazip/coders/a.py": "'import dnazip.api'\nimport_module(f'dnazip.coders.{name}')",
        f"{CORE}/bwt/a.pxd": '"""Why\nimport dnazip.api\n"""\n# import dnazip.api\ncimport cython',
    }
    assert upward(made_up(files)) == []


@pytest.mark.parametrize("path", ["dnazip/_core/names/model.pyi", f"{CORE}/names/model.pyx"])
def test_stubs_and_kernels_may_not_import_python(made_up, path):
    assert upward(made_up({path: "from dnazip import errors"})) == [f"{path} -> dnazip/errors.py"]


@pytest.mark.parametrize(
    "text",
    [
        "cimport dnazip._core.names.model as model",
        "from dnazip._core.names.model cimport Model",
        "from dnazip._core.names cimport (\n    model,  # (a comment)\n)",
        "from ..names.model \\\n    cimport Model",
        "def late():\n    from dnazip._core.names.model import Model",
    ],
)
def test_every_form_of_using_a_kernel_is_seen(made_up, text):
    text += "\nfrom dnazip._core.base.bits cimport u8\nfrom .b cimport step"
    assert kernel_uses(made_up({f"{CORE}/bwt/a.pyx": text})) == {("bwt", "names")}


@pytest.mark.parametrize("back", ["from . import a", "import_module(f'{__package__}.{\"a\"}')"])
def test_a_cycle_within_a_package_is_seen(made_up, back):
    texts = {"a": "import dnazip.coders.b", "b": "def f():\n    from .c import x", "c": back}
    files = {f"dnazip/coders/{name}.py": text for name, text in texts.items()}
    assert cycles_of(made_up(files), str) == [tuple(files)]


def test_a_cycle_of_kernels_is_one_of_files_only_through_declarations(made_up):
    files = {f"{CORE}/bwt/a.pyx": "from .b cimport x", f"{CORE}/bwt/b.pxd": "from .a cimport y"}
    found = made_up(files)
    assert cycles_of(found, str) == []
    assert cycles_of(found, module_of) == [("dnazip._core.bwt.a", "dnazip._core.bwt.b")]
    found = made_up(files | {f"{CORE}/bwt/a.pxd": "from .b cimport x"})
    assert cycles_of(found, str) == [(f"{CORE}/bwt/a.pxd", f"{CORE}/bwt/b.pxd")]


def test_what_cannot_be_placed_is_an_error(made_up):
    with pytest.raises(LookupError, match=r"dnazip\.gone"):
        made_up({"dnazip/api.py": "import dnazip.gone"})
    with pytest.raises(AssertionError, match="in no layer"):
        upward(made_up({"dnazip/new.py": "import dnazip.errors"}))


def test_a_crowded_folder_is_seen(tmp_path):
    names = [f"{CORE}/m{n}{suffix}" for n in range(MOST_MODULES) for suffix in (".pyx", ".pxd")]
    assert crowded(write_files(tmp_path, dict.fromkeys(names, ""))) == {}
    assert crowded(write_files(tmp_path, {f"{CORE}/more.pxd": ""})) == {CORE: MOST_MODULES + 1}


def test_a_package_without_a_docstring_is_seen(tmp_path):
    files = {"a/__init__.pxd": '"""Good."""', "b/__init__.pxd": "# Not one.", "c/kernel.pyx": ""}
    write_files(tmp_path / CORE, files)
    assert undescribed(tmp_path) == ["b", "c"]


@pytest.mark.parametrize("text", ["from cli import test_b", "from cli.test_b import x"])
def test_an_import_of_a_test_module_is_seen(tmp_path, text):
    assert importers_of_tests(write_files(tmp_path, {"tests/a.py": text})) == ["tests/a.py"]
