"""Who imports whom, read from the sources of Python, stubs and Cython without running them."""

import ast
import re
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

SUFFIXES = (".py", ".pyi", ".pyx", ".pxd")
# By the suffix of the importer, the files that may stand for a module, best first.
STAND_INS = defaultdict(lambda: (".py", ".pyi", ".pyx"), {".pyx": (".pyx", ".py")})
NOT_CODE = re.compile(r'"""(?s:.*?)"""|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])*\'|#.*|\\\n')
STATEMENT = re.compile(r"(?:^|[:;]) *((?:from +[\w.]+ +)?c?import +(?:\([^)]*\)|.+))", re.MULTILINE)


class Import(NamedTuple):
    source: Path
    target: Path
    # It fits the prefix of an f-string, but the source spells out only other modules that do.
    unlikely: bool = False


def module_of(path):
    parts = path.with_suffix("").parts[path.parts[0] == "cython_src" :]
    return ".".join(parts).removesuffix(".__init__")


def package_of(path):
    return module_of(path.with_name("__init__.py"))


def is_within(module, package):
    return f"{module}.".startswith(f"{package}.")


def sources_in(root, *folders):
    found = (path for folder in folders for path in (root / folder).rglob("*"))
    return sorted(path.relative_to(root) for path in found if path.suffix in SUFFIXES)


def _trees(path, text):
    """Yield a source's syntax trees, each with the suffixes of the files that it imports."""
    if path.suffix in (".py", ".pyi"):
        yield ast.parse(text), STAND_INS[path.suffix]
        return
    for statement in STATEMENT.findall(NOT_CODE.sub("", text)):
        plain, declarations = re.subn(r"\bcimport\b", "import", statement)
        yield ast.parse(plain), (".pxd",) if declarations else STAND_INS[path.suffix]


def _dynamic_name(call, path):
    """Return the known start of a name given to `import_module`, and whether that is all."""
    words = [call.func, *call.args, *(keyword.value for keyword in call.keywords)]
    names = [getattr(word, "id", getattr(word, "attr", "")) for word in words[:-1]]
    if "import_module" not in names:
        return None
    argument, name = words[names.index("import_module") + 1], ""
    known = {"__name__": module_of(path), "__package__": package_of(path)}
    for part in argument.values if isinstance(argument, ast.JoinedStr) else [argument]:
        if isinstance(part, ast.Constant):
            name += part.value
        elif isinstance(part, ast.FormattedValue) and ast.unparse(part.value) in known:
            name += known[ast.unparse(part.value)]
        else:
            return name, False
    return name, True


def _fitting(prefix, tree, modules):
    strings = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant))
    words = {word for string in strings if isinstance(string, str) for word in string.split()}
    loadable = (module for module, files in modules.items() if set(files) != {".pxd"})
    fitting = [module for module in loadable if module.startswith(prefix)]
    spelled = [module for module in fitting if module.removeprefix(prefix).rstrip("_") in words]
    return [(module, module not in (spelled or fitting)) for module in fitting]


def _named(path, tree, modules):
    """Yield each module that is imported, and whether it is unlikely."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package_of(path))
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in modules else base, False
        elif isinstance(node, ast.Call) and (found := _dynamic_name(node, path)):
            name, is_whole = found
            if name.startswith("."):
                name = resolve_name(f"{name}_", package_of(path))[:-1]
            yield from [(name, False)] if is_whole else _fitting(name, tree, modules)


def modules_named(root, path):
    """Yield all modules that a file imports, of any package.

    What `from a import b` takes counts as a module too.
    """
    for node in ast.walk(ast.parse((root / path).read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = getattr(node, "module", None)
            yield from (f"{base}.{alias.name}" if base else alias.name for alias in node.names)


def imports_in(root):
    """Find the imports within dnazip. One of a module that does not exist is a LookupError."""
    paths, modules, found = sources_in(root, "dnazip", "cython_src"), defaultdict(dict), set()
    for path in paths:
        modules[module_of(path)][path.suffix] = path
    for path in paths:
        if path.suffix == ".pyx" and (declarations := modules[module_of(path)].get(".pxd")):
            found.add(Import(path, declarations))
        for tree, suffixes in _trees(path, (root / path).read_text()):
            for name, unlikely in _named(path, tree, modules):
                if is_within(name, "dnazip"):
                    files = modules.get(name, {})
                    targets = [files[suffix] for suffix in suffixes if suffix in files]
                    if not targets and not unlikely:
                        raise LookupError(f"{path} imports {name}, which does not exist")
                    found.update(Import(path, target, unlikely) for target in targets[:1])
    return sorted(each for each in found if each.source != each.target)


def reached(edges):
    """Map the start of each edge to all that it leads to, however indirectly."""
    following, found = defaultdict(set), {}
    for start, end in edges:
        following[start].add(end)
    for start in list(following):
        found[start], waiting = set(), [start]
        while waiting:
            new = following[waiting.pop()] - found[start]
            found[start] |= new
            waiting += new
    return found


def cycles(edges):
    """List each largest group whose members all lead to one another."""
    ends = reached((start, end) for start, end in edges if start != end)
    groups = {
        tuple(sorted(end for end in ends[start] if start in ends.get(end, ()))) for start in ends
    }
    return sorted(groups - {()})
