"""A program that uses what `golden/interface.txt` lists must keep working. Lines may be added."""

import argparse
import inspect
from collections.abc import Mapping

import dnazip
from dnazip.bio.indexing import Index
from dnazip.cli.program import parser_for
from golden import FOLDER

PRIVATE_CONSTRUCTORS = ("dnazip.index().__init__", "dnazip.Member.__init__")
# How objects are pickled and printed may change. The last is Python's own, from 3.14.
NOT_IN_THE_MANUAL = {
    *("__getstate__", "__setstate__", "__reduce__", "__repr__", "__str__", "__annotate_func__")
}


def parameters_of(label, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        where = "by keyword" if each.kind == each.KEYWORD_ONLY else f"at {place}"
        if each.name != "self":
            yield f"{label}({each.name}{default}) {where}"


def members_of(label, kind):
    for base in kind.__mro__[1:-1]:
        if base.__module__ in ("builtins", "dnazip.errors") or base is Mapping:
            yield f"{label} is a {base.__name__}"
    if issubclass(kind, tuple):
        yield from parameters_of(label, kind)
        return
    own = (base for base in kind.__mro__ if base.__module__.startswith("dnazip"))
    yield from (f"{label}.{name}" for base in own for name in inspect.get_annotations(base))
    for name, member in vars(kind).items():
        if name in NOT_IN_THE_MANUAL:
            continue
        if not name.startswith("_") or (name.endswith("__") and inspect.isfunction(member)):
            yield f"{label}.{name}"
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            yield from parameters_of(f"{label}.{name}", member)


def python_names():
    yield from members_of("dnazip.index()", Index)
    for module in (dnazip, dnazip.algorithms):
        for name in module.__all__:
            label, value = f"{module.__name__}.{name}", getattr(module, name)
            yield label
            yield from (members_of if inspect.isclass(value) else parameters_of)(label, value)


def options_of(parser):
    yield parser.prog
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from options_of(command)
        for option in action.option_strings:
            values = action.choices or ["" if action.nargs == 0 else "VALUE"]
            yield from (f"{parser.prog} {option} {value}".strip() for value in values)


def test_an_option_cannot_be_abbreviated(run):
    assert "unrecognized arguments: --inter" in run("cat", "--inter", status=2)[1]


def test_the_public_names_and_options_are_those_listed():
    listed = (FOLDER / "interface.txt").read_text().splitlines()
    names = (name for name in python_names() if not name.startswith(PRIVATE_CONSTRUCTORS))
    assert sorted({*names, *options_of(parser_for(""))}) == listed
