"""Remember a function's result by the parameters that it read, so that a change of any other costs nothing."""

from collections import deque
from collections.abc import Callable
from contextvars import ContextVar
from copy import deepcopy
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .estimates import estimates_in, held

Function = TypeVar("Function", bound=Callable[..., Any])
# For each remembered call in progress: the values that it was given, and the names that it has read.
WATCHES: ContextVar[tuple[tuple[dict[str, Any], set[str]], ...]] = ContextVar("watches", default=())


def note_reading(name: str, value: Any) -> None:
    """Called when an attribute of some inputs is read. A value that the function set itself is not its input."""
    for given, read in WATCHES.get():
        if name == "__dict__":
            read.update(given)
        elif name in given and given[name] is value:
            read.add(name)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, pd.DataFrame | pd.Series):
        return bool(a.equals(b))
    if isinstance(a, dict):
        return isinstance(b, dict) and a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple):
        return isinstance(b, list | tuple) and len(a) == len(b) and all(map(_same, a, b))
    return a is b or (np.array_equal(a, b) if isinstance(a, np.ndarray) else type(a) is type(b) and bool(a == b))


def _copy(value: Any) -> Any:
    """A copy of all that ``_same`` compares by content."""
    if isinstance(value, dict):
        return {key: _copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_copy, value))
    return value.copy() if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | set) else value


def _origins(x: Any) -> Any:
    """What a function may know of where the values came from."""
    token = WATCHES.set(())
    try:
        return held(x), {name: one.source for name, one in estimates_in(x).items()}
    finally:
        WATCHES.reset(token)


def remembered(function: Function) -> Function:
    """Decorate a function whose first argument is a paper's inputs. It must not return inputs, or a function."""
    results: deque[tuple[dict[str, Any], Any, Any]] = deque(maxlen=100)

    @wraps(function)
    def recall(x: Any, *arguments: Any, **options: Any) -> Any:
        given = object.__getattribute__(x, "__dict__")
        call = _copy([type(x), given.get("model"), _origins(x), arguments, options])
        for inputs, earlier, result in reversed(results):
            if all(_same(value, given.get(name)) for name, value in inputs.items()) and _same(earlier, call):
                for name in inputs:  # A remembered caller depends on them too.
                    note_reading(name, given[name])
                return deepcopy(result)
        read: set[str] = set()
        token = WATCHES.set((*WATCHES.get(), (given, read)))
        try:
            result = function(x, *arguments, **options)
        finally:
            WATCHES.reset(token)
        results.append(({name: _copy(given[name]) for name in read}, call, deepcopy(result)))
        return result

    return cast(Function, recall)
