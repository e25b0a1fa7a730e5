"""Remember a slow function's results by its arguments."""

from collections import deque
from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .estimates import estimates_in, held
from .inputs import Inputs

Function = TypeVar("Function", bound=Callable[..., Any])


def _contents(value: Any) -> Any:
    """A copy of an argument that later changes cannot reach. Of inputs, it has the values and their sources."""
    if isinstance(value, Inputs):
        return [type(value), _contents(vars(value)), held(value), estimates_in(value)]
    if isinstance(value, dict):
        return {key: _contents(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_contents(item) for item in value]
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | set):
        return value.copy()
    return value


def _same(a: Any, b: Any) -> bool:
    if a is b:
        return True
    if type(a) is not type(b):
        return False
    if isinstance(a, pd.DataFrame | pd.Series):
        return bool(a.equals(b))
    if isinstance(a, np.ndarray):
        return np.array_equal(a, b)
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b)


def remembered(function: Function) -> Function:
    """Decorate a function so that a call with the same arguments as a recent one gets a copy of its result.

    A change of any parameter in some inputs makes a new call. To avoid that, pass ``x.without(...)``.
    """
    results: deque[tuple[Any, Any]] = deque(maxlen=100)

    @wraps(function)
    def recall(*arguments: Any, **options: Any) -> Any:
        call = _contents([arguments, options])
        for earlier, result in reversed(list(results)):
            if _same(earlier, call):
                return deepcopy(result)
        result = function(*arguments, **options)
        results.append((call, deepcopy(result)))
        return result

    return cast(Function, recall)
