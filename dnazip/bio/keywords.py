"""Let a stand-in be called with the keywords of its original."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def also_taking(**own_names: str) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for theirs in own_names.keys() & keywords.keys():
                if (ours := own_names[theirs]) in keywords:
                    raise TypeError(f"{function.__name__}() got both {ours!r} and {theirs!r}")
                keywords[ours] = keywords.pop(theirs)
            return function(*arguments, **keywords)

        return cast(Function, call)

    return decorate
