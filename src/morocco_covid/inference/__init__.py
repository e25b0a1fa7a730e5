"""Estimate parameters from counts, and ask how far the answer can be trusted."""

from .fitting import Fit, Free, fit, fit_each
from .regression import Exponential, fit_exponential
from .scoring import last_week_again, score
from .sensitivity import latin_hypercube, prcc
from .uncertainty import CUTOFF, Bootstrap, CountModel, bootstrap, fixed_by_counts, misfit

__all__ = [
    "CUTOFF",
    "Bootstrap",
    "CountModel",
    "Exponential",
    "Fit",
    "Free",
    "bootstrap",
    "fit",
    "fit_each",
    "fit_exponential",
    "fixed_by_counts",
    "last_week_again",
    "latin_hypercube",
    "misfit",
    "prcc",
    "score",
]
