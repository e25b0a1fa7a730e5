"""What run.json says of a run."""

import platform
from importlib.metadata import version
from typing import Any

from ..parameters import Inputs, Setup
from ..parameters.estimates import estimates_in

LIBRARIES = ("morocco-covid", "numpy", "scipy", "pandas", "sympy", "numba", "lmfit", "matplotlib", "papermill")


def _as_json(x: Inputs) -> dict[str, Any]:
    return x.model_dump(mode="json", exclude={"output_dir"}) | x.added_rates()


def of_paper(paper: Any) -> dict[str, Any]:
    """What the module behind the notebook says of itself."""
    return {
        "title": paper.TITLE,
        "citation": paper.CITATION,
        "question": getattr(paper, "QUESTION", ""),
        "picture": getattr(paper, "PICTURE", ""),
        "shows": getattr(paper, "SHOWS", {}),
    }


def of_inputs(setup: Setup, used: Inputs) -> dict[str, Any]:
    """All that the run began with, and the values that it used."""
    return {
        "place": setup.counts.place,
        "other_data": setup.other_data,
        "rerun": setup.is_rerun,
        "parameters": _as_json(setup.inputs),
        "used": _as_json(used),
        "sources": {name: one.source.value for name, one in estimates_in(used).items()},
        "overrides": setup.overrides,
        "seed": setup.inputs.seed,
        "notes": setup.notes,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
    }
