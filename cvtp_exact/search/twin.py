"""The compiled twin of a plain function, so that one source serves small and large problems."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from types import FunctionType
from typing import Any, cast

from cvtp_exact.search.compiled import Function, inlined, kernel


def compiled_twin(function: Function) -> Function:
    """A kernel from the source of `function` and of the functions that it calls by name.

    Those may allocate nothing. Integers then have 64 bits, and the caller must see that they do.
    """
    return cast(Function, _twin(function))


@cache
def _twin(entry: FunctionType) -> object:
    reached = [entry]
    for function in reached:
        reached += [called for _, called in _calls(function) if called not in reached]
    scopes = {function: dict(function.__globals__) for function in reached}
    copies: dict[FunctionType, Any] = {f: FunctionType(f.__code__, scopes[f]) for f in reached}
    twins = {f: (kernel if f is entry else inlined)(copy) for f, copy in copies.items()}
    for function, scope in scopes.items():
        scope.update((name, twins[called]) for name, called in _calls(function))
    return twins[entry]


def _calls(function: FunctionType) -> Iterator[tuple[str, FunctionType]]:
    for name in function.__code__.co_names:
        if isinstance(called := function.__globals__.get(name), FunctionType):
            yield name, called
