"""What the papers' modules have in common."""

from typing import Any

import numpy as np

from ..models import Run

# For the many runs of a bootstrap: only the running total, and still well within a relative 1e-6.
QUICK: dict[str, Any] = {"keep": ["cumulative"], "rtol": 1e-7}


def daily(run: Run) -> np.ndarray:
    """Each day's rise in ``cumulative``. Day 0 has none."""
    total = run["cumulative"]
    return np.diff(total, prepend=total[..., :1])
