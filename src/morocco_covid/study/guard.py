"""What a study checks before it saves: that the results are those of the parameters that it will record."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..models import Model, Run
from ..parameters import Inputs
from ..parameters.inputs import read_rate


class Guard:
    """Remembers a notebook's parameters, and its paper's model, as they were when a study began."""

    def __init__(self, paper: Any, namespace: Mapping[str, Any], added: Iterable[str] = ()) -> None:
        self._paper = paper
        self._namespace = namespace
        self._names = [*paper.Parameters.model_fields, *added]
        self._at_start = {name: repr(namespace[name]) for name in self._names if name in namespace}
        declared = [getattr(paper.Parameters, "model", None), *vars(paper).values()]
        self._models = {model for model in declared if isinstance(model, Model)}

    def change(self, inputs: Inputs) -> str:
        """A sentence on what has changed since, or nothing."""
        if self._models - {model for model in vars(self._paper).values() if isinstance(model, Model)}:
            return "The paper's model was replaced. Restart, and pass yours as a value, as in inputs.but(model=mine)."
        for name in (name for name in self._names if name in self._namespace):
            value = self._namespace[name]
            used = getattr(inputs, name)
            if repr(value) != self._at_start.get(name) and _is_another(inputs, name, value):
                return (
                    f"{name} is now {value!r}, but this study began with {self._at_start.get(name, used)}. "
                    "Run all cells again, or give your variable another name."
                )
        return ""


def _is_another(inputs: Inputs, name: str, value: Any) -> bool:
    """Whether a value is another one for a parameter. A table or a SymPy symbol only borrows its name."""
    if getattr(value, "ndim", 0):
        return False
    try:
        is_added = name not in type(inputs).model_fields
        read = read_rate(name, value) if is_added else getattr(inputs.parse({name: value}), name)
        return bool(read != getattr(inputs, name))
    except InputError:
        return isinstance(value, int | float | str)


def check_baseline(run: Run, paper: Any, inputs: Any, observed: pd.DataFrame) -> pd.DataFrame:
    """The table of a run, if it is the paper's main scenario on these inputs."""
    given = run.frame()
    if hasattr(paper, "baseline"):
        own = paper.baseline(inputs, observed).solve(run.days, origin=inputs.origin, solver="either").frame()
        own = own.reindex(columns=given.columns)
        is_close = np.isclose(given, own, rtol=1e-4, atol=1e-6 * own.abs().max().to_numpy())
        if not is_close.all() or run.origin not in (None, inputs.origin):
            raise InputError(
                "Nothing was saved: the run given to finish is not the paper's baseline on study.inputs. "
                "To save other inputs, change the parameters cell and run all cells again."
            )
    return given
